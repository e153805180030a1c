"""Finds the doubts about each member, and warns of those that could change the answer."""

from collections.abc import Sequence

import numpy as np

from hullsure.mechanics.shell_model import DOUBTS_OF_THE_MODEL
from hullsure.plugin import Run
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.screening.problems import Problems, in_parts
from hullsure.plugins.ship.states.states import States
from hullsure.schemas import Caution, Member

# A member whose check is in doubt could govern if its beta is at most so far above the weakest's,
# or if its usage is at least this share of the weakest's. With little scatter, that is far more.
COULD_GOVERN_WITHIN = 1.5
COULD_GOVERN_FROM = 0.7
NAMED_MEMBERS = 3  # in one warning
CODES_OF_THE_RULE = "outside-range", "too-slender", "left-out"
ONLY_SCREENED = "only-screened"
OVERRATED = Caution(
    code=ONLY_SCREENED,
    message="finite elements found less capacity than the rule in members of its kind, so its own "
    "beta is probably too high.",
)


def is_about_the_rule(doubt: Caution) -> bool:
    """Tell whether a doubt says that the rule does not cover a member, which a solve settles."""
    return doubt.code in CODES_OF_THE_RULE and doubt not in DOUBTS_OF_THE_MODEL


@np.errstate(all="ignore")
def add_doubts_of_checks(
    all_problems: Sequence[Problems], states: States, members: MemberList
) -> None:
    """Give the members the doubts that their checks have under the design loads."""
    for problems in all_problems:
        checked = problems.check.members
        usages = np.nan_to_num(problems.rule_usages, nan=np.inf)
        worst_conditions = usages.reshape(-1, len(checked)).argmax(axis=0)
        for part in in_parts(len(checked)):
            state = states.at_design(worst_conditions[part])
            for point, doubts in problems.check.doubts(checked[part], state).items():
                members.doubt(int(checked[part][point]), doubts)


def could_govern(member: Member, weakest: Member) -> bool:
    """Tell whether a member would be the weakest if its check erred as far as checks may."""
    is_as_loaded = (member.usage or 0) >= COULD_GOVERN_FROM * (weakest.usage or 0)
    if member.beta is None or weakest.beta is None:
        return is_as_loaded
    is_near = member.beta < weakest.beta + COULD_GOVERN_WITHIN
    return is_near or (is_as_loaded and bool(member.usage))


def warn_of_doubts(members: Sequence[Member], run: Run) -> None:
    """Warn once of each kind of doubt about members that matter, and count the others in a note."""
    by_code: dict[str, list[tuple[Member, Caution]]] = {}
    others = 0
    for member in members:
        # The remark on the solves has counted the members that are overrated.
        doubts = [warning for warning in member.warnings if warning != OVERRATED]
        # The beta of a member that was not checked in every way says nothing of its rank.
        is_unchecked = any(warning.code == "left-out" for warning in doubts)
        if is_unchecked or could_govern(member, members[0]):
            for code in dict.fromkeys(doubt.code for doubt in doubts):
                first = next(doubt for doubt in doubts if doubt.code == code)
                by_code.setdefault(code, []).append((member, first))
        elif doubts:
            others += 1
    for code, doubted in by_code.items():
        _, first = doubted[0]
        names = "; ".join(member.name for member, _ in doubted[:NAMED_MEMBERS])
        where = names if len(doubted) == 1 else f"{len(doubted):,} members, such as {names}"
        run.setup.warn(code, f"in {where}: {first.message}")
    if others:
        run.setup.note(
            f"{others:,} members that are far from the weakest have warnings of their own."
        )
