"""Solves members to collapse, and compares each with its check in the same state."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hullsure import InputError
from hullsure.plugin import Indices, Run, Unfinished
from hullsure.plugins.ship.checks.checks import Check
from hullsure.plugins.ship.solves.capacities import Solve
from hullsure.plugins.ship.solves.collapse_tasks import Outcome, collapse
from hullsure.plugins.ship.solves.cutting import Cut, Cutter
from hullsure.plugins.ship.states.arrays import State

# A rule holds the pressure while the stresses rise, so its usage may soar as both do. A ratio is
# kept within this many times the one that proportion gives.
MOST_OVER_PROPORTION = 1.2


class Request(NamedTuple):
    member: int
    state: Callable[[int], State]  # given a count, this returns it at so many points
    error: float  # the model error there


def solve_members(
    requests: Sequence[Request], check: Check, cutter: Cutter, run: Run
) -> list[Solve | str]:
    """Return each member's solve, or a clause that says why it has none."""
    all_cuts: list[dict[str, Cut] | str] = []
    tasks = []
    for request in requests:
        try:
            cuts = cutter.cuts(request.member, request.state(1))
        except InputError as error:
            all_cuts.append(str(error))
            continue
        all_cuts.append(cuts)
        tasks += [cut.task for cut in cuts.values()]

    outcomes = map(_outcome_of, run.solve_tasks(collapse, tasks))
    solves: list[Solve | str] = []
    for request, cuts_or_fault in zip(requests, all_cuts, strict=True):
        if isinstance(cuts_or_fault, str):
            solves.append(cuts_or_fault)
            continue
        by_part = {part: next(outcomes) for part in cuts_or_fault}
        solves.append(_compared(request, cuts_or_fault, by_part, check))
    return solves


def _outcome_of(answer: str | Unfinished) -> Outcome:
    if isinstance(answer, Unfinished):
        return Outcome(fault=answer.reason)
    return Outcome.model_validate_json(answer)


@np.errstate(all="ignore")
def _compared(
    request: Request, cuts: dict[str, Cut], outcomes: dict[str, Outcome], check: Check
) -> Solve | str:
    """Return the solve of the weaker sub-model. A fault in the stronger one does no harm."""
    ratios = {}
    for part, outcome in outcomes.items():
        ratios[part] = _ratio(request, outcome.load_factor, cuts[part].members, check)
    part = min(ratios, key=ratios.__getitem__)
    if outcomes[part].fault:
        return outcomes[part].fault
    ratio = ratios[part]
    if not 0 < ratio < np.inf:
        return "the rule gives no usage with which to compare its collapse"

    warnings = [warning for outcome in outcomes.values() for warning in outcome.warnings]
    if warnings:  # a strength that may be too high can only lower the check's
        ratio = min(ratio, 1.0)
    member = np.array([request.member])
    usages = check.usages(member, _at_collapse(request, outcomes[part].load_factor, 1))
    highest = max(usage[0] for usage in usages.values())
    shares = {mode: float(np.nan_to_num(x[0] / highest, nan=1)) for mode, x in usages.items()}
    changes: dict[str, object] = {"warnings": warnings}
    if not cuts[part].is_plain:  # a small hole or a slight curve may pass for a plain plate
        changes["shape"] = None
    outcome = outcomes[part].model_copy(update=changes)
    return Solve(request.member, part, outcome, ratio, shares)


def _ratio(request: Request, load_factor: float, neighbours: Indices, check: Check) -> float:
    """Return the check's usage under the loads that collapse a sub-model.

    A sub-model collapses where it is weakest. If the check expects that of a neighbour, the solve
    shows the member to be weaker than the check says only as far as it shows this of the neighbour.
    """
    if not load_factor:
        return 0.0
    members = np.append(request.member, np.intersect1d(neighbours, check.members))
    at_collapse = check.usage(members, _at_collapse(request, load_factor, len(members)))
    in_proportion = load_factor * check.usage(members, _scaled(request, 1.0, len(members)))
    ratios = np.minimum(at_collapse / request.error, MOST_OVER_PROPORTION * in_proportion)
    return float(np.maximum(ratios[0], min(np.nan_to_num(ratios).max(), 1)))


def _at_collapse(request: Request, load_factor: float, count: int) -> State:
    """Return the state in which the member fails, if the model error is on the solve's strength."""
    return _scaled(request, request.error * load_factor, count)


def _scaled(request: Request, factor: float, count: int) -> State:
    """Return a sub-model's state, with its loads times a factor, at so many points."""
    state = request.state(count)
    # A sub-model has the forces of the ship as built, so the check is given those too.
    factors = factor * state.factors
    return replace(state, factors=factors, is_redistributed=False, is_of_sub_models=True)
