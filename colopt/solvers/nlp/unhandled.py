"""Refuse a model with an active component that the solver would otherwise pass over."""

from typing import Any

from colopt.case.errors import InputError
from colopt.models.blocks.containers import kinds_in
from colopt.solvers.nlp.compiled import active_blocks

#: The kinds of component that are read, or that constrain nothing by themselves. They go by name,
#: since importing them all would double the time that Pyomo takes to load.
_HANDLED = frozenset(
    {"Block", "Var", "Param", "Constraint", "Objective", "Expression", "Suffix", "ExternalFunction"}
    | {"Set", "SetOf", "RangeSet", "ContinuousSet", "BooleanVar", "Port", "Connector"}
    | {"BuildAction", "BuildCheck"}
)
_TRANSFORMATIONS = {
    "Arc": "Apply TransformationFactory('network.expand_arcs')",
    "Complementarity": "Apply TransformationFactory('mpec.simple_nonlinear')",
    **dict.fromkeys(("Disjunct", "Disjunction"), "Choose among them with 'gdp.fix_disjuncts'"),
    **dict.fromkeys(("DerivativeVar", "Integral"), "Discretise it, as with 'dae.collocation'"),
}


def _is_active(component: Any) -> bool:
    members = component.values() if component.is_indexed() else [component]
    return any(getattr(member, "active", True) for member in members)


def refuse_unhandled(model: Any) -> None:
    for block in active_blocks(model):
        for kind in (kind for kind in kinds_in(block) if kind.__name__ not in _HANDLED):
            for component in filter(
                _is_active, block.component_objects(kind, active=True, descend_into=False)
            ):
                remedy = _TRANSFORMATIONS.get(kind.__name__, "Restate it as smooth constraints")
                raise InputError(
                    f"{component.name}: IPOPT cannot honour an active {kind.__name__}. {remedy}, "
                    "or deactivate it."
                )
