"""Make colopt's table of NRTL parameters, for the pairs on which the installed ones are poor.

    python -m tools.fit_pairs FOLDER     # tools/measurements.py says what the folder holds

A fit is kept if it beats both Dortmund UNIFAC and the installed parameters on papers that it has
not seen. Failing that, Dortmund replaces a set of ChemSep's that it clearly beats. Pairs that
split into two liquids are left alone.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from colopt.case.units import ATMOSPHERE
from colopt.properties.components import ETHANOL, WATER, databank, resolve
from colopt.properties.equilibrium import flash, groups
from colopt.properties.equilibrium.activity import Binary
from colopt.properties.pairs import chain, conversion, listed
from colopt.properties.pairs.conversion import LogGamma, log_gamma_of
from colopt.properties.service import Service
from tools.measurements import LIQUIDS, Measured, read_folder

Entry = dict[str, object]

#: K. A fit is held near its prior from here to the higher boiling point.
ROOM = 298.15
#: The misses that weigh alike, as logarithms: of a paper's pressures and its relative volatilities,
#: of gamma at infinite dilution, of K at a handbook's azeotrope, and of the installed gamma.
PRESSURE, VOLATILITY, DILUTE, AZEOTROPE, PRIOR = 0.01, 0.03, 0.05, 0.004, 0.3
#: A set that no NRTL curve follows this closely is scattered, or its pure ends are wrong.
MOST_SCATTER = 0.02
#: Installed parameters that miss the pressures by less than the first stay. A fit may leave the
#: second share of their error, or the third where it has one paper and so no check.
GOOD_ENOUGH, WORTH_FITTING, WORTH_FITTING_UNCHECKED = 0.012, 0.8, 0.5
#: The least relative volatility, as a logarithm, of a pair that has no azeotrope.
LEAST_VOLATILITY = 0.05
#: Pairs of large processes, for which one paper is better than an estimate.
INDUSTRIAL = [
    *(("water", f"{size}ethylene glycol") for size in ("", "di", "tri")),
    *(("water", other) for other in ("monoethanolamine", "1,4-dioxane")),
    *(("ethylene glycol", other) for other in ("acetonitrile", "1-propanol", "diethylene glycol")),
    *(("acetic acid", other) for other in ("methanol", "toluene", "n-butyl acetate")),
    *(("methanol", other) for other in ("vinyl acetate", "methylal", "methyl ethyl carbonate")),
    ("diethylene glycol", "triethylene glycol"),
    ("acetic acid", "propionic acid"),
    ("toluene", "acrylic acid"),
]
#: Sets that were fitted to data outside the folder, which are in tests/properties/measured.py.
#: Ethanol's is the widely quoted set of Aspen's VLE-IG databank, moved as little as would meet
#: those data and their azeotrope.
KEPT = {
    (ETHANOL, WATER): {
        "nrtl": [-0.8867, 3.3233, 237.99, -513.66, 0.2564],
        "kelvin": [351, 369],
        "data": "Kamihama et al. (10.1021/je2008704) and Carey and Lewis (1932)",
        "error": "misses of up to 0.6 K and 0.02 in y, or 1.1% in pressure on 11 other papers",
        "has_dilute_data": False,
    },
    ("67-64-1", WATER): {
        "nrtl": [0.0, 4.7122, 314.87, -1029.71, 0.4837],
        "kelvin": [298, 349],
        "data": "an x-y table at 1 atm of unknown origin, and Sander's Henry constant",
        "error": "misses of up to 0.005 in y",
        "has_dilute_data": True,
    },
}


def _rounded(exact: Binary) -> Binary:
    rounded = {k: round(getattr(exact, k), 4) for k in ("a12", "a21", "alpha")}
    return replace(exact, **rounded, b12=round(exact.b12, 2), b21=round(exact.b21, 2))


@dataclass(frozen=True)
class Fitter:
    """Fits are drawn towards `prior`, which settles what the data leave open."""

    data: Measured
    prior: LogGamma
    temperatures: tuple[float, float]

    def model(self, binary: Binary) -> LogGamma:
        return log_gamma_of("nrtl", self.data.pair, binary)

    def _handbook_misses(self, model: LogGamma, boiling: np.ndarray) -> np.ndarray:
        data, fact = self.data, self.data.fact
        if fact and data.has_azeotrope:
            t, p, x = (np.array(v) for v in ([fact.T_K], [fact.P_Pa], [[fact.x1], [1 - fact.x1]]))
            logs = data.log_k(model, t, p, x)[:, 0]
            return np.array([logs[0] - logs[1], 0.3 * logs.mean()]) / AZEOTROPE
        if not (fact and fact.type == "none"):
            return np.zeros(0)
        logs = data.log_k(model, boiling, ATMOSPHERE, np.array([LIQUIDS, 1 - LIQUIDS]))
        volatility = np.sign(boiling[0] - boiling[-1]) * (logs[0] - logs[1])
        return np.minimum(volatility - LEAST_VOLATILITY, 0) / AZEOTROPE

    def fit(self, points: pd.DataFrame) -> Binary:
        data, temperatures = self.data, self.temperatures
        wanted = conversion.on_grid(self.prior, temperatures)
        start = conversion.convert("nrtl", data.pair, wanted, temperatures)
        counts = points.groupby("source").x1.transform("size").to_numpy()
        boiling = np.zeros(0)
        if data.fact and data.fact.type == "none":
            x = np.array([LIQUIDS, 1 - LIQUIDS])
            boiling = flash.bubble_point(data.mixture(self.prior), ATMOSPHERE, x).temperature

        def misses(numbers: np.ndarray) -> np.ndarray:
            model = self.model(conversion.binary_through(numbers, temperatures))
            logs, pressures = conversion.on_grid(model, temperatures), np.zeros(0)
            if len(points):  # a stray point counts by its size, and not by its square
                pressures = data.pressure_misses(model, points) / PRESSURE
                pressures = pressures / (1 + 0.25 * pressures**2) ** 0.25
                vapors = data.volatility_misses(model, points) / VOLATILITY
                pressures = np.r_[pressures, vapors] / np.sqrt(np.tile(counts, 2))
            found = [
                pressures,
                data.dilute_misses(model) / DILUTE / np.sqrt(max(len(data.dilute), 1)),
                self._handbook_misses(model, boiling),
                (logs - wanted).ravel() / PRIOR / np.sqrt(logs.size),
                100 * np.minimum(conversion.stability(logs) - 0.02, 0),
                0.1 * numbers[:4],
                0.5 * (numbers[:2] - numbers[2:4]),
                0.3 * numbers[4:],
            ]
            return np.nan_to_num(np.concatenate(found), nan=1e3, posinf=1e3, neginf=-1e3)

        terms = (start.a12, start.b12), (start.a21, start.b21)
        first = [a + b / t for t in temperatures for a, b in terms]
        with np.errstate(all="ignore"):
            numbers = least_squares(misses, [*first, 0.0], method="lm").x
        return _rounded(conversion.binary_through(numbers, temperatures))

    def screened(self) -> pd.DataFrame:
        """The sets that can be followed, each by itself."""
        alone = replace(self, data=replace(self.data, fact=None, dilute=self.data.dilute[:0]))

        def is_smooth(points: pd.DataFrame) -> bool:
            return self.data.error(self.model(alone.fit(points)), points) < MOST_SCATTER

        return self.data.points.groupby("set").filter(is_smooth)

    def unseen_error(self, points: pd.DataFrame) -> float:
        """Each paper is predicted by a fit to the others."""
        errors = [
            self.data.error(self.model(self.fit(points[points.source != paper])), own)
            for paper, own in points.groupby("source")
        ]
        return float(np.mean(errors))


def installed(data: Measured) -> LogGamma:
    service = Service(ATMOSPHERE, {})
    found = chain.find_binary("nrtl", data.pair, service, "untuned")
    assert found is not None
    return log_gamma_of("nrtl", data.pair, found[0])


def estimated(data: Measured) -> Binary | None:
    """The estimate from groups, in NRTL's form, which is the safer to extrapolate."""
    if (estimate := chain.estimate(data.pair)) is None:
        return None
    temperatures = chain.temperatures_of(data.pair, Service(ATMOSPHERE, {}))
    wanted = conversion.on_grid(estimate[0], temperatures)
    return _rounded(conversion.convert("nrtl", data.pair, wanted, temperatures))


