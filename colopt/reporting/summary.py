"""A result as text for the terminal."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from colopt.case.errors import DOES_NOT_HOLD, spans
from colopt.reporting.display import Units
from colopt.reporting.tables.pairs import behaviour, misses
from colopt.reporting.tables.results import (
    capital_costs,
    cost_basis,
    fed_to,
    feed_names,
    item_name,
    operating_costs,
    tables,
)
from colopt.results.records.batch import BatchResult
from colopt.results.records.column import ColumnResult, Rank, Rounding, ScenarioResult
from colopt.results.records.internals import Place, RatingResult, Section
from colopt.results.records.outcome import Answer, LimitRow
from colopt.results.records.pairs import PairsResult
from colopt.results.records.system import SystemResult


def figure(number: float | None, digits: int = 4) -> str:
    if number is None:
        return "-"
    return f"{number:,.0f}" if abs(number) >= 10**digits else f"{number:.{digits}g}"


def share(number: float) -> str:
    """A fraction, with enough digits to show what a nearly pure product lacks."""
    if number < 1e-20:
        return "0"
    if number < 0.999:
        return f"{number:.4g}"
    full = f"{number:.10f}"
    return full[: 4 + len(full) - len(full.lstrip("0.9"))].rstrip("0").rstrip(".")


def table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    widths = [max(len(row[k]) for row in rows) for k in range(len(rows[0]))]
    specs = [f"{'<' if k < left else '>'}{width}" for k, width in enumerate(widths)]
    return ["  " + "  ".join(map(format, row, specs)).rstrip() for row in rows]


def _wrapped(text: str, first: str = "  ") -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=" " * len(first))


def _efficiency_rows(data: ColumnResult) -> list[tuple[str, str]]:
    efficiencies = [row.efficiency for row in data.profile if row.tray]
    if not efficiencies:
        return []
    spread = " to ".join(dict.fromkeys(f"{e:.2f}" for e in (min(efficiencies), max(efficiencies))))
    if not data.efficiency_method:
        return [("Efficiency", spread)]
    basis = f"({data.efficiency_method}, for {'/'.join(data.key_components)})"
    if not (totals := data.get("efficiency")):
        return [("Efficiency", f"{spread} {basis}")]
    rows = [("Efficiency", f"{totals.overall:.2f} overall, {spread} Murphree {basis}")]
    if totals.best_overall is not None:
        spare = round(totals.spare_trays)
        count = f"{abs(spare) or 'no'} tray{'s' * (abs(spare) != 1)}"
        margin = f"{count} {'short' if spare < 0 else 'to spare'}"
        rows.append(("Best estimate", f"{totals.best_overall:.2f} overall, which leaves {margin}"))
    return rows


def _internals_rows(data: ColumnResult) -> list[tuple[str, str]]:
    numbers = ", ".join(str(tray) for tray in data.feed_trays if isinstance(tray, int))
    feeds = f", feed on {numbers}" * bool(numbers) if data.feed_trays else ", at total reflux"
    rows = [("Trays", f"{data.trays}{feeds}")] * bool(data.trays)
    if data.packed_height:
        places = []
        for junction in data.junctions:
            names = [feed_names(data)[k] for k in junction.feeds]
            names += [*junction.draws, *(f"heater {k}" for k in junction.heaters)]
            names += [f"pumparound {k} drawn" for k in junction.get("pumped_from", ())]
            names += [f"pumparound {k} returned" for k in junction.get("pumped_to", ())]
            under = data.profile[junction.above_row :]
            place = f"above section {under[0].section}" if under else "at the bottom"
            places += [f"{' and '.join(names)} {place}"] * bool(names)
        rows.append(("Packing", ", ".join([f"{data.packed_height:.3g} m", *places])))
    return rows


def _exchanger_rows(data: ColumnResult) -> list[tuple[str, str]]:
    duties = {end: data[f"{end}_duty"] for end in ("condenser", "reboiler") if data[end]}
    notes = {end: [f"with {name}" for name in fed_to(data, end)] for end in duties}
    for k, loop in enumerate(data.get("pumparounds", ())):
        trays = [f"from tray {loop.from_tray} to {loop.to_tray}"] * bool(
            loop.from_tray and loop.to_tray
        )
        cooled = f"{loop.temperature - 273.15:.1f} to {loop.return_temperature - 273.15:.1f} degC"
        duties[name := f"pumparound_{k}"] = loop.duty
        notes[name] = [*trays, f"{figure(3.6 * loop.flow)} kmol/h cooled from {cooled}"]
    rows = []
    for name, duty in duties.items():
        parts = [f"{figure(duty / 1e3)} kW", *notes[name]]
        if own := data.cost and data.cost.exchangers.get(name):
            if abs(own.duty - duty) > 1e-6 * abs(duty):
                parts.append(f"trimmed by {figure(round(abs(own.duty) / 1e3, 1))} kW")
            parts += [f"{figure(own.area, 3)} m2 {own.get('type', '')}".rstrip(), own.utility]
        rows.append((item_name(name).capitalize(), ", ".join(parts)))
    return rows


def _heat_pump_rows(data: ColumnResult) -> list[tuple[str, str]]:
    if not (pump := data.get("heat_pump")):
        return []
    pressures = " to ".join(
        figure(pump[f"{end}_pressure"] / 1e3) for end in ("suction", "discharge")
    )
    text = (
        f"{figure(pump.power / 1e3)} kW from {pressures} kPa, which gives the reboiler "
        f"{figure(pump.recovered / 1e3)} kW ({pump.coefficient_of_performance:.3g} times as much)"
    )
    return [("Heat pump", text)]


def column_rows(data: ColumnResult) -> list[tuple[str, str]]:
    rows = _internals_rows(data)
    if data.height:
        diameters = " and ".join(
            dict.fromkeys(f"{section.diameter:.3g}" for section in data.sections)
        )
        rows.append(("Size", f"{diameters} m across, {data.height:.1f} m tall"))
    top, drop = figure(data.pressure / 1e3), figure(data.pressure_drop / 1e3, 3)
    rows.append(("Pressure", f"{top} kPa at the top, {drop} kPa drop"))
    ratios = {"Reflux ratio": data.reflux_ratio, "Boil-up ratio": data.boilup_ratio}
    rows += [(label, figure(ratio)) for label, ratio in ratios.items() if ratio]
    if least := data.get("minimum_reflux_ratio"):
        rows.append(("Minimum reflux", figure(least)))
    rows += _exchanger_rows(data) + _heat_pump_rows(data)
    rows += [*_efficiency_rows(data), ("Thermodynamics", data.thermo.description)]
    if pair := data.thermo.get("key_pair"):
        rows.append(("Key pair", f"{'/'.join(pair.components)}: {pair.source}"))
    return rows


def stream_rows(data: ColumnResult | SystemResult) -> list[list[str]]:
    names, columns = [*feed_names(data), *data.products], [*data.feeds, *data.products.values()]
    rows = [
        ["", *names],
        ["flow, kmol/h", *(figure(3.6 * s.flow) for s in columns)],
        ["flow, kg/h", *(figure(3600 * s.mass_flow) for s in columns)],
        ["temperature, degC", *(f"{s.temperature - 273.15:.1f}" for s in columns)],
    ]
    for basis in ("mole", "mass"):
        rows += [
            [f"{name}, {basis} fraction", *(share(s[f"{basis}_fractions"][name]) for s in columns)]
            for name in columns[0].mole_fractions
        ]
    return rows


def faces_of(section: Section) -> list[Place]:
    """The loads and hydraulics at the two ends of a section's packing, where a result has them."""
    return list(section.get("faces", {}).values())


