"""Read a solved system into its result."""

from typing import Any

from pyomo.core import value

from colopt.case.errors import DOES_NOT_HOLD
from colopt.case.system import System
from colopt.models.equipment.outfit import in_numbers
from colopt.models.equipment.recovery import MOTOR_EFFICIENCY
from colopt.models.network.network import Role
from colopt.models.system.links import LinkModel
from colopt.models.system.processes import speaking_of
from colopt.models.system.whole import SystemModel
from colopt.results.audit.system import audit_system
from colopt.results.column import describe
from colopt.results.records.column import ColumnResult, Costs, Product
from colopt.results.records.outcome import LimitRow, Thermo
from colopt.results.records.record import plain
from colopt.results.records.system import HeatLinkRow, LinkRow, ShellRow, SystemFeed, SystemResult
from colopt.results.trays import broken_limit_warnings, broken_names, limit_row
from colopt.solvers.optimise import Trial

Columns = dict[str, ColumnResult]
#: Of the larger: two sides of a wall whose drops differ by more would share the vapour otherwise.
_LIKE_DROPS = 0.02


def _part(stream: Any, share: float) -> dict[str, Any]:
    return stream | {key: share * stream[key] for key in ("flow", "mass_flow")}


def _link(own: LinkModel, columns: Columns) -> LinkRow:
    link, block, share = own.link, own.block, value(own.share)
    fall = value(block.pressure["source"] - block.pressure["target"])
    valve = "valve" if fall > 1 and (own.may_pump or link.is_vapor) else None
    fed = {
        "source": link.stream,
        "to": link.target,
        "tray": columns[link.target].feed_trays[link.feed],
        "share": share,
        "driven_by": "pump" if own.is_pumped else valve,
        "inlet_pressure": block.pressure["target"].value,
        "inlet_temperature": (block.outlet if own.has_exchanger else block.temperature).value,
        "duty": block.duty.value if own.has_exchanger else 0.0,
    }
    return LinkRow(**_part(columns[link.source].products[link.product], share) | fed)


def _heat_links(whole: SystemModel, columns: Columns) -> list[HeatLinkRow]:
    return [
        HeatLinkRow(
            source=f"{giver}.condenser",
            to=f"{taker}.reboiler",
            duty=(duty := own.block.duty.value),
            approach=min(in_numbers(own.interchanger()).differences),
            trim_condenser_duty=columns[giver].condenser_duty + duty,
            trim_reboiler_duty=columns[taker].reboiler_duty - duty,
        )
        for (giver, taker), own in zip(whole.system.heat_links, whole.heat_links, strict=True)
    ]


def _shell(whole: SystemModel, columns: Columns, side: str, name: str) -> ShellRow:
    host = whole.system.hosts[side]
    plant, data = whole.plants[host], columns[host]
    liquid, vapor = (data.products[draw] for draw in plant.process.wall or ())
    top, bottom = (plant.network.places(Role.PRODUCT)[draw] for draw in plant.process.wall or ())
    wall = next((own for own in whole.walls if own.name == name), None)
    return ShellRow(
        columns=[host, side],
        diameter=plant.model.column.diameter.value if wall else None,
        wall_height=value(wall.block.height) if wall else None,
        trays=[bottom - top - 1, columns[side].trays],
        pressure_drops=[
            data.profile[bottom - 1].pressure - data.profile[top].pressure,
            columns[side].pressure_drop,
        ],
        area_share=wall.inner_share if wall else None,
        liquid_share=liquid.flow / (liquid.flow + data.profile[top - 1].liquid_flow),
        vapor_share=vapor.flow / (vapor.flow + data.profile[bottom - 1].vapor_flow),
    )


def _cost(columns: Columns) -> Costs | None:
    """Each item under its column's name."""
    costs = {name: own.cost for name, own in columns.items()}
    if not all(costs.values()):
        return None

    def merged(parts: dict[str, Any]) -> dict[str, Any]:
        return {f"{name}.{item}": x for name, own in parts.items() for item, x in own.items()}

    found = Costs(**(first := next(iter(costs.values()))))
    for key in ("total_annual", "total_capital", "total_operating"):
        found[key] = sum(cost[key] for cost in costs.values())
    for key in ("capital", "operating", "exchangers", "pumps"):
        found[key] = merged({name: cost[key] for name, cost in costs.items()})
    found.capital_by_basis = {
        basis: merged({name: cost.capital_by_basis[basis] for name, cost in costs.items()})
        for basis in first.capital_by_basis
    }
    del found["reflux_drum"], found["wall_thickness"]
    return found


