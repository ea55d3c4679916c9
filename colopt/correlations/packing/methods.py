"""Which correlations a packing has the constants for, and the choice among them."""

from dataclasses import dataclass
from operator import attrgetter

from colopt.case.beds import BED_METHODS
from colopt.case.errors import InputError
from colopt.case.internals import Internals
from colopt.case.packing import Packing
from colopt.correlations.packing.films import duroudier_active_area, duroudier_renewal_factor

# Duroudier's Tables 3.4 and 3.6: the wetted share, the stagnant area and the renewal perimeter.
_DUROUDIER_FAMILIES = {
    "Raschig ring": (0.29, 20.0, 0.078),
    "Pall ring": (0.34, 26.0, 0.30),
    "Berl saddle": (0.33, 35.0, 0.10),
    "Intalox saddle": (0.34, 35.0, 0.14),
}
_JESSER_ELGIN = {
    ("Raschig ring", "ceramic"): 0.85,
    ("Berl saddle", "ceramic"): 0.78,
    ("Pall ring", "metal"): 0.55,
    ("Pall ring", "ceramic"): 0.80,
    ("Intalox saddle", "ceramic"): 0.73,
}
_STICHLMAIR = ("stichlmair.c1", "stichlmair.c2", "stichlmair.c3")
_CORRUGATION = ("corrugation_side", "corrugation_angle")
_NEEDS = {
    ("flooding", "billet-schultes"): ("billet.cfl",),
    ("flooding", "stichlmair"): _STICHLMAIR,
    ("flooding", "tao"): ("duroudier.form_factor",),
    ("flooding", "leva"): ("packing_factor",),
    ("pressure_drop", "billet-schultes"): ("billet.cp", "billet.ch"),
    ("pressure_drop", "stichlmair"): _STICHLMAIR,
    ("pressure_drop", "robbins"): ("dry_packing_factor",),
    ("pressure_drop", "prahl"): ("duroudier.form_factor",),
    ("pressure_drop", "rocha-bravo-fair"): _CORRUGATION,
    ("transfer", "billet-schultes"): ("billet.cl", "billet.cv"),
    ("transfer", "rocha-bravo-fair"): (*_CORRUGATION, "surface_factor"),
    ("transfer", "onda"): ("size",),
    ("transfer", "bravo-fair"): ("size",),
    ("transfer", "duroudier"): ("duroudier.effective_area", "duroudier.renewal_factor"),
    ("transfer", "brito"): _CORRUGATION,
}
#: What `method` means for the jobs that have no method of that very name.
_FAMILIES = {"duroudier": ("tao", "prahl"), "tao": ("prahl",), "prahl": ("tao",)}


def _form_factor(family: str, material: str | None, millimetres: float) -> float:
    """Prahl's, from Duroudier's Table 3.1."""
    if family == "Raschig ring":
        return (30 / millimetres) ** 0.26 if material == "ceramic" else 1.6
    return {"Pall ring": 0.5, "Berl saddle": 0.6}.get(family, (4.4 / millimetres) ** 0.29)


def completed(packing: Packing) -> Packing:
    """With the constants that Duroudier gives by family and size."""
    if packing.family not in _DUROUDIER_FAMILIES or packing.size is None:
        return packing
    wetted, stagnant, perimeter = _DUROUDIER_FAMILIES[packing.family]
    active = duroudier_active_area(wetted, packing.geometry("duroudier")[0], stagnant, packing.size)
    derived = {
        "form_factor": _form_factor(packing.family, packing.material, 1e3 * packing.size),
        "holdup_factor": _JESSER_ELGIN.get((packing.family, packing.material or "")),
        # The recesses of the smallest pieces would outweigh all that is wetted.
        "effective_area": active if active > 0 and packing.size > 0.012 else None,
        "renewal_factor": duroudier_renewal_factor(perimeter, packing.size),
    }
    given = packing.duroudier.model_dump(exclude_none=True)
    return packing.model_copy(
        update={"duroudier": packing.duroudier.model_copy(update=derived | given)}
    )


def lacking(packing: Packing, job: str, method: str) -> list[str]:
    missing = [key for key in _NEEDS[job, method] if attrgetter(key)(packing) is None]
    return [key for key in missing if key != "surface_factor" or packing.material != "gauze"]


def usable_methods(packing: Packing, job: str) -> list[str]:
    return [method for method in BED_METHODS[job] if not lacking(packing, job, method)]


@dataclass(frozen=True)
class BedMethods:
    """None stands for a job that the case does with figures of its own, or that is not needed."""

    flooding: str
    pressure_drop: str | None
    transfer: str | None


def _choose(
    name: str, packing: Packing, internals: Internals, job: str, needed: bool
) -> str | None:
    usable, field = usable_methods(packing, job), f"{job}_method"
    asked = (
        internals.flooding_method_of(trays=False)
        if job == "flooding"
        else getattr(internals, field)
    )
    if asked is None and internals.method and not internals.tray_type:
        family = (internals.method, *_FAMILIES.get(internals.method, ()))
        asked, field = next((m for m in family if m in BED_METHODS[job]), None), "method"
    add = f'under [packings.NAME] with like = "{name}"'
    if asked and asked not in usable:
        others = f"Use {' or '.join(usable)}, or give" if usable else "Give"
        raise InputError(
            f"internals.{field}: '{asked}' needs {', '.join(lacking(packing, job, asked))}, which "
            f"{name} lacks. {others} the constants {add}."
        )
    if asked == "brito" and internals.brito_exponent is None:
        raise InputError(
            "internals.brito_exponent: no source confirms the exponent of Henriques de Brito's "
            "area. Give it."
        )
    chosen = asked or next((method for method in usable if method != "brito"), None)
    if chosen is None and needed:
        instead = {"pressure_drop": "pressure_gradient", "transfer": "hetp or htu"}.get(job)
        raise InputError(
            f"internals.packing: {name} has the constants of no {job.replace('_', '-')} method. "
            + (f"Give internals.{instead}, or its" if instead else "Give its")
            + f" {', '.join(_NEEDS[job, BED_METHODS[job][0]])} {add}."
        )
    return chosen


def choose_methods(
    name: str, packing: Packing, internals: Internals, *, transfers: bool
) -> BedMethods:
    """`transfers` says whether film coefficients are needed."""
    flooding = _choose(name, packing, internals, "flooding", True)
    assert flooding is not None
    given_drop, given_films = internals.pressure_gradient is not None, internals.gas_coefficient
    return BedMethods(
        flooding,
        None if given_drop else _choose(name, packing, internals, "pressure_drop", True),
        None if given_films else _choose(name, packing, internals, "transfer", transfers),
    )
