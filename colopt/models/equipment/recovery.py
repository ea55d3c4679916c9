"""Equipment that passes heat from one stream of the process to another, or lifts it."""

from dataclasses import dataclass, replace

from colopt.case.tables.cost import Cost
from colopt.correlations.cost.bases import compressor_price, exchanger_price
from colopt.correlations.cost.curves import Price, chen_mean_difference
from colopt.correlations.smooth import Value, larger, soft_max, sqrt
from colopt.models.equipment.exchangers import Exchanger

#: Of a compressor's motor; a convention.
MOTOR_EFFICIENCY = 0.95


@dataclass(frozen=True)
class Interchanger:
    """`differences` are those of temperature at its two ends. `heated_by` is for the report."""

    heated_by: str
    kind: str
    duty: Value
    differences: tuple[Value, Value]
    pressure: Value
    #: W/(m2 K), and the most W/m2 if it boils.
    coefficient: float
    most_flux: float | None = None

    def area(self, basis: Cost) -> Value:
        # The floors matter only while a solve passes through a crossed temperature or no duty.
        least = 0.1 * basis.approach, 0.02 * basis.approach
        ends = (soft_max(end, *least) for end in self.differences)
        flux, most = self.coefficient * chen_mean_difference(*ends), self.most_flux
        flux = flux if most is None else most / larger(most / flux, 1.0)
        return sqrt(self.duty**2 + 1e-12) / flux

    def price(self, basis: Cost) -> Price:
        return exchanger_price(self.kind, self.area(basis), self.pressure, basis)


def boiling_against(
    reboiler: Exchanger, hot: Exchanger, duty: Value, heated_by: str, basis: Cost
) -> Interchanger:
    """The part of a reboiler in which the vapour of a condenser gives up its heat."""
    differences = hot.inlet - reboiler.outlet, hot.outlet - reboiler.inlet
    kind, rates = (
        reboiler.kind(basis.heating[0], basis),
        (basis.reboiler_coefficient, basis.most_flux),
    )
    return Interchanger(heated_by, kind, duty, differences, hot.pressure, *rates)


def trimmed(exchanger: Exchanger, recovered: Value) -> Exchanger:
    """What is left for a utility, once some of its heat is exchanged elsewhere."""
    rest = exchanger.duty - recovered if exchanger.heats else exchanger.duty + recovered
    return replace(exchanger, duty=rest, whole_duty=exchanger.duty)


@dataclass(frozen=True)
class Compressor:
    """The power is at the shaft, in W."""

    power: Value

    def price(self, basis: Cost) -> Price:
        return compressor_price(sqrt(self.power**2 + 1.0) / MOTOR_EFFICIENCY, basis)

    def operating(self, basis: Cost) -> Value:
        return 3600 * basis.hours * basis.electricity_price * self.power / MOTOR_EFFICIENCY
