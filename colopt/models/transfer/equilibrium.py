"""A `Transfer` is the equations that close one stage. These ones mix all that enters it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from colopt.correlations.smooth import Value
from colopt.models.transfer import stage as stages
from colopt.models.transfer.stage import Stream
from colopt.properties.mixture import Mixture

Equations = dict[str, Any]


@dataclass(frozen=True)
class Site:
    """A stage with what enters and leaves it. `heat` is its duty over the feed flow, in J/mol."""

    stage: Any
    inlets: Sequence[Stream]
    outlets: Sequence[Stream]
    heat: Value
    #: The liquid from above, and the vapour that its enrichment is measured from.
    above: Stream | None
    below: Stream | None
    #: How many trays it stands for, if that is a variable.
    stretch: Value = None


@dataclass(frozen=True, eq=False)
class Transfer:
    """An ideal stage. Each other kind replaces a part of it."""

    mixture: Mixture
    heat_scale: float

    def prepare(self, level: Any) -> None:
        """Fix those of a level's variables that no rating will define, and free the others."""
        level.efficiency.fix(1.0)
        level.pressure_drop.fix(0.0)

    def properties(self, stage: Any) -> Equations:
        """The equations that need nothing from outside the stage."""
        return stages.properties(stage, self.mixture, self.heat_scale)

    def balances(self, site: Site) -> Equations:
        names = self.mixture.names
        return stages.balances(names, site.inlets, site.outlets, site.heat, self.heat_scale)

    def exchange(self, site: Site) -> Equations:
        """How near the phases come to equilibrium."""
        return stages.equilibrium(site.stage) | one_temperature(site.stage)


def one_temperature(stage: Any) -> Equations:
    if (own := stages.vapor_temperature(stage)) is stage.temperature:
        return {}
    return {"one temperature": 0.1 * (own - stage.temperature) == 0}


@dataclass(frozen=True, eq=False)
class Still(Transfer):
    """The reboiler at total reflux. Its balances follow from the others, so its liquid is given."""

    charge: Sequence[float]

    def balances(self, site: Site) -> Equations:
        z = dict(zip(self.mixture.names, self.charge, strict=True))
        del z[max(z, key=z.__getitem__)]
        given = {f"charge {name}": site.stage.log_x[name] == math.log(z[name]) for name in z}
        return {"energy": super().balances(site)["energy"]} | given


@dataclass(frozen=True, eq=False)
class Murphree(Transfer):
    """A real tray."""

    #: The efficiencies of components that have their own; None for an ideal tray.
    components: Mapping[str, float] | None
    #: Its pressure drop, unless a rating defines it.
    drop: float | None

    def prepare(self, level: Any) -> None:
        level.efficiency.unfix()
        level.pressure_drop.unfix() if self.drop is None else level.pressure_drop.fix(self.drop)

    def exchange(self, site: Site) -> Equations:
        tray, own = site.stage, self.components
        efficiencies = None if own is None else [own.get(n, tray.efficiency) for n in tray.log_x]
        rows = stages.equilibrium(tray, efficiencies, site.below, site.stretch)
        return rows | one_temperature(tray)


class MixedSlice(Transfer):
    """A slice of a bed on the HETP and HTU routes, with the efficiency that its height earns."""

    def prepare(self, level: Any) -> None:
        level.efficiency.unfix()
        level.pressure_drop.unfix()

    def exchange(self, site: Site) -> Equations:
        efficiencies = [site.stage.efficiency] * len(self.mixture.names)
        rows = stages.equilibrium(site.stage, efficiencies, site.below, in_bed=True)
        return rows | one_temperature(site.stage)
