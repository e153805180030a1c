"""Chooses the members to renew, so that every member and the ship hold the annual target.

The members are ranked, and a choice is the first so many of them. Quick trials find how many are
needed, as if each were as strong as in a ship that is all new. The model is then solved with that
choice. If it falls short, because new steel draws load from old, more members are added.
"""

import logging
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import log_ndtr

from hullsure import InputError
from hullsure.plugin import Array, Indices, Mask, Run, listed
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.renewal.renewed_lives import RenewedLife, RenewedLives
from hullsure.plugins.ship.renewal.steel_weights import SteelWeights
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.schemas import Renewal, RenewalOption, RenewedGroup, Year

# In beta. A member that is further above the target adds too little to the ship's pf to be
# screened again, and no shift of the loads between members brings it down to the target.
WATCHED_WITHIN = 2.0
NEAR_BEST = 0.05  # in beta; a gain that is smaller is not worth new steel, if the target is missed
COUNT_TOLERANCE = 0.03  # of the number of members, within which a search ends
GROWTH = 1.5  # of that number, while a choice falls short
MOST_SOLVES = 7  # of choices, each with its model


def refuse_options_on_ship(states: States, run: Run) -> None:
    """Refuse an option of `life.renewal` that sets a constant which the ship reads."""
    for change in run.timeline.changes if run.timeline else ():
        for constant in change.constants:
            for name in states.formulas.texts:
                if run.problem.reads(name, constant):
                    raise InputError(
                        f"it reads {constant}, which an option of life.renewal sets. The ship's "
                        "options are her members; give the two different constants",
                        name.removeprefix("ship."),
                    )