def _judged(fitter: Fitter, points: pd.DataFrame, model: LogGamma) -> tuple[bool, str]:
    """Whether the fit is better than what it replaces, and its errors in words."""
    data = fitter.data
    own, before = data.error(model, points), data.error(installed(data), points)
    text = f"a mean miss of {own:.1%} in pressure"
    if points.source.nunique() == 1:
        is_better = before > GOOD_ENOUGH and own < WORTH_FITTING_UNCHECKED * before
        return is_better, f"{text}, and no other sound paper to check it"
    variant = groups.first_variant(data.pair)
    grouped = data.error(groups.Unifac(data.pair, variant).log_gamma, points) if variant else 1.0
    unseen = fitter.unseen_error(points)
    text += f", or {unseen:.1%} on a paper left out" + f" (Dortmund: {grouped:.1%})" * bool(variant)
    return before > GOOD_ENOUGH and unseen < min(WORTH_FITTING * before, grouped), text


def _entry(binary: Binary, data: Measured, points: pd.DataFrame, error: str) -> Entry:
    sources = sorted({*points.source, *data.dilute.source})
    if data.fact:
        sources.append("the handbooks' azeotrope" if data.has_azeotrope else "having no azeotrope")
    temperatures = [*points.T_K, *data.dilute.T_K] or [data.fact and data.fact.T_K]
    return {
        "nrtl": [binary.a12, binary.a21, binary.b12, binary.b21, binary.alpha],
        "kelvin": [round(min(temperatures)), round(max(temperatures))],
        "data": ", ".join(sources),
        "error": error,
        "has_dilute_data": bool(len(data.dilute)),
    }


