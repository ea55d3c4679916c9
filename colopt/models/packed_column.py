"""The column block for packing: slices of beds, and the junctions between beds.

`tray[j]` is here the level j, whatever it is. On the HETP and HTU routes a slice is a stage with
the efficiency that its height earns. On the rate-based route it has two films and an interface.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
from pyomo.core import Param, Var

from colopt.correlations.packing.transfer import diffusivity_powers
from colopt.correlations.packing.two_film import Passing, Slice, Units
from colopt.correlations.smooth import Value, exp, log
from colopt.models import stage as stages
from colopt.models.column import ColumnModel
from colopt.models.layout import Layout
from colopt.models.packed_process import PackedProcess
from colopt.models.patterns import Patterns
from colopt.models.stage import Stream, given_variable, leaving
from colopt.properties.bed_fluids import diffusion_of
from colopt.properties.textbook import ConstantMolarOverflow

UNIT_NAMES = tuple(field.name for field in fields(Units))
_GRADING = 0.75


def slice_shares(count: int, route: str) -> np.ndarray:
    """Of a section's height. Two films need thinner slices at the ends, where streams enter."""
    even = np.linspace(0, 1, count + 1)
    return np.diff(
        even - (route == "rate-based") * _GRADING * np.sin(2 * np.pi * even) / (2 * np.pi)
    )


def passing(stream: Stream) -> Passing:
    return Passing(exp(stream.log_flow), stream.fractions, stream.temperature)


