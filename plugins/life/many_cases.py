"""Screens many cases of one study through the years of a life.

A *case* is the study with one row of a table's values. *Screening* estimates all cases together. A
case that it does not *settle* gets None, and is then solved in full by itself.
"""

from functools import partial

import numpy as np
from scipy.special import ndtri

from hullsure import Cases, Estimate, Problem
from hullsure.plugin import Array, Indices
from hullsure.plugins.life.keys import Life
from hullsure.plugins.life.lifetime import renewed_axes
from hullsure.reliability import Z_95, OverYears, Screening, YearlyScreening


def screen_lives(
    cases: Cases, life: Life, target_cov: float | None
) -> list[dict[str, Estimate] | None]:
    """Return each case's pf over the whole life, or None where screening cannot settle it."""
    problem = cases.problem
    if not cases.are_all_random:
        return [None] * cases.count
    lives = {event: _lives(cases, event, life, target_cov) for event in problem.events}
    estimates: list[dict[str, Estimate] | None] = []
    for case in range(cases.count):
        of_case = {event: lives[event][case] for event in lives}
        estimates.append(_estimates(cases, case, of_case))
    return estimates


def _lives(
    cases: Cases, event: str, life: Life, target_cov: float | None
) -> list[OverYears | None]:
    """Return one event's pf over the life in each case, or None where it is not settled."""
    problem = cases.problem
    has_models = cases.has_models(event)
    axes = problem.axes_of(event)
    yearly = YearlyScreening(
        screening=Screening.of(len(axes), has_models, problem.generator("screening"), target_cov),
        margins=partial(_margins, cases, event, life.time),
        years=life.years,
        renewed=renewed_axes(problem, life)[axes],
        # A linearised margin stands poorly for the corner in which a parallel system fails.
        screens_every_year=not has_models or _has_parallel(problem, event),
    )
    return yearly.solve(cases.count)


def _has_parallel(problem: Problem, event: str) -> bool:
    """Tell whether an event is, or holds, a parallel system."""
    system = problem.systems.get(event)
    if system is None:
        return False
    return not system.series or any(_has_parallel(problem, name) for name in system.members)


def _margins(
    cases: Cases, event: str, time: str, among: Indices, years: Indices, u: Array
) -> Array:
    """Return the margins of the cases `among`. Screening counts its years from 0."""
    return cases.margins_on_axes(event, among, u, {time: np.asarray(years + 1, float)})


def _estimates(
    cases: Cases, case: int, lives: dict[str, OverYears | None]
) -> dict[str, Estimate] | None:
    """Return one case's estimates, if all its events are settled."""
    settled = {event: life for event, life in lives.items() if life}
    if len(settled) < len(lives):
        return None
    problem = cases.problem
    estimates = {}
    for event, (pf, error, regions) in settled.items():
        cases.fails_in(case, event, regions.on(problem.axes_of(event), problem.dimension))
        interval = max(pf - Z_95 * error, 0), min(pf + Z_95 * error, 1)
        estimates[event] = Estimate(pf=pf, beta=-ndtri(pf), cov=error / pf, interval=interval)
    return estimates
