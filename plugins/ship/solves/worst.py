"""The worst members by finite elements: the steps, and what they change in the ship's pf."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from hullsure.mechanics.parts import have_regions
from hullsure.mechanics.shell_model import SLENDER
from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.checks.checks import BucklingCheck
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.screening.unions import betas_of_members
from hullsure.plugins.ship.solves.capacities import Capacities
from hullsure.plugins.ship.solves.contest import Contest
from hullsure.plugins.ship.solves.cutting import Cutter
from hullsure.plugins.ship.solves.entrants import Entrants
from hullsure.plugins.ship.solves.likeness import Traits
from hullsure.plugins.ship.solves.member_solves import solve_members
from hullsure.plugins.ship.solves.standings import Standings
from hullsure.plugins.ship.solves.uncovered import UncoveredCheck
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.stresses import ShipStresses
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.keys import Ship

# A problem that is so far above the weakest, even after its drop, adds nothing to the ship's pf.
COUNTS_WITHIN = 2.5


class WorstMembers:
    """This solves members, and changes `all_problems` in place to what it finds.

    `contests` has that of the rule's buckling check, and any of the members that it leaves out.
    """

    def __init__(
        self,
        ship: ShipModel,
        states: States,
        stresses: ShipStresses,
        members: MemberList,
        all_problems: list[Problems],
        run: Run,
    ) -> None:
        self.ship = ship
        self.states = states
        self.members = members
        self.all_problems = all_problems
        self.run = run
        self.contests: list[Contest] = []
        self.by_the_rule = list(all_problems)  # as they were before any solve
        self.survived = run.timeline.survived if run.timeline else 0
        self.standings = Standings(states, self.survived, run.uses_scatter)
        self._target: float | None = None
        self._stresses = stresses
        self._cutter = Cutter(ship)

    def solve(self, keys: Ship, error: str) -> None:
        """Solve the members that the keys ask for. `error` is the model error of buckling."""
        member_count = keys.worst
        if self.run.is_checking or "buckling" not in keys.checks:
            return
        if member_count == 0:
            self.run.setup.note("With ship.worst = 0, no member is solved by finite elements.")
            return
        if self.standings.is_by_beta:
            self._target = self.run.timeline.target_beta if self.run.timeline else keys.target_beta
        inventory = self.ship.inventory
        self.standings.set_scale(self.all_problems)
        traits = Traits(inventory, self._stresses)
        has_sub_model = have_regions(inventory.members)
        self._entrants = Entrants(self.members, has_sub_model, traits, self.standings)
        for place, problems in enumerate(self.all_problems):
            if isinstance(problems.check, BucklingCheck):
                self.by_the_rule[place] = problems.weakened(np.arange(problems.count), 1.0)
                contest = self._contest(problems, is_a_rule=True)
                if member_count is None:
                    contest.solve_all_rivals()
                else:
                    contest.solve_the_weakest(member_count)
        if member_count is None:
            self._solve_uncovered(error, self.all_problems[0].seed)
        if self.run.uses_scatter and any(contest.solves for contest in self.contests):
            efforts.refine_the_weakest(
                self.all_problems, len(self.members), self.survived, self.run.workers
            )

    def _contest(self, problems: Problems, is_a_rule: bool) -> Contest:
        others = [other for other in self.all_problems if other is not problems]
        elsewhere = min((self.standings.betas(other).min() for other in others), default=np.inf)
        capacities = Capacities(problems.check, self._entrants.traits, is_a_rule)
        solve = partial(solve_members, check=problems.check, cutter=self._cutter, run=self.run)
        contest = Contest(problems, capacities, self._entrants, solve, elsewhere, self._target)
        self.contests.append(contest)
        return contest

    def _solve_uncovered(self, error: str, seed: int) -> None:
        """Solve the fields that have no check of buckling, and give those a check of their own."""
        uncovered = self._uncovered_members()
        if not len(uncovered):
            return
        check = UncoveredCheck(uncovered, self.ship.inventory.members, self._stresses)
        problems = Problems(check, error, self.states, len(self.ship.conditions), seed)
        if self.run.uses_scatter:
            problems.solve(efforts.CAREFUL)
        contest = self._contest(problems, is_a_rule=False)
        contest.solve_all_rivals()

        # The stand-in is no rule, so it is kept only where a solve has given it a scale.
        solved = np.unique(problems.member[contest.is_solved])
        if len(solved):
            check = UncoveredCheck(solved, self.ship.inventory.members, self._stresses)
            kept = Problems(check, error, self.states, len(self.ship.conditions), seed)
            contest.capacities.apply_to(kept, np.arange(kept.count))
            if self.run.uses_scatter:
                kept.solve(efforts.CAREFUL)
            contest.kept = kept
            self.all_problems.append(kept)

    def _uncovered_members(self) -> Indices:
        """Return the fields that may buckle, but whose buckling the rule does not check."""
        arrays = self.ship.inventory.members
        is_doubted = np.zeros(len(self.members), bool)
        for member, doubts in self.members.doubts.items():
            is_doubted[member] = any(
                doubt == SLENDER or doubt.code == "left-out" for doubt in doubts
            )
        for problems in self.all_problems:
            if isinstance(problems.check, BucklingCheck):
                is_doubted[problems.check.members] = False
        return np.flatnonzero(is_doubted[: len(arrays)] & self._entrants.has_sub_model)

    def with_drops(self, member_betas: Array) -> tuple[list[Problems], Array, float]:
        """Return the problems and the members' annual betas, as the ship's pf is to take them.

        The unsolved problems lose the mean drop that was measured in their mode. The last value is
        the COV that the doubt about those drops gives to the ship's pf.
        """
        measured = [contest for contest in self.contests if contest.is_of_a_rule and contest.solves]
        if not (measured and self.standings.is_by_beta):
            return self.all_problems, member_betas, 0.0
        (contest,) = measured
        drops, errors = contest.rivals.drops()
        # A ship is never shown as safer than her weakest member, so no beta is raised.
        drops = drops.clip(min=0)
        betas = self.standings.betas(contest.problems) - drops
        lowered = copy(contest.problems)
        # This counts where they are screened again, as with new steel.
        lowered.capacity = lowered.capacity * np.exp(-contest.rivals.losses().clip(min=0))
        drops[betas > min(betas.min(), contest.elsewhere) + COUNTS_WITHIN] = 0
        lowered.betas = replace(lowered.betas, beta=lowered.betas.beta - drops[:, None])
        all_problems = [
            lowered if problems is contest.problems else problems for problems in self.all_problems
        ]
        members = np.unique(lowered.member[drops > 0])
        member_betas = member_betas.copy()
        if len(members):
            annual = betas_of_members(
                all_problems, members, len(self.ship.conditions), self.states.is_renewed
            )
            member_betas[members] = annual.in_all
        # The members fail together, so her pf is in doubt as far as her weakest problem's is.
        as_estimated = ndtr(-min(betas.min(), contest.elsewhere))
        one_error_worse = ndtr(-min((betas - errors).min(), contest.elsewhere))
        cov = float(np.log(one_error_worse / as_estimated)) if as_estimated else 0.0
        return all_problems, member_betas, cov
