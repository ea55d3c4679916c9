"""Read a solved column with packing into the JSON result."""

from typing import Any

import numpy as np

from colopt.case.catalogue import catalogue
from colopt.correlations.packing.bed import BedLoads
from colopt.correlations.packing.height import core_outlet
from colopt.correlations.trays.hydraulics import Validity
from colopt.models.containers import values_of
from colopt.models.internals.packing.rater import BedRater
from colopt.models.network.network import INTERNALS, Role, StageKind
from colopt.models.plant import Plant
from colopt.properties.bed_fluids import BedFluids
from colopt.results import beds, trays
from colopt.results.reader import Reader


class PackedReader(Reader):
    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self._checks: list[tuple[Validity, list[str]]] = []
        self._rated: dict[int, beds.RatedBed] = {}

    def stage(self, stage: Any) -> dict[str, Any]:
        own = stage.component("vapor_temperature")
        return super().stage(stage) | ({} if own is None else {"vapor_temperature": own.value})

    def _interface(self, tray: Any) -> dict[str, Any]:
        log_x, log_k = (values_of([tray], name)[:, 0] for name in ("interface_log_x", "log_k"))
        x, y = (self.by_name(np.exp(logs)) for logs in (log_x, log_x + log_k))
        return {"temperature": tray.interface_temperature.value, "x": x, "y": y}

    def section(self, k: int) -> tuple[Any, dict[str, Any] | None, list[dict[str, Any]]]:
        plant, column = self.plant, self.plant.column
        if k not in plant.process.fills:
            return super().section(k)
        bed, fluids, numbers = (
            plant.beds[k].present(),
            plant.raters()[k].fluids(),
            column.network.members(k),
        )
        assert isinstance(fluids, BedFluids)
        members, labels = [self.block.tray[j] for j in numbers], column.network.labels(k)
        rated = beds.rate_packing(bed, fluids.loads, plant.process.tables.limits, labels)
        heights, checks = fluids.heights(bed, rated.rating)
        self._checks += [(check, labels) for check in checks]
        shares, count = values_of(members, "share"), len(members)
        columns = {
            "height": shares * bed.height,
            "depth": (np.cumsum(shares) - 0.5 * shares) * bed.height,
        }
        hydraulics = beds.hydraulics_columns(rated, columns["height"])
        of_distributors = shares * bed.distributor_drop(rated.rating.flux)
        hydraulics["pressure_drop"] = hydraulics["pressure_drop"] + of_distributors
        parts = zip(
            members,
            trays.rows_of(columns, count),
            self.load_rows(fluids),
            trays.rows_of(hydraulics, count),
            trays.rows_of(beds.transfer_columns(rated, heights), count),
            strict=True,
        )
        films = bed.fill.route == "rate-based"
        rows = [
            {"tray": None, "section": k, **place, **self.stage(tray)}
            | {"efficiency": None if films else tray.efficiency.value}
            | {"interface": self._interface(tray) if films else None}
            | {"loads": loads, "hydraulics": hydraulics, "transfer": transfer}
            for tray, place, loads, hydraulics, transfer in parts
        ]
        stages, units = (
            np.sum(shares * bed.effective_height / h) for h in (heights.hetp, heights.htu)
        )
        model_share = np.sum(shares / (1 + heights.margin))
        totals = {
            "stages": stages,
            "transfer_units": units,
            "hetp": bed.effective_height / stages,
            "model_hetp": model_share * bed.effective_height / stages,
            "model_height": model_share * bed.effective_height,
            "margin": 1 / model_share - 1,
            "distributor_drop": np.sum(of_distributors),
            "slices": count,
        }
        self._rated[k], faces = self._with_faces(k, rated)
        return self._rated[k], beds.bed_row(bed) | totals | {"faces": faces}, rows

    def _with_faces(self, k: int, inside: beds.RatedBed) -> tuple[beds.RatedBed, dict[str, Any]]:
        """The rating of the slices and then of the faces, and the faces' own rows."""
        rater = BedRater(self.plant.column, self.plant.keys, k, self.plant.beds[k])
        faces, count = rater.face_loads(), len(inside.labels)
        given = trays.rows_of(trays.load_columns(inside.loads), count)
        given += [trays.rows_of(trays.load_columns(loads), 1)[0] for loads in faces.values()]
        labels = [*inside.labels, *rater.other_loads()]
        limits = self.process.tables.limits
        rated = beds.rate_packing(inside.bed, BedLoads.from_rows(given), limits, labels)
        hydraulics = trays.rows_of(beds.hydraulics_columns(rated, None), len(labels))
        return rated, {
            face: {"loads": given[n], "hydraulics": hydraulics[n]}
            for n, face in enumerate(faces, start=count)
        }

    def extras(self) -> dict[str, Any]:
        network, heaters = self.plant.network, list(self.process.tables.named_heaters)
        between = [j for j in network.levels if network.kind(j) not in INTERNALS]
        junctions = [
            {
                "above_row": j - 1 - n,
                "ideal_stage": network.kind(j) is StageKind.IDEAL,
                "feeds": network.keys(j, Role.FEED),
                "draws": [link.key for link in network.draws(j)],
                "heaters": list(map(heaters.index, network.keys(j, Role.HEAT))),
                **self.stage(self.block.tray[j]),
            }
            for n, j in enumerate(between)
        ]
        heights = [self.plant.beds[k].present().height for k in self.plant.process.fills]
        return {"trays": len(network.trays), "packed_height": sum(heights), "junctions": junctions}

    def _bypass_warnings(self, data: dict[str, Any]) -> list[str]:
        """Duroudier's estimate, for a solute that is stripped from the liquid."""
        plant, warnings = self.plant, []
        for k in plant.process.fills if plant.keys.heavy is None else ():
            row, numbers = data["sections"][k], plant.network.members(k)
            name = self.process.mixture.names[plant.keys.light]
            above, last = (
                self.block.tray[j].log_x[name].value for j in (numbers[0] - 1, numbers[-1])
            )
            left, bypass = np.exp((last - above) / row["beds"]), 0.5 * (row["wall_flow"] or 0.0)
            if core_outlet(1.0, left, bypass) < 0.5 * left:
                warnings.append(
                    f"Each bed of section {k} leaves {left:.2%} of its {name} in the liquid, but "
                    f"on average {bypass:.1%} of the liquid runs down the wall, which the model "
                    "leaves out. Fit wall wipers, or use more beds."
                )
        return warnings

    def warnings(self, data: dict[str, Any]) -> list[str]:
        process, given, warnings = self.plant.process, self.plant.process.section_plan.given, []
        if len(process.fills) > 1 and len(given.height) == 1 and not given.height[0].is_open:
            warnings.append(
                f"internals.height holds for each of the {len(process.fills)} packed sections, not "
                "for their sum. A list gives each its own."
            )
        unused = {"trays", "efficiency", "pressure_drop"} & process.column.model_fields_set
        if unused and not given.tray_type:
            names = " and ".join(f"column.{name}" for name in sorted(unused))
            warnings.append(f"The column has no trays, so it makes no use of {names}.")
        if any(row["tray"] is None and (row["efficiency"] or 0) > 1.01 for row in data["profile"]):
            warnings.append(
                "A slice holds more than one ideal stage, which makes all but the key components "
                "rough. Give more internals.elements, or leave them out."
            )
        for fill in process.fills.values():
            if fill.uses_films and fill.methods.transfer == "brito":
                warnings.append("The Reynolds number in Henriques de Brito's area is unconfirmed.")
            is_listed = any(fill.packing.stichlmair == p.stichlmair for p in catalogue().values())
            if "stichlmair" in vars(fill.methods).values() and is_listed:
                warnings.append(
                    f"Stichlmair's constants for {fill.name} are third-hand and unverified."
                )
        return [
            *dict.fromkeys(warnings),
            *beds.service_warnings(self._rated),
            *trays.range_warnings(self._checks),
            *self._bypass_warnings(data),
        ]
