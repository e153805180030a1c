"""Where each problem stands: by its beta in its worst year or, with no scatter, by its usage."""

from collections.abc import Sequence

import numpy as np

from hullsure.plugin import Array, Indices
from hullsure.plugins.ship.checks.doubts import COULD_GOVERN_FROM, COULD_GOVERN_WITHIN
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.states import States
from hullsure.reliability import Points

# Where usages stand for betas, the highest counts as a usual beta, and the others fall from it as
# they do when doubts are weighed.
USUAL_BETA = 3.5
BETA_PER_LOG_USAGE = COULD_GOVERN_WITHIN / -np.log(COULD_GOVERN_FROM)
LEAST_ERROR = 0.05  # a normal model error may be nothing at a remote design point


class Standings:
    """This ranks the problems of all checks on one scale."""

    def __init__(self, states: States, survived: int, uses_scatter: bool) -> None:
        self._states = states
        self.survived = survived
        self.uses_scatter = uses_scatter
        self.is_by_beta = uses_scatter and len(states.axes) > 0
        self._highest_usage = 1.0

    def set_scale(self, all_problems: Sequence[Problems]) -> None:
        """Fix the usage that counts as the usual beta, before any solve changes the usages."""
        if not self.is_by_beta:
            highest = max(self.usages(problems).max() for problems in all_problems)
            self._highest_usage = highest or 1.0

    def _by_year(self, problems: Problems) -> Array:
        """Return the usages at the means, as (open year, problem)."""
        usages = []
        for year in range(self.survived, self._states.year_count):
            usages.append(problems.usages_at_means(np.full(problems.count, year)))
        return np.nan_to_num(usages, nan=0)

    def usages(self, problems: Problems) -> Array:
        """Return each problem's usage at the means, in its worst year."""
        if self.is_by_beta:
            return np.nan_to_num(problems.usages_at_means(self.years(problems)), nan=0)
        return self._by_year(problems).max(axis=0)

    def years(self, problems: Problems) -> Indices:
        """Return each problem's worst year, or the latest of several such."""
        if self.is_by_beta:
            return problems.worst_years(self.survived)
        return self._states.year_count - 1 - self._by_year(problems)[::-1].argmax(axis=0)

    @np.errstate(divide="ignore")
    def betas(self, problems: Problems) -> Array:
        """Return each problem's beta in its worst year, or what stands for that."""
        if self.is_by_beta:
            return np.nan_to_num(problems.betas.beta[:, self.survived :].min(axis=1), nan=np.inf)
        return USUAL_BETA - BETA_PER_LOG_USAGE * np.log(self.usages(problems) / self._highest_usage)

    def design_points(self, problems: Problems, chosen: Indices) -> Points:
        """Return the points at which these problems fail in their worst years, by their rows.

        A problem's likeliest comes first. With no scatter, its only point stands for the means.
        """
        if self.is_by_beta:
            return problems.betas.starts(chosen, self.years(problems)[chosen])
        return Points(np.arange(len(chosen)), np.zeros((len(chosen), problems.dimension)))

    def state(
        self, problems: Problems, chosen: Indices, years: Indices, u: Array | None = None
    ) -> tuple[State, Array]:
        """Return the state and the model error at each problem's point, or at its likeliest."""
        if self.is_by_beta:
            points = problems.betas.design_points(chosen, years) if u is None else u
            state, errors = problems.state_at(chosen, years, points)
        else:
            state, values = self._states.at_means(problems.condition[chosen], years)
            errors = values([problems.error], slice(None))[0]
        return state, np.maximum(errors, LEAST_ERROR)