class _Sections:
    """Rows of a table that has a column for each packed section, or for each trayed one."""

    def __init__(self, data: RatingResult, *, packed: bool) -> None:
        self.numbers = [k for k, s in enumerate(data.sections) if (s.type == "packed") == packed]
        self.sections: list[Any] = [data.sections[k] for k in self.numbers]
        self.members: list[list[Any]] = [
            [row for row in data.profile if row.section == k] + faces_of(data.sections[k])
            for k in self.numbers
        ]

    def line(self, label: str, key: str, scale: float = 1.0) -> list[str]:
        return [label, *(figure(s.get(key) and scale * s[key], 3) for s in self.sections)]

    def worst(self, label: str, key: str, pick: Any = max, scale: float = 1.0) -> list[str]:
        merged = ([r.hydraulics | (r.get("transfer") or {}) for r in rows] for rows in self.members)
        known = [[row[key] for row in rows if row.get(key) is not None] for rows in merged]
        return [
            label,
            *(figure(scale * pick(numbers) if numbers else None, 3) for numbers in known),
        ]


def bed_rows(data: RatingResult) -> list[list[str]]:
    part = _Sections(data, packed=True)
    line, worst, sections = part.line, part.worst, part.sections
    rows = [
        ["section", *map(str, part.numbers)],
        ["packing", *(section.packing for section in sections)],
        [
            "route",
            *(section.route if isinstance(data, ColumnResult) else "-" for section in sections),
        ],
        *(
            [f"{job.replace('_', ' ')} by", *(section.methods[job] or "-" for section in sections)]
            for job in sections[0].methods
        ),
        line("diameter, m", "diameter"),
        line("height, m", "height"),
        line("effective height, m", "effective_height"),
        line("beds", "beds"),
        line("ideal stages", "stages"),
        line("HETP, m", "hetp") if isinstance(data, ColumnResult) else worst("HETP, m", "hetp"),
        line("HETP before the margin, m", "model_hetp")
        if isinstance(data, ColumnResult)
        else worst("HETP by the design rules, m", "rule_hetp"),
        line("height before the margin, m", "model_height"),
        line("margin, %", "margin", 100),
        line("gas transfer units", "transfer_units"),
        worst("gas film HTU, m", "gas_htu"),
        worst("liquid film HTU, m", "liquid_htu"),
        worst("flooding, %", "flooding", scale=100),
        worst("F-factor, Pa^0.5", "f_factor"),
        worst("least liquid load, m3/m2/h", "liquid_load", min, 3600),
        worst("wetting ratio at turndown", "wetting_ratio", min),
        worst("hold-up, %", "holdup", scale=100),
        worst("pressure drop, Pa/m", "pressure_gradient"),
        line("drop in distributors, Pa", "distributor_drop"),
    ]
    return [row for row in rows if set(row[1:]) != {"-"}]


