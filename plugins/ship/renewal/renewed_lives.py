"""The ship's life up to the end of a renewal's years, with any choice of members renewed.

A *choice* is a mask by member. The *window* is the years for which the renewal must hold.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hullsure.plugin import Array, Indices, Mask, Run
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.screening.unions import SeriesOfMembers, betas_of_members
from hullsure.plugins.ship.states.states import States
from hullsure.schemas import Year

HIGHEST_BETA = 8.0  # so that a year with no failures has a finite one


class RenewedLife(NamedTuple):
    """This is the ship with one choice."""

    is_chosen: Mask
    annual: Array  # the members' betas, as (member, year)
    years: list[Year]  # the ship's
    member_betas: Array  # the lowest annual one in the window
    beta: float  # the same of the ship
    screened: list[Problems]  # those that were screened again


class RenewedLives:
    """This solves choices. Only the `watched` members are screened again; the rest are too safe."""

    def __init__(
        self,
        all_problems: Sequence[Problems],
        states: States,
        annual: Array,
        window: slice,
        watched: Indices,
        run: Run,
    ) -> None:
        """`annual` has the members' betas as they are, by member and year."""
        self._all_problems = all_problems
        self._states = states
        self._window = window
        self._run = run
        self._is_watched = np.isin(np.arange(len(annual)), watched)
        self._years = np.arange(states.year_count)
        self._annual = np.where(self._years < window.stop, annual, np.inf)

    def as_it_is(self, years: list[Year]) -> RenewedLife:
        """Return the life with nothing renewed, given the ship's years."""
        return self._life(np.zeros(len(self._annual), bool), self._annual, years, [])

    def solved(self, is_chosen: Mask) -> RenewedLife:
        """Return the life with a choice. The model is solved again, as new steel draws load."""
        states = self._states.with_new_steel(is_chosen, self._window)
        screened = []
        for problems in self._all_problems:
            members = problems.check.members[self._is_watched[problems.check.members]]
            if len(members) and not problems.check.reads_every_member:
                screened.append(problems.of_members(members, states))
        efforts.screen_again(screened, len(self._annual), self._window.start, self._run.workers)
        joined = self._joined(is_chosen, self._is_watched, screened)
        annual = self._annual.copy()
        # That old steel has survived says nothing of the new steel's own variables.
        redrawn = states.is_renewed | states.is_own
        for is_among, is_renewed in (is_chosen, redrawn), (~is_chosen, states.is_renewed):
            members = np.flatnonzero(is_among & self._is_watched)
            if len(members):
                betas = betas_of_members(
                    joined, members, len(states.formulas.loads), is_renewed
                ).in_all
                annual[members, self._window] = betas[:, self._window]
        return self._life(is_chosen, annual, self._ships_years(joined, annual), screened)

    def foreseen(self, is_chosen: Mask, all_new: RenewedLife) -> RenewedLife:
        """Return the life if the chosen were as in `all_new`, and the others as they are."""
        annual = np.where(is_chosen[:, None], all_new.annual, self._annual)
        joined = self._joined(is_chosen, is_chosen & self._is_watched, all_new.screened)
        return self._life(is_chosen, annual, self._ships_years(joined, annual), [])

    def _joined(
        self, is_chosen: Mask, is_changed: Mask, screened: list[Problems]
    ) -> list[Problems]:
        """Return the problems of the old ship and of the renewed one, each in its own years."""
        is_before = self._years < self._window.start
        is_within = ~is_before & (self._years < self._window.stop)
        joined = []
        for problems in self._all_problems:
            keeps_betas = ~is_changed[problems.member]
            old = _only(problems, is_before | (is_within & keeps_betas[:, None]))
            # The old steel and the new do not share their own variables.
            old.owner = problems.member + len(is_chosen) * is_chosen[problems.member]
            joined.append(old)
        for problems in screened:
            joined.append(_only(problems, is_within & is_changed[problems.member, None]))
        return joined

    def _ships_years(self, joined: list[Problems], annual: Array) -> list[Year]:
        series = SeriesOfMembers(joined, self._states, self._states.is_own, self._run)
        return series.estimate(annual).years

    def _life(
        self, is_chosen: Mask, annual: Array, years: list[Year], screened: list[Problems]
    ) -> RenewedLife:
        member_betas = annual[:, self._window].min(axis=1).clip(-HIGHEST_BETA, HIGHEST_BETA)
        beta = HIGHEST_BETA
        for year in years[self._window]:
            if year.annual:
                beta = min(beta, -HIGHEST_BETA if year.beta is None else year.beta)
        beta = max(beta, -HIGHEST_BETA)
        until_end = years[: self._window.stop]
        return RenewedLife(is_chosen, annual, until_end, member_betas, beta, screened)


def _only(problems: Problems, counts: Mask) -> Problems:
    """Return the problems with no failures but where `counts`, which is by problem and year."""
    limited = copy(problems)
    limited.betas = replace(problems.betas, beta=np.where(counts, problems.betas.beta, np.inf))
    return limited
