"""Four flowsheets, built and initialised. `optimise` finishes each."""

from typing import Any

from colopt.case.errors import InputError
from colopt.flowsheets.sheet import Sheet


def preheated_column(cost: Any = None) -> Any:
    """Build methanol from water, with the cold feed warmed by the bottoms.

    Args:
        cost: The `cost` table of a case.

    Returns:
        A Pyomo model whose columns have been designed one by one, ready for `optimise`.

    Example:
        >>> from colopt.flowsheets import preheated_column
        >>> preheated_column().fs.column.trays() > 1
        True
    """
    sheet = Sheet(["methanol", "water"], cost)
    exchanger = sheet.exchanger("exchanger")
    specs = {"distillate.mole_fraction.methanol": {"min": 0.99}}
    specs["bottoms.mole_fraction.methanol"] = {"max": 0.001}
    column = sheet.column("column", specs=specs)
    feed = 100.0, {"methanol": 0.2, "water": 0.8}
    sheet.fix(exchanger.cold_side_inlet, *feed, temperature=298.15)
    sheet.connect(
        (exchanger.cold_side_outlet, column.feed), (column.bottoms, exchanger.hot_side_inlet)
    )
    sheet.guess(column.feed, *feed, temperature=335.0)
    sheet.start(column, column.feed)
    warmed = exchanger.cold_side.properties_out[0].temperature
    warmed.fix(335.0)
    sheet.start(exchanger)
    warmed.unfix()
    return sheet.finish()


def btx_train(sequence: str = "direct", cost: Any = None) -> Any:
    """Build two columns that make benzene, toluene and p-xylene at 99 % each.

    Args:
        sequence: "direct" takes benzene off first, and "indirect" xylene.
        cost: The `cost` table of a case.

    Returns:
        A Pyomo model whose columns have been designed one by one, ready for `optimise`.

    Example:
        >>> from colopt.flowsheets import btx_train
        >>> btx_train().fs.first.trays() > 1
        True
    """
    if sequence not in ("direct", "indirect"):
        raise InputError(f'sequence: {sequence!r} is not known. Use "direct" or "indirect".')
    names = ["benzene", "toluene", "p-xylene"]
    sheet, pure = Sheet(names, cost), {"min": 0.99}
    if sequence == "direct":
        first_specs = {"distillate.mole_fraction.benzene": pure}
        second_specs = {
            "distillate.mole_fraction.toluene": pure,
            "bottoms.mole_fraction.p-xylene": pure,
        }
        split = "distillate.recovery.benzene"
    else:
        first_specs = {"bottoms.mole_fraction.p-xylene": pure}
        second_specs = {
            "distillate.mole_fraction.benzene": pure,
            "bottoms.mole_fraction.toluene": pure,
        }
        split = "bottoms.recovery.p-xylene"
    # Alone, the first column has to be told how much to leave to the second: here, half of the
    # toluene's allowance. The flowsheet is free to share that otherwise.
    first = sheet.column("first", specs=first_specs | {split: {"min": 0.995}})
    pump, second = sheet.pump("pump"), sheet.column("second", specs=second_specs)
    sheet.fix(first.feed, 50.0, dict.fromkeys(names, 1 / 3), vapor_fraction=0.0, pressure=1.3e5)
    between = first.bottoms if sequence == "direct" else first.distillate
    sheet.connect((between, pump.inlet), (pump.outlet, second.feed))
    for unit in (first, pump, second):
        sheet.start(unit)
    first.drop_spec(split)
    return sheet.finish()


def _close_loop(
    sheet: Sheet, source: Any, column_port: Any, solvent: str, temperature: float
) -> list[Any]:
    """A pump, a cooler and a make-up between a regenerated solvent and its column."""
    pump, cooler = sheet.pump("pump"), sheet.cooler("cooler")
    mixer = sheet.make_up("mixer", solvent)
    cooler.control_volume.properties_out[0].temperature.fix(temperature)
    sheet.connect((source, pump.inlet), (pump.outlet, cooler.inlet))
    sheet.connect((cooler.outlet, mixer.recycle), (mixer.outlet, column_port))
    return [pump, cooler, mixer]


