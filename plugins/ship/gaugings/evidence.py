"""Gives the ship's pf without her evidence, and tests the map that stands for the posterior."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from hullsure.plugin import Array, Indices, Mask, Run
from hullsure.plugins.ship.girder.proof import prove_surrogates
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.screening.unions import SeriesOfMembers, betas_of_members
from hullsure.plugins.ship.states.states import States
from hullsure.reliability import REACH
from hullsure.schemas import Prior

# Without the evidence a member could govern if its beta is so near that of the weakest member that
# has the same steel. A member that was gauged may have been moved further.
NEAR_WEAKEST = 1.5
NEAR_IF_GAUGED = 2.5

TESTED_WITHIN = 1.5  # in beta, above the ship's weakest: the problems at which the map is tested
MOST_TESTED = 6  # of each check
TEST_POINTS = 8192
TOLERANCE = 0.1  # in beta
FARTHEST_TESTED = 2.5  # standard deviations, beyond which the sample has too few points
STEP = 0.1  # of a finite difference


def prior_of(all_problems: Sequence[Problems], states: States, run: Run) -> Prior | None:
    """Return the ship's probabilities without any evidence or gaugings, if she has either."""
    if not (len(states.posterior.axes) or states.gauged):
        return None
    survived = run.timeline.survived if run.timeline else 0
    without = states.without_evidence()
    weakest = []
    for problems in all_problems:
        weakest.append(problems.of_members(_could_govern(problems, states, survived), without))
    members = np.unique(np.concatenate([problems.check.members for problems in weakest]))
    efforts.screen_again(weakest, members.max() + 1, survived, run.workers, is_for_comparison=True)
    prove_surrogates(weakest, members.max() + 1, run)
    betas = betas_of_members(weakest, members, len(states.formulas.loads), states.is_renewed)
    estimate = SeriesOfMembers(weakest, without, states.is_own, run).estimate(betas.in_all)
    return Prior.model_validate({key: getattr(estimate, key) for key in Prior.model_fields})


def _could_govern(problems: Problems, states: States, survived: int) -> Indices:
    """Return the members of one check that are near the weakest of their own group."""
    members = problems.check.members
    if problems.check.reads_every_member:
        return members
    beta = problems.betas.beta[:, survived:].reshape(-1, len(members), states.year_count - survived)
    beta = beta.min(axis=0).clip(-REACH, REACH)  # (member, year)
    is_gauged = (
        states.gauged.row_of[members] >= 0 if states.gauged else np.zeros(len(members), bool)
    )
    keys = np.column_stack([key_of[members] for key_of in states.key_of.values()])
    group_of = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    is_near = np.zeros(len(members), bool)
    for group in range(group_of.max() + 1):
        is_in = group_of == group
        # One that was gauged thin may stand alone, so it does not set the level for the others.
        is_typical = is_in & ~is_gauged
        weakest = beta[is_typical].min(axis=0, initial=np.inf)
        if is_typical.sum() < is_in.sum() / 2:
            weakest = np.quantile(beta[is_in], 0.05, axis=0)
        allowance = np.where(is_gauged[is_in], NEAR_IF_GAUGED, NEAR_WEAKEST)
        is_near[is_in] = (beta[is_in] - weakest).min(axis=1) < allowance
    return members[is_near]


def warn_of_rough_map(all_problems: Sequence[Problems], states: States, run: Run) -> None:
    """Warn if the posterior's own points give the weakest members other betas than its map does."""
    survived = run.timeline.survived if run.timeline else 0
    lowest = min(problems.betas.beta[:, survived:].min() for problems in all_problems)
    # Gaugings are sampled through the map of any [evidence], so that one is tested too.
    given_evidence = states.without_gaugings()
    generator = run.problem.generator("map")
    errors: list[float] = []
    for problems in all_problems if len(states.posterior.axes) else ():
        tested = _tested(problems, states, survived, lowest)
        errors += _map_errors(problems, tested, states, survived, generator)
        if states.gauged and len(given_evidence.posterior.axes) and len(tested):
            ungauged = problems.of_members(np.unique(problems.member[tested]), given_evidence)
            ungauged.solve(efforts.ROUGH)
            tested = _tested(ungauged, states, survived, ungauged.betas.beta[:, survived:].min())
            errors += _map_errors(ungauged, tested, given_evidence, survived, generator)
    if errors:
        error = max(errors) if max(errors) > 0 else min(errors)
        run.setup.warn(
            "rough-posterior",
            "the evidence ties the variables together in a way that [ship] follows only roughly, "
            f"so the betas of her weakest members may be too {'high' if error > 0 else 'low'} by "
            f"about {abs(error):.2f}. Let fewer random variables explain each observation. With "
            "few gaugings, give ship.scatter a number.",
            trusted=error < 0,
        )


