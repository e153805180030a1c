"""Proves the girder's surrogates against Smith's method, at the design points that they gave.

A surrogate that misses learns those points, and the problems are solved again. A problem that it
still misses after some lessons is solved by Smith's method itself.
"""

from collections.abc import Sequence

import numpy as np

from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.girder.check import GirderCheck
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.reliability import REACH

TOLERANCE = 0.03  # in beta
# A beta above this is that of a pf under 3e-7. Its tolerance grows, by this share of the excess.
STRICT_UP_TO = 5.0
GROWTH = 0.1
PROVED_YEARS = 4  # of each problem, besides its worst
LESSONS = 8
STEP = 0.2  # standard deviations to each side of a design point, for the slope of the usage


@np.errstate(all="ignore")
def prove_surrogates(all_problems: Sequence[Problems], member_count: int, run: Run) -> None:
    """Solve the girder's problems again, until Smith's method bears out all their betas."""
    survived = run.timeline.survived if run.timeline else 0
    for problems in all_problems:
        if not isinstance(problems.check, GirderCheck):
            continue
        corrected = _correct(problems, problems.check, survived)
        weakest = efforts.lowest_betas(all_problems, member_count).min(axis=0)
        above_weakest = (problems.betas.beta[corrected] - weakest)[:, survived:].min(axis=1)
        nearest = np.argsort(above_weakest, kind="stable")[: efforts.MOST_FINE]
        matter = corrected[np.sort(nearest[above_weakest[nearest] < efforts.NEGLIGIBLE_BEYOND])]
        if len(matter):
            problems.solve(efforts.FINE, matter)


def _correct(problems: Problems, check: GirderCheck, survived: int) -> Indices:
    """Teach the surrogates, and return the problems that were solved again."""
    is_corrected = np.zeros(problems.count, bool)
    unproved = np.arange(problems.count)
    for lesson in range(LESSONS + 1):
        chosen, years = _problems_and_years(problems, unproved, survived)
        if not len(chosen):
            break
        state = problems.at_design_points(chosen, years)
        allowed = _allowed_errors(problems, chosen, years)
        unproved = np.unique(chosen[check.learn_misses(problems.member[chosen], state, allowed)])
        if not len(unproved):
            break
        if lesson == LESSONS:
            check.give_up_surrogate(problems.member[unproved], problems.condition[unproved])
        problems.solve(efforts.CAREFUL, unproved)
        is_corrected[unproved] = True
    return np.flatnonzero(is_corrected)


def _problems_and_years(
    problems: Problems, unproved: Indices, survived: int
) -> tuple[Indices, Indices]:
    """Return the pairs of a problem and a year whose design points are to be proved."""
    beta = problems.betas.beta[unproved]
    is_wanted = np.zeros(beta.shape, bool)
    is_wanted[:, np.linspace(survived, beta.shape[1] - 1, PROVED_YEARS).astype(int)] = True
    is_wanted[np.arange(len(unproved)), problems.worst_years(survived)[unproved]] = True
    rows, years = np.nonzero(is_wanted & (np.abs(beta) < REACH))
    return unproved[rows], years


def _allowed_errors(problems: Problems, chosen: Indices, years: Indices) -> Array:
    """Return the share of the usage that moves each of these betas by its tolerance."""
    u = problems.betas.design_points(chosen, years)
    step = STEP * np.nan_to_num(u / np.linalg.norm(u, axis=1, keepdims=True))
    # Near failure a margin is minus half the logarithm of the usage.
    rise = problems.margins(chosen, years, u - step) - problems.margins(chosen, years, u + step)
    excess = (np.abs(problems.betas.beta[chosen, years]) - STRICT_UP_TO).clip(min=0)
    return (TOLERANCE + GROWTH * excess) * np.abs(np.nan_to_num(rise)) / STEP
