"""Whether a liquid would split into two."""

import numpy as np

from colopt.properties.equilibrium.flash import normalise
from colopt.properties.equilibrium.gamma_phi import GammaPhi
from colopt.properties.equilibrium.groups import Unifac, first_variant
from colopt.properties.mixture import Mixture, stack


def _gas_free(mixture: GammaPhi) -> GammaPhi | None:
    """The solvents alone, if they can split. They do not feel a gas that follows Henry's law.

    Wilson's and Raoult's equations never split, so UNIFAC is asked in their place.
    """
    solvents = [mixture.components[k] for k in mixture.solvents]
    activity = mixture.activity
    if mixture.name in ("wilson", "ideal"):
        variant = None if all(c.is_nonpolar for c in solvents) else first_variant(solvents)
        activity = Unifac(solvents, variant) if variant else None
    return GammaPhi(mixture.name, solvents, activity) if activity and len(solvents) > 1 else None


def splits(mixture: Mixture, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Michelsen's tangent-plane test of each liquid, from a trial rich in each component."""
    if isinstance(mixture, GammaPhi):
        if (solvents := _gas_free(mixture)) is None:
            return np.zeros(t.size, dtype=bool)
        mixture, x = solvents, normalise(x[mixture.solvents])
    size, count = x.shape
    t, p, x = np.tile(t, size), np.tile(p, size), np.tile(x, size)
    conditions = mixture.at(t, p)
    with np.errstate(all="ignore"):
        plane = np.log(x + 1e-300) + stack(conditions.liquid(x).log_fugacity, t)
        trial = normalise(np.repeat(np.eye(size), count, axis=1) + 1e-3 * x + 1e-300)
        unstable = np.zeros(t.size, dtype=bool)
        for _ in range(40):
            phase = conditions.liquid(trial)
            logs = stack(phase.log_fugacity, t)
            distance = (trial * (np.log(trial) + logs - plane)).sum(axis=0)
            # A trial at the edge of the liquid's volumes is a vapour, not a second liquid.
            dense = mixture.root_bounds is None or phase.root < mixture.root_bounds[0][1] - 0.5
            unstable |= (distance < -1e-4) & dense
            previous, trial = trial, normalise(np.exp(np.clip(plane - logs, -600, 600)))
            if np.all(unstable | (np.abs(trial - previous).max(axis=0) < 1e-4)):
                break
    return np.asarray(unstable.reshape(size, count).any(axis=0))
