"""Move a design onto sizes that can be bought."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from colopt.case.errors import InfeasibleError
from colopt.case.tables.internals import Standards
from colopt.models.blocks.containers import remember
from colopt.models.internals.sections import Sections
from colopt.solvers.optimise import Trial

_LARGEST_PIPE = 0.9  # m inside; larger shells are rolled from plate


def standard_sizes(standards: Standards, name: str) -> np.ndarray:
    if name == "spacing":
        return np.sort(standards.spacings)
    if name == "weir_height":
        return np.round(np.arange(1, 0.5 / standards.weir_step) * standards.weir_step, 9)
    if standards.diameters:
        return np.sort(standards.diameters)
    from fluids.piping import STDi

    pipes = np.array(STDi) / 1e3
    rolled = np.round(np.arange(1, 50 / standards.diameter_step) * standards.diameter_step, 9)
    return np.r_[pipes[pipes < _LARGEST_PIPE], rolled[rolled > _LARGEST_PIPE]]


def _best_size(variable: Any, sizes: list[float], solve: Callable[[], Trial]) -> Trial:
    """Each is solved from the same start, since too small a size can end far from it."""
    start, tried = remember(variable.model()), []
    for size in sizes:
        start()
        variable.fix(size, skip_validation=True)
        tried.append((solve(), remember(variable.model())))
    (first, restore), (last, _) = tried[0], tried[-1]
    if not first.beats(last):
        return last
    restore()
    return solve()


@contextmanager
def rounded(
    sections: Sections, standards: Standards, solve: Callable[[], Trial]
) -> Iterator[Trial | None]:
    """Fix each free size at the better of its two standard neighbours, the dearest first.

    `solve` optimises what is still free. The sizes are free again when the context ends.
    """
    fixed: list[Any] = []
    best = None
    try:
        for name in ("diameter", "spacing", "weir_height"):
            for variable in (s.variable(name) for s in sections if name in s.sizes):
                if variable.fixed:
                    continue
                sizes = standard_sizes(standards, name)
                sizes = sizes[(sizes >= variable.lb - 1e-9) & (sizes <= variable.ub + 1e-9)]
                if not sizes.size:
                    raise InfeasibleError(
                        f"internals.standard_sizes: no standard {name} lies from {variable.lb:g} "
                        f"to {variable.ub:g} m. Widen the range, or list sizes inside it."
                    )
                above = int(np.searchsorted(sizes, variable.value * (1 - 1e-5)))
                on_size = above < len(sizes) and sizes[above] < variable.value * (1 + 1e-5)
                fixed.append(variable)
                choices = sizes[max(above - (not on_size), 0) : above + 1].tolist()
                best = _best_size(variable, choices, solve)
        yield best
    finally:
        for variable in fixed:
            variable.unfix()
