"""The whole-number shape of a column: how many trays, and where things are attached."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, order=True)
class Layout:
    """`places` has each attachment's tray, with 0 the condenser and `trays` + 1 the reboiler."""

    trays: int
    places: tuple[int, ...]

    @property
    def _on_trays(self) -> list[int]:
        return [place for place in self.places if 1 <= place <= self.trays]

    @cached_property
    def anchors(self) -> list[int]:
        """The trays that have something attached, from the top."""
        return sorted(set(self._on_trays))

    @cached_property
    def gaps(self) -> list[int]:
        """How many plain trays lie above, between and below the anchors."""
        return (np.diff([0, *self.anchors, self.trays + 1]) - 1).tolist()

    def gap_of(self, tray: int) -> int | None:
        return None if tray in self.anchors else sum(anchor < tray for anchor in self.anchors)

    def with_gaps(self, gaps: list[int]) -> "Layout":
        ends = np.cumsum(np.array(gaps) + 1).tolist()
        moved = dict(zip([0, *self.anchors, self.trays + 1], [0, *ends], strict=True))
        return Layout(ends[-1] - 1, tuple(moved[place] for place in self.places))

    def matching_trays(self, other: "Layout") -> np.ndarray:
        """For each tray here, where it would lie among those of `other`, counted from 1."""
        here, there = (sorted([1, *layout._on_trays, layout.trays]) for layout in (self, other))
        # Where two marks share a tray here, an attachment's own place wins over an end's.
        marks = {here[0]: there[0], here[-1]: there[-1]} | dict(
            zip(here[1:-1], there[1:-1], strict=True)
        )
        known = sorted(marks)
        return np.interp(np.arange(1, self.trays + 1), known, [marks[k] for k in known])


@dataclass(frozen=True)
class Hardware:
    """The discrete choices besides the layout."""

    #: Of each section, from the top; those not listed have as few as are allowed.
    passes: tuple[int, ...] = ()
    #: In a column of several diameters, the section that is widest.
    widest: int | None = None
    #: For each exchanger, the index of its utility.
    utilities: tuple[int, ...] = ()
    #: The packed sections whose number of beds has been made whole, each with that number.
    beds: tuple[tuple[int, int], ...] = ()
    #: The rules of practice that no column could keep, each with its section.
    released: frozenset[tuple[int, str]] = frozenset()
