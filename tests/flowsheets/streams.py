"""Balances from state blocks alone."""

import numpy as np
import pyomo.environ as pyo


def carried(state):
    """The flow of each component, and of enthalpy."""
    phases = list(state.phase_list)
    moles = [sum(state.get_material_flow_terms(p, j) for p in phases) for j in state.component_list]
    return np.array(
        [pyo.value(x) for x in (*moles, sum(map(state.get_enthalpy_flow_terms, phases)))]
    )


def imbalance(inlets, outlets, heat):
    """The worst miss, relative to each component's feed and to the latent heat of all of it."""
    fed, drawn = (sum(map(carried, side)) for side in (inlets, outlets))
    miss = fed - drawn
    miss[-1] += heat
    return np.abs(miss / np.r_[fed[:-1] + 1e-4 * fed[:-1].sum(), 3e4 * fed[:-1].sum()]).max()