class PackedColumn(ColumnModel):
    process: PackedProcess

    def __init__(self, block: Any, process: PackedProcess, patterns: Patterns) -> None:
        super().__init__(block, process, patterns)
        self.kinds: list[str] = []
        self._has_films: dict[int, bool] = {}
        self.read_methods()
        for feed in block.feed.values():
            # How it parts at its junction's pressure, for each mole of it.
            feed.vapor = given_variable(process.mixture.names)
            feed.liquid = given_variable(process.mixture.names)
            feed.vapor_enthalpy = given_variable()
            feed.parted_temperature = given_variable()

    def read_methods(self) -> None:
        self.diffusion = {
            k: diffusion_of(self.process.mixture, diffusivity_powers(fill))
            for k, fill in self.process.fills.items()
            if fill.route == "rate-based"
        }

    def kind(self, j: int) -> str:
        """As the process says, but "films" for a rate-based slice."""
        kind = self.kinds[j - 1]
        return "films" if kind == "slice" and self.section_of[j - 1] in self.diffusion else kind

    def members(self, k: int) -> list[int]:
        return [j for j in super().members(k) if self.kinds[j - 1] in ("tray", "slice")]

    def label(self, j: int) -> str:
        k = self.section_of[j - 1]
        if self.kinds[j - 1] == "tray":
            return f"tray {self.kinds[:j].count('tray')}"
        return f"slice {self.members(k).index(j) + 1} of section {k}"

    def faces(self, j: int) -> tuple[str, ...]:
        """Those of its section's packing that level j has, if limits are held there."""
        k = self.section_of[j - 1]
        if self.kinds[j - 1] != "slice" or not self.process.fills[k].holds_ends:
            return ()
        members = self.members(k)
        return ("top",) * (j == members[0]) + ("bottom",) * (j == members[-1])

    def weight(self, j: int) -> Value:
        return super().weight(j) if self.kinds[j - 1] == "tray" else 1.0

    def count(self, among: Callable[[int], bool]) -> Value:
        return super().count(lambda j: among(j) and self.kinds[j - 1] == "tray")

    def arrange(self, layout: Layout) -> None:
        self.kinds = self.process.kinds(layout)
        super().arrange(layout)
        for k, fill in self.process.fills.items():
            members = self.members(k)
            for j, share in zip(
                members, slice_shares(len(members), fill.route).tolist(), strict=True
            ):
                self.block.tray[j].share = share

    def _write_properties(self, stage: Any) -> None:
        if not stage.parent_component().is_indexed():  # a level's wait until its kind is known
            super()._write_properties(stage)

    def rewrite_properties(self) -> None:
        super().rewrite_properties()
        self._has_films.clear()

    def _create_tray(self, tray: Any) -> None:
        super()._create_tray(tray)
        mixture = self.process.mixture
        tray.vapor_temperature = Var(bounds=stages.TEMPERATURE_BOUNDS, initialize=300.0, doc="K")
        tray.interface_temperature = Var(
            bounds=stages.TEMPERATURE_BOUNDS, initialize=300.0, doc="K"
        )
        tray.interface_log_x = Var(mixture.names, initialize=0.0)
        tray.top_weight = Var(mixture.names, initialize=0.5)
        tray.log_units = Var(UNIT_NAMES, initialize=0.0, doc="ln(transfer units)")
        tray.share = Param(mutable=True, initialize=0.0, doc="Of its section's height")
        if mixture.root_bounds:
            tray.interface_root = Var((0, 1), bounds=dict(enumerate(mixture.root_bounds)))
        self.scales += [(t, 0.1) for t in (tray.vapor_temperature, tray.interface_temperature)]

    def _set_efficiency(self, tray: Any, j: int) -> None:
        """Also frees or fixes the pressure drop, and writes the properties, by the level's kind."""
        process, kind = self.process, self.kind(j)
        tray.efficiency.fixed = kind not in ("tray", "slice")
        if kind == "tray":
            super()._set_efficiency(tray, j)
        elif kind != "slice":
            tray.efficiency.value = 1.0
        given = {"tray": process.column.pressure_drop, "junction": 0.0, "exchanger": 0.0}.get(kind)
        tray.pressure_drop.unfix() if given is None else tray.pressure_drop.fix(given)
        if self._has_films.get(j) != (kind == "films"):
            self._has_films[j] = kind == "films"
            self.patterns.write(
                tray,
                ("properties", kind == "films"),
                lambda: {"properties": self._level_properties(tray, kind)},
                lambda: self.state_of(tray),
            )

    def _level_properties(self, tray: Any, kind: str) -> dict[str, Any]:
        equations = stages.properties(tray, self.process.mixture, self.process.heat_scale)
        return equations | (self._interface(tray) if kind == "films" else {})

    def _interface(self, tray: Any) -> dict[str, Any]:
        """K-values at the interface, in place of those of the streams that leave."""
        mixture, (x, y) = self.process.mixture, self.interface_fractions(tray)
        roots = list(tray.interface_root.values()) if mixture.root_bounds else [None, None]
        conditions = mixture.at(
            tray.interface_temperature, tray.pressure + 0.5 * tray.pressure_drop
        )
        liquid, vapor = conditions.liquid(x, roots[0]), conditions.vapor(y, roots[1])
        equations = stages.k_values(tray, liquid, vapor)
        if mixture.root_bounds:
            equations["interface liquid root"] = liquid.residual == 0
            equations["interface vapor root"] = vapor.residual == 0
        return equations

    @staticmethod
    def interface_fractions(tray: Any) -> tuple[list[Value], list[Value]]:
        y = [exp(tray.log_k[name] + logged) for name, logged in tray.interface_log_x.items()]
        return stages.fractions(tray.interface_log_x), y

    def _wiring_of(self, j: int) -> tuple[Any, ...]:
        section = self.section_of[j - 1] if self.kind(j) == "films" else None
        method = None if section is None else self.process.fills[section].methods.transfer
        return *super()._wiring_of(j), self.kind(j), section, method

    def liquid_above(self, j: int) -> Stream | None:
        if j > 1:
            return leaving(self.block.tray[j - 1], "liquid")
        return self.reflux() if self.process.has_condenser else None

    def ends_of(self, j: int) -> tuple[Passing, Passing, Passing, Passing]:
        """A slice's liquid in and out, and its vapour in and out."""
        tray, above = self.block.tray[j], self.liquid_above(j)
        assert above is not None
        return (
            passing(above),
            passing(leaving(tray, "liquid")),
            passing(self.vapor_below(j)),
            passing(leaving(tray, "vapor")),
        )

    def _tray_links(self, j: int) -> dict[str, Any]:
        tray, kind = self.block.tray[j], self.kind(j)
        if kind == "junction":
            return self._junction_links(j) | self._pressure(tray, j - 1)
        if kind == "films":
            return self._film_links(j) | self._pressure(tray, j - 1)
        links = super()._tray_links(j)
        if kind != "tray":
            efficiencies = [tray.efficiency] * len(tray.log_x) if kind == "slice" else None
            links |= stages.equilibrium(tray, efficiencies, self.vapor_below(j), in_bed=True)
        return links | {"one temperature": 0.1 * (tray.vapor_temperature - tray.temperature) == 0}

    def _film_links(self, j: int) -> dict[str, Any]:
        tray, names, above = self.block.tray[j], self.process.mixture.names, self.liquid_above(j)
        assert above is not None
        outlets = [leaving(tray, "liquid"), leaving(tray, "vapor")]
        links = self._balances([self.vapor_below(j), above], outlets, 0.0)
        units = Units(*map(exp, tray.log_units.values()))
        piece = Slice(*self.ends_of(j), units, self.diffusion[self.section_of[j - 1]])
        weights = piece.top_weights(stages.fractions(tray.log_k))
        for name, weight in zip(names, weights, strict=True):
            links[f"weight {name}"] = tray.top_weight[name] - weight == 0
        films = piece.films(list(tray.top_weight.values()), *self.interface_fractions(tray))
        for phase, sides in zip(("gas", "liquid"), films, strict=True):
            for name, (left, right) in zip(names, sides, strict=True):
                links[f"{phase} film {name}"] = log(left) - log(right) == 0
        heat = piece.heat_residuals(tray.interface_temperature, boiling=self.process.boils)
        return links | {"gas heat": 0.1 * heat[0] == 0, "liquid heat": 0.1 * heat[1] == 0}

    def feed_parts(self, k: int) -> dict[str, Stream]:
        """Their fractions and enthalpies are for each mole of the whole feed."""
        feed, whole = self.block.feed[k], self.feed_stream(k)
        enthalpies = {"vapor": feed.vapor_enthalpy, "liquid": whole.enthalpy - feed.vapor_enthalpy}
        return {
            phase: Stream(
                feed.log_flow,
                self.positive(feed.component(phase)),
                enthalpy,
                (),
                feed.parted_temperature,
            )
            for phase, enthalpy in enthalpies.items()
        }

    def passing_by(self, j: int) -> dict[str, Stream | None]:
        """What comes to a junction from the levels beside it."""
        rises = j < self.layout.trays or self.process.has_reboiler
        return {"liquid": self.liquid_above(j), "vapor": self.vapor_below(j) if rises else None}

    def _junction_links(self, j: int) -> dict[str, Any]:
        """Each phase mixes with its own kind, and nothing passes from one to the other."""
        process, tray, (feeds, draws, heaters) = self.process, self.block.tray[j], self.attached(j)
        links: dict[str, Any] = {}
        for phase, passed in self.passing_by(j).items():
            inlets = [self.feed_parts(k)[phase] for k in feeds] + ([passed] if passed else [])
            outlets = [leaving(tray, phase)]
            outlets += [
                self.draw_stream(k) for k in draws if process.tables.draws[k].phase == phase
            ]
            duty = (
                sum(process.tables.heaters[k].duty for k in heaters) if phase == "liquid" else 0.0
            )
            balances = self._balances(inlets, outlets, duty)
            if isinstance(
                process.mixture, ConstantMolarOverflow
            ):  # enthalpy is blind to temperature
                moles = [exp(s.log_flow) * sum(s.fractions) for s in inlets]
                warmth = sum(m * s.temperature for m, s in zip(moles, inlets, strict=True))
                balances["energy"] = 0.01 * (warmth / sum(moles) - outlets[0].temperature) == 0
            links |= {
                f"vapor {key}" if phase == "vapor" else key: row for key, row in balances.items()
            }
        return links

    def refresh_feeds(self) -> float:
        error = super().refresh_feeds()
        process, names = self.process, self.process.mixture.names
        for k, (given, feed) in enumerate(
            zip(process.feeds, self.block.feed.values(), strict=True)
        ):
            j = self.layout.places[k]
            if self.kinds[j - 1] != "junction" or process.total_reflux:
                continue
            parts = given.parted(self.block.tray[j].pressure.value)
            for parameter, moles in ((feed.vapor, parts.vapor), (feed.liquid, parts.liquid)):
                before = np.array([entry.value for entry in parameter.values()])
                error = max(error, np.max(np.abs(moles - before) / (given.z + 1e-300)))
                parameter.set_values(dict(zip(names, moles.tolist(), strict=True)))
            error = max(
                error, abs(feed.vapor_enthalpy.value - parts.vapor_enthalpy) / process.heat_scale
            )
            feed.vapor_enthalpy, feed.parted_temperature = parts.vapor_enthalpy, parts.temperature
        return error
