"""What a study of a whole ship finds for each of her members."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from hullsure.schemas.base import Schema
from hullsure.schemas.caution import Caution
from hullsure.schemas.document import Number, Tables
from hullsure.schemas.records import Records, codes_of, flat

Direction = Literal["x", "y", "z", "-x", "-y", "-z"]
"""The type of a direction along one of a model's axes."""

Point = tuple[float, float, float]


class Verdict(Schema):
    """These are the keys that a member has as a whole, and in each condition."""

    condition: str = Field(description="the one in which it is likeliest to fail")
    check: str = Field(description="by which it is likeliest to fail")
    usage: Number = Field(description="of that check at the means, in its worst year")
    rule_usage: Number = Field(description="the highest, at the design loads on net scantlings")
    beta: Number = Field(description="by any check, over the result's period")
    pf: Number = Field(description="0 if no failure was found, and None if it is not known")
    annual_betas: list[Number] = Field(
        default=[], description="in each of `ship.years`, given survival to its start"
    )
    mode: str = Field(description="of the likeliest failure")
    solved_by: str = Field(description="the model that gave the capacity")
    screened_beta: Number = Field(
        default=None, description="by the rule alone, if finite elements have changed `beta`"
    )


class MemberCondition(Verdict):
    """One member in one condition."""


class ClassReached(Schema):
    """How likely a member is to reach one damage class, or a higher one."""

    number: int = Field(description="from 2, since every member has class 1 at least")
    name: str
    load_share: float = Field(description="of the collapse load, at which it is first reached")
    is_past_collapse: bool = Field(
        description="it lies beyond the peak, so its pf is that of collapse: an upper bound"
    )
    beta: Number = Field(default=None, description="over the result's period")
    pf: Number = None


class Collapse(Schema):
    """What nonlinear finite elements found for a member, where it is likeliest to collapse."""

    condition: str
    solved_as: str = Field(description="the member that was cut out: itself, or a twin")
    part: Literal["field", "stiffener"] = Field(description="the weaker of its sub-models")
    capacity_ratio: Number = Field(description="over the rule's; None if the rule has no check")
    mode: str = Field(description="by the part that moves most")
    recognised_mode: str | None = Field(default=None, description="by the recogniser, at the peak")
    damage_class: int | None = Field(default=None, description="at the peak, from 1")
    class_name: str = ""
    class_range: tuple[int, int] | None = Field(default=None, description="that are possible")
    model_labelled: bool = Field(default=False, description="the class rests on such records")
    classes: list[ClassReached] = Field(default=[], description="the mildest first")
    remark: str = Field(default="", description="why it has no class, or why that is in doubt")


class _Named(Schema):
    name: str
    kind: str
    group: str
    position: Point = Field(description="of its middle, in mm and the model's axes")


class Member(Verdict, _Named):
    """One member, in all conditions together."""

    collapse: Collapse | None = Field(default=None, description="if finite elements solved it")
    warnings: list[Caution] = []
    outline: list[Point] = Field(default=[], description="its corners, for a map")
    conditions: list[MemberCondition] = []


class ShipBasis(Schema):
    """What all the members' figures refer to."""

    period: str = Field(description="of every pf and beta, as a sentence")
    years: list[int] = Field(default=[], description="those of `annual_betas`")
    target_beta: float | None = Field(default=None, description="annual, if there are years")
    forward: Direction = "x"
    up: Direction = "z"
    design_factors: dict[str, dict[str, float]] = Field(
        default={}, description="on the load cases of each condition, for `rule_usage`"
    )
    defaults: dict[str, dict[str, Any]] = Field(
        default={}, description="the random variables that stand for what the study left out"
    )


def member_tables(members: Sequence[Member], years: Sequence[int]) -> Tables:
    """Return the tables of a ship: a row for each member, and one for each in each condition."""

    def record(verdict: Verdict) -> dict[str, Any]:
        columns = flat(verdict)
        for key in "outline", "position", "annual_betas", "collapse":
            columns.pop(key, None)
        if columns.get("collapse class_range"):
            columns["collapse class_range"] = "{} to {}".format(*columns["collapse class_range"])
        for year, beta in zip(years, verdict.annual_betas, strict=True):
            columns[f"annual beta {year}"] = beta
        return columns

    def label(member: Member) -> dict[str, Any]:
        place = dict(zip("xyz", member.position, strict=True))
        return {"name": member.name, "kind": member.kind, "group": member.group} | place

    def of_members() -> Records:
        return [label(member) | record(member) for member in members]

    def of_conditions() -> Records:
        records = []
        for member in members:
            doubts = {"warnings": codes_of(member.warnings)}
            records += [label(member) | record(case) | doubts for case in member.conditions]
        return records

    return {"members": of_members, "conditions": of_conditions}
