"""The column as a Pyomo block whose trays can be counted and attached anew between solves.

`tray[j]` is always the real tray j. Arranging the column rewrites only the links of the trays
whose neighbours changed, so the solver keeps its translation of all the rest, and whatever the
user has added to the model stays valid.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, Expression, Set, Var

from colopt.correlations.smooth import Value, exp
from colopt.models import stage as stages
from colopt.models.chain import Chain
from colopt.models.containers import write
from colopt.models.layout import Layout
from colopt.models.patterns import Patterns
from colopt.models.process import Process
from colopt.models.products import build_product, connect
from colopt.models.stage import Stream, given_variable, leaving, log_flow_variable

STRETCH_BOUNDS = (0.3, 1.5)


class ColumnModel:
    """The MESH equations. Efficiency and pressure drop are variables that others may define."""

    def __init__(self, block: Any, process: Process, patterns: Patterns) -> None:
        self.block, self.process, self.patterns = block, process, patterns
        self.layout = Layout(0, ())
        self.section_of: list[int] = []
        #: Factors for the variables that are not of order one.
        self.scales: list[tuple[Any, float]] = []
        #: By id, the variables whose given values a user has changed in the model.
        self.pinned: set[int] = set()
        self._wiring: dict[object, object] = {}
        self._state: dict[int, list[Any]] = {}
        low, high = process.pressure_range
        block.top_pressure = Var(
            bounds=(low, high) if low < high else None,
            initialize=process.typical_pressure,
            doc="Pa",
        )
        block.top_pressure.fixed = low == high
        self.scales.append((block.top_pressure, 3 / process.typical_pressure))
        block.species = Set(initialize=process.mixture.names)
        block.tray = Chain(AnyIndex, dense=False)
        block.trays = Expression(initialize=0.0, doc="Number of real trays")
        block.stretch = Var(
            range(len(process.places) + 1),
            bounds=STRETCH_BOUNDS,
            initialize=1.0,
            doc="Trays that each plain tray of a gap stands for",
        )
        block.stretch.fix()
        self._build_feeds()
        self._build_ends()
        self._build_products()

    def _build_feeds(self) -> None:
        process, block = self.process, self.block
        block.feed = Block(range(len(process.feeds)))
        for feed in block.feed.values():
            feed.log_flow = log_flow_variable("flow")
            feed.flow = Expression(expr=process.flow_scale * exp(feed.log_flow), doc="mol/s")
            feed.tray = Expression(initialize=0.0, doc="Number of the tray it enters")
            feed.mole_fraction = given_variable(process.mixture.names)
            # The enthalpy as a line in ln(pressure), drawn again wherever the tray's pressure
            # settles.
            for name in ("enthalpy", "enthalpy_slope", "pressure"):
                feed.add_component(name, given_variable())
        self.read_feeds()

    def read_feeds(self) -> None:
        """Take the feeds' flows and compositions from the process."""
        process = self.process
        for given, feed in zip(process.feeds, self.block.feed.values(), strict=True):
            for variable, fraction in zip(
                feed.mole_fraction.values(), given.z.tolist(), strict=True
            ):
                variable.fix(fraction)
            ends = [
                end and math.log(end / process.flow_scale)
                for end in (given.flow.low, given.flow.high)
            ]
            if given.flow.value is None:
                feed.log_flow.bounds = (
                    -12.0 if ends[0] is None else ends[0],
                    9.0 if ends[1] is None else ends[1],
                )
            else:
                feed.log_flow.fix(ends[0], skip_validation=True)

    def positive(self, fractions: Any) -> list[Value]:
        """A feed's fractions. Those that a flowsheet solves for are kept clear of
        rounding errors.
        """
        return [z + self.process.least_fraction for z in fractions.values()]

    def _build_stage(self, stage: Any) -> None:
        process = self.process
        stages.build_stage(stage, process.mixture, self.block.species)
        self._write_properties(stage)
        self.scales += [(stage.temperature, 0.1), (stage.pressure, 3 / process.typical_pressure)]
        self.scales += [
            (h, 5 / process.heat_scale) for h in (stage.liquid_enthalpy, stage.vapor_enthalpy)
        ]

    def _write_properties(self, stage: Any) -> None:
        process = self.process
        self.patterns.write(
            stage,
            "properties",
            lambda: {"properties": stages.properties(stage, process.mixture, process.heat_scale)},
            lambda: stages.state_variables(stage),
        )

    def _build_ends(self) -> None:
        process, block = self.process, self.block
        self.ends: dict[str, Any] = {}
        for name, present in (
            ("condenser", process.has_condenser),
            ("reboiler", process.has_reboiler),
        ):
            duty = Var(initialize=0.0, doc="Heat into the column, W")
            block.add_component(f"{name}_duty", duty)
            duty.fixed = not present
            self.scales.append((duty, 1 / (process.flow_scale * process.heat_scale)))
            if present:
                self.ends[name] = Block()
                block.add_component(name, self.ends[name])
                self._build_stage(self.ends[name])
        if process.column.reflux_temperature is not None:
            block.subcooled = cold = Block()
            cold.temperature = given_variable()
            cold.temperature.fix(process.column.reflux_temperature)
            cold.enthalpy = Var(initialize=0.0, doc="J/mol")
            bounds = process.mixture.root_bounds
            cold.root = Var(bounds=bounds[0] if bounds else None, initialize=0.0)
            for name, row in self._subcooling(cold).items():
                cold.add_component(name, Constraint(expr=row))
            self.scales.append((cold.enthalpy, 5 / process.heat_scale))

    def _subcooling(self, cold: Any) -> dict[str, Any]:
        process, condenser = self.process, self.block.condenser
        conditions = process.mixture.at(cold.temperature, condenser.pressure)
        liquid = conditions.liquid(stages.fractions(condenser.log_x), cold.root)
        rows = {"heat": (cold.enthalpy - liquid.enthalpy()) / process.heat_scale == 0}
        return rows | ({"volume": liquid.residual == 0} if process.mixture.root_bounds else {})

    def _build_products(self) -> None:
        process, block = self.process, self.block
        block.distillate, block.bottoms = Block(), Block()
        block.draw = Block([draw.name for draw in process.tables.draws])
        self.products = {
            "distillate": block.distillate,
            **dict(block.draw.items()),
            "bottoms": block.bottoms,
        }
        fed = [
            sum(feed.flow * self.positive(feed.mole_fraction)[i] for feed in block.feed.values())
            for i in range(len(process.mixture.names))
        ]
        for product in self.products.values():
            build_product(product, process.mixture, process.flow_scale, fed)
            product.log_drawn = log_flow_variable("flow, where it is drawn off a stage,")

    @property
    def trays(self) -> list[Any]:
        return [self.block.tray[j] for j in range(1, self.layout.trays + 1)]

    @property
    def stages(self) -> list[Any]:
        """From the top, with the condenser and reboiler."""
        first, last = self.ends.get("condenser"), self.ends.get("reboiler")
        return [stage for stage in (first, *self.trays, last) if stage is not None]

    def state_of(self, stage: Any) -> list[Any]:
        if id(stage) not in self._state:
            self._state[id(stage)] = stages.state_variables(stage)
        return self._state[id(stage)]

    def around(self, j: int) -> list[Any]:
        """The variables of tray j and of the trays beside it."""
        numbers = range(max(j - 1, 1), min(j + 1, self.layout.trays) + 1)
        return [v for k in numbers for v in self.state_of(self.block.tray[k])]

    def attached(self, j: int) -> tuple[list[int], list[int], list[int]]:
        """The feeds, draws and heaters on a tray, by their own indices."""
        feeds, draws = len(self.process.feeds), len(self.process.tables.draws)
        here = [k for k, place in enumerate(self.layout.places) if place == j]
        return (
            [k for k in here if k < feeds and not self.process.total_reflux],
            [k - feeds for k in here if feeds <= k < feeds + draws],
            [k - feeds - draws for k in here if k >= feeds + draws],
        )

    def members(self, k: int) -> list[int]:
        """The numbers of a section's trays."""
        return [j for j, section in enumerate(self.section_of, start=1) if section == k]

    def label(self, j: int) -> str:
        return f"tray {j}"

    def weight(self, j: int) -> Value:
        """How many real trays tray j stands for."""
        gap = self.layout.gap_of(j) if self.process.designing else None
        return 1.0 if gap is None else self.block.stretch[gap]

    def count(self, among: Callable[[int], bool]) -> Value:
        """The real trays that those of some numbers stand for."""
        gaps = [self.layout.gap_of(j) for j in range(1, self.layout.trays + 1) if among(j)]
        return gaps.count(None) + sum(
            gaps.count(g) * self.block.stretch[g]
            for g in sorted({g for g in gaps if g is not None})
        )

    def feed_stream(self, k: int) -> Stream:
        given, feed = self.process.feeds[k], self.block.feed[k]
        enthalpy = feed.enthalpy
        if given.given.pressure is None:
            pressure = self.block.tray[self.layout.places[k]].pressure
            enthalpy = enthalpy + feed.enthalpy_slope * stages.log(pressure / feed.pressure)
        return Stream(feed.log_flow, self.positive(feed.mole_fraction), enthalpy)

    def draw_stream(self, k: int) -> Stream:
        draw = self.process.tables.draws[k]
        tray = self.block.tray[self.layout.places[len(self.process.feeds) + k]]
        return leaving(tray, draw.phase, self.products[draw.name].log_drawn)

    def reflux(self, log_flow: Value = None) -> Stream:
        stream = leaving(self.block.condenser, "liquid", log_flow)
        if (cold := self.block.component("subcooled")) is None:
            return stream
        return replace(stream, enthalpy=cold.enthalpy, temperature=cold.temperature)

    def distillate(self) -> Stream:
        if self.process.column.condenser == "total":
            return self.reflux(self.block.distillate.log_drawn)
        return leaving(self.stages[0], "vapor")

    def bottoms(self) -> Stream:
        if self.process.column.reboiler != "total":
            return leaving(self.stages[-1], "liquid")
        # The last tray's liquid is divided, and the part that is boiled has the same composition.
        last, boiled = (
            self.trays[-1],
            leaving(self.block.reboiler, "vapor", self.block.reboiler.log_liquid),
        )
        return replace(
            boiled,
            enthalpy=last.liquid_enthalpy,
            temperature=last.temperature,
            pressure=last.pressure,
        )

    def vapor_below(self, j: int) -> Stream:
        """The vapour that Murphree's efficiency is measured from."""
        if j < self.layout.trays or self.process.has_reboiler:
            return leaving(
                self.block.tray[j + 1] if j < self.layout.trays else self.block.reboiler, "vapor"
            )
        gases = [self.feed_stream(k) for k in self.process.gas_feeds(self.attached(j)[0])]
        total = sum(exp(gas.log_flow) for gas in gases)
        mixed = [
            sum(exp(gas.log_flow) * gas.fractions[i] for gas in gases) / total
            for i in range(len(gases[0].fractions))
        ]
        return Stream(None, mixed, None)

    def vapor_source(self, j: int) -> Any:
        """The stage whose vapour loads tray j.

        A feed or a heater changes the vapour after it has passed through the tray's holes, so such
        a tray is loaded by the vapour from below.
        """
        feeds, _, heaters = self.attached(j)
        if not (feeds or heaters):
            return self.block.tray[j]
        return (
            self.block.tray[j + 1]
            if j < self.layout.trays
            else self.ends.get("reboiler", self.block.tray[j])
        )

    def loading(self, j: int) -> tuple[list[Any], list[Any]]:
        """The log flows that add up to a tray's liquid load, and to its vapour load."""
        tray, source = self.block.tray[j], self.vapor_source(j)
        logs = {"liquid": [tray.log_liquid], "vapor": [source.log_vapor]}
        for draw in (self.process.tables.draws[k] for k in self.attached(j)[1]):
            if draw.phase == "liquid" or source is tray:
                logs[draw.phase].append(self.products[draw.name].log_drawn)
        return logs["liquid"], logs["vapor"]

    def arrange(self, layout: Layout) -> None:
        block, process = self.block, self.process
        self.layout, self.section_of = layout, process.sections(layout)
        for j, tray in block.tray.items():
            if tray.active != (j <= layout.trays):
                tray.activate() if j <= layout.trays else tray.deactivate()
        for j in range(len(block.tray) + 1, layout.trays + 1):
            self._create_tray(block.tray[j])
        for j, tray in enumerate(self.trays, start=1):
            self._set_efficiency(tray, j)
            if process.column.bottom_pressure is not None:
                tray.pressure_drop.fix(process.column.tray_drop(layout.trays))
            self._rewire(j, self._wiring_of(j), self._tray_links)
        if process.has_condenser:
            self._rewire("condenser", (), self._condenser_links)
        if process.has_reboiler:
            self._rewire(
                "reboiler", (layout.trays, id(self.weight(layout.trays))), self._reboiler_links
            )
        connect(block.distillate, self.distillate())
        connect(block.bottoms, self.bottoms())
        for k, draw in enumerate(process.tables.draws):
            connect(block.draw[draw.name], self.draw_stream(k))
        block.trays.set_value(self.count(lambda j: True))
        for feed, place in zip(block.feed.values(), layout.places, strict=False):
            feed.tray.set_value(self.count(place.__ge__))

    def rewrite_properties(self) -> None:
        """For another mixture, which has roots if the last had. Arrange the column afterwards."""
        self.forget_links()
        for stage in (*self.ends.values(), *self.block.tray.values()):
            self._write_properties(stage)
        if (cold := self.block.component("subcooled")) is not None:
            for name, row in self._subcooling(cold).items():
                cold.component(name).set_value(row)

    def forget_links(self) -> None:
        """Have the next arrangement write every link again."""
        self._wiring.clear()
        self.patterns.forget()

    def _wiring_of(self, j: int) -> tuple[Any, ...]:
        """Changes whenever a tray's links must be written again, and is alike where they are."""
        efficiency = self.block.tray[j].efficiency
        weights = id(self.weight(j)), id(self.weight(j - 1)) if j > 1 else 0
        return (
            *map(tuple, self.attached(j)),
            j == self.layout.trays,
            weights,
            efficiency.fixed and efficiency.value > 1,
        )

    def _create_tray(self, tray: Any) -> None:
        self._build_stage(tray)
        process = self.process
        tray.efficiency = Var(bounds=(1e-6, 2.0), initialize=1.0, doc="Murphree vapour efficiency")
        tray.pressure_drop = Var(initialize=process.column.pressure_drop or 0.0, doc="Pa")
        tray.pressure_drop.fixed = process.column.gives_drop or process.internals is None
        self.scales += [(tray.pressure_drop, 1e-3), (tray.efficiency, 2.0)]

    def _set_efficiency(self, tray: Any, j: int) -> None:
        given = self.process.efficiency
        if given.method is None and id(tray.efficiency) not in self.pinned:
            by_section = given.sections[self.section_of[j - 1]] if given.sections else given.value
            tray.efficiency.fix(given.trays[j - 1] if given.trays else by_section or 1.0)

    def _rewire(
        self, where: int | str, wiring: object, links: Callable[[Any], dict[str, Any]]
    ) -> None:
        if self._wiring.get(where) == wiring:
            return
        self._wiring[where] = wiring
        if isinstance(where, str):
            write(self.ends[where].links.equations, links(where))
        else:
            self.patterns.write(
                self.block.tray[where].links,
                ("links", wiring),
                lambda: {"equations": links(where)},
                lambda: self.around(where),
            )

    def _balances(self, inlets: list[Stream], outlets: list[Stream], duty: Value) -> dict[str, Any]:
        process = self.process
        return stages.balances(
            process.mixture.names, inlets, outlets, duty / process.flow_scale, process.heat_scale
        )

    def pressure_under(self, j: int) -> Value:
        """Below tray j; j = 0 is the top."""
        if j == 0:
            return self.block.top_pressure
        # Between two given pressures, the drop does not grow with the trays that one stands for.
        weight = self.weight(j) if self.process.column.bottom_pressure is None else 1.0
        return self.block.tray[j].pressure + weight * self.block.tray[j].pressure_drop

    def _pressure(self, stage: Any, above: int, drop: float = 0.0) -> dict[str, Any]:
        wanted = self.pressure_under(above) - drop
        return {"pressure": (stage.pressure - wanted) / self.process.typical_pressure == 0}

    def _tray_links(self, j: int) -> dict[str, Any]:
        process, tray = self.process, self.block.tray[j]
        feeds, draws, heaters = self.attached(j)
        below = self.vapor_below(j)
        inlets = [self.feed_stream(k) for k in feeds] + ([] if below.log_flow is None else [below])
        if j > 1 or process.has_condenser:
            inlets.append(leaving(self.block.tray[j - 1], "liquid") if j > 1 else self.reflux())
        outlets = [leaving(tray, "liquid"), leaving(tray, "vapor"), *map(self.draw_stream, draws)]
        own = {process.tables.component(name, ""): e for name, e in process.efficiency.components}
        ideal = process.efficiency.value == 1 and not own
        efficiencies = (
            None if ideal else [own.get(name, tray.efficiency) for name in process.mixture.names]
        )
        stretch = None if isinstance(self.weight(j), float) else self.weight(j)
        return (
            self._balances(inlets, outlets, sum(process.tables.heaters[k].duty for k in heaters))
            | stages.equilibrium(tray, efficiencies, below, stretch)
            | self._pressure(tray, j - 1)
        )

    def _condenser_links(self, name: str) -> dict[str, Any]:
        stage = self.ends[name]
        outlets = [self.reflux()] + ([] if self.process.total_reflux else [self.distillate()])
        balances = self._balances(
            [leaving(self.block.tray[1], "vapor")], outlets, self.block.condenser_duty
        )
        pressure = self._pressure(stage, 0, self.process.column.condenser_drop)
        return balances | stages.equilibrium(stage) | pressure

    def _reboiler_links(self, name: str) -> dict[str, Any]:
        process, stage = self.process, self.ends[name]
        outlets = [leaving(stage, "vapor")] + ([] if process.total_reflux else [self.bottoms()])
        balances = self._balances(
            [leaving(self.trays[-1], "liquid")], outlets, self.block.reboiler_duty
        )
        if process.total_reflux:  # its balances follow from the others; its liquid is given instead
            z = dict(zip(process.mixture.names, process.feeds[0].z.tolist(), strict=True))
            del z[max(z, key=z.__getitem__)]
            balances = {"energy": balances["energy"]} | {
                f"charge {n}": stage.log_x[n] == math.log(z[n]) for n in z
            }
        return balances | stages.equilibrium(stage) | self._pressure(stage, self.layout.trays)

    def refresh_feeds(self) -> float:
        """Draw each feed's enthalpy anew at its tray's pressure. Returns how far off it was."""
        error = 0.0
        for k, (given, feed) in enumerate(
            zip(self.process.feeds, self.block.feed.values(), strict=True)
        ):
            pressure = self.block.tray[self.layout.places[k]].pressure.value
            state = given.state(pressure)
            drawn = feed.enthalpy.value + feed.enthalpy_slope.value * math.log(
                state.pressure / feed.pressure.value
            )
            error = max(error, abs(drawn - state.enthalpy) / self.process.heat_scale)
            feed.enthalpy, feed.enthalpy_slope, feed.pressure = (
                state.enthalpy,
                state.enthalpy_slope,
                state.pressure,
            )
        return error
