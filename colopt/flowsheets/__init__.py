"""colopt in IDAES: a column, a property package, costing, a solver and ready flowsheets."""

from importlib.util import find_spec

if find_spec("idaes") is None:
    raise ImportError(
        "colopt.flowsheets needs IDAES. Install it with: pip install idaes-pse", name="idaes"
    )

from colopt.flowsheets.column import Column
from colopt.flowsheets.costing import Costing, cost_column
from colopt.flowsheets.joint import optimise
from colopt.flowsheets.package import PropertyPackage
from colopt.flowsheets.ready import (
    absorber_stripper,
    btx_train,
    extractive_distillation,
    preheated_column,
)
from colopt.flowsheets.solver import use_solver

__all__ = [
    "Column",
    "Costing",
    "PropertyPackage",
    "absorber_stripper",
    "btx_train",
    "cost_column",
    "extractive_distillation",
    "optimise",
    "preheated_column",
    "use_solver",
]
