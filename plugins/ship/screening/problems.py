"""The problems of one check: each of its members in each condition, with their betas.

A problem has only the axes that its own condition and its own member's steel read. Points `u` are
on those, and a *basis* takes them to points `z` on all the ship's axes.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hullsure.mechanics import Progress
from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.checks.checks import Check
from hullsure.plugins.ship.states.arrays import State, runs_of
from hullsure.plugins.ship.states.states import States
from hullsure.reliability import (
    EquivalentPlanes,
    LineBudget,
    Points,
    Screening,
    SearchEffort,
    YearlyBetas,
    bisected_to_surface,
    fails,
    screen_years,
)

FAR_WASTED = 10.0  # standard deviations
HALVINGS = 6  # of the way from there to the origin
PROBES_FOR_HIDDEN = 128  # up to half are corners, where a rare load and its size are both high
POINTS_AT_ONCE = 16_384  # so that a margin's arrays stay in the processor's cache


class Effort(NamedTuple):
    """This says how closely problems are looked at."""

    search: SearchEffort  # for each design point
    probes: int  # that look for hidden ways to fail, besides the ends of the axes
    lines: LineBudget | None  # that correct the linearised limit states
    tolerance: float  # in beta, of the interpolation between the years


class Problems:
    """The problems are numbered condition by condition. `betas` is set by the first `solve`."""

    betas: YearlyBetas

    def __init__(
        self, check: Check, error: str, states: States, condition_count: int, seed: int
    ) -> None:
        """Make them. `error` is the formula of the check's model error."""
        self.check = check
        self.error = error
        self._states = states
        self.seed = seed
        self.member = np.tile(check.members, condition_count)
        self.owner = self.member  # problems of one owner share the variables of `independent`
        self.condition = np.repeat(np.arange(condition_count), len(check.members))
        self.count = len(self.member)
        self.calls = 0
        self.is_cancelled = False
        self._progress = Progress(f"checking {check.name}")
        # What a better model has found: its capacity over the check's, and its name. Where that
        # capacity depends on the state, this is its least, and `usage` allows for the rest.
        self.usage: Callable[[Indices, State], Array] = check.usage
        self.capacity = np.ones(self.count)
        self.solved_by = np.full(self.count, check.solved_by, object)
        formulas, self._basis_of = self._formulas_by_basis(condition_count)
        self._bases = self._bases_of(formulas)
        self._has_hidden_variable = np.array(list(map(states.has_hidden_variable, formulas)))
        self.dimension = self._bases.shape[1]

    def of_members(self, members: Indices, states: States) -> "Problems":
        """Return the problems of some of its members, rising, to be solved in other states."""
        check = copy(self.check)
        check.members = members
        condition_count = self.count // len(self.check.members)
        problems = Problems(check, self.error, states, condition_count, self.seed)
        is_kept = np.isin(self.member, members)
        problems.capacity, problems.solved_by = self.capacity[is_kept], self.solved_by[is_kept]
        problems.usage = self.usage
        return problems

    def _formulas_by_basis(self, condition_count: int) -> tuple[list[list[str]], Indices]:
        """Return the distinct sets of formulas that the problems read, and each problem's."""
        states = self._states
        steels: list[list[int] | None] = [None]
        steel_of = np.zeros(len(self.check.members), int)
        if not self.check.reads_every_member:
            keys = np.column_stack(
                [key_of[self.check.members] for key_of in states.key_of.values()]
            )
            distinct, steel_of = np.unique(keys, axis=0, return_inverse=True)
            steels = distinct.tolist()
        formulas = []
        for condition in range(condition_count):
            formulas += [[*states.formulas_of(condition, steel), self.error] for steel in steels]
        return formulas, self.condition * len(steels) + np.tile(steel_of.ravel(), condition_count)

    def _bases_of(self, formulas: list[list[str]]) -> Array:
        """Return the basis of each set of formulas, as (basis, own axis, ship's axis)."""
        states = self._states
        rows = [states.posterior.basis(states.axes_read(names)) for names in formulas]
        # A problem with fewer axes than the others is filled up with some that change nothing.
        bases = np.zeros((len(rows), max([1, *map(len, rows)]), len(states.axes)))
        for basis, own_rows in zip(bases, rows, strict=True):
            basis[: len(own_rows)] = own_rows
        return bases

    def on_ships_axes(self, problems: Indices, u: Array) -> Array:
        """Return points or directions, with a problem's in each row, on all the ship's axes."""
        z = np.empty((*u.shape[:-1], self._bases.shape[2]))
        for basis, rows in runs_of(self._basis_of[problems]):
            z[rows] = u[rows] @ self._bases[basis]
        return z

    def equivalent_planes(self, problems: Indices, is_renewed: Mask) -> EquivalentPlanes:
        """Return one plane for all the ways in which each fails, as (problem, year)."""
        alpha = self.on_ships_axes(problems, self.betas.mean_directions(problems))
        lasting_shares = np.sum(self._bases[:, :, ~is_renewed] ** 2, axis=2)
        cancelled = self.betas.cancelled_variances(
            problems, lasting_shares[self._basis_of[problems]]
        )
        lasting_variance = alpha**2 @ ~is_renewed + cancelled
        return EquivalentPlanes(self.betas.beta[problems], alpha, lasting_variance)

    def state_at(self, problems: Indices, years: Indices, u: Array) -> tuple[State, Array]:
        """Return the state at each problem's point, and the model error there."""
        z = self.on_ships_axes(problems, u)
        state, values = self._states.at_points(self.condition[problems], years, z)
        return state, values([self.error], slice(None))[0]

    @np.errstate(all="ignore")
    def margins(self, problems: Indices, years: Indices, u: Array) -> Array:
        """Return a margin between -1 and 1, which is nearly linear in the logarithm of usage."""
        self.calls += len(problems)
        margins = np.empty(len(problems))
        for part in in_parts(len(problems)):
            if self.is_cancelled:
                raise CancelledError
            self._progress(f"{self.calls:,} points so far, in {self.count:,} cases")
            state, error = self.state_at(problems[part], years[part], u[part])
            usage = self.usage(self.member[problems[part]], state)
            # A member's worst stress would pass over a load that has no value.
            usage = np.where(np.isfinite(state.factors.sum(axis=1)), usage, np.nan)
            capacity = np.maximum(error, 1e-300) * self.capacity[problems[part]]
            margins[part] = 2 / (1 + np.abs(usage) / capacity) - 1
        return margins

    @cached_property
    @np.errstate(all="ignore")
    def rule_usages(self) -> Array:
        """These are the usages that a surveyor would find."""
        return self.check.rule_usage(self.member, self._states.at_design(self.condition))

    @np.errstate(all="ignore")
    def usages_at_means(self, years: Indices) -> Array:
        """Return every problem's usage in its own one of the `years`, with the model error."""
        usages = np.empty(self.count)
        for part in in_parts(self.count):
            state, values = self._states.at_means(self.condition[part], years[part])
            capacity = values([self.error], slice(None))[0] * self.capacity[part]
            usages[part] = self.usage(self.member[part], state) / capacity
        return usages

    @np.errstate(all="ignore")
    def solve(self, effort: Effort, problems: Indices | None = None) -> None:
        """Find the betas of all problems, or find those of some again."""
        chosen = np.arange(self.count) if problems is None else problems
        years = self._states.year_count
        earlier = None if problems is None else self.betas
        if problems is None:
            self.betas = YearlyBetas.empty(self.count, years, self.dimension)
        for screening, part in self._screenings(effort, chosen):
            betas = screen_years(
                screening, self.margins, part, years, effort.tolerance, earlier, self._where_wasted
            )
            self.betas.replace(part, betas)

    @np.errstate(all="ignore")
    def betas_in(self, years: Indices, effort: Effort) -> Array:
        """Return each problem's beta in its own one of the `years`, and change none of `betas`."""
        betas = np.empty(self.count)
        for screening, alike in self._screenings(effort, np.arange(self.count)):
            for part in in_parts(len(alike)):
                problems = alike[part]
                margins = partial(self._margins_of_rows, problems, years[problems])
                starts = self.betas.starts(problems, years[problems])
                betas[problems] = screening.solve(margins, len(problems), starts).beta
        return np.nan_to_num(betas, nan=-np.inf, posinf=np.inf, neginf=-np.inf)

    def _margins_of_rows(self, problems: Indices, years: Indices, rows: Indices, u: Array) -> Array:
        return self.margins(problems[rows], years[rows], u)

    def _screenings(self, effort: Effort, problems: Indices) -> Iterator[tuple[Screening, Indices]]:
        """Yield the screening that each of these problems needs, with those that need it."""
        usual = Screening(
            self.dimension, effort.probes, effort.lines, self.seed, True, effort.search
        )
        thorough = replace(usual, probes=PROBES_FOR_HIDDEN, always_explores=True)
        needs_probes = self._has_hidden_variable[self._basis_of[problems]]
        if not needs_probes.all():
            yield usual, problems[~needs_probes]
        if needs_probes.any():
            yield thorough, problems[needs_probes]

    def _where_wasted(self, problems: Indices) -> Points:
        """Return the point at which wastage alone makes each problem fail, if it ever does.

        A member may fail by wasting almost through. No slope at the origin leads there.
        """
        dimension = self.dimension
        _, firsts, basis_of = np.unique(self._basis_of[problems], True, True)
        steps = np.tile(np.vstack([np.zeros(dimension), np.eye(dimension)]), (len(firsts), 1))
        last_year = self._states.year_count - 1
        stepped = np.repeat(problems[firsts], dimension + 1)
        state, _ = self.state_at(stepped, np.full(len(steps), last_year), steps)
        wastage = state.wastage.values.sum(axis=0)
        if not self.check.reads_every_member:  # the member's own, with any scatter
            wastage = state.thinning(self.member[stepped]).wastage
        wastage = wastage.reshape(len(firsts), dimension + 1)
        slopes = np.nan_to_num(wastage[:, 1:] - wastage[:, :1])[basis_of]
        rows = np.flatnonzero(slopes.any(axis=1))
        u = FAR_WASTED * slopes[rows] / np.linalg.norm(slopes[rows], axis=1, keepdims=True)

        def in_last_year(rows: Indices, u: Array) -> Array:
            return self.margins(problems[rows], np.full(len(rows), last_year), u)

        failures = Points(rows, u).of(fails(in_last_year(rows, u)))
        return Points(failures.problem, bisected_to_surface(in_last_year, *failures, HALVINGS))

    def weakened(self, problems: Indices, shares: Array | float) -> "Problems":
        """Return a copy in which these have a share of their capacity, to be solved again."""
        weaker = copy(self)
        weaker.capacity = self.capacity.copy()
        weaker.capacity[problems] *= shares
        if hasattr(self, "betas"):
            weaker.betas = deepcopy(self.betas)
        return weaker

    def worst_years(self, survived: int = 0) -> Indices:
        """Return the year of each problem's lowest beta, or the latest of several such."""
        latest_first = self.betas.beta[:, survived:][:, ::-1]
        return self._states.year_count - 1 - latest_first.argmin(axis=1)

    def at_design_points(self, problems: Indices, years: Indices) -> State:
        """Return the state in which each of these problems is likeliest to fail, in its year."""
        return self.state_at(problems, years, self.betas.design_points(problems, years))[0]


def in_parts(count: int) -> Iterator[slice]:
    """Yield the slices in which so many points are evaluated."""
    for first in range(0, count, POINTS_AT_ONCE):
        yield slice(first, first + POINTS_AT_ONCE)
