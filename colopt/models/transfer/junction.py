"""The space between beds. Each phase mixes with its own kind, and nothing passes between them."""

from dataclasses import replace

from colopt.correlations.smooth import exp
from colopt.models.transfer.equilibrium import Equations, Site, Transfer
from colopt.properties.equilibrium.textbook import ConstantMolarOverflow


def of_phase(site: Site, phase: str) -> Site:
    """With the streams of one phase alone. Any heat goes to the liquid."""
    inlets, outlets = (
        [part for stream in side if (part := stream.part(phase))]
        for side in (site.inlets, site.outlets)
    )
    heat = site.heat if phase == "liquid" else 0.0
    return replace(site, inlets=inlets, outlets=outlets, heat=heat)


class Junction(Transfer):
    def balances(self, site: Site) -> Equations:
        liquid, vapor = (self._mixing(of_phase(site, phase)) for phase in ("liquid", "vapor"))
        return liquid | {f"vapor {name}": row for name, row in vapor.items()}

    def _mixing(self, site: Site) -> Equations:
        rows = super().balances(site)
        if isinstance(self.mixture, ConstantMolarOverflow):  # its enthalpy is blind to temperature
            moles = [exp(s.log_flow) * sum(s.fractions) for s in site.inlets]
            warmth = sum(m * s.temperature for m, s in zip(moles, site.inlets, strict=True))
            rows["energy"] = 0.01 * (warmth / sum(moles) - site.outlets[0].temperature) == 0
        return rows

    def exchange(self, site: Site) -> Equations:
        return {}
