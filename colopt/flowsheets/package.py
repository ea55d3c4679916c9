"""colopt's thermodynamics as an IDAES property package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from idaes.core import (
    Component,
    LiquidPhase,
    PhysicalParameterBlock,
    VaporPhase,
    declare_process_block_class,
)
from pyomo.common.config import ConfigValue, In
from pyomo.core import Set
from pyomo.environ import units

from colopt.case.case import Case, tables_of
from colopt.case.errors import InputError
from colopt.flowsheets.state import PROPERTIES, State
from colopt.models.network.feeds import FeedStream
from colopt.models.network.process import typical_pressure
from colopt.models.transfer.smooth_flash import SmoothFlash
from colopt.properties.amounts import composition
from colopt.properties.components import resolve_all
from colopt.properties.selection import make_mixture

PropertyPackage: Any  # made by the decorator


_HELP = """colopt's thermodynamics of named chemicals, for any IDAES unit.

Example:
    >>> import pyomo.environ as pyo
    >>> from idaes.core import FlowsheetBlock
    >>> from colopt import flowsheets
    >>> m = pyo.ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.props = flowsheets.PropertyPackage(components=["benzene", "toluene"])
    >>> list(m.fs.props.component_list)
    ['benzene', 'toluene']
"""


@declare_process_block_class("PropertyPackage", doc=_HELP)
class PropertyPackageData(PhysicalParameterBlock):
    """A liquid and a vapour of named chemicals. `notes` holds what a result would warn of."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("components", ConfigValue(default=(), description="Names or CAS numbers"))
    CONFIG.declare("thermo", ConfigValue(description="The [thermo] table of a case"))
    CONFIG.declare("properties", ConfigValue(description="The [properties] table of a case"))
    CONFIG.declare(
        "pressure",
        ConfigValue(default="1 atm", description="A typical one, for which the model is chosen"),
    )
    CONFIG.declare(
        "state",
        ConfigValue(
            default="FTPx",
            domain=In(["FTPx", "FPhx"]),
            description="Whether a port carries temperature or enthalpy",
        ),
    )

    def build(self) -> None:
        super().build()
        config = self.config
        keys = {name: config[name] for name in ("components", "thermo", "properties")}
        self.case = Case(**keys, column={"pressure": config.pressure, "condenser": "none"})
        tables = tables_of(self.case)
        assert tables.column is not None
        if not tables.components:
            raise InputError('components: there are none. List them, as ["benzene", "toluene"].')
        if tables.thermo.constant_molar_overflow:
            raise InputError(
                "thermo.constant_molar_overflow: without sensible heat a heater has no outlet "
                "temperature. Remove it."
            )
        self.notes: list[str] = []
        self.mixture, self.description = make_mixture(
            tables, resolve_all(tables), typical_pressure(tables.column), self.notes
        )
        self.flashes: list[SmoothFlash] = []
        self._state_block_class = State
        self.Liq, self.Vap = LiquidPhase(), VaporPhase()
        for name in self.mixture.names:
            self.add_component(name, Component())
        self.phase_equilibrium_idx = Set(initialize=self.mixture.names)
        self.phase_equilibrium_list = {name: [name, ("Vap", "Liq")] for name in self.mixture.names}

    def _take_release_1_data(self) -> None:
        """Have every stream follow the data on which a stored state was solved.

        Not where today's model has other variables, as for a polar mixture above 15 bar.
        """
        case = self.case.with_values({"thermo.databank": "release-1"})
        tables, notes = tables_of(case), list[str]()
        assert tables.column is not None
        pressure = typical_pressure(tables.column)
        mixture, description = make_mixture(tables, resolve_all(tables), pressure, notes)
        if case != self.case and mixture.root_bounds == self.mixture.root_bounds:
            self.case, self.mixture = case, mixture
            self.description, self.notes = description, notes
            for flash in self.flashes:
                flash.change_mixture(mixture)

    def enthalpy(self, mole_fractions: Mapping[str, float], pressure: Any, **state: Any) -> float:
        """In J/mol, at a `temperature` or a `vapor_fraction`; for fixing an FPhx port."""
        given = {"flow": 1.0, "mole_fractions": mole_fractions, "pressure": pressure, **state}
        tables = tables_of(self.case.with_values({"feeds": [given]}))
        z, flow = composition(tables, tables.feeds[0], self.mixture.components)
        stream = FeedStream("stream", tables.feeds[0], self.mixture, z, flow)
        return stream.state(np.nan).enthalpy

    @classmethod
    def define_metadata(cls, obj: Any) -> None:
        obj.add_properties(PROPERTIES)
        base = {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol}
        obj.add_default_units(base | {"temperature": units.K})
