"""What is known of the problems before any is solved: their modes, their traits and the doubts."""

from dataclasses import dataclass

import numpy as np

from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.checks.doubts import is_about_the_rule
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems, in_parts
from hullsure.plugins.ship.solves.likeness import Traits
from hullsure.plugins.ship.solves.standings import Standings
from hullsure.reliability import DOUBTED_CAPACITY, FEARED_CAPACITY


@dataclass(frozen=True)
class Entrants:
    """This describes the problems of any check, for the choice of those to solve."""

    members: MemberList
    has_sub_model: Mask  # by member
    traits: Traits
    standings: Standings

    def state_traits(self, problems: Problems, chosen: Indices, u: Array | None = None) -> Array:
        """Return the traits of these problems' states, at some points or at their likeliest."""
        years = self.standings.years(problems)
        traits = []
        for part in in_parts(len(chosen)):
            some = chosen[part]
            points = None if u is None else u[part]
            state, _ = self.standings.state(problems, some, years[some], points)
            traits.append(self.traits.of_states(problems.member[some], state))
        return np.concatenate(traits)

    @np.errstate(all="ignore")
    def modes(self, problems: Problems) -> Indices:
        """Number the problems' modes. The drops of one kind or doubt tell nothing of another's."""
        years = self.standings.years(problems)
        every = np.arange(problems.count)
        numbers: dict[tuple[str, ...], int] = {}
        modes = []
        for part in in_parts(problems.count):
            state, _ = self.standings.state(problems, every[part], years[part])
            names = problems.check.modes(problems.member[part], state)
            for member, name in zip(problems.member[part].tolist(), names, strict=True):
                doubts = [doubt.code for doubt in self.members.doubts.get(member, [])]
                mode = name, self.members.kind[member], *doubts
                modes.append(numbers.setdefault(mode, len(numbers)))
        return np.array(modes)

    def are_doubted(self, problems: Problems) -> Mask:
        """Tell which problems lie outside the rule's range, and can be solved."""
        is_doubted = np.zeros(len(self.members), bool)
        for member, doubts in self.members.doubts.items():
            is_doubted[member] = any(map(is_about_the_rule, doubts))
        return is_doubted[problems.member] & self.has_sub_model[problems.member]

    def feared_betas(self, problems: Problems, is_doubted: Mask) -> Array:
        """Return each problem's beta in its worst year, with the least capacity that is feared."""
        shares = np.where(is_doubted, DOUBTED_CAPACITY, FEARED_CAPACITY)
        weaker = problems.weakened(np.arange(problems.count), shares)
        if self.standings.is_by_beta:
            return weaker.betas_in(self.standings.years(problems), efforts.ROUGH)
        return self.standings.betas(weaker)
