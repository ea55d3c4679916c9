"""Time the peers. It runs in their environment."""

import statistics
import time
import warnings
from itertools import product

import numpy as np

from benchmarks.separations import FEED_TRAY, TRAYS, Separation, serve


def _timed(job):
    started = time.perf_counter()
    answer = job()
    return time.perf_counter() - started, answer


class InsideOut:
    """stages-thermo. Its stages count from 0 at the condenser, and its pressures are in kPa."""

    def __init__(self, separation: Separation):
        import stages

        self.stages, self.separation = stages, separation
        names, flows = list(separation.flows), np.array(list(separation.flows.values()))
        if separation.model == "nrtl":
            from thermo.interaction_parameters import IPDB

            pairs = [["67-56-1", "7732-18-5"], ["7732-18-5", "67-56-1"]]
            energies = [8.314462618 * IPDB.get_ip_specific("ChemSep NRTL", p, "bij") for p in pairs]
            alpha = IPDB.get_ip_specific("ChemSep NRTL", pairs[0], "alphaij")
            self.system = stages.ThermoSystem.nrtl(names, *energies, alpha=alpha)
        else:
            self.system = stages.ThermoSystem.peng_robinson(names)
        light = np.cumsum(flows) <= separation.distillate + 1e-9
        ends = [flows * np.where(side, 0.99, 0.01) for side in (light, ~light)]
        self.names, self.flows, self.ends = names, flows.tolist(), [e / e.sum() for e in ends]

    def _spec(self, path, number):
        place, quantity, name = path.split(".")
        kind = self.stages.Spec.recovery if quantity == "recovery" else self.stages.Spec.purity
        return kind(place, self.names.index(name), number)

    def solve(self, trays, feed_tray, reflux_ratio=None):
        """At a reflux ratio, or else at the separation's specifications."""
        stages, separation, pressure = self.stages, self.separation, self.separation.pressure / 1e3
        column = stages.Column.simple(trays + 2, len(self.names), "total", "partial", pressure)
        column = column.with_feed(feed_tray, self.flows, "saturated_liquid")
        x = [end.tolist() for end in self.ends]
        t = [self.system.bubble_temperature(pressure, end)[0] for end in x]
        reflux = reflux_ratio or separation.reflux_ratio
        seed = stages.seed_profiles(column, self.system, *t, reflux, separation.distillate, *x)
        specs = [self._spec(*item) for item in separation.specs.items()]
        if reflux_ratio:
            rate = stages.Spec.product_rate("distillate", separation.distillate)
            specs = [stages.Spec.reflux_ratio(reflux_ratio), rate]
        try:
            return bool(stages.inside_out(column, self.system, specs, seed).report.converged)
        except (RuntimeError, ValueError):
            return False


def design(separation):
    peer, (above, below) = InsideOut(separation), separation.grid_start
    grid = list(product(range(above, above + 13), range(below, below + 13)))
    seconds, solved = _timed(lambda: [peer.solve(a + b + 1, a + 1) for a, b in grid])
    return {"seconds": seconds, "solved": sum(solved) / len(solved)}


def point(separation):
    peer, ratios = InsideOut(separation), separation.reflux_ratio * np.linspace(1, 1.5, 21)
    runs = [_timed(lambda r=r: peer.solve(TRAYS, FEED_TRAY, float(r))) for r in ratios]
    seconds, solved = zip(*runs, strict=True)
    return {"seconds": statistics.median(seconds), "solved": sum(solved) / len(solved)}


def simulate(separation):
    import biosteam

    names = [name.removeprefix("n-") for name in separation.flows]
    biosteam.settings.set_thermo(names)
    cut = int(np.searchsorted(np.cumsum(list(separation.flows.values())), separation.distillate))
    bottoms = sum(separation.flows.values()) - separation.distillate

    def run():
        feed = biosteam.Stream(None, **dict(zip(names, separation.flows.values(), strict=True)))
        feed.vle(V=0, P=separation.pressure)
        column = biosteam.MESHDistillation(
            None,
            N_stages=TRAYS + 2,
            ins=[feed],
            feed_stages=[FEED_TRAY],
            reflux=separation.reflux_ratio,
            boilup=(separation.reflux_ratio + 1) * separation.distillate / bottoms,
            LHK=tuple(names[cut : cut + 2]),
            full_condenser=True,
            P=separation.pressure,
        )
        column._setup()
        column._run()  # without its sizing and costing, which colopt's run has not either
        return abs(sum(out.F_mol for out in column.outs) / feed.F_mol - 1) < 1e-3

    # Its just-in-time compiler and its caches are part of its import, not of a run.
    run()
    seconds, solved = _timed(run)
    return {"seconds": seconds, "solved": float(solved)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    serve({"design": design, "point": point, "simulate": simulate})
