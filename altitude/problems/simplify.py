"""A search leaves turns and changes of thrust that gain next to nothing. This takes them out."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.cores import side_by_side
from ...data.track import Track
from ..search.run import search
from ..search.shade import shade
from ..search.staged import StagedSearch
from .encoding.joint import JointProblem

# The shares of fuel and of noise that a design may give up for each leg saved, and for all its other changes.
_SLACK = np.array([0.001, 0.004])
_FIT_TRIES = 8  # a fit that is going to be close gets there in a few
_WIDENINGS = (0.0, 0.02, 0.06)  # of a fitted track's radii, which may have come out just too tight
_MENDABLE = 20  # times the slack: a design that starts further off is not polished
_POLISHERS = 16
_POLISH_RADIUS = 0.15  # of the radius where a local search begins


@dataclass(frozen=True, eq=False)
class _Design:
    row: int  # among those given
    x: Floats
    limits: Floats  # of fuel and noise


def simplified_designs(
    problem: JointProblem, x: Floats, marks: tuple[float, float], budget: int, seed: int, staged: StagedSearch
) -> list[tuple[JointProblem, Floats]]:
    """For each row, the plainest design that is nearly as good, with the problem that it belongs to.

    `marks` are a fuel allowance and a noise: a design that is within either stays so. Each track is fitted
    with one turn, then two, and so on. The budget goes on mending the fits of the quietest design within the
    allowance, which is the one that is likely to be recommended.
    """
    objectives = problem.evaluate(x, np.full(len(x), np.inf)).objectives
    fuel_kg, noise = objectives.T
    slack = _SLACK * np.column_stack([fuel_kg, np.minimum(abs(noise), np.ptp(noise))])
    slack[:, 1] = np.maximum(slack[:, 1], problem.scorer.noise_resolution / 2)
    caps = np.where(objectives <= marks, marks, np.inf)
    chief = int(np.lexsort((noise, np.maximum(fuel_kg, marks[0])))[0])
    encoding, legs = problem.encoding, _leg_counts(problem, x)
    tracks, turns = encoding.decode(x)[0], encoding.track.turns
    found: dict[int, tuple[JointProblem, Floats]] = {}

    def keep(owner: JointProblem, designs: list[_Design]) -> None:
        for design, plain in zip(designs, _with_plain_values(owner, designs), strict=True):
            found[design.row] = owner, plain

    def fitted(fewer: JointProblem, row: int) -> _Design | None:
        fits = _fits(fewer, tracks[row], x[row, encoding.track_variables :])
        saved = int(legs[row] - _leg_counts(fewer, fits)[0])
        limits = np.minimum(objectives[row] + saved * slack[row], caps[row])
        share = budget // (turns - 1) if row == chief else 0
        fit = _within(fewer, fits, limits, slack[row], share, seed, staged) if saved > 0 else None
        return None if fit is None else _Design(row, fit, limits)

    made = [encoding.track.turns_made(tracks[row]) for row in range(len(x))]
    for count in range(1, turns):
        fewer = replace(problem, encoding=replace(encoding, track=replace(encoding.track, turns=count)))
        rows = [row for row in range(len(x)) if row not in found and made[row] > count]
        keep(fewer, list(filter(None, side_by_side([partial(fitted, fewer, row) for row in rows]))))
    limits = np.minimum(objectives + slack, caps)
    keep(problem, [_Design(row, x[row], limits[row]) for row in range(len(x)) if row not in found])
    return [found[row] for row in range(len(x))]


def _leg_counts(problem: JointProblem, x: Floats) -> Ints:
    tracks = problem.encoding.decode(x)[0]
    return np.array([len(tracks[row].legs) for row in range(len(x))])


def _fits(problem: JointProblem, track: Track, climb: Floats) -> Floats:
    fitted = problem.encoding.track.vector(track, _FIT_TRIES)
    return np.array([np.r_[problem.encoding.track.widened(fitted, share), climb] for share in _WIDENINGS])


def _within(
    problem: JointProblem,
    x: Floats,
    limits: Floats,
    slack: Floats,
    budget: int,
    seed: int,
    staged: StagedSearch,
) -> Floats | None:
    """The quietest flyable design within the limits: one of these, or else one that a polish finds."""
    scores = problem.evaluate(x, np.full(len(x), np.inf))
    objectives, violation = scores.objectives, scores.violation
    is_good = (violation == 0) & (objectives <= limits).all(axis=1)
    if budget > len(x) and (objectives <= limits + _MENDABLE * slack).all(axis=1).any():

        def goal(objectives: Floats) -> tuple[Floats, Floats]:
            return objectives[:, 1], objectives[:, 0] / limits[0] - 1

        optimiser = partial(shade, goal=goal, radius=_POLISH_RADIUS * problem.encoding.radius)
        options = {"budget": budget, "seed": seed, "starts": x, "population": _POLISHERS}
        result = staged.run(partial(search, problem, optimiser), (problem.encoding, seed), 0.0, **options)
        x, objectives = result.x, result.objectives
        is_good = (result.violation == 0) & (objectives <= limits).all(axis=1)
    return x[is_good][np.lexsort(objectives[is_good].T)[0]] if is_good.any() else None


def _with_plain_values(problem: JointProblem, designs: list[_Design]) -> Floats:
    """Each variable in turn takes its plain value, where that keeps the design within its limits."""
    x, limits = np.array([one.x for one in designs]), np.array([one.limits for one in designs])
    for variable, value in problem.encoding.simplifications() if designs else ():
        simpler = x.copy()
        simpler[:, variable] = value
        scores = problem.evaluate(simpler, np.zeros(len(x)))
        as_good = (scores.violation == 0) & (scores.objectives <= limits).all(axis=1)
        as_good &= _leg_counts(problem, simpler) <= _leg_counts(problem, x)
        x[as_good] = simpler[as_good]
    return x
