"""Joins the problems: into each member's betas, and into the ship's as a series system."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from hullsure import Estimate
from hullsure.plugin import Array, Indices, Mask, Run
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.states.states import States
from hullsure.reliability import (
    Z_95,
    EquivalentPlanes,
    FirstFailures,
    Members,
    annual_given_survival,
    cov_of_regions,
    embedded,
    first_failures_of,
    no_likelier_than_parts,
    union_of_planes,
)
from hullsure.schemas import Target, Year

MOST_VALUES = 2_000_000  # in the normals of the members that are joined at once
NEGLIGIBLE = 1e-6  # of the likeliest problem's pf in each year; a rarer one is not in the ship's
TARGET_COV = 0.015  # of the sampling of the ship's union
WORN_OUT = 0.05  # where less survives, the ship's annual pf is that of her weakest member


class AnnualBetas(NamedTuple):
    """Each is given survival to the start of its year."""

    by_condition: Array  # (condition, member, year)
    in_all: Array  # (member, year)


def annual_betas(
    all_problems: Sequence[Problems], member_count: int, condition_count: int, is_renewed: Mask
) -> AnnualBetas:
    """Return the members' betas by any check, in each condition and in all of them."""
    return betas_of_members(all_problems, np.arange(member_count), condition_count, is_renewed)


def betas_of_members(
    all_problems: Sequence[Problems], chosen: Indices, condition_count: int, is_renewed: Mask
) -> AnnualBetas:
    """Return the same for some members, in their order."""
    year_count, count = all_problems[0].betas.beta.shape[1], len(chosen)
    betas = AnnualBetas(
        np.empty((condition_count, count, year_count)), np.empty((count, year_count))
    )
    part_count = 1 + count * year_count * len(is_renewed) * condition_count // MOST_VALUES
    for places in np.array_split(np.arange(count), min(part_count, count)):
        by_condition = []
        for condition in range(condition_count):
            by_check = [
                _planes(problems, condition, chosen[places], is_renewed)
                for problems in all_problems
            ]
            planes = union_of_planes(by_check)
            betas.by_condition[condition, places] = annual_given_survival(planes, is_renewed)
            by_condition.append(planes)
        in_all = annual_given_survival(union_of_planes(by_condition), is_renewed)
        betas.in_all[places] = no_likelier_than_parts(in_all, betas.by_condition[:, places])
    return betas


def _planes(
    problems: Problems, condition: int, members: Indices, is_renewed: Mask
) -> EquivalentPlanes:
    """Return the planes as (member, year). A member that lacks the check never fails by it."""
    checked = problems.check.members
    has_check = np.isin(members, checked)
    chosen = condition * len(checked) + np.searchsorted(checked, members[has_check])
    of_checked = problems.equivalent_planes(chosen, is_renewed)
    shape = len(members), of_checked.beta.shape[1]
    planes = EquivalentPlanes(
        np.full(shape, np.inf), np.zeros((*shape, len(is_renewed))), np.zeros(shape)
    )
    for column, values in zip(planes, of_checked, strict=True):
        column[has_check] = values
    return planes


