"""What a column's trays are worth in ideal stages: as designed, and by the best estimate."""

from dataclasses import dataclass

import numpy as np

from colopt.case.errors import InputError, listing, spans
from colopt.correlations.limits import Validity
from colopt.correlations.trays.efficiency import OVERSHOOT_FLOOR, lewis_overall
from colopt.correlations.trays.prediction import (
    GEOMETRIC_METHODS,
    Prediction,
    best_estimate,
    predict,
    predict_without_tray,
    stripping_factor,
)
from colopt.models.blocks.containers import values_of
from colopt.models.plant import Plant
from colopt.properties.tray_fluids import TrayFluids
from colopt.results.records.column import ColumnResult, EfficiencyTotals
from colopt.results.trays import RatedSection, range_warnings


@dataclass(frozen=True)
class SectionEfficiency:
    """Arrays with an entry for each tray. The efficiencies are Murphree's, for the vapour."""

    predicted: Prediction
    best: np.ndarray | None
    stripping: np.ndarray


def _best(rated: RatedSection | None, fluids: TrayFluids) -> np.ndarray | None:
    """A method that needs no diffusivities may be in use because they are not known."""
    try:
        return best_estimate(rated.tray, rated.loads, rated.rating, fluids) if rated else None
    except InputError:
        return None


def section_efficiency(
    method: str, rated: RatedSection | None, fluids: TrayFluids
) -> SectionEfficiency:
    if rated:
        predicted = predict(method, rated.tray, rated.loads, rated.rating, fluids)
    else:
        predicted = predict_without_tray(method, fluids)
    return SectionEfficiency(predicted, _best(rated, fluids), stripping_factor(fluids))


def add_efficiencies(data: ColumnResult, sections: list[SectionEfficiency]) -> None:
    """Give each tray of the profile its overall efficiency and best estimate, and sum them up."""
    rows, data.efficiency = [row for row in data.profile if row.tray], None
    for row in data.profile:
        row.overall_efficiency = row.best_efficiency = None
    if not sections:
        return
    stripping = np.concatenate([section.stripping for section in sections])
    overall = lewis_overall(np.array([row.efficiency for row in rows]), stripping)
    for row, own in zip(rows, overall, strict=True):
        row.overall_efficiency = own
    likely = spare = None
    estimates = [section.best for section in sections if section.best is not None]
    if len(estimates) == len(sections):
        for row, own in zip(rows, best := np.concatenate(estimates), strict=True):
            row.best_efficiency = own
        likely = lewis_overall(best, stripping).mean()
        spare = len(rows) - overall.sum() / likely
    data.efficiency = EfficiencyTotals(
        overall=overall.mean(), ideal_stages=overall.sum(), best_overall=likely, spare_trays=spare
    )


def _overshoot_warnings(plant: Plant) -> list[str]:
    trays, given = plant.column.trays, plant.process.efficiency
    trays = [tray for tray in trays if tray.efficiency.fixed]
    if (
        not trays
        or max([values_of(trays, "efficiency").max(), *(e for _, e in given.components)]) <= 1
    ):
        return []
    shares = np.exp(
        values_of(trays, "log_y") - values_of(trays, "log_k") - values_of(trays, "log_x")
    )
    least = zip(plant.process.mixture.names, shares.min(axis=1), strict=True)
    held = [name for name, share in least if share < 2 * OVERSHOOT_FLOOR]
    if not held:
        return []
    return [
        f"An efficiency above 1 would make the vapour's {listing(held)} negative, so it is held "
        f"at {OVERSHOOT_FLOOR:.0%} of equilibrium. Give it its own under "
        "column.efficiency.components."
    ]


def _ideal_tray_warnings(plant: Plant) -> list[str]:
    if not (trays := sorted(plant.column.ideal_trays)):
        return []
    return [
        f"So much vapour is fed to tray {spans(trays)} that no solution was found at its Murphree "
        "efficiency, and it is taken as ideal."
    ]


def _on_average(checks: list[tuple[Validity, list[str]]]) -> list[tuple[Validity, list[str]]]:
    """A correlation of whole plants has a range for a column's mean, not for each tray."""
    if not checks:
        return []
    mean = np.exp(np.log(np.concatenate([check.value for check, _ in checks])).mean())
    return [(checks[0][0]._replace(value=mean), ["the mean of the trays"])]


def efficiency_warnings(plant: Plant, sections: list[SectionEfficiency]) -> list[str]:
    method = plant.process.efficiency.method
    if method is None:
        return _overshoot_warnings(plant) + _ideal_tray_warnings(plant)
    checks, capped, first = [], [], 1
    for section in sections:
        numbers = np.arange(len(section.stripping)) + first
        checks += [(check, [f"tray {j}" for j in numbers]) for check in section.predicted.validity]
        capped += numbers[section.predicted.uncapped > 1].tolist()
        first += len(numbers)
    warnings = range_warnings(checks if method in GEOMETRIC_METHODS else _on_average(checks))
    if capped:
        warnings.append(
            f"The predicted efficiency passes 1 on trays {spans(capped)}, and is held to 1."
        )
    if plant.keys.heavy is None and method in ("oconnell", "van-winkle", "kafarov"):
        warnings.append(
            f"The efficiency method '{method}' is for distillation, not for absorption or "
            "stripping."
        )
    if method == "kafarov":
        warnings.append(
            "The sign and unit of the viscosity term in Kafarov's correlation are unconfirmed."
        )
    return warnings