def extractive_distillation(cost: Any = None) -> Any:
    """Build ethanol dried past its azeotrope by glycol, which a second column recovers.

    Args:
        cost: The `cost` table of a case.

    Returns:
        A Pyomo model whose columns have been designed one by one, ready for `optimise`.

    Example:
        >>> from colopt.flowsheets import extractive_distillation
        >>> extractive_distillation().fs.extractor.trays() > 1
        True
    """
    glycol = "ethylene glycol"
    sheet = Sheet(["ethanol", "water", glycol], cost)
    dry = {"mole_fraction": {"ethanol": {"min": 0.995}}, "recovery": {"ethanol": {"min": 0.999}}}
    feeds = {"feed_names": ["solvent", "feed"], "feed_trays": [{"max": 8}, {"min": 9}]}
    extractor = sheet.column("extractor", **feeds, specs={"distillate": dry})
    specs = {"distillate.mole_fraction.water": {"min": 0.99}}
    specs["bottoms.mole_fraction.water"] = {"max": 0.001}
    regenerator = sheet.column("regenerator", specs=specs)
    sheet.fix(extractor.feed, 50.0, {"ethanol": 0.85, "water": 0.15}, temperature=350.0)
    sheet.connect((extractor.bottoms, regenerator.feed))
    loop = _close_loop(sheet, regenerator.bottoms, extractor.solvent, glycol, 350.0)
    sheet.guess(extractor.solvent, 100.0, {glycol: 0.999, "water": 0.001}, temperature=350.0)
    sheet.start(extractor, extractor.solvent)
    for unit in (regenerator, *loop):
        sheet.start(unit)
    extractor.drop_spec("distillate.recovery.ethanol")
    regenerator.drop_spec("bottoms.mole_fraction.water")
    return sheet.finish()


def absorber_stripper(cost: Any = None) -> Any:
    """Build acetone washed out of air by water, which a stripper and an exchanger return.

    Args:
        cost: The `cost` table of a case.

    Returns:
        A Pyomo model whose columns have been designed one by one, ready for `optimise`.

    Example:
        >>> from colopt.flowsheets import absorber_stripper
        >>> absorber_stripper().fs.absorber.trays() > 1
        True
    """
    sheet = Sheet(["air", "acetone", "water"], cost)
    ends = {"condenser": "none", "reboiler": "none", "feed_names": ["solvent", "gas"]}
    specs = {"distillate.mole_fraction.acetone": {"max": 0.002}}
    absorber = sheet.column("absorber", **ends, limits={"slenderness": 30}, specs=specs)
    exchanger, rich_pump = sheet.exchanger("exchanger"), sheet.pump("rich_pump")
    specs = {"distillate.mole_fraction.water": {"max": 0.05}}
    specs["bottoms.mole_fraction.acetone"] = {"max": 1e-4}
    stripper = sheet.column("stripper", condenser="partial", specs=specs)
    gas = {"air": 0.96, "acetone": 0.02, "water": 0.02}
    sheet.fix(absorber.gas, 80.0, gas, temperature=303.15, pressure=1.3e5)
    sheet.connect(
        (absorber.bottoms, rich_pump.inlet),
        (rich_pump.outlet, exchanger.cold_side_inlet),
        (exchanger.cold_side_outlet, stripper.feed),
        (stripper.bottoms, exchanger.hot_side_inlet),
    )
    loop = _close_loop(sheet, exchanger.hot_side_outlet, absorber.solvent, "water", 309.0)
    lean = {"water": 1 - 1e-4, "acetone": 1e-4}
    sheet.guess(absorber.solvent, 250.0, lean, temperature=309.0)
    sheet.start(absorber, absorber.solvent)
    sheet.start(rich_pump)
    sheet.guess(exchanger.hot_side_inlet, 250.0, lean, vapor_fraction=0.0, pressure=1.1e5)
    warmed = exchanger.cold_side.properties_out[0].temperature
    warmed.fix(355.0)
    sheet.start(exchanger, exchanger.hot_side_inlet)
    for unit in (stripper, exchanger, *loop):
        sheet.start(unit)
    warmed.unfix()
    sheet.fs.cooler.control_volume.properties_out[0].temperature.unfix()
    stripper.drop_spec("bottoms.mole_fraction.acetone")
    return sheet.finish()