def section_rows(data: RatingResult) -> list[list[str]]:
    part = _Sections(data, packed=False)
    line, worst = part.line, part.worst
    held = [
        spans([r.tray for r in rows]) if "tray" in rows[0] else ", ".join(r.name for r in rows)[:24]
        for rows in part.members
    ]
    openings = {"sieve": "holes", "valve": "valves", "bubble-cap": "caps"}[part.sections[0].type]
    return [
        ["section", *map(str, part.numbers)],
        ["trays" if "tray" in data.profile[0] else "loads", *held],
        line("diameter, m", "diameter"),
        line("spacing, m", "spacing"),
        line("passes", "passes"),
        line("flow path, m", "flow_path"),
        ["weir", *(section.weir for section in part.sections)],
        line("weir height, mm", "weir_height", 1e3),
        line("weir length, m", "weir_length"),
        line("downcomer, % of area", "downcomer_fraction", 100),
        line("open area, % of active", "hole_fraction", 100),
        line(openings, "holes"),
        line("pitch, mm", "hole_pitch", 1e3),
        worst("flooding, %", "flooding", scale=100),
        worst("entrainment", "entrainment"),
        worst("weep ratio at turndown", "weep_ratio", min),
        worst("back-up, mm", "backup", scale=1e3),
        worst("residence time, s", "residence_time", min),
        worst("pressure drop, Pa a tray", "pressure_drop"),
    ]


def ranking_rows(ranking: list[Rank]) -> list[list[str]]:
    keys = ("total_annual", "diameter", "height", "reflux_ratio")
    return [["", "", "USD a year", "across, m", "tall, m", "reflux ratio"]] + [
        [row.name, row.status * (row.status != "optimal"), *(figure(row[key], 3) for key in keys)]
        for row in ranking
    ]


def scenario_rows(scenarios: list[ScenarioResult]) -> list[list[str]]:
    return [
        ["", "weight", "reflux ratio", "reboiler, kW", "flooding, %", "operating, USD a year"]
    ] + [
        [
            own.name,
            figure(own.weight),
            figure(own.reflux_ratio),
            figure(own.reboiler_duty / 1e3),
            figure(100 * max(row.hydraulics.flooding for row in own.profile), 3),
            f"{own.cost.total_operating:,.0f}",
        ]
        for own in scenarios
    ]


def cost_rows(data: ColumnResult | SystemResult) -> list[list[str]]:
    cost = data.cost
    rows = [["", "installed, USD", "USD a year"]]
    rows += [
        [name, f"{amount:,.0f}", f"{amount * cost.annualisation_factor:,.0f}"]
        for name, amount in capital_costs(data).items()
    ]
    rows += [[label, "", f"{amount:,.0f}"] for label, amount in operating_costs(data).items()]
    return [*rows, ["total", f"{sum(cost.capital.values()):,.0f}", f"{cost.total_annual:,.0f}"]]


