"""Make a packed column's starting traces agree with its own grid.

A trace falls far more steeply over ideal stages than over a few tall slices, and Newton's method in
logarithms cannot bridge that. At given flows and K-values each component's balances are linear, so
they are solved here directly. Every level passes shares of what enters it up and down.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.core import value

from colopt.correlations.packing.two_film import Passing, Slice, Units
from colopt.models.blocks.containers import assign, values_of
from colopt.models.network.column import ColumnModel
from colopt.models.network.network import Role, StageKind
from colopt.models.transfer.films import TwoFilms, ends_of
from colopt.models.transfer.junction import of_phase
from colopt.models.transfer.stage import TRACE_FLOOR, Stream, leaving


def _moles(stream: Stream) -> np.ndarray:
    return np.exp(value(stream.log_flow)) * np.array([value(part) for part in stream.fractions])


def _film_state(column: ColumnModel, j: int, films: TwoFilms) -> tuple[np.ndarray, ...]:
    """A slice's weights, overall units and stripping factors, and the interface's liquid for a
    unit of the vapour's and of the liquid's mole fraction.
    """
    tray = column.block.tray[j]
    liquid_in, liquid_out, vapor_in, vapor_out = (
        Passing(value(end.flow), [value(part) for part in end.fractions], 0.0)
        for end in ends_of(column.site(j))
    )
    units = Units(*np.exp(values_of([tray], "log_units")[:, 0]))
    piece = Slice(liquid_in, liquid_out, vapor_in, vapor_out, units, films.diffusion)
    k = np.exp(values_of([tray], "log_k")[:, 0])
    gas, liquid = map(np.array, piece.own_units)
    stripping = k * piece.vapor.flow / piece.liquid.flow
    overall = 1 / (1 / gas + stripping / liquid)
    by_gas = gas * piece.vapor.flow / (k * gas * piece.vapor.flow + liquid * piece.liquid.flow)
    return np.array(piece.top_weights(k.tolist())), overall, stripping, by_gas, 1 - k * by_gas


def _total(streams: Iterable[Stream]) -> Any:
    return sum(map(_moles, streams))


def _shares(column: ColumnModel, j: int, films: dict[int, tuple[np.ndarray, ...]]) -> np.ndarray:
    """What goes up, then down: for each, its share of the vapour and the liquid, and its feed."""
    none = np.zeros(len(column.process.mixture.names))
    if j in films:
        weight, units, stripping = films[j][:3]
        moved = units / (1 + units * (weight + stripping * (1 - weight)))
        lost, freed = (np.clip(share, 0, 1 - 1e-6) for share in (moved, moved * stripping))
        return np.array([[1 - lost, freed, none], [lost, 1 - freed, none]])
    network = column.network  # what a pumparound takes comes back, so it is no loss
    outlets = [column.stream(link) for link in network.outlets(j) if link.role is not Role.PUMPED]
    feeds = list(map(column.feed_stream, network.keys(j, Role.FEED)))
    up, down = (_moles(column.passed(j, phase)) for phase in ("vapor", "liquid"))
    if network.kind(j) is StageKind.JUNCTION:
        rises, falls = (
            own / _total(s for s in outlets if s.phase == phase)
            for own, phase in ((up, "vapor"), (down, "liquid"))
        )
        gas, liquid = (_total(s.parts[p] for s in feeds if s.parts) for p in ("vapor", "liquid"))
        return np.array([[rises, none, rises * gas], [none, falls, falls * liquid]])
    up = _moles(column.product("distillate")) if j == 0 else up
    down = _moles(column.product("bottoms")) if j > column.layout.trays else down
    shares = up / _total(outlets), down / _total(outlets)
    return np.array([[share, share, _total(feeds) * share] for share in shares])


def _component_flows(shares: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Of the vapour and the liquid that leave each level. Only positive terms are ever added."""
    returned, fed, rules = 0.0, 0.0, []  # the liquid from above is returned * vapour + fed
    for up, down in shares:
        loop = np.maximum(1 - up[1] * returned, 1e-12)
        passed, own = up[0] / loop, (up[1] * fed + up[2] + TRACE_FLOOR) / loop
        fed = down[1] * (returned * own + fed) + down[2] + TRACE_FLOOR
        returned = down[0] + down[1] * returned * passed
        rules.append((passed, own, returned, fed))
    rising, flows = 0.0, []
    for passed, own, returned, fed in reversed(rules):
        falling, rising = returned * rising + fed, passed * rising + own
        flows.append((rising, falling))
    vapor, liquid = np.array(flows[::-1]).transpose(1, 2, 0)
    return vapor, liquid