class Planning:
    """This plans the renewal that `life.renewal` asks for."""

    def __init__(
        self,
        all_problems: Sequence[Problems],
        states: States,
        ship: ShipModel,
        members: MemberList,
        run: Run,
    ) -> None:
        life = states.formulas.life
        assert life.renewal
        assert run.timeline
        assert run.timeline.target_beta
        self._all_problems = all_problems
        self._states = states
        self._members = members
        self._run = run
        self._target = run.timeline.target_beta
        self._window = slice(life.renewal_age, life.renewal_age + life.renewal.years)
        self._weights = SteelWeights(ship.inventory, len(members))
        # Members that a check has added, such as frames of the hull girder, have no steel.
        self._is_renewable = np.zeros(len(members), bool)
        self._is_renewable[: len(ship.inventory.members)] = states.may_waste()

    def plan(self, annual: Array, years: list[Year]) -> Renewal:
        """Return the renewal, given the members' annual betas and the ship's years without it."""
        is_watched = annual[:, self._window].min(axis=1) < self._target + WATCHED_WITHIN
        lives = RenewedLives(
            self._all_problems,
            self._states,
            annual,
            self._window,
            np.flatnonzero(is_watched),
            self._run,
        )
        before = after = all_new = lives.as_it_is(years)
        if not self._holds(before) and (is_watched & self._is_renewable).any():
            all_new = lives.solved(self._is_renewable)
            after = self._lightest(lives, before, all_new)
        if not self._holds(after):
            self._warn_of_shortfall(all_new, after)
        self._remark_on_limits(after)
        return self._renewal(before, after)

    def _holds(self, life: RenewedLife) -> bool:
        return bool(min(life.beta, life.member_betas.min()) >= self._target)

    def _lightest(
        self, lives: RenewedLives, before: RenewedLife, all_new: RenewedLife
    ) -> RenewedLife:
        """Return a light choice that holds the target wherever all new steel does."""
        can_hold = all_new.member_betas >= self._target
        member_goals = np.where(can_hold, self._target, -np.inf)
        goal = self._target if all_new.beta >= self._target else all_new.beta - NEAR_BEST
        if not can_hold.all():  # then the ship cannot either, and more steel would be wasted
            goal = -np.inf
        gains = all_new.member_betas > before.member_betas + NEAR_BEST
        is_needed = self._is_renewable & (before.member_betas < self._target) & (can_hold | gains)

        def suffices(life: RenewedLife) -> bool:
            return bool(life.beta >= goal and (life.member_betas >= member_goals).all())

        if suffices(before) and not is_needed.any():
            return before
        guesses = []
        for ranking in self._rankings(before, is_needed):

            def foreseen(count: int, ranking: Indices = ranking) -> RenewedLife | None:
                logging.getLogger("hullsure").info("renewal: trying %d members", count)
                life = lives.foreseen(self._first(ranking, count), all_new)
                return life if suffices(life) else None

            fewest = max(1, int(is_needed.sum()))
            guesses.append((ranking, _fewest(foreseen, fewest, len(ranking), len(ranking))[0]))
        ranking, count = min(guesses, key=lambda guess: self._weights.of(self._first(*guess)).sum())

        def solved(count: int) -> RenewedLife | None:
            life = lives.solved(self._first(ranking, count))
            return life if suffices(life) else None

        return _fewest(solved, count, len(ranking), MOST_SOLVES)[1] or all_new

    def _rankings(self, before: RenewedLife, is_needed: Mask) -> list[Indices]:
        """Return the members that can be renewed in two orders, with the needed ones first.

        Of members that fail together only the weakest counts, so one order is by beta. The pfs of
        members that fail apart add up, so the other is by pf for each tonne.
        """
        members = np.flatnonzero(self._is_renewable)
        beta = before.member_betas[members]
        tonnes = np.maximum(self._weights.alone()[members], 1e-9)
        keys = beta, np.log(tonnes) - log_ndtr(-beta)
        return [members[np.lexsort((key, ~is_needed[members]))] for key in keys]

    def _first(self, ranking: Indices, count: int) -> Mask:
        is_chosen = np.zeros(len(self._members), bool)
        is_chosen[ranking[:count]] = True
        return is_chosen

    def _warn_of_shortfall(self, all_new: RenewedLife, after: RenewedLife) -> None:
        betas = after.member_betas
        short = np.argsort(betas, kind="stable")[: np.sum(betas < self._target)]
        names = listed([self._members.name[member] for member in short])
        which = f"{len(short):,} of her members stay below it: {names}."
        if not len(short):
            which = "Each member holds it, but not all together."
        remedy = "Strengthen her, or lower the loads."
        for problems in self._all_problems:
            if problems.check.reads_every_member and np.isin(short, problems.check.members).any():
                remedy = (
                    f"The check `{problems.check.name}` gets no gain from a renewal. To try a "
                    "group's renewal on it, let that group's ship.wastage start again."
                )
        self._run.setup.warn(
            "target-out-of-reach",
            f"ship: no renewal was found that holds beta = {self._target:.3g} up to the age of "
            f"{self._window.stop}. Even with new steel in every member that wastes, she reaches "
            f"only {all_new.beta:.2f}. {which} {remedy}",
        )

    def _remark_on_limits(self, after: RenewedLife) -> None:
        """Say what the renewal does not take into account."""
        setup, timeline = self._run.setup, self._run.timeline
        for problems in self._all_problems:
            is_short = after.member_betas[problems.check.members] < self._target + WATCHED_WITHIN
            if problems.check.reads_every_member and is_short.any() and after.is_chosen.any():
                setup.note(
                    f"The check `{problems.check.name}` gets no gain from the renewal: it keeps "
                    "the betas of the wasted ship, which is on the safe side."
                )
        is_corrected = any((problems.capacity != 1).any() for problems in self._all_problems)
        if is_corrected and after.is_chosen.any():
            setup.note(
                "The renewal keeps the ratios that finite elements gave for the ship as she is. No "
                "further member is solved for the renewed ship."
            )
        if self._run.problem.limit_states and not (timeline and timeline.changes):
            setup.note("The ship's renewal takes no account of the study's own limit states.")

    def _renewal(self, before: RenewedLife, after: RenewedLife) -> Renewal:
        """Return the result, with the chosen members from the weakest."""
        members = self._members
        tonnes = self._weights.of(after.is_chosen)
        chosen = np.flatnonzero(after.is_chosen)
        options = []
        by_group: dict[str, list[int]] = {}
        for member in chosen[np.argsort(before.member_betas[chosen], kind="stable")].tolist():
            gain = after.member_betas[member] - before.member_betas[member]
            option = RenewalOption(
                name=members.name[member],
                tonnes=tonnes[member],
                beta_gained=gain,
                beta_per_tonne=gain / tonnes[member] if tonnes[member] else None,
                chosen=True,
            )
            options.append(option)
            by_group.setdefault(members.group[member], []).append(member)
        groups = []
        for name, in_group in by_group.items():
            groups.append(
                RenewedGroup(name=name, members=len(in_group), tonnes=tonnes[in_group].sum())
            )
        return Renewal(
            age=self._window.start,
            years=self._window.stop - self._window.start,
            options=options,
            groups=sorted(groups, key=lambda group: -group.tonnes),
            tonnes=tonnes.sum(),
            beta_before=before.beta,
            beta_after=after.beta,
            holds=self._holds(after),
            renewed=after.years,
        )


def _fewest(
    attempt: Callable[[int], RenewedLife | None], least: int, most: int, tries: int
) -> tuple[int, RenewedLife | None]:
    """Return about the lowest count from `least` for which `attempt` gives a life, and that life.

    The count `most` is known to do, and is not tried. It is returned with None if no other does.
    """
    too_few, enough, life = least - 1, most, None
    count = least
    for _ in range(tries):
        if count >= enough:
            break
        outcome = attempt(count)
        if outcome:
            enough, life = count, outcome
        else:
            too_few = count
        if enough - too_few <= max(1, COUNT_TOLERANCE * enough):
            break
        count = min((too_few + enough + 1) // 2, int(GROWTH * too_few) + 2)
    return enough, life
