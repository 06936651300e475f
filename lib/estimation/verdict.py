"""Whether a point is a minimum that the data determine."""

from dataclasses import dataclass

import numpy as np

from lib.estimation.objective import Objective
from lib.estimation.replay import Floats

GRADIENT_LIMIT = 1e-4
CURVATURE_LIMIT = 1e-8  # least eigenvalue of the Hessian, scaled to a unit diagonal
STEP_LIMIT = 1e-3  # on a slope that levels off the gradient vanishes, but Newton's next step does not
LOG_SE_LIMIT = 2.0  # beyond this, the 95% interval spans a factor of more than 2,500
BOUND_DISTANCE = 1e-6
PENALTY_LIMIT = 1e-12


@dataclass(frozen=True)
class Verdict:
    max_gradient: float
    positive_definite: bool
    on_bounds: tuple[str, ...]
    problems: tuple[str, ...]
    covariance: Floats | None  # of the free vector; only where there are no problems


def judge(objective: Objective, point: Floats) -> Verdict:
    space = objective.space
    value, gradient = objective(point)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return Verdict(np.nan, False, (), ("the likelihood could not be computed",), None)

    at_lower, at_upper = point - space.lower < BOUND_DISTANCE, space.upper - point < BOUND_DISTANCE
    resting = at_lower & (gradient >= 0) & np.array([p.may_rest_on_lower_bound for p in space.free], dtype=bool)
    on_bounds = np.flatnonzero((at_lower | at_upper) & ~resting)
    problems = [f"{space.free[i]} ran to its {'lower' if at_lower[i] else 'upper'} bound" for i in on_bounds]
    penalties = objective.terms_at(point, objective.penalties)
    problems += [fault for fault, penalty in penalties.items() if penalty > PENALTY_LIMIT]

    inside = np.flatnonzero(~(at_lower & (gradient >= 0)) & ~(at_upper & (gradient <= 0)))
    titles = np.array([str(space.free[i]) for i in inside])
    max_gradient = float(abs(gradient[inside]).max(initial=0))
    if max_gradient > GRADIENT_LIMIT:
        steepest = titles[abs(gradient[inside]).argmax()]
        problems.append(f"the gradient for {steepest} is {max_gradient:.2g}, above the limit of {GRADIENT_LIMIT:g}")

    hessian = objective.hessian(point)[np.ix_(inside, inside)]
    undetermined = _flat_direction(hessian)
    positive_definite = not undetermined.any()
    covariance = np.zeros((len(point), len(point)))
    if positive_definite:
        scale = np.outer(*2 * [np.sqrt(np.diag(hessian))])
        covariance[np.ix_(inside, inside)] = np.linalg.inv(hessian / scale) / scale
        loose = np.array([p.log_scale for p in space.free], dtype=bool) & (np.diag(covariance) > LOG_SE_LIMIT**2)
        drifting = abs(covariance @ gradient) > STEP_LIMIT * np.maximum(1, abs(point))
        undetermined = (loose | (drifting & (max_gradient <= GRADIENT_LIMIT)))[inside]
    if undetermined.any():
        symptom = "the likelihood is almost flat" if positive_definite else "the Hessian is not positive definite"
        problems.append(f"{symptom} in {', '.join(titles[undetermined])}")
    bounded = tuple(str(space.free[i]) for i in on_bounds)
    return Verdict(max_gradient, positive_definite, bounded, tuple(problems), None if problems else covariance)


def _flat_direction(hessian: Floats) -> np.ndarray:
    """The parameters that make up a direction with no upward curvature, if there is one."""
    diagonal = np.diag(hessian)
    flat = ~(diagonal > 0) | ~np.isfinite(hessian).all(axis=1)
    if flat.any() or not len(flat):
        return flat
    curvatures, axes = np.linalg.eigh(hessian / np.outer(*2 * [np.sqrt(diagonal)]))
    return (abs(axes[:, 0]) > abs(axes[:, 0]).max() / 3) & (curvatures[0] < CURVATURE_LIMIT)
