"""Turns the problems' betas into the result's record of each member."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from hullsure.mechanics.shell_model import Words
from hullsure.plugin import Array
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.screening.problems import Problems, in_parts
from hullsure.plugins.ship.screening.unions import AnnualBetas
from hullsure.plugins.ship.states.states import States
from hullsure.reliability import over_all_years
from hullsure.schemas import Member

ANNUAL_DECIMALS = 2  # a ship may have millions of annual betas, and none is more precise
DECIMALS = 4


@dataclass
class Governing:
    """These are arrays of (condition, member), for the check that is likeliest to fail there."""

    beta: Array  # of its worst year, or infinity if there is no scatter
    usage: Array
    check: Words
    mode: Words
    solved_by: Words
    rule_usage: Array  # the highest of any check


@np.errstate(all="ignore")
def governing_checks(
    all_problems: Sequence[Problems],
    states: States,
    shape: tuple[int, int],
    survived: int,
    has_betas: bool,
) -> Governing:
    """Return what governs each member in each condition. Of equal checks, the first does."""
    governing = Governing(
        beta=np.full(shape, np.inf),
        usage=np.full(shape, -np.inf),
        check=np.full(shape, "", object),
        mode=np.full(shape, "", object),
        solved_by=np.full(shape, "", object),
        rule_usage=np.zeros(shape),
    )
    for problems in all_problems:
        every = np.arange(problems.count)
        years = problems.worst_years(survived) if has_betas else np.zeros_like(every)
        beta = problems.betas.beta[every, years] if has_betas else np.full(problems.count, np.inf)
        usage = problems.usages_at_means(years)
        places = problems.condition, problems.member
        is_equal = beta == governing.beta[places]
        governs = (beta < governing.beta[places]) | (is_equal & ~(usage <= governing.usage[places]))
        chosen = np.flatnonzero(governs)
        governed = problems.condition[chosen], problems.member[chosen]
        governing.beta[governed] = beta[chosen]
        governing.usage[governed] = usage[chosen]
        governing.check[governed] = problems.check.name
        governing.solved_by[governed] = problems.solved_by[chosen]

        for part in in_parts(len(chosen)):
            some = chosen[part]
            if has_betas:
                state = problems.at_design_points(some, years[some])
            else:
                state, _ = states.at_means(problems.condition[some], years[some])
            modes = problems.check.modes(problems.member[some], state)
            governing.mode[problems.condition[some], problems.member[some]] = modes
        governing.rule_usage[places] = np.maximum(
            governing.rule_usage[places], problems.rule_usages
        )
    return governing


def member_records(
    members: MemberList,
    conditions: Sequence[str],
    governing: Governing,
    betas: AnnualBetas | None,
    open_years: slice | None,
) -> list[dict[str, Any]]:
    """Return the keys of each `Member`, in the list's order. `open_years` are those of a life."""
    by_condition = []
    for place, name in enumerate(conditions):
        columns = {
            "condition": [name] * len(members),
            "check": governing.check[place].tolist(),
            "usage": governing.usage[place].round(DECIMALS + 1).tolist(),
            "rule_usage": governing.rule_usage[place].round(DECIMALS).tolist(),
            "mode": governing.mode[place].tolist(),
            "solved_by": governing.solved_by[place].tolist(),
        }
        columns |= _probabilities(betas and betas.by_condition[place], len(members), open_years)
        by_condition.append(_rows(columns))

    in_all = _rows(_probabilities(betas and betas.in_all, len(members), open_years))
    rank = governing.beta
    if betas:
        rank = np.array([over_all_years(part[:, open_years or slice(None)]) for part in betas[0]])
    worst_conditions = np.lexsort((-governing.usage, rank), axis=0)[0].tolist()
    rule_usages = governing.rule_usage.max(axis=0).round(DECIMALS).tolist()
    records = []
    for member, worst in enumerate(worst_conditions):
        record = by_condition[worst][member] | in_all[member]
        record |= {
            "name": members.name[member],
            "kind": members.kind[member],
            "group": members.group[member],
            "position": members.position[member],
            "outline": members.outline[member],
            "rule_usage": rule_usages[member],
            "warnings": members.doubts.get(member, []),
            "conditions": [rows[member] for rows in by_condition],
        }
        records.append(record)
    return records


def _probabilities(annual: Array | None, count: int, open_years: slice | None) -> dict[str, Any]:
    """Return the columns of probabilities, from annual betas as (member, year) if there are any."""
    if annual is None:
        return {"beta": [None] * count, "pf": [None] * count}
    beta = over_all_years(annual[:, open_years or slice(None)])
    columns = {"beta": beta.round(DECIMALS).tolist(), "pf": ndtr(-beta).tolist()}
    if open_years:
        scale = 10**ANNUAL_DECIMALS
        # They are rounded down, so that none seems to meet a target that it misses.
        columns["annual_betas"] = (np.floor(scale * annual[:, open_years]) / scale).tolist()
    return columns


def _rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def weakest_first(records: list[dict[str, Any]]) -> list[Member]:
    """Return the members by their beta, and those with the same by their usage."""

    def rank(record: dict[str, Any]) -> tuple[float, float]:
        beta = np.inf if record["beta"] is None else record["beta"]
        return beta, -np.nan_to_num(record["usage"], nan=np.inf)

    return [Member.model_validate(record) for record in sorted(records, key=rank)]
