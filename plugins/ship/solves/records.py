"""Writes what finite elements have found into the members' records, and remarks on it."""

from typing import Any

import numpy as np

from hullsure import Recogniser
from hullsure.plugin import Indices
from hullsure.plugins.ship.checks.doubts import ONLY_SCREENED, OVERRATED, is_about_the_rule
from hullsure.plugins.ship.results.verdicts import DECIMALS
from hullsure.plugins.ship.screening.unions import betas_of_members
from hullsure.plugins.ship.solves.capacities import Solve
from hullsure.plugins.ship.solves.collapse_tasks import SHELL_COLLAPSE
from hullsure.plugins.ship.solves.contest import MOST_SOLVES, Contest
from hullsure.plugins.ship.solves.damage_classes import ClassBetas, Damage, classes_reached, judged
from hullsure.plugins.ship.solves.worst import WorstMembers
from hullsure.reliability import over_all_years
from hullsure.schemas import Caution, Collapse

Record = dict[str, Any]

ALREADY_FAILS = "The ship is likelier to fail than not"
NO_SUB_MODEL = "it is a column or a beam, of which no sub-model can be cut"
MOVED = (
    "it may also fail under another mix of loads, or with other steel, than was solved. There it "
    "has the least capacity that was found for it."
)
# The rule covers such a member, so it is remarked on only if it is about as weak as the weakest.
AS_WEAK = 0.3


def record_solves(worst: WorstMembers, records: list[Record], recogniser: Recogniser) -> None:
    """Complete the records, which are by member, and tell what was solved and what was not."""
    for contest in worst.contests:
        if contest.solves:
            solves = contest.solves_by_problem()
            _record_modes(worst, contest, solves, records)
            _record_collapses(worst, contest, solves, records, recogniser)
            _settle_doubts(contest, solves, records)
            if contest.is_of_a_rule and worst.run.uses_scatter:
                _record_screened_betas(worst, np.unique(contest.kept.member[list(solves)]), records)
        _doubt_the_unsolved(worst, contest, records)
        if contest.is_of_a_rule:
            _remark(worst, contest)
        elif contest.solves:
            count = len(contest.kept.check.members)
            worst.run.setup.note(
                f"{SHELL_COLLAPSE} solved {_counted(count)} that the rule leaves out."
            )


def _record_modes(
    worst: WorstMembers, contest: Contest, solves: dict[int, Solve], records: list[Record]
) -> None:
    """Give the mode of its solve to each verdict that rests on one."""
    for problem, solve in solves.items():
        record = records[contest.kept.member[problem]]
        in_condition = record["conditions"][contest.kept.condition[problem]]
        for verdict in record, in_condition:
            is_governing = verdict["condition"] == in_condition["condition"]
            if is_governing and verdict["solved_by"] == SHELL_COLLAPSE:
                verdict["mode"] = solve.outcome.mode


def _record_screened_betas(worst: WorstMembers, members: Indices, records: list[Record]) -> None:
    condition_count = len(worst.ship.conditions)
    annual = betas_of_members(worst.by_the_rule, members, condition_count, worst.states.is_renewed)
    by_verdict = []
    for betas in annual.in_all, *annual.by_condition:
        by_verdict.append(over_all_years(betas[:, worst.survived :]).round(DECIMALS))
    for member, screened in zip(members, np.transpose(by_verdict).tolist(), strict=True):
        record = records[member]
        record["screened_beta"] = screened[0]
        for verdict, beta in zip(record["conditions"], screened[1:], strict=True):
            if verdict["solved_by"] == SHELL_COLLAPSE:
                verdict["screened_beta"] = beta


def _record_collapses(
    worst: WorstMembers,
    contest: Contest,
    solves: dict[int, Solve],
    records: list[Record],
    recogniser: Recogniser,
) -> None:
    """Give each solved member the collapse of its weakest solved problem, with its classes."""
    problems = contest.kept
    damage_of: dict[Solve, Damage] = {}
    for solve in dict.fromkeys(solves.values()):
        damage_of[solve] = judged(solve.outcome.shape, recogniser)
    weakest_problems: dict[int, int] = {}  # by member
    for problem in sorted(solves, key=worst.standings.betas(problems).__getitem__):
        weakest_problems.setdefault(int(problems.member[problem]), problem)

    members = np.array(sorted(weakest_problems))
    by_class = {}
    if worst.run.uses_scatter:
        damages = {problem: damage_of[solve] for problem, solve in solves.items()}
        condition_count = len(worst.ship.conditions)
        class_betas = ClassBetas(problems, condition_count, worst.states.is_renewed, worst.survived)
        by_class = class_betas.of(damages, members)
    for place, member in enumerate(members.tolist()):
        problem = weakest_problems[member]
        solve = solves[problem]
        betas = {number: float(by_member[place]) for number, by_member in by_class.items()}
        records[member]["collapse"] = Collapse.model_validate(
            {
                "condition": worst.ship.conditions[problems.condition[problem]],
                "solved_as": worst.members.name[solve.member],
                "part": solve.part,
                "capacity_ratio": round(solve.ratio, DECIMALS) if contest.is_of_a_rule else None,
                "mode": solve.outcome.mode,
                "classes": classes_reached(damage_of[solve], betas),
            }
            | damage_of[solve].keys
        )


