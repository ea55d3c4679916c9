"""The tables that only a system has."""

from colopt.reporting.display import Units
from colopt.reporting.tables.table import Entry, Table, across, down, fraction_rows
from colopt.results.records.system import SystemResult

_LINK: list[Entry] = [
    ("To", "to", ""),
    ("Tray", "tray", ""),
    ("Phase", "phase", ""),
    ("Share", "share", "percent"),
    ("Flow", "flow", "molar flow"),
    ("Drawn at", "temperature", "temperature"),
    ("Enters at", "inlet_temperature", "temperature"),
    ("From pressure", "pressure", "pressure"),
    ("To pressure", "inlet_pressure", "pressure"),
    ("Through", "driven_by", ""),
    ("Duty", "duty", "duty"),
]
_HEAT_LINK: list[Entry] = [
    ("From", "source", ""),
    ("To", "to", ""),
    ("Duty", "duty", "duty"),
    ("Approach", "approach", "temperature difference"),
    ("Trim condenser", "trim_condenser_duty", "duty"),
    ("Trim reboiler", "trim_reboiler_duty", "duty"),
]
_WALL: list[Entry] = [
    ("Diameter", "diameter", "length"),
    ("Height of the wall", "wall_height", "length"),
    ("Area on its side", "area_share", "percent"),
    ("Liquid to its side", "liquid_share", "percent"),
    ("Vapour to its side", "vapor_share", "percent"),
]
_ARRANGEMENT: list[Entry] = [
    ("Arrangement", "name", ""),
    ("USD a year", "total_annual", ""),
    ("Heating", "steam", "duty"),
    ("Power", "power", "duty"),
    ("Least vapour", "least_vapor", "molar flow"),
    ("Outcome", "message", ""),
]


def system_tables(data: SystemResult, units: Units) -> dict[str, Table]:
    found = {}
    if data.ranking:
        found["ranking"] = down(
            "Arrangements, cheapest first", across(units, _ARRANGEMENT, data.ranking)
        )
    if data.links:
        rows = across(units, _LINK, data.links) + fraction_rows(data.links)
        found["links"] = Table("Links", ["Quantity", *(link.source for link in data.links)], rows)
    if data.heat_links:
        found["heat_links"] = down("Heat links", across(units, _HEAT_LINK, data.heat_links))
    if shells := data.shells:
        header = ["Quantity", *(f"{own.columns[1]} in {name}" for name, own in shells.items())]
        found["walls"] = Table(
            "Dividing walls", header, across(units, _WALL, list(shells.values()))
        )
    return found
