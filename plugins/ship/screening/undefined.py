"""Warns where a member's likeliest failure is only that one of the formulas has no value."""

from collections.abc import Sequence

import numpy as np

from hullsure.plugin import Run, listed
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.states.states import States

MATTERS_WITHIN = 1.0  # of the weakest beta
MOST_TRIED = 200  # problems of each check
# A design point lies on the edge of its failures, and was found only roughly.
PAST_THE_EDGE = np.array([1.0, 1.1, 1.3])


@np.errstate(all="ignore")
def warn_of_undefined_formulas(
    all_problems: Sequence[Problems], states: States, survived: int, run: Run
) -> None:
    """Warn of the formulas that have no value where the weakest members fail."""
    weakest = min(problems.betas.beta[:, survived:].min() for problems in all_problems)
    undefined: set[str] = set()
    for problems in all_problems:
        lowest = problems.betas.beta[:, survived:].min(axis=1)
        nearest = np.argsort(lowest, kind="stable")[:MOST_TRIED]
        nearest = nearest[lowest[nearest] < weakest + MATTERS_WITHIN]
        years = problems.worst_years(survived)[nearest]
        rows, u = problems.betas.starts(nearest, years)
        conditions = problems.condition[nearest[rows]]
        z = problems.on_ships_axes(nearest[rows], u) if len(rows) else u
        for condition in np.unique(conditions).tolist():
            names = [*states.formulas_of(condition, None), problems.error]
            points = np.repeat(np.flatnonzero(conditions == condition), len(PAST_THE_EDGE))
            beyond = np.resize(PAST_THE_EDGE, len(points))[:, None] * z[points]
            _, values = states.at_points(conditions[points], years[rows[points]], beyond)
            for name, column in zip(names, values(names, slice(None)), strict=True):
                if not np.isfinite(column).all():
                    undefined.add(name)
    if undefined:
        run.setup.warn(
            "failed-calls",
            f"{listed(sorted(undefined))} has no value near the weakest members' design points. "
            "Such a point counts as a failure, so beta may be far too low. Keep the variables "
            "within the expression's range, for example with `truncate`.",
            trusted=False,
        )