def _settle_doubts(contest: Contest, solves: dict[int, Solve], records: list[Record]) -> None:
    """Replace the doubts about the rule by those about the solves, where no rival is left."""
    unsettled = [*contest.rivals.remaining(contest.elsewhere), *contest.faults, *contest.moved]
    in_doubt = set(contest.problems.member[np.array(unsettled, int)].tolist())
    new_warnings: dict[int, list[Caution]] = {}
    for problem, solve in solves.items():
        warnings = new_warnings.setdefault(int(contest.kept.member[problem]), [])
        warnings += [warning for warning in solve.outcome.warnings if warning not in warnings]
    for member, warnings in new_warnings.items():
        doubts = records[member]["warnings"]
        if not warnings and member not in in_doubt:
            doubts = [doubt for doubt in doubts if not is_about_the_rule(doubt)]
        records[member]["warnings"] = doubts + warnings


def _doubt_the_unsolved(worst: WorstMembers, contest: Contest, records: list[Record]) -> None:
    """Say why a member was not solved, if it should have been. Its doubts are weighed later."""
    faults = dict(contest.faults)
    weakest = contest.rivals.weakest(contest.elsewhere)
    is_as_weak = contest.rivals.cheap_betas < weakest + AS_WEAK
    for problem in np.flatnonzero(is_as_weak & contest.lacks_sub_model).tolist():
        faults[problem] = NO_SUB_MODEL
    outcome = "so it keeps the rule's capacity" if contest.is_of_a_rule else "either"
    messages = dict.fromkeys(contest.moved, MOVED)
    for problem, fault in faults.items():
        messages[problem] = f"{SHELL_COLLAPSE} could not solve it, {outcome}: {fault.rstrip('.')}."
    doubts = {}
    if contest.is_of_a_rule:
        doubts = dict.fromkeys(contest.overrated().tolist(), OVERRATED)
    for problem, message in messages.items():
        doubts[problem] = Caution(code=ONLY_SCREENED, message=message)
    for problem, doubt in doubts.items():
        record = records[contest.problems.member[problem]]
        if doubt not in record["warnings"]:
            record["warnings"] = [*record["warnings"], doubt]


def _remark(worst: WorstMembers, contest: Contest) -> None:
    """Tell how far the solves changed the rule's capacities, and whether that leaves any doubt."""
    setup, rivals, problems = worst.run.setup, contest.rivals, contest.problems
    remaining = np.unique(problems.member[rivals.remaining(contest.elsewhere)])
    has_failed = rivals.weakest(contest.elsewhere) < 0
    if not contest.solves:
        reason = ALREADY_FAILS if has_failed else "No plating could govern by buckling"
        if not contest.faults:
            setup.note(f"{reason}, so {SHELL_COLLAPSE} solved none.")
        return
    ratios = [solve.ratio for solve in contest.solves]
    span = " to ".join(dict.fromkeys(f"{ratio:.2f}" for ratio in (min(ratios), max(ratios))))
    cut_count = len({solve.member for solve in contest.solves})
    twin_count = len(np.unique(problems.member[contest.is_solved])) - cut_count
    words = f"{SHELL_COLLAPSE} solved {_counted(cut_count)}, at {span} times the rule's capacity"
    if twin_count:
        words += f", which holds for {_counted(twin_count, 'twin')} too"

    overrated = contest.overrated()
    if len(remaining):
        message = f"{words}. {_counted(len(remaining), 'other')} could still be the weakest."
        remedy = (
            "Leave out ship.worst" if contest.is_limited else f"Set ship.worst above {MOST_SOLVES}"
        )
        setup.warn(ONLY_SCREENED, f"{message} {remedy}.")
    elif has_failed:
        setup.note(f"{words}. {ALREADY_FAILS}, so no other was solved.")
    elif len(overrated):
        unsolved = _counted(len(np.unique(problems.member[overrated])), "unsolved member")
        setup.warn(
            ONLY_SCREENED,
            f"{words}. No other can be the weakest, and the ship's pf allows for the change, but "
            f"the own figures of {unsolved} may be as far off. ship.worst solves more.",
        )
    else:
        setup.note(f"{words}. No other that it can solve could be the weakest.")


def _counted(count: int, noun: str = "member") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
