"""A solved heat pump."""

from colopt.models.plant import Plant
from colopt.results.records.column import ColumnResult, Recompression

#: A convention: the most that one centrifugal casing compresses a vapour by.
_USUAL_MOST_RATIO = 4.0


def add_heat_pump(plant: Plant, data: ColumnResult) -> None:
    assert plant.heat_pump is not None
    block, cycle = plant.heat_pump.block, plant.heat_pump.cycle(in_numbers=True)
    power, recovered = block.power.value, block.recovered.value
    data.heat_pump = Recompression(
        power=power,
        flow=cycle.flow,
        efficiency=cycle.efficiency,
        suction_pressure=cycle.low,
        discharge_pressure=cycle.high,
        **{f"{name}_temperature": t for name, t in cycle.temperatures._asdict().items()},
        condensing_temperature=block.bubble.temperature.value,
        recovered=recovered,
        trim_condenser_duty=data.condenser_duty - power + recovered,
        trim_reboiler_duty=data.reboiler_duty - recovered,
        coefficient_of_performance=recovered / power,
    )
    data.as_built["column.heat_pump.discharge_pressure"] = cycle.high
    suction = block.temperature["suction"].value - plant.column.stage(1).temperature.value
    discharge = block.temperature["discharge"].value - block.dew.temperature.value
    data.as_built["column.heat_pump.superheat"] = min(suction, discharge)


def heat_pump_warnings(data: ColumnResult) -> list[str]:
    if not (pump := data.get("heat_pump")):
        return []
    if (ratio := pump.discharge_pressure / pump.suction_pressure) < _USUAL_MOST_RATIO:
        return []
    return [
        f"The heat pump compresses its vapour {ratio:.1f} times, which takes several stages. It is "
        "priced as one machine. Compare the design without it."
    ]
