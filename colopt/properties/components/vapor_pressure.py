"""Compare the installed vapour pressures of a compound, and take the one that most agree with."""

import csv
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from colopt.properties.components import databank
from colopt.properties.components.curves import Curve

Row = Mapping[str, str]
#: Pa. The curves are compared where most columns run.
_PRESSURES = (5e3, 5e5)
#: In ln P. A curve this near the median is as good as any, and one that is beyond the second is
#: taken for a misprint.
_NEAR_ENOUGH, _MISPRINT = 0.005, 0.08
_ANTOINE = "Poling's Antoine equation"


def _numbers(row: Row, *keys: str) -> tuple[float, ...]:
    return tuple(float(row[key] or 0) for key in keys)


def _perry(row: Row, critical: float) -> Curve:
    terms = _numbers(row, "C1", "C2", "C3", "C4", "C5")
    return Curve("dippr101", terms, 1.0, float(row["Tmin"]), float(row["Tmax"]), critical)


def _wagner(form: str, lowest: str) -> Callable[[Row, float], Curve]:
    def read(row: Row, critical: float) -> Curve:
        pressure, low, own = _numbers(row, "Pc", lowest, "Tc")
        return Curve(form, _numbers(row, *"ABCD"), pressure, low, own, own)

    return read


def _antoine(row: Row, critical: float) -> Curve:
    return Curve("antoine", _numbers(row, *"ABC"), 1.0, float(row["Tmin"]), float(row["Tmax"]))


#: Each with the start of its file's name in `chemicals`.
_TABLES = {
    databank.PERRY: ("Table 2-8", _perry),
    "the VDI Heat Atlas": ("VDI PPDS", _wagner("wagner-2.5-5", "Tm")),
    "Poling's Wagner equation": ("Wagner Collection", _wagner("wagner-2.5-5", "Tmin")),
    "McGarry": ("Wagner Original", _wagner("wagner", "Tmin")),
    _ANTOINE: ("Antoine Collection", _antoine),
}


@cache
def _rows(start: str) -> dict[str, Row]:
    (path,) = databank.folder("Vapor Pressure").glob(f"{start}*.tsv")
    with path.open(encoding="utf-8", newline="") as file:
        return {row["CAS"]: row for row in csv.DictReader(file, delimiter="\t")}


@cache
def sources(cas: str) -> dict[str, Curve]:
    """Every installed curve of a compound that is in ChemSep."""
    own = databank.own_vapor_pressures(cas)
    critical = databank.entry(cas)["critical_temperature"]
    rows = {name: (_rows(start).get(cas), read) for name, (start, read) in _TABLES.items()}
    return own | {name: read(row, critical) for name, (row, read) in rows.items() if row}


def _logs(curves: Mapping[str, Curve], t: np.ndarray) -> np.ndarray:
    """A row for each curve, with NaN outside its range."""
    with np.errstate(all="ignore"):
        return np.array(
            [np.where((c.low <= t) & (t <= c.high), c.log(t), np.nan) for c in curves.values()]
        )


@cache
def best(cas: str) -> tuple[str, Curve] | None:
    """The curve nearest the median of all, if the databank's is clearly further from it."""
    curves, usual = sources(cas), databank.entry(cas)["vapor_pressure"]
    t = np.linspace(usual.low, min(usual.high, usual.critical_temperature - 1), 200)
    t = t[(usual(t) > _PRESSURES[0]) & (usual(t) < _PRESSURES[1])]
    logs = _logs(curves, t)
    compared = np.isfinite(logs).sum(axis=0) >= 3  # two cannot outvote each other
    if compared.sum() < 5:
        return None
    t, logs = t[compared], logs[:, compared]
    median = np.nanmedian(logs, axis=0)

    def distance(curve: Curve) -> float:
        return float(np.sqrt(np.mean((curve.extended_log(t) - median) ** 2)))

    # Antoine's equation has a vote, but too narrow a range to be taken.
    whole = {name: curve for name, curve in curves.items() if not curve.form.startswith("antoine")}
    name = min(whole, key=lambda name: distance(whole[name]))
    is_better = distance(usual) > max(_NEAR_ENOUGH, 2 * distance(whole[name]))
    return (name, whole[name]) if is_better else None


def ratios(first: str, second: str, t: float, used: float) -> dict[str, float]:
    """ln of the ratio of two vapour pressures, by each source that has both. `used` is ours."""
    if not (databank.listed(first) and databank.listed(second)):
        return {}
    of_first, of_second = (
        dict(zip(sources(cas), _logs(sources(cas), np.array([t]))[:, 0].tolist(), strict=True))
        for cas in (first, second)
    )
    found = {name: log - of_second[name] for name, log in of_first.items() if name in of_second}
    return {name: ratio for name, ratio in found.items() if abs(ratio - used) < _MISPRINT}
