"""The members where they lie in the ship: on the page, and as a VTK grid for ParaView."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hullsure import Result
from hullsure.mechanics.shell_model import ship_axes
from hullsure.plugin import (
    Block,
    MappedCase,
    MappedMember,
    MapSection,
    MemberMap,
    Subject,
    number,
    replacing,
)
from hullsure.schemas import Member, MemberCondition

CELL_TYPES = {2: "line", 3: "triangle", 4: "quad"}  # of VTK, by the number of corners


class ShipMap(MapSection):
    """The ship in 3-D, coloured by each member's beta or usage."""

    title = "Map of the members"
    order = 5

    @classmethod
    def draws(cls, subject: Subject) -> bool:
        return isinstance(subject, Result) and bool(subject.members)

    def blocks(self, subject: Subject) -> Iterable[Block]:
        if not (isinstance(subject, Result) and subject.ship and subject.members):
            return
        ship = subject.ship
        axes = ship_axes(ship.forward, ship.up)
        members = []
        for member in subject.members:
            outline = (np.reshape(member.outline, (-1, 3)) @ axes.T).tolist()
            cases = [_case(condition, member) for condition in member.conditions]
            remarks = _remarks(member)
            members.append(
                MappedMember(member.name, outline, cases, member.kind, member.group, remarks)
            )
        period = "annual" if ship.years else ""
        yield MemberMap(members, ship.years, ship.target_beta, period)
        yield (
            "The map shows each member's lowest beta in any one of the chosen conditions, and its "
            "usage by the rule. Its beta in all conditions together may be a little lower."
        )

    def write(self, subject: Subject, path: Path) -> None:
        import meshio

        assert isinstance(subject, Result)
        assert subject.ship
        by_corners: dict[int, list[Member]] = {}
        for member in subject.members:
            by_corners.setdefault(len(member.outline), []).append(member)
        by_corners.pop(0, None)

        points: list[tuple[float, float, float]] = []
        cells = []
        columns: dict[str, list[object]] = {}
        for corner_count, members in by_corners.items():
            corners = len(points) + np.arange(corner_count * len(members))
            cells.append(
                (CELL_TYPES.get(corner_count, "polygon"), corners.reshape(-1, corner_count))
            )
            for member in members:
                points += member.outline
            rows = [_numbers(member, subject.ship.years) for member in members]
            for name in rows[0]:
                columns.setdefault(name, []).append(np.array([row[name] for row in rows], float))
        with replacing(path) as partial:
            meshio.Mesh(points, cells, cell_data=columns).write(partial, "vtu")


def _numbers(member: Member, years: list[int]) -> dict[str, float | None]:
    """Return what a cell of the grid holds. None becomes NaN."""
    numbers = {key: getattr(member, key) for key in ("beta", "pf", "usage", "rule_usage")}
    numbers["warnings"] = len(member.warnings)
    for year, beta in zip(years, member.annual_betas, strict=True):
        numbers[f"annual_beta_{year}"] = beta
    return numbers


def _case(condition: MemberCondition, member: Member) -> MappedCase:
    betas = condition.annual_betas or [condition.beta]
    if condition.pf is not None:
        # JSON has no infinity, so the pf tells on which side a missing beta lies.
        betas = [_finite_or_not(beta, condition.pf) for beta in betas]
    is_unchecked = any(warning.code == "left-out" for warning in member.warnings)
    return MappedCase(
        condition=condition.condition,
        betas=betas,
        usage=condition.rule_usage,
        check=condition.check,
        mode=condition.mode,
        solved_by=condition.solved_by,
        doubt="one of its ways to fail was not checked" if is_unchecked else "",
    )


def _finite_or_not(beta: float | None, pf: float) -> float:
    if beta is not None:
        return beta
    return -math.inf if pf > 0.5 else math.inf


def _remarks(member: Member) -> list[str]:
    beta, usage = number(member.beta, 3), number(member.usage, 3)
    period = " and years" if member.annual_betas else ""
    in_all = f"In all conditions{period}: beta {beta}, usage at the means {usage}."
    return [in_all, *(f"{warning.code}: {warning.message}" for warning in member.warnings)]