def _cost_lines(data: ColumnResult | SystemResult) -> list[str]:
    lines = [f"Cost {cost_basis(data.cost)}", *table(cost_rows(data))]
    totals = {
        name: sum(own.values()) for name, own in data.cost.get("capital_by_basis", {}).items()
    }
    others = [
        f"{n.capitalize()} {total:,.0f}" for n, total in totals.items() if n != data.cost.basis
    ]
    return lines + (_wrapped(f"Installed, on other bases: {'; '.join(others)}.") if others else [])


def _binding_row(row: LimitRow) -> list[str]:
    where, saved = "" if row.where in ("specs", "column") else row.where, ""
    if row.shadow_price is not None:
        is_purity = row.where.endswith("specs") and 0.5 < row.bound < 1
        saved = figure(
            0.01 * abs((1 - row.bound if is_purity else row.bound) * row.shadow_price), 3
        )
    bound = f"{row.side} {_cell(row.bound)} {row.unit}".rstrip()
    return [row.name, where, "" if row.met else "BROKEN", _cell(row.value), bound, saved]


def binding_rows(data: Answer) -> list[list[str]]:
    rows = [_binding_row(row) for row in data.limits if row.active]
    priced = any(row[-1] for row in rows)
    return [["", "", "", "value", "bound", "saved by 1 % of slack" * priced], *rows] if rows else []


def throughput_text(data: RatingResult) -> str:
    ends = (("up to", data.throughput.greatest), ("down to", data.throughput.least))
    parts = [
        f"{word} {100 * end.factor:.0f} % ({end.limit}, {end.where})" for word, end in ends if end
    ]
    return f"All flows together can go {' and '.join(parts)}."


def _rating_lines(data: RatingResult) -> list[str]:
    lines = []
    if trayed := [section for section in data.sections if section.type != "packed"]:
        heading = f"Trays: {trayed[0].type}, rated by {trayed[0].method}"
        if flooding := trayed[0].get("flooding_method"):
            heading += f", flooding by {flooding}"
        lines += ["", heading, *table(section_rows(data))]
    if len(trayed) < len(data.sections):
        lines += ["", "Packing", *table(bed_rows(data))]
    if (change := data.get("grid_change")) is not None:
        lines += _wrapped(f"Doubling the grid last moved the result by {change:.2%}.")
    return lines + (_wrapped(throughput_text(data)) if data.sections else [])


def _column_lines(data: ColumnResult) -> list[str]:
    lines = []
    if data.ranking:
        lines += ["", "Internals, cheapest first", *table(ranking_rows(data.ranking), left=2)]
        for row in (row for row in data.ranking if row.total_annual is None):
            lines += _wrapped(f"{row.name}: {row.message}", "  - ")
    lines += ["", "Column"]
    for label, text in column_rows(data):
        lines += _wrapped(text, f"  {label:16}")
    lines += ["", "Streams", *table(stream_rows(data)), *_rating_lines(data)]
    if data.cost:
        lines += ["", *_cost_lines(data)]
    if scenarios := data.get("scenarios"):
        lines += ["", "Scenarios", *table(scenario_rows(scenarios))]
    return lines + _rounding_lines(data.rounding)


def _join_lines(data: SystemResult) -> list[str]:
    texts = []
    for link in data.links:
        place = f"{link.to}{f', tray {link.tray}' if isinstance(link.tray, int) else ''}"
        parts = [f"{figure(3.6 * link.flow)} kmol/h of {link.phase.replace('vapor', 'vapour')}"]
        parts += [f"{link.share:.1%} of it"] * (link.share < 1) + [f"by {link.driven_by}"] * bool(
            link.driven_by
        )
        if link.duty:
            parts.append(
                f"{figure(link.duty / 1e3)} kW to {link.inlet_temperature - 273.15:.1f} degC"
            )
        texts.append(f"{link.source} to {place}: {', '.join(parts)}")
    texts += [
        f"{own.source} heats {own.to}: {figure(own.duty / 1e3)} kW across {own.approach:.1f} K"
        for own in data.heat_links
    ]
    for name, shell in data.shells.items():
        shares = {
            "area": shell.area_share,
            "liquid": shell.liquid_share,
            "vapour": shell.vapor_share,
        }
        has = ", ".join(f"{x:.1%} of the {what}" for what, x in shares.items() if x)
        wall = f", behind a wall {shell.wall_height:.1f} m high," if shell.wall_height else ""
        texts.append(f"In {name}, {shell.columns[1]}{wall} has {has}")
    return ["", "Links", *(line for text in texts for line in _wrapped(text, "  - "))] * bool(texts)


