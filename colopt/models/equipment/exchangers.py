"""A condenser, reboiler or side exchanger: its utilities, area and cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from colopt.case.tables.cost import Cost, Utility
from colopt.correlations.cost.bases import annual_factor, exchanger_price
from colopt.correlations.cost.curves import Price, chen_mean_difference
from colopt.correlations.smooth import Value, larger, smaller, soft_max, sqrt

#: What a kelvin of approach counts as in its constraint.
APPROACH_SCALE = 0.1
#: Pa. Below this the liquid's own head stops a thermosiphon from boiling.
LEAST_THERMOSIPHON_PRESSURE = 0.3e5
#: A convention: a trim exchanger can take this share of the duty, for start-up and control.
LEAST_TRIM = 0.1
#: K. More than smoothing can add to a coolant's rise, so that the approach is never undercut.
_SMOOTHING_MARGIN = 1e-3


@dataclass(frozen=True)
class Exchanger:
    """A duty in W, and the process side's temperatures and pressure."""

    name: str
    heats: bool
    duty: Value
    inlet: Value
    outlet: Value
    pressure: Value
    #: Whether the column may run below LEAST_THERMOSIPHON_PRESSURE.
    in_deep_vacuum: bool = False
    #: Of one that only trims: the duty before any heat was recovered.
    whole_duty: Value = None
    #: False where it only warms a liquid.
    boils: bool = True

    def utilities(self, basis: Cost) -> Sequence[Utility]:
        if self.heats:
            return basis.heating
        return basis.condenser_coolants if self.name == "condenser" else basis.cooling

    def kind(self, utility: Utility, basis: Cost) -> str:
        if not (self.heats and self.boils):
            return "air-cooled" if utility.is_air else "shell-and-tube"
        if basis.reboiler_type != "auto":
            return basis.reboiler_type
        return "kettle" if self.in_deep_vacuum or basis.basis == "turton" else "thermosiphon"

    def _ends(self, utility: Utility, returned: Value) -> tuple[Value, Value]:
        sign = 1 if self.heats else -1
        return sign * (returned - self.inlet), sign * (utility.temperature - self.outlet)

    def widest_approaches(self, utility: Utility) -> tuple[Value, Value]:
        """At its two ends, with as much of the utility as may flow. These say whether it serves."""
        return self._ends(utility, utility.returns[0])

    def return_temperature(self, utility: Utility, basis: Cost) -> Value:
        """A coolant returns as warm as its range and the approach allow."""
        coldest, warmest = utility.returns
        if coldest == warmest:
            return warmest
        room = self.inlet - basis.approach - utility.temperature - _SMOOTHING_MARGIN
        # The floor matters only while a solve passes through a coolant that is too warm.
        rise = soft_max(room, 0.25 * (coldest - utility.temperature), 0.01)
        return utility.temperature + smaller(rise, warmest - utility.temperature)

    def approaches(self, utility: Utility, basis: Cost) -> tuple[Value, Value]:
        """The temperature differences at its two ends, in counter-current."""
        return self._ends(utility, self.return_temperature(utility, basis))

    @property
    def heat(self) -> Value:
        if self.whole_duty is not None:  # it is often none, where a magnitude has a corner
            return self.duty if self.heats else -self.duty
        return sqrt(self.duty**2 + 1e-12)

    def flux(self, utility: Utility, basis: Cost) -> Value:
        """W/m2. Where steam is much hotter than it need be, it is throttled to the flux limit."""
        # The floor matters only while a solve passes through a crossed temperature.
        ends = (
            soft_max(end, 0.1 * basis.approach, 0.02 * basis.approach)
            for end in self.approaches(utility, basis)
        )
        cooling = basis.air_coefficient if utility.is_air else basis.condenser_coefficient
        flux = (basis.reboiler_coefficient if self.heats else cooling) * chen_mean_difference(*ends)
        most = basis.most_flux if self.heats else None
        return flux if most is None else most / larger(most / flux, 1.0)

    def area(self, utility: Utility, basis: Cost) -> Value:
        return self._as_sized().heat / self.flux(utility, basis)

    def _as_sized(self) -> "Exchanger":
        if self.whole_duty is None:
            return self
        duty = sqrt(self.duty**2 + (LEAST_TRIM * self.whole_duty) ** 2)
        return replace(self, duty=duty, whole_duty=None)

    def price(self, utility: Utility, basis: Cost) -> Price:
        kind, area = self.kind(utility, basis), self.area(utility, basis)
        return exchanger_price(kind, area, self.pressure, basis)

    def operating(self, utility: Utility, basis: Cost) -> Value:
        """A coolant is paid for by its flow, so one that warms less costs more for each joule."""
        cost = 3600 * basis.hours * basis.price_of(utility) * self.heat
        coldest, warmest = utility.returns
        if coldest == warmest:
            return cost
        rise = self.return_temperature(utility, basis) - utility.temperature
        return cost * (warmest - utility.temperature) / rise

    def cheapest_utility(self, basis: Cost) -> int:
        """Of those that can do the job, or else the one that comes nearest. For numbers only."""
        charged = annual_factor(basis)

        def rank(k: int) -> tuple[float, float]:
            utility = self.utilities(basis)[k]
            shortfall = max(0.0, basis.approach - min(self.widest_approaches(utility)) - 1e-4)
            # A trim exchanger may have no duty at all, so it is judged at what it is sized for.
            own = self._as_sized()
            annual = charged * own.price(utility, basis).cost + own.operating(utility, basis)
            return shortfall, annual

        return min(range(len(self.utilities(basis))), key=rank)
