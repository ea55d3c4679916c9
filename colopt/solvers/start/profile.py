"""Starting values: a layout, a profile by the classical methods, and trial trays."""

import math

import numpy as np

from colopt.models.blocks.containers import assign
from colopt.models.network.column import ColumnModel
from colopt.models.network.layout import Layout
from colopt.models.network.network import Role
from colopt.models.network.process import Process
from colopt.properties.equilibrium import flash
from colopt.properties.equilibrium.flash import normalise
from colopt.properties.mixture import stack
from colopt.solvers.classical.cascade import (
    Cascade,
    Profile,
    bubble_point_method,
    constant_overflow,
    sum_rates_method,
)
from colopt.solvers.start.estimate import Estimate, typical_efficiency

#: A sweep costs several of Newton's steps, so the sweeps only bring it within their reach.
_ROUGH = 0.1


def cascade_of(process: Process, layout: Layout, guess: Estimate) -> Cascade:
    network, given = process.plan.network(layout), process.efficiency
    numbers, first = np.array(network.stages), network.stages[0]
    drop = process.column.tray_drop(layout.trays)
    if drop is None:
        drop = min(600.0, 0.3 * guess.pressure) if process.internals else 0.0
    pressure = guess.pressure + drop * np.maximum(numbers - 1, 0)
    pressure[0] -= process.column.condenser_drop
    names, levels = process.mixture.names, np.isin(numbers, network.levels)
    efficiency = np.ones((len(names), len(numbers)))
    usual = [given.sections[k] for k in network.section_of] if given.sections else None
    efficiency[:, levels] = given.trays or usual or typical_efficiency(process)
    for name, own in process.component_efficiencies.items():
        efficiency[names.index(name), levels] = own
    feed = np.zeros_like(efficiency)
    vapor_feed, heat, liquid_draw, vapor_draw = np.zeros((4, len(numbers)))
    for k, j in network.places(Role.FEED).items():
        stream = process.feeds[k]
        flow = guess.feeds[k]
        n = -1 if process.total_reflux else j - first
        feed[:, n] += flow * stream.z
        vapor_feed[n] += flow * process.vapor_shares[k] * (not process.total_reflux)
        heat[n] += flow * stream.state(float(pressure[n])).enthalpy
    for (name, j), flow in zip(network.places(Role.PRODUCT).items(), guess.draws, strict=True):
        (liquid_draw if network.products[name].phase == "liquid" else vapor_draw)[j - first] += flow
    for name, j in network.places(Role.HEAT).items():
        heat[j - first] += (duty := process.tables.named_heaters[name].duty / process.flow_scale)
        vapor_feed[j - first] += duty / process.heat_scale
    liquid_draw[0] += guess.top.sum() * (process.column.condenser == "total")
    ends = process.column.condenser, process.column.reboiler
    streams = feed, vapor_feed, heat, liquid_draw, vapor_draw
    return Cascade(process.mixture, *ends, pressure, efficiency, *streams, process.heat_scale)


def first_profile(
    process: Process, cascade: Cascade, guess: Estimate, sweeps: int, tolerance: float = _ROUGH
) -> Profile:
    count = len(cascade.pressure)
    depth = np.linspace(0, 1, count)
    with np.errstate(all="ignore"):
        if not process.distils:
            gas = np.clip(process.vapor_shares, 1e-6, 1 - 1e-6) * guess.feeds
            z = np.array([feed.z for feed in process.feeds]).T + 1e-12
            x, y = (
                np.outer(normalise(z @ flows), np.ones(count)) for flows in (guess.feeds - gas, gas)
            )
            t = np.average(
                [feed.state(guess.pressure).temperature for feed in process.feeds],
                weights=3 * guess.feeds - 2 * gas,
            )
            rising = np.clip(cascade.vapor_feed, 0, cascade.feed.sum(axis=0))
            vapor = np.cumsum((rising - cascade.vapor_draw)[::-1])[::-1]
            liquid = np.cumsum(cascade.feed.sum(axis=0) - rising - cascade.liquid_draw)
            flows = (np.maximum(flow, 0.02 * np.abs(flow).max() + 1e-6) for flow in (liquid, vapor))
            return sum_rates_method(
                cascade, Profile(np.full(count, t), x, y, *flows), sweeps, tolerance
            )
        top = normalise(guess.top)
        if cascade.condenser != "total":
            top = flash.at_vapor_fraction(
                process.mixture, guess.pressure, top, 1.0, tolerance=1e-2, iterations=10
            ).x[:, 0]
        x = np.outer(top, 1 - depth) + np.outer(normalise(guess.bottom), depth)
        blank = Profile(0 * depth, x, x, depth, depth)
        overhead = guess.top.sum() * (cascade.condenser != "total")
        profile = constant_overflow(cascade, blank, overhead, guess.reflux_ratio * guess.top.sum())
        return bubble_point_method(cascade, profile, sweeps, tolerance)