class SeriesOfMembers:
    """This is the ship, which fails if any of her members does."""

    def __init__(
        self, all_problems: Sequence[Problems], states: States, is_own: Mask, run: Run
    ) -> None:
        """`is_own` tells the axes of which each member has a value of its own."""
        self._all_problems = all_problems
        self._states = states
        self._is_own = is_own
        # In a half model, a member's mirror image fails apart from it only by its own variables.
        self._counts_images = is_own.any() and states.has_image.any()
        self._run = run
        self._survived = run.timeline.survived if run.timeline else 0
        self._is_renewed = states.are_of(list(run.timeline.renewed) if run.timeline else [])

    def estimate(self, member_betas: Array, cov_of_drops: float = 0.0) -> Estimate:
        """Return her pf. `member_betas` are annual, as (member, year).

        `cov_of_drops` is the doubt that is left in the members which only the rule has checked.
        """
        year_count = member_betas.shape[1]
        generator = self._run.problem.generator("ship")
        regions = self._regions()
        failures = first_failures_of(regions, year_count, self._survived, generator, TARGET_COV)
        member_pfs = ndtr(-member_betas[:, self._survived :])
        with np.errstate(divide="ignore"):
            over_life = -np.expm1(np.log1p(-member_pfs).sum(axis=1))
        halves = 2 if self._counts_images else 1
        bounds = float(over_life.max()), min(halves * float(over_life.sum()), 1.0)
        if not bounds[0]:
            return Estimate(pf=0, years=self._years(np.zeros(year_count), failures, 0))

        survival = 1 - np.cumsum(failures.pf) + failures.pf  # to the start of each year
        annual = failures.pf / np.maximum(survival, WORN_OUT)
        annual = np.where(survival < WORN_OUT, ndtr(-member_betas.min(axis=0)), annual).clip(0, 1)
        with np.errstate(divide="ignore"):
            sampled = float(-np.expm1(np.log1p(-annual[self._survived :]).sum()))
        pf = float(np.clip(sampled, *bounds))
        if pf < 0.5 and sampled:  # the years then add up to the life, as the bounds have left it
            annual *= pf / sampled
        elif not sampled:
            annual = ndtr(-member_betas.min(axis=0))

        summed_pf = max(float(regions.pf[regions.year >= self._survived].sum()), pf)
        common_cov = float(np.hypot(cov_of_regions(pf, summed_pf), self._weakest_cov()))
        common_cov = float(np.hypot(common_cov, cov_of_drops)) * (1 - pf)
        cov = float(np.hypot(failures.total_error[-1] / pf, common_cov))
        years = self._years(annual, failures, common_cov)
        return Estimate(
            pf=pf,
            beta=-ndtri(pf),
            cov=cov,
            interval=_interval(pf, cov),
            simple_bounds=bounds,
            years=years,
            target=self._target(years),
            **self._sensitivities(failures.direction),
        )

    def _regions(self) -> Members:
        """Return the half-spaces of all the problems that add anything to the ship's pf."""
        lowest = np.min(
            [problems.betas.beta.min(axis=0) for problems in self._all_problems], axis=0
        )
        highest_that_counts = -ndtri(NEGLIGIBLE * ndtr(-lowest))
        columns: list[tuple[Any, ...]] = []
        for problems in self._all_problems:
            counts = (problems.betas.beta < highest_that_counts).any(axis=1)
            chosen, regions = problems.betas.regions(np.flatnonzero(counts))
            alpha = problems.on_ships_axes(chosen, regions.alpha)
            owners = problems.owner[chosen]
            columns.append((regions.pf, alpha, 2 * owners, regions.year))
            if self._counts_images and not problems.check.reads_every_member:
                has_image = self._states.has_image[problems.member[chosen]]
                images = regions.pf, alpha, 2 * owners + 1, regions.year
                columns.append(tuple(column[has_image] for column in images))
        pf, alpha, owner, year = map(np.concatenate, zip(*columns, strict=True))
        ends = np.full(len(pf), np.inf)
        return Members(pf, alpha, ends, owner, year, self._is_own, self._is_renewed)

    def _weakest(self) -> tuple[Problems, Indices, Indices]:
        """Return the ship's weakest problem, and its worst year, each as an array of one."""
        survived = self._survived
        problems = min(self._all_problems, key=lambda some: some.betas.beta[:, survived:].min())
        weakest = problems.betas.beta[:, survived:].min(axis=1).argmin(keepdims=True)
        return problems, weakest, problems.worst_years(survived)[weakest]

    def _weakest_cov(self) -> float:
        """Return the sampling error of the weakest problem. All share their random numbers."""
        problems, weakest, year = self._weakest()
        return float(np.nan_to_num(problems.betas.cov[problems.betas.knot[weakest, year]][0]))

    def _sensitivities(self, direction: Array) -> dict[str, Any]:
        """Return the variables' shares in the ship's failures, and the weakest's design point."""
        problem, axes = self._run.problem, self._states.axes
        keys: dict[str, Any] = {}
        problems, weakest, year = self._weakest()
        z = problems.on_ships_axes(weakest, problems.betas.design_points(weakest, year))[0]
        if not (len(self._states.posterior.axes) or self._states.gauged) and z.any():
            u = embedded(z, axes, problem.dimension)
            side = -1 if problems.betas.beta[weakest, year][0] < 0 else 1
            keys = problem.sensitivities(u, side * u / np.linalg.norm(u))
        if direction.any():
            by_variable = self._states.posterior.by_variable(direction)
            keys["importance"] = problem.importance(embedded(by_variable, axes, problem.dimension))
        return keys

    def _years(self, annual: Array, failures: FirstFailures, common_cov: float) -> list[Year]:
        if self._run.timeline is None:
            return []
        years = [Year(year=year, annual=0, cumulative=0) for year in range(1, self._survived + 1)]
        cumulative = 0.0
        for index in range(self._survived, len(annual)):
            pf = float(annual[index])
            cumulative += (1 - cumulative) * pf
            cov = float(np.hypot(failures.error[index] / (failures.pf[index] or 1), common_cov))
            total_cov = float(np.hypot(failures.total_error[index] / (cumulative or 1), common_cov))
            year = Year(
                year=index + 1,
                annual=pf,
                cumulative=cumulative,
                beta=-ndtri(pf),
                cov=cov if pf else None,
                interval=_interval(pf, cov),
                cumulative_interval=_interval(cumulative, total_cov),
            )
            years.append(year)
        return years

    def _target(self, years: list[Year]) -> Target | None:
        timeline = self._run.timeline
        if timeline is None or timeline.target_beta is None:
            return None
        return Target(beta=timeline.target_beta, built=timeline.built).against(years)


def _interval(pf: float, cov: float) -> tuple[float, float]:
    spread = float(np.exp(Z_95 * min(cov, 10)))
    return pf / spread, min(pf * spread, 1.0)
