"""Builders of cases with several columns."""

import colopt

BTX = ["benzene", "toluene", "p-xylene"]
OPEN_ENDS = {"condenser": "none", "reboiler": "none"}
COUPLED = [
    ("main.liquid", "pre"),
    ("main.vapor", "pre"),
    ("pre.distillate", "main"),
    ("pre.bottoms", "main"),
]


def links(*pairs):
    return [{"from": source, "to": target} for source, target in pairs]


def btx(to, columns, pairs, outlets, purity=0.99, **tables):
    """`outlets` are those of the benzene, the toluene and the xylene."""
    asked = zip(outlets, BTX, strict=True)
    keys = {
        "components": BTX,
        "feeds": [{"to": to, "flows": dict.fromkeys(BTX, 25.0), "vapor_fraction": 0}],
        "column": {"pressure": "1 atm"},
        "columns": columns,
        "links": links(*pairs),
        "specs": {f"{path}.mole_fraction.{name}": {"min": purity} for path, name in asked},
    }
    return colopt.Case(**keys | tables)


def direct(**tables):
    outlets = "a.distillate", "b.distillate", "b.bottoms"
    return btx("a", {"a": {}, "b": {}}, [("a.bottoms", "b")], outlets, **tables)


def indirect(**tables):
    outlets = "b.distillate", "b.bottoms", "a.bottoms"
    return btx("a", {"a": {}, "b": {}}, [("a.distillate", "b")], outlets, **tables)


def side_stripper(**tables):
    columns = {"main": {"draws": [{"name": "liquid"}]}, "side": {"condenser": "none"}}
    pairs = ("main.liquid", "side"), ("side.distillate", "main")
    return btx(
        "main", columns, pairs, ("main.distillate", "side.bottoms", "main.bottoms"), **tables
    )


def petlyuk(shell=None, **tables):
    draws = [{"name": "liquid"}, {"name": "side"}, {"name": "vapor", "phase": "vapor"}]
    columns = {"pre": OPEN_ENDS | {"shell": shell}, "main": {"draws": draws, "shell": shell}}
    return btx("pre", columns, COUPLED, ("main.distillate", "main.side", "main.bottoms"), **tables)


def short_train(**changes):
    """A small simulation, with dotted paths written with double underscores."""
    specs = {
        "a.reflux_ratio": 3,
        "a.distillate.flow": 25,
        "b.reflux_ratio": 3,
        "b.distillate.flow": 24,
    }
    fixed = {"column.trays": 10, "feeds.0.tray": 5, "links.0.tray": 5}
    case = direct(specs=specs).with_values(fixed)
    return case.with_values({key.replace("__", "."): value for key, value in changes.items()})