def _circulating(column: ColumnModel, shares: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The same at total reflux, where all that rises from a level comes back to it."""
    still = column.ends["reboiler"]
    rising = [_moles(leaving(still, "vapor"))]
    for up, _ in reversed(shares):
        rising.insert(0, rising[0] * up[0] / np.maximum(1 - up[1], 1e-12) + TRACE_FLOOR)
    return np.array([rising[0], *rising]).T, np.array([*rising, _moles(leaving(still, "liquid"))]).T


def settle_junctions(column: ColumnModel) -> None:
    """Start each junction's two streams as the mixtures of what enters it."""
    for j in (j for j in column.network.levels if column.network.kind(j) is StageKind.JUNCTION):
        level = column.stage(j)
        for phase, logs in (("liquid", level.log_x), ("vapor", level.log_y)):
            site = of_phase(column.site(j), phase)
            moles = _total(site.inlets) + np.full(len(logs), TRACE_FLOOR)
            for variable, number in zip(logs.values(), np.log(moles / moles.sum()), strict=True):
                assign(variable, number)
            if len(site.outlets) == 1:
                assign(site.outlets[0].log_flow, np.log(moles.sum()))


def settle_traces(column: ColumnModel, trace: float | list[float]) -> None:
    """Mole fractions well above `trace`, which may differ by component, are left as they are."""
    process, stages = column.process, column.stages
    network = column.network
    transfers = {j: column.transfer(j) for j in network.levels}
    films = {j: _film_state(column, j, t) for j, t in transfers.items() if isinstance(t, TwoFilms)}
    if not films:
        return
    if process.total_reflux:
        vapor, liquid = _circulating(column, [_shares(column, j, films) for j in network.levels])
    else:
        vapor, liquid = _component_flows([_shares(column, j, films) for j in network.stages])
    x, y, k = (np.exp(values_of(stages, name)) for name in ("log_x", "log_y", "log_k"))
    new_x, new_y = (
        flows / np.exp(values_of(stages, name))
        for flows, name in ((liquid, "log_liquid"), (vapor, "log_vapor"))
    )
    if process.column.has_liquid_distillate:
        new_y[:, 0] = k[:, 0] * new_x[:, 0]
    if process.column.reboiler == "total":
        new_x[:, -1] = new_y[:, -1] / k[:, -1]
    trust = 1 / (
        1 + np.minimum(np.maximum(x, y), np.maximum(new_x, new_y)) / np.reshape(trace, (-1, 1))
    )
    x, y = (old * (new / old) ** trust for old, new in ((x, new_x), (y, new_y)))
    for n, stage in enumerate(stages):
        found = {"log_x": np.log(x[:, n]), "log_y": np.log(y[:, n])}
        if (j := network.stages[n]) in films:
            weight, _, _, by_gas, by_liquid = films[j]
            mean_x = weight * x[:, n - 1] + (1 - weight) * x[:, n]
            mean_y = weight * y[:, n] + (1 - weight) * y[:, n + 1]
            found |= {
                "top_weight": weight,
                "interface_log_x": np.log(by_gas * mean_y + by_liquid * mean_x),
            }
        for name, numbers in found.items():
            for variable, number in zip(stage.component(name).values(), numbers, strict=True):
                assign(variable, number)
