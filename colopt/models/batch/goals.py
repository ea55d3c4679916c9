"""What is asked of a batch. Each measure works on numbers and on Pyomo expressions alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from colopt.case.checked import Tables
from colopt.case.errors import InfeasibleError
from colopt.case.fields import Measure, Setting
from colopt.case.tables.batch import Wanted
from colopt.case.tables.specs import SHARES
from colopt.correlations.smooth import Value, dot
from colopt.models.batch.still import Equipment
from colopt.properties.amounts import per_mole


@dataclass(frozen=True)
class Yield:
    """Moles of each component in each cut and then in the still; seconds; and joules."""

    moles: Sequence[Sequence[Value]]
    time: Value
    heat: Value


@dataclass(frozen=True)
class Goal:
    name: str
    where: str
    value: Value
    setting: Setting
    unit: str = ""

    @property
    def size(self) -> float:
        """Against which a miss is judged: for a nearly pure product, what it may lack."""
        end = self.setting.low or self.setting.high or 1.0
        return end if self.unit else min(end, 1 - end)


class Goals:
    def __init__(self, tables: Tables, equipment: Equipment) -> None:
        assert tables.batch is not None
        self.tables, self.batch, self.equipment = tables, tables.batch, equipment
        self.parts: list[Wanted] = [*self.batch.cuts, self.batch.still]
        self._masses = equipment.mixture.molar_masses.tolist()

    def index(self, name: str) -> int:
        known, names = self.tables.component(name, "batch"), self.equipment.mixture.names
        if known not in names:
            raise InfeasibleError(f"batch: the charge holds no {known}, so no cut can have any.")
        return names.index(known)

    def amount(self, moles: Sequence[Value], given: Setting | Measure) -> Value:
        """On the basis of `given`."""
        if not (given.by_mass or given.basis):
            return sum(moles)
        return dot(moles, per_mole(self.equipment.mixture.components, given).tolist())

    def _share(self, kind: str, moles: Sequence[Value], i: int) -> Value:
        if kind == "recovery":
            return moles[i] / float(self.equipment.charge[i])
        if kind == "mass_fraction":
            return moles[i] * self._masses[i] / (dot(moles, self._masses) + 1e-30)
        return moles[i] / (sum(moles) + 1e-30)

    def measured(self, made: Yield) -> Iterator[Goal]:
        places = [*self.batch.cut_names, "still"]
        for where, wanted, moles in zip(places, self.parts, made.moles, strict=True):
            for kind in SHARES:
                for name, given in getattr(wanted, kind).items():
                    yield Goal(
                        f"{kind}.{name}", where, self._share(kind, moles, self.index(name)), given
                    )
            if not (given := wanted.amount).is_open:
                unit = "m3" if given.basis else "kg" if given.by_mass else "mol"
                yield Goal("amount", where, self.amount(moles, given), given, unit)
        if not self.batch.time.is_open:
            yield Goal("time", "batch", made.time, self.batch.time, "s")

    def _worth(self, price: Measure | None, moles: Sequence[Value]) -> Value:
        return price.value * self.amount(moles, price) if price else 0.0

    def hourly_profit(self, made: Yield) -> Value:
        batch = self.batch
        sales = sum(self._worth(w.price, n) for w, n in zip(self.parts, made.moles, strict=True))
        costs = self._worth(batch.charge_price, self.equipment.charge.tolist())
        return (
            3600 * (sales - costs - batch.heat_price * made.heat) / (made.time + batch.changeover)
        )

    def is_product(self, wanted: Wanted) -> bool:
        return any(given.low for kind in SHARES[:2] for given in getattr(wanted, kind).values())

    def objective(self, made: Yield) -> Value:
        """Seconds, moles of the products that have a least purity, or USD an hour."""
        if self.batch.objective == "time":
            return made.time
        if self.batch.objective == "profit":
            return self.hourly_profit(made)
        return sum(
            sum(n) for w, n in zip(self.parts, made.moles, strict=True) if self.is_product(w)
        )
