"""Spends the effort where it shows: on each member's likeliest failures, and most on the ship's.

Every problem first gets its design points, with probes for any that are hidden. Those that make up
a member's pf are then corrected by line sampling. The few that make up the ship's pf are screened
as closely as a row of `batch` is.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat

import numpy as np

from hullsure.plugin import Array, Indices
from hullsure.plugins.ship.screening.problems import Effort, Problems
from hullsure.reliability import REACH, SEARCH, LineBudget

ROUGH = Effort(
    search=replace(SEARCH, tolerance=0.1, iterations=6, backtracks=3),
    probes=0,
    lines=None,
    tolerance=0.4,
)
CAREFUL = Effort(
    search=replace(SEARCH, tolerance=0.05, iterations=6, backtracks=3),
    probes=16,
    lines=LineBudget(0.1, 0.2, thoroughness=1, most_lines=32),
    tolerance=0.1,
)
FINE = Effort(
    search=SEARCH,
    probes=128,
    lines=LineBudget(0.015, 0.05, thoroughness=1, most_lines=256),
    tolerance=0.04,
)

# A problem whose beta is so much higher than another's adds little to it, though that of its
# linearised limit state is somewhat off.
NEGLIGIBLE_BEYOND = 0.8
MOST_FINE = 40  # problems of each check


def screen(
    all_problems: Sequence[Problems], member_count: int, survived: int, threads: int
) -> None:
    """Give every problem its betas."""
    _solve(all_problems, ROUGH, [None] * len(all_problems), threads)

    lowest = lowest_betas(all_problems, member_count)
    chosen = []
    for problems in all_problems:
        beta = problems.betas.beta
        matters = (beta < lowest[problems.member] + NEGLIGIBLE_BEYOND) & (np.abs(beta) < REACH)
        chosen.append(np.flatnonzero(matters[:, survived:].any(axis=1)))
    _solve(all_problems, CAREFUL, chosen, threads)
    refine_the_weakest(all_problems, member_count, survived, threads)


def screen_again(
    all_problems: Sequence[Problems],
    member_count: int,
    survived: int,
    threads: int,
    is_for_comparison: bool = False,
) -> None:
    """Give betas to problems that `Problems.of_members` has made.

    For a comparison only the ship's own beta is wanted, and less closely.
    """
    if is_for_comparison:
        _solve(all_problems, ROUGH, [None] * len(all_problems), threads)
        refine_the_weakest(all_problems, member_count, survived, threads, CAREFUL)
    else:
        screen(all_problems, member_count, survived, threads)


def refine_the_weakest(
    all_problems: Sequence[Problems],
    member_count: int,
    survived: int,
    threads: int,
    effort: Effort = FINE,
) -> None:
    """Screen closely the problems that are nearest to the weakest of the ship in any year."""
    weakest = lowest_betas(all_problems, member_count).min(axis=0).clip(-REACH, REACH)
    chosen = []
    for problems in all_problems:
        above_weakest = (problems.betas.beta.clip(min=-REACH) - weakest)[:, survived:].min(axis=1)
        nearest = np.argsort(above_weakest, kind="stable")[:MOST_FINE]
        chosen.append(np.sort(nearest[above_weakest[nearest] < NEGLIGIBLE_BEYOND]))
    _solve(all_problems, effort, chosen, threads)


def _solve(
    all_problems: Sequence[Problems], effort: Effort, chosen: Sequence[Indices | None], threads: int
) -> None:
    """Solve the chosen problems of each check. The checks share the threads."""
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(Problems.solve, all_problems, repeat(effort), chosen))
        except BaseException:  # such as Ctrl-C, after which the other threads must end too
            for problems in all_problems:
                problems.is_cancelled = True
            raise


def lowest_betas(all_problems: Sequence[Problems], member_count: int) -> Array:
    """Return the beta of each member's weakest problem, as (member, year)."""
    year_count = all_problems[0].betas.beta.shape[1]
    lowest = np.full((member_count, year_count), np.inf)
    for problems in all_problems:
        members = problems.check.members
        by_condition = problems.betas.beta.reshape(-1, len(members), year_count)
        lowest[members] = np.minimum(lowest[members], by_condition.min(axis=0))
    return lowest