def _utilities(whole: SystemModel, columns: Columns) -> dict[str, Any]:
    served = [x for plant in whole.plants.values() for x in plant.present_exchangers()]
    pumps = [x["power"] for own in columns.values() if own.cost for x in own.cost.pumps.values()]
    lifts = [
        own.heat_pump.power / MOTOR_EFFICIENCY for own in columns.values() if own.get("heat_pump")
    ]
    return {
        "heating": sum((x.duty for x in served if x.heats), 0.0),
        "cooling": -sum((x.duty for x in served if not x.heats), 0.0),
        "power": sum(pumps + lifts, 0.0),
    }


def _between(whole: SystemModel, trial: Trial | None) -> list[LimitRow]:
    rows = []
    for tag, (limit, is_equality) in whole.limits.items():
        dual = trial.duals.get(id(whole.model.limits[str(tag)]), 0.0) if trial else None
        limit = limit._replace(value=value(limit.value))
        rows.append(row := limit_row(limit, tag.place, dual))
        if is_equality:
            row.update(side="equal", active=True, met=abs(limit.excess) < 1e-6)
    return rows


def _as_built(whole: SystemModel, columns: Columns) -> dict[str, Any]:
    system = whole.system
    found: dict[str, Any] = {}
    for name, data in columns.items():
        own, plant = dict(data.as_built), whole.plants[name]
        if plant.process.wall and plant.sections:
            own["internals.diameter"] = plant.model.column.diameter.value
        if plant.process.is_inner:
            own.pop("column.sump_height", None)
        if data.pressure != plant.process.column.pressure.value:
            own["column.pressure"] = columns[system.hosts.get(name, name)].pressure
        found |= {system.placed(name, path): entry for path, entry in own.items()}
    for link in whole.links:
        chosen = {"share": "share", "temperature": "outlet"}.items()
        variables = ((key, link.block.component(name)) for key, name in chosen)
        found |= {
            f"links[{link.link.index}].{key}": v.value for key, v in variables if v is not None
        }
    return found


def _warnings(system: System, data: SystemResult, between: list[LimitRow]) -> list[str]:
    """What all the columns say stands once."""
    each = {name: own.warnings for name, own in data.columns.items()}
    common = [
        text for text in next(iter(each.values())) if all(text in own for own in each.values())
    ]
    found = broken_limit_warnings(between) + common
    for name, own in each.items():
        apart = (text for text in own if text not in common)
        found += [
            f"{text} ({name})" if text.startswith(DOES_NOT_HOLD) else f"{name}: {text}"
            for text in apart
        ]
    for name, shell in data.shells.items():
        low, high = sorted(shell.pressure_drops)
        if high - low > _LIKE_DROPS * high + 1:
            found.append(
                f"The two sides of the wall in '{name}' lose {low:.0f} and {high:.0f} Pa. In a "
                "real shell the vapour would divide so as to make these equal."
            )
    return found


def describe_system(whole: SystemModel, trial: Trial | None, notes: list[str]) -> SystemResult:
    """The audited result. `trial` is None where nothing was optimised."""
    system, columns = whole.system, {}
    designed = any(plant.process.designing for plant in whole.plants.values())
    whole.read_links()
    if not designed:
        whole.choose_utilities()
    for name, plant in whole.plants.items():
        with speaking_of(system, name):
            columns[name] = describe(plant, trial)
    between = _between(whole, trial if designed else None)
    limits: list[Any] = [
        x | {"where": f"{name}: {x.where}"} for name, own in columns.items() for x in own.limits
    ]
    data = SystemResult(
        status="optimal" if designed else "solved",
        message="No neighbouring number of trays or place of a stream is better than this design.",
        warnings=[],
        title=system.whole.title,
        thermo=Thermo(
            **{key: next(iter(columns.values())).thermo[key] for key in ("model", "description")}
        ),
        columns=columns,
        feeds=[
            SystemFeed(**columns[to].feeds[k], to=to, tray=columns[to].feed_trays[k])
            for to, k in system.routes
        ],
        products={
            f"{name}.{product}": Product(
                **_part(columns[name].products[product], value(whole.rest(name, product)))
            )
            for name, product in system.products
        },
        links=[_link(link, columns) for link in whole.links],
        heat_links=_heat_links(whole, columns),
        shells={name: _shell(whole, columns, side, name) for side, name in system.shells},
        **_utilities(whole, columns),
        cost=_cost(columns),
        objective=trial.objective if trial and designed else None,
        as_built=_as_built(whole, columns),
        limits=[*between, *limits],
        rounding=None,
        ranking=None,
    )
    data = plain(data, SystemResult)
    if not designed:
        broken = broken_names(data.limits)
        data.message = (
            "The system is solved" + f", but breaks limits: {broken}" * bool(broken) + "."
        )
    data.audit = audit_system(system, {name: p.process for name, p in whole.plants.items()}, data)
    data.warnings = [*notes, *_warnings(system, data, between)]
    return data
