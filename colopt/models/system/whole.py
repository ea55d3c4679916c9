"""The Pyomo model of a system: `columns[name]`, what joins them, and one objective."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel, Constraint, Objective, Var, value

from colopt.case.system import Coupling, System
from colopt.case.tables.specs import Spec
from colopt.correlations.limits import Limit
from colopt.correlations.smooth import Value, exp, log
from colopt.models.blocks.tags import ConstraintTag, RowKind, Tagged
from colopt.models.network.process import Process
from colopt.models.plant import Plant
from colopt.models.system.heat import HeatLinkModel
from colopt.models.system.links import LEAST_SHARE, LinkModel
from colopt.models.system.processes import column_of, make_up_for, speaking_of
from colopt.models.system.wall import WallModel
from colopt.properties.tray_fluids import Keys

#: What a pascal counts as in a limit on two pressures.
_PRESSURE_SCALE = 1e-4


def floats(system: System, side: str) -> bool:
    """Whether a side column's pressure follows that of the tray which it is joined to."""
    own, host = column_of(system, side), column_of(system, system.hosts[side])
    return own.pressure == host.pressure and not (own.bottom_pressure or own.condenser_pressure)


def wall_sets_split(system: System, inner: str) -> bool:
    """Where the trays' own pressure drops are worked out, they share the vapour between them."""
    sides = inner, system.hosts[inner]
    return not any(column_of(system, name).gives_drop for name in sides)