def _estimate_entry(data: Measured, points: pd.DataFrame) -> Entry | None:
    """Where several papers show the estimate to be much better than ChemSep's set."""
    if points.source.nunique() < 2 or (binary := estimated(data)) is None:
        return None
    model = log_gamma_of("nrtl", data.pair, binary)
    own, before = data.error(model, points), data.error(installed(data), points)
    if before < GOOD_ENOUGH or own > WORTH_FITTING_UNCHECKED * before:
        return None
    error = f"a mean miss of {own:.1%} in pressure (ChemSep's set: {before:.1%})"
    entry = _entry(binary, replace(data, fact=None, dilute=data.dilute[:0]), points, error)
    entry["data"] = f"Dortmund UNIFAC, and checked against {entry['data']}"
    return entry if data.agrees_with_handbook(model) else None


def entry_for(data: Measured, industrial: set[frozenset[str | None]]) -> Entry | None:
    least_papers = 1 if frozenset(component.cas for component in data.pair) in industrial else 2
    is_wanted = data.points.source.nunique() >= least_papers
    if not (is_wanted or data.fact) or (data.fact and data.fact.type == "heterogeneous"):
        return None
    prior = installed(data)
    is_wrong = not data.agrees_with_handbook(prior)
    if not (is_wanted or is_wrong):
        return None
    if is_wrong and (estimate := estimated(data)):
        prior = log_gamma_of("nrtl", data.pair, estimate)
    boiling = [component.normal_boiling_point for component in data.pair]
    fitter = Fitter(data, prior, (ROOM, float(max(ROOM + 40, *boiling, *data.points.T_K))))
    points = fitter.screened()
    if points.source.nunique() < least_papers and not is_wrong:
        return None
    binary = fitter.fit(points)
    model = fitter.model(binary)
    is_better, error = _judged(fitter, points, model) if len(points) else (False, "no other check")
    if (is_better or is_wrong) and data.agrees_with_handbook(model):
        return _entry(binary, data, points, error)
    return _estimate_entry(data, points)


def doubted(confirmed: set[frozenset[str | None]]) -> Iterator[str]:
    """ChemSep's pairs that are over 1 from Dortmund UNIFAC in ln(gamma) at infinite dilution."""
    service = Service(ATMOSPHERE, {})
    for numbers in listed.chemsep_pairs():
        if frozenset(numbers) in confirmed or not all(map(databank.listed, numbers)):
            continue
        pair = resolve(numbers[0]), resolve(numbers[1])
        found = chain.find_binary("nrtl", pair, service, "untuned", estimates=False)
        if found and (estimate := chain.estimate(pair)) and estimate[1].quality == "estimated":
            t = [min(component.normal_boiling_point for component in pair)]
            own = conversion.on_grid(log_gamma_of("nrtl", pair, found[0]), t)
            if np.abs(own - conversion.on_grid(estimate[0], t)).max() > 1:
                yield " ".join(numbers)


def main(folder: Path) -> None:
    industrial = {frozenset(resolve(name).cas for name in pair) for pair in INDUSTRIAL}
    entries: dict[tuple[str | None, ...], Entry] = dict(KEPT.items())
    confirmed = set(map(frozenset, KEPT))
    for data in read_folder(folder):
        numbers = tuple(component.cas for component in data.pair)
        if frozenset(numbers) in confirmed:
            continue
        if entry := entry_for(data, industrial):
            entries[numbers] = entry
            print(f"{data.name}: {entry['error']}", flush=True)
        is_close = len(data.points) and data.error(installed(data), data.points) < MOST_SCATTER
        if entry or is_close or data.has_azeotrope:
            confirmed.add(frozenset(numbers))
    lines = [
        "# Made by tools/fit_pairs.py. `nrtl` is a12, a21, b12 / K, b21 / K and alpha.",
        "# The papers, given by DOI, are as NIST's ThermoML Archive has them.",
        "doubted = [",
        *(f'    "{numbers}",' for numbers in doubted(confirmed)),
        "]",
    ]
    for numbers, entry in entries.items():
        names = " / ".join(resolve(cas or "").databank_name or "" for cas in numbers)
        lines += ["", f'[pairs."{" ".join(map(str, numbers))}"]  # {names}']
        lines += [f"{key} = {json.dumps(value)}" for key, value in entry.items()]
    Path(str(files("colopt.properties.pairs")), "fitted.toml").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
