"""How IPOPT is started on a column, and when it is stopped early."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from colopt.solvers.nlp.curvature import Curvature, Damped, Reused, Step, Unneeded
from colopt.solvers.nlp.program import Program

#: How closely a rough solve meets its equations.
ROUGH = 1e-4
#: The error in the conditions of optimality at which IPOPT accepts a point as it stands.
CHECKED = 1e-7
_OPTIONS = {
    "option_file_name": "",
    "tol": 1e-8,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-9,
    "acceptable_iter": 4,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "min_refinement_steps": 0,
    "warm_start_init_point": "yes",
}
_ROUGH_OPTIONS = {
    "tol": ROUGH,
    "constr_viol_tol": ROUGH,
    "compl_inf_tol": 0.1 * ROUGH,
    "acceptable_tol": 3 * ROUGH,
    "acceptable_constr_viol_tol": ROUGH,
}
_PUSHES = ("bound_push", "bound_frac", "mult_bound_push")
_SLACK_PUSHES = ("slack_bound_push", "slack_bound_frac")


class Distance(Enum):
    """Of a model from its optimum."""

    #: It has been solved, and only needs its last digits.
    NONE = auto()
    #: A tray or two away.
    NEAR = auto()
    #: At the optimum of another layout or of other hardware.
    MOVED = auto()
    FAR = auto()


@dataclass(frozen=True)
class Aim:
    """What a solve is for."""

    #: An objective that it has to beat to be of any use.
    rival: float | None
    #: Whether the search can do without it.
    optional: bool
    #: Whether a few digits are enough.
    rough: bool
    #: Whether another method stands ready, should it fail.
    has_fallback: bool


@dataclass(frozen=True)
class Start:
    """A `warm` one keeps the multipliers."""

    barrier: float
    #: How far it is moved inside its bounds, and inside its limits.
    push: float
    slack_push: float
    iterations: int
    warm: bool
    adaptive: bool = False

    def options(self, aim: Aim) -> dict[str, Any]:
        strategy = "adaptive" if self.adaptive else "monotone"
        own = {"mu_init": self.barrier, "mu_strategy": strategy, "max_iter": self.iterations}
        pushes = {f"warm_start_{name}": self.push for name in _PUSHES}
        pushes |= {f"warm_start_{name}": self.slack_push for name in _SLACK_PUSHES}
        own |= {"tol": CHECKED} if self is CHECK else {}
        return _OPTIONS | own | pushes | (_ROUGH_OPTIONS if aim.rough else {})

    def curvature(self, aim: Aim) -> type[Curvature]:
        if self is CHECK:
            return Unneeded
        if self is FRESH and not aim.optional:
            return Damped
        return Reused if self is _NEAR and (aim.rough or aim.rival is not None) else Curvature


_NEAR = Start(1e-6, 1e-5, 1e-3, 60, warm=True)
#: Has IPOPT test a point that is thought to be optimal, which takes no factorisation.
CHECK = Start(1e-11, 1e-13, 1e-13, 0, warm=True)
FRESH = Start(1e-3, 1e-2, 1e-2, 250, warm=False, adaptive=True)
LAST_RESORT = Start(1e-1, 1e-2, 1e-2, 250, warm=False)
#: What is tried in turn.
STARTS = {
    Distance.NONE: (Start(1e-8, 1e-8, 1e-8, 15, warm=True), _NEAR, FRESH),
    Distance.NEAR: (_NEAR, FRESH),
    Distance.MOVED: (Start(1e-3, 1e-4, 1e-4, 30, warm=True, adaptive=True), FRESH),
    Distance.FAR: (FRESH,),
}


#: Below this error, a full step without regularisation is one of Newton's last.
_CLOSING = 3e-3
#: An error in the equations from which IPOPT seldom returns, if it is also stuck or very dear.
_FAR_OFF = 10.0
#: It is stuck at this share of a step, and very dear at this many times the first objective.
_STUCK_STEP, _VERY_DEAR = 0.1, 20.0
#: From this regularisation on, each step takes MUMPS a second or more, and gains nothing.
_LOST_REGULARISATION, _LOST_DUAL_ERROR = 1e5, 1e7
#: Iterations before a solve is judged. One with nothing to fall back on has twice as many.
_PATIENCE = 25


class EarlyStop:
    """Stops a solve that cannot beat its rival, or that has gone astray and can be spared."""

    def __init__(self, program: Program, start: Start, aim: Aim) -> None:
        self._program, self._start, self._aim = program, start, aim
        self._steps, self.is_astray = 0, False
        #: Once the solve is beaten, the best objective that it could still have reached.
        self.best_possible: float | None = None

    def __call__(self, step: Step) -> bool:
        self._steps += 1
        self.is_astray = self._is_astray(step)
        return self._is_beaten(step) or self.is_astray

    def _is_beaten(self, step: Step) -> bool:
        """True in Newton's last steps, if all that they and the barrier can gain is too little."""
        if (rival := self._aim.rival) is None:
            return False
        closing = step.primal_share > 0.99 and step.regularisation == 0
        closing = closing and max(step.primal_error, step.dual_error) < _CLOSING
        # Each of some tens of binding limits holds the objective up by the barrier.
        reach = 100 * step.barrier + 0.1 * (step.primal_error + step.dual_error)
        scale = self._program.objective_scale
        if closing and self._program.present_penalty() < reach < step.objective - scale * rival:
            self.best_possible = (step.objective - reach) / scale
        return self.best_possible is not None

    def _is_astray(self, step: Step) -> bool:
        """True if it is lost, or far from the equations and stuck or at many times the cost."""
        aim, is_late = self._aim, self._steps > _PATIENCE
        is_stuck = self._start.warm and step.primal_share < _STUCK_STEP
        is_dear = aim.optional and is_late and step.objective > _VERY_DEAR
        if aim.has_fallback:
            is_far = is_late and step.dual_error > _LOST_DUAL_ERROR
        else:
            is_far = self._steps > 2 * _PATIENCE and step.primal_error > 1
        is_lost = is_far and step.regularisation > _LOST_REGULARISATION
        return is_lost or (step.primal_error > _FAR_OFF and (is_stuck or is_dear))