class SystemModel:
    """Its columns are added and started one by one, and then joined."""

    def __init__(self, system: System) -> None:
        self.system, self.model = system, ConcreteModel(name="colopt")
        self.model.columns = Block(list(system.columns))
        self.plants: dict[str, Plant] = {}
        self.links: list[LinkModel] = []
        self.heat_links: list[HeatLinkModel] = []
        self.walls: list[WallModel] = []
        #: The variables that a column alone would be given, and that here follow from others.
        self.following: list[Any] = []
        #: Each limit between columns, and whether it is an equality.
        self.limits: dict[ConstraintTag, tuple[Limit, bool]] = {}

    def add(self, name: str, process: Process, keys: Keys) -> Plant:
        self.plants[name] = plant = Plant(process, keys, self.model.columns[name], outline=True)
        plant.model.del_component("objective")
        return plant

    def join(self) -> None:
        """Make each link's feed follow its source."""
        model, system, plants = self.model, self.system, self.plants
        self.plants = {name: plants[name] for name in system.columns}
        model.link = Block(range(len(system.links)))
        for link, block in zip(system.links, model.link.values(), strict=True):
            self.links.append(
                own := LinkModel(block, link, plants[link.source], plants[link.target])
            )
            is_side_feed = any(c.drawn is link for c in system.couplings)
            own.may_pump &= not (is_side_feed or link.source in dict(system.shells))
            self.following.append(own.feed.log_flow)
        for own in self.links:
            given = own.block.component("share")
            own.share = self.rest(own.link.source, own.link.product) if given is None else given
            own.connect()
        model.pressures = Constraint(AnyIndex)
        for side in filter(partial(floats, system), system.hosts):
            self._float(side)
        for plant in plants.values():
            plant.on_arrange = self._reconnect

    def rest(self, column: str, product: str) -> Value:
        """The share of a product that no link with a share of its own takes."""
        links = (self.links[link.index] for link in self.system.links_from(column, product))
        return 1.0 - sum(x.block.share for x in links if x.link.given.share is not None)

    def _vapor_link(self, coupling: Coupling) -> LinkModel:
        return self.links[(coupling.returned if coupling.end == "top" else coupling.drawn).index]

    def _float(self, side: str) -> None:
        """Its vapour passes to or from its host with no loss. The top decides, if it is joined."""
        coupling = max((c for c in self.system.couplings if c.side == side), key=lambda c: c.end)
        pressure, top = (
            self._vapor_link(coupling).block.pressure,
            self.plants[side].model.column.top_pressure,
        )
        top.unfix()
        top.bounds = (None, None)
        self.following.append(top)
        self.model.pressures[side] = pressure["source"] / pressure["target"] == 1

    def _reconnect(self) -> None:
        for link in self.links:
            link.connect()
        for wall in self.walls:
            wall.connect()

    def make_ups(self) -> Iterator[tuple[LinkModel, int]]:
        """Each recycled solvent, with the feed of its column that tops it up."""
        for link in self.links:
            process = link.target.process
            k = make_up_for(self.system, link.link, process.feeds, process.flow_scale)
            if k is not None:
                yield link, k

    def equip(self) -> None:
        """Add the walls, and all that is bought for the links. The columns must have values."""
        model, system, plants = self.model, self.system, self.plants
        model.heat_link, model.wall = (
            Block(range(len(system.heat_links))),
            Block(AnyIndex, dense=False),
        )
        for link in self.links:
            link.source.add(link)
        for (giver, taker), block in zip(system.heat_links, model.heat_link.values(), strict=True):
            self.heat_links.append(own := HeatLinkModel(block, giver, plants[giver], plants[taker]))
            plants[taker].add(own)
            plants[giver].add(own.cooling)
        for side, shell in system.shells:
            host, inner = plants[system.hosts[side]], plants[side]
            if host.sections and inner.sections:
                with speaking_of(system, side):
                    self.walls.append(wall := WallModel(model.wall[shell], shell, host, inner))
                host.add(wall)
                inner.add(wall.inside)
                self.following.append(host.model.column.side_diameter)
        self.choose_utilities()
        self._reconnect()
        self._write_limits()

    def choose_utilities(self) -> None:
        for plant in self.plants.values():
            plant.settle_additions()
        for plant in (plant for plant in self.plants.values() if plant.sections):
            plant.forget_cost()
            plant.arrange(
                plant.layout, replace(plant.hardware, utilities=plant.cheapest_utilities())
            )

    def _limits(self) -> Iterator[tuple[str, Limit, bool]]:
        system, walls = self.system, {id(wall.inner): wall for wall in self.walls}
        for own in (own for own in self.links if own.link.is_vapor):
            pressure, link = own.block.pressure, own.link
            fall = pressure["source"] - pressure["target"]
            limit = Limit("pressure_fall", fall, 0.0, True, "Pa", linear_scale=_PRESSURE_SCALE)
            side = next((c.side for c in system.couplings if self._vapor_link(c) is own), None)
            has_both = [c.side for c in system.couplings].count(side or "") == 2
            if side and floats(system, side) and not (has_both and link.target == side):
                continue  # it is none by the side column's pressure
            if side not in dict(system.shells):
                yield f"links[{link.index}]", limit, False
            elif side and id(self.plants[side]) in walls and wall_sets_split(system, side):
                yield (
                    f"shell {walls[id(self.plants[side])].name}",
                    limit._replace(name="equal_pressure_drops"),
                    True,
                )
        for wall in self.walls:
            ratio = wall.block.inner_height / wall.block.height
            yield f"shell {wall.name}", Limit("equal_heights", ratio, 1.0), True
        for stream in dict.fromkeys((x.source, x.product) for x in system.links if x.given.share):
            if not isinstance(rest := self.rest(*stream), float) and not rest.is_fixed():
                limit = Limit("share_left", rest, LEAST_SHARE, True, linear_scale=1.0)
                yield ".".join(stream), limit, False

    def _write_limits(self) -> None:
        """A simulation only reports on them, but for a wall, whose sides share out the vapour."""
        self.model.limits = Constraint(AnyIndex)
        designing = any(plant.process.designing for plant in self.plants.values())
        for place, limit, is_equality in self._limits():
            self.limits[tag := ConstraintTag(RowKind.LIMIT, limit.name, place)] = limit, is_equality
            if designing or limit.name == "equal_pressure_drops":
                self.model.limits[str(tag)] = (
                    limit.excess == 0 if is_equality else limit.excess <= 0
                )

    def tagged(self) -> Tagged:
        rows = self.model.limits
        return {tag: [rows[str(tag)]] for tag in self.limits if str(tag) in rows}

    def loop_exits(self, column: str) -> list[tuple[str, str, Value]]:
        """Each stream that leaves the loop which a column is in, with the share that does."""
        system, found = self.system, []
        for name in (loop := sorted(system.loop_of(column))):
            for product in system.columns[name].products:
                inside = [x for x in system.links_from(name, product) if x.target in loop]
                if all(link.given.share for link in inside):
                    found.append(
                        (name, product, 1.0 - sum(self.links[x.index].share for x in inside))
                    )
        return found

    def _loop_recovery(self, column: str, spec: Spec) -> Value:
        def moles(name: str, product: str) -> Value:
            own, scale = (
                self.plants[name].column.products[product],
                self.plants[name].process.flow_scale,
            )
            return own.log_flow + own.log_fraction[spec.component] + math.log(scale)

        others = (x for x in self.loop_exits(column) if x[:2] != (column, spec.product))
        rest = sum(share * exp(moles(name, product)) for name, product, share in others)
        return moles(column, spec.product or "") - log(rest)

    def _leaves_loop(self, column: str, product: str | None) -> bool:
        exits = self.loop_exits(column)
        return any(x[:2] == (column, product) and isinstance(x[2], float) for x in exits)

    def impose_specs(self) -> None:
        """A recovery out of a loop is of what is fed to the loop, and not of what goes round."""
        for name, plant in self.plants.items():
            for spec in plant.process.specs:
                if spec.quantity == "recovery" and self._leaves_loop(name, spec.product):
                    plant.measured_outside[spec.path] = partial(self._loop_recovery, name, spec)
            plant.impose_specs()

    def add_objective(self) -> None:
        """Each column's cost is a variable, so that it is compiled by itself."""
        model, costed = (
            self.model,
            {n: p.model.cost for n, p in self.plants.items() if p.process.sizes_trays},
        )
        scale = sum(abs(value(cost.total_annual)) for cost in costed.values()) or 1.0
        model.annual = Var(
            list(costed), initialize={n: value(c.total_annual) / scale for n, c in costed.items()}
        )
        model.annual_cost = Constraint(
            list(costed), rule=lambda m, name: costed[name].total_annual / scale == m.annual[name]
        )
        model.objective = Objective(expr=scale * sum(model.annual.values()) if costed else 1.0)

    def read_links(self) -> None:
        """Give each process its feeds as the model has them."""
        for link in self.links:
            link.read()
        for name, plant in self.plants.items():
            if paths := plant.measured_outside:
                fed = self._fed_to(self.system.loop_of(name))
                specs = (spec for spec in plant.process.specs if spec.path in paths)
                plant.process.loop_feeds = {spec.product or "": fed for spec in specs}

    def _fed_to(self, loop: set[str]) -> np.ndarray:
        inside = {(x.target, x.feed) for x in self.system.links if x.source in loop}
        return np.sum(
            [
                value(self.plants[name].column.block.feed[k].flow) * feed.z
                for name in loop
                for k, feed in enumerate(self.plants[name].process.feeds)
                if (name, k) not in inside
            ],
            axis=0,
        )

    def refresh_feeds(self) -> float:
        self.read_links()
        return max(plant.column.refresh_feeds() for plant in self.plants.values())

    def scales(self) -> dict[int, float]:
        found = {id(v): scale for link in self.links for v, scale in link.scales()}
        for plant in self.plants.values():
            found |= plant.scales()
        return found
