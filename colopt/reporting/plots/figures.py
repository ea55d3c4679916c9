"""What all plots share."""

import io
from typing import Any

from matplotlib.figure import Figure

BLUE, RED, GREY = "#1f5f9e", "#c0392b", "#6b7785"


class Picture(Figure):
    """A figure that shows itself in a notebook, with or without pyplot."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=80)
        return content.getvalue()


def literal(text: object, longest: int = 40) -> str:
    """A user's words, kept from Matplotlib's mathematics and from its hiding of _names."""
    words = " ".join(str(text).split()).lstrip("_")
    words = words if len(words) <= longest else f"{words[: longest - 1]}…"
    return words.replace("\\", "/").replace("$", r"\$")


def tidy(axes: Any, *, legend: bool = False) -> None:
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        axes.legend(fontsize=8, framealpha=0.85, edgecolor="none")