def load_profile(column: ColumnModel, cascade: Cascade, profile: Profile, guess: Estimate) -> None:
    """Give every variable of the MESH equations a value."""
    process, block, mixture = column.process, column.block, cascade.mixture
    t, p, x, y = profile.temperature.copy(), cascade.pressure, profile.x.copy(), profile.y.copy()
    with np.errstate(all="ignore"):
        if cascade.reboiler == "total":
            dew = flash.at_vapor_fraction(
                mixture, p[-1], x[:, -2], 1.0, tolerance=1e-4, iterations=30
            )
            t[-1], x[:, -1], y[:, -1] = dew.temperature[0], dew.x[:, 0], x[:, -2]
        conditions = mixture.at(t, p)
        liquid, vapor = conditions.liquid(x), conditions.vapor(y)
        h_liquid, h_vapor = liquid.enthalpy() + 0 * t, vapor.enthalpy() + 0 * t
        log_x, log_y, log_liquid, log_vapor = (
            np.log(np.maximum(a, 1e-70)) for a in (x, y, profile.liquid, profile.vapor)
        )
        log_k = stack(liquid.log_fugacity, t) - stack(vapor.log_fugacity, t)
    # In the order in which a stage declares its variables.
    table = [t, p, log_liquid, log_vapor, *log_x, *log_y, *log_k, h_liquid, h_vapor]
    if mixture.root_bounds:
        table += [
            np.minimum(liquid.root, mixture.root_bounds[0][1] - 0.05),
            np.maximum(vapor.root, mixture.root_bounds[1][0] + 0.05),
        ]
    table += [
        cascade.efficiency.mean(axis=0),
        np.r_[np.diff(p), np.diff(p)[-1:] if len(p) > 1 else 0.0],
    ]
    for stage, row in zip(column.stages, np.nan_to_num(np.array(table)).T.tolist(), strict=True):
        for variable, number in zip(column.state_of(stage), row, strict=False):
            assign(variable, number)
    assign(block.top_pressure, guess.pressure)
    assign(block.distillate.log_drawn, math.log(guess.top.sum()))
    for feed, flow in zip(block.feed.values(), guess.feeds, strict=True):
        assign(feed.log_flow, math.log(flow))
    for draw, flow in zip(block.draw.values(), guess.draws, strict=True):
        assign(draw.log_drawn, math.log(flow))
    if process.has_condenser:
        cold = h_liquid[0]
        if process.column.reflux_temperature is not None:
            subcooled = mixture.at(process.column.reflux_temperature, guess.pressure).liquid(
                x[:, 0]
            )
            assign(block.subcooled.enthalpy, cold := subcooled.enthalpy())
            assign(block.subcooled.root, subcooled.root)
        leaving = (profile.liquid[0] + cascade.liquid_draw[0]) * cold + profile.vapor[0] * h_vapor[
            0
        ]
        assign(block.condenser_duty, process.flow_scale * (leaving - profile.vapor[1] * h_vapor[1]))
    if process.has_reboiler:
        leaving = profile.liquid[-1] * h_liquid[-1] + profile.vapor[-1] * h_vapor[-1]
        assign(
            block.reboiler_duty, process.flow_scale * (leaving - profile.liquid[-2] * h_liquid[-2])
        )
    column.refresh_feeds()