def _tested(problems: Problems, states: States, survived: int, lowest: float) -> Indices:
    """Return the weakest problem of each key of the wastage, if it is near the ship's weakest."""
    beta = problems.betas.beta[:, survived:].min(axis=1)
    matters = (beta < lowest + TESTED_WITHIN) & (beta > 0) & (beta < REACH)
    weakest_first = np.flatnonzero(matters)[np.argsort(beta[matters], kind="stable")]
    if problems.check.reads_every_member:
        return weakest_first[:1]
    keys = states.key_of["wastage"][problems.member[weakest_first]]
    return weakest_first[np.sort(np.unique(keys, return_index=True)[1])][:MOST_TESTED]


def _map_errors(
    problems: Problems,
    tested: Indices,
    states: States,
    survived: int,
    generator: np.random.Generator,
) -> list[float]:
    """Return the beta by the map less that by the sample, wherever that is beyond the tolerance."""
    by_sample = states.posterior.sample(TEST_POINTS)
    by_map = np.zeros(by_sample.shape)
    is_updated = np.isin(np.arange(len(states.axes)), states.posterior.axes)
    by_map[:, is_updated] = generator.standard_normal((len(by_map), is_updated.sum()))
    errors = []
    for problem, year in zip(tested, problems.worst_years(survived)[tested], strict=True):
        section = _Section(problems, problem, year, is_updated)
        if section.can_be_tested:
            mapped, mapped_error = section.beta(by_map)
            sampled, sampled_error = section.beta(by_sample)
            if abs(mapped - sampled) > max(TOLERANCE, 3 * np.hypot(mapped_error, sampled_error)):
                errors.append(mapped - sampled)
    return errors


class _Section:
    """This is a problem's limit state through its design point, exact in the updated variables.

    It is linear in the others, so that each point of the former has a pf in closed form.
    """

    def __init__(self, problems: Problems, problem: int, year: int, is_updated: Mask) -> None:
        self._problems = problems
        self._problem = problem
        self._year = year
        dimension = problems.dimension
        self._basis = problems.on_ships_axes(np.full(dimension, problem), np.eye(dimension))
        u = problems.betas.design_points(np.array([problem]), np.array([year]))[0]
        z = u @ self._basis
        self._others = np.where(is_updated, 0, z)
        self._beta = np.linalg.norm(z) or 1
        self._share = 1 - self._others @ self._others / self._beta**2  # of the updated variables
        before, after = self._margins(np.outer([1 - STEP / self._beta, 1 + STEP / self._beta], z))
        self._slope = (before - after) / (2 * STEP)
        self.can_be_tested = z.any() and self._slope > 0

    def _margins(self, z: Array) -> Array:
        problems, years = np.full(len(z), self._problem), np.full(len(z), self._year)
        return self._problems.margins(problems, years, z @ self._basis.T)

    def beta(self, points: Array) -> tuple[float, float]:
        """Return its beta and the standard error of that, from points of the updated variables."""
        distance = (
            self._beta * (1 - self._share) + self._margins(self._others + points) / self._slope
        )
        # If the updated variables govern, the others are widened until the sample has failures.
        least_total = self._beta * np.sqrt(max(self._share, 0)) / FARTHEST_TESTED
        total = max(1, least_total)
        pfs = ndtr(-np.nan_to_num(distance) / np.sqrt(max(total - self._share, 1e-6)))
        pf = max(pfs.mean(), 1e-300)
        beta = -ndtri(pf)
        error = pfs.std() / pf / np.sqrt(len(pfs)) / max(beta, 1)
        return float(beta * np.sqrt(total)), float(error * np.sqrt(total))