def _ranking_lines(data: SystemResult) -> list[str]:
    ranking = data.ranking or []
    shown = [row for row in ranking if row.status != "screened out"]
    rows = [["", "USD a year", "heating, kW", "power, kW", "least vapour, kmol/h"]]
    for row in shown:
        duties = (figure(x and x / 1e3) for x in (row.steam, row.power))
        rows.append([row.name, figure(row.total_annual), *duties, figure(3.6 * row.least_vapor)])
    lines = ["", "Arrangements, cheapest first", *table(rows)]
    lines += [line for row in shown[1:] for line in _wrapped(f"{row.name}: {row.message}", "  - ")]
    if len(products := data.least_vapor_diagram.products) > 3:
        letters = ", ".join(f"{chr(ord('A') + k)} is {name}" for k, name in enumerate(products))
        lines += _wrapped(f"{letters}. {len(ranking) - len(shown)} more need too much vapour.")
    return lines


def _system_lines(data: SystemResult) -> list[str]:
    lines = _ranking_lines(data) if data.ranking else []
    for name, column in data.columns.items():
        lines += ["", f"Column {name}"]
        for label, text in column_rows(column):
            lines += _wrapped(text, f"  {label:16}") if label != "Thermodynamics" else []
        lines += _rating_lines(column)
    lines += [*_join_lines(data), "", "Streams", *table(stream_rows(data))]
    lines += _wrapped(f"Thermodynamics: {data.thermo.description}")
    lines += ["", *_cost_lines(data)] if data.cost else []
    return lines + _rounding_lines(data.rounding)


def _rounding_lines(rounding: Rounding | None) -> list[str]:
    if not rounding:
        return []
    extra, share = rounding.extra_annual, rounding.extra_fraction
    return _wrapped(f"Standard sizes add {extra:,.0f} USD a year ({share:.2%}).")


def _pair_lines(data: PairsResult) -> list[str]:
    rows = [["", "CAS", "g/mol", "boils at, degC"]]
    for row in data.components:
        boils = f"{row.boiling_point - 273.15:.1f}" if row.boiling_point else "-"
        rows.append([row.name, row.cas or "-", f"{1e3 * row.molar_mass:.2f}", boils])
    lines = [*_wrapped(f"Model: {data.thermo.description}", ""), "", "Components", *table(rows)]
    for pair in data.pairs:
        facts = pair.source, behaviour(pair, Units("SI")), misses(pair)
        lines += ["", f"{' / '.join(pair.components)} ({pair.quality})"]
        lines += [line for text in facts if text for line in _wrapped(text, "  - ")]
    return lines


def warning_lines(warnings: Sequence[str]) -> list[str]:
    lines = [line for warning in warnings for line in _wrapped(warning, "  - ")]
    return ["", "Warnings", *lines] if lines else []


def _cell(entry: Any) -> str:
    if isinstance(entry, str):
        return entry
    return share(entry) if entry and 0 < entry < 1 else figure(entry)


def _batch_lines(data: BatchResult) -> list[str]:
    lines = []
    for name, part in tables(data, "SI").items():
        if name in ("design", "cuts", "policy"):
            cells = [list(map(_cell, row)) for row in (part.header, *part.rows)[name == "design" :]]
            lines += ["", part.title, *table(cells)]
    return lines


def _closing_lines(data: Answer) -> list[str]:
    lines = []
    if binding := binding_rows(data):
        lines += ["", "Limits that bind", *table(binding, left=3)]
    if readings := data.get("readings"):
        lines += ["", "How the case was read", *(f"  - {text}" for text in readings)]
    lines += warning_lines([text for text in data.warnings if not text.startswith(DOES_NOT_HOLD)])
    if data.get("audit"):
        lines += [
            "",
            f"Audit passed: the largest relative residual is {max(data.audit.values()):.0e}.",
        ]
    return lines


_LINES_OF: dict[type, Callable[[Any], list[str]]] = {
    ColumnResult: _column_lines,
    SystemResult: _system_lines,
    RatingResult: _rating_lines,
    BatchResult: _batch_lines,
    PairsResult: _pair_lines,
}


def summary(data: Answer) -> str:
    lines = [data.title] if data.title else []
    for text in (data.message, *(t for t in data.warnings if t.startswith(DOES_NOT_HOLD))):
        lines += _wrapped(text, "")
    return "\n".join([*lines, *_LINES_OF[type(data)](data), *_closing_lines(data)])
