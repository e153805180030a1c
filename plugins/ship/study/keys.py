"""The keys of `[ship]`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from hullsure import Quantity
from hullsure.plugin import AnyCase, OneOrMany, Schema, suggestion
from hullsure.schemas import YIELD_STRESS, ByName, Direction

MOST_CONDITIONS = 200
DEFAULT = "default"  # the key of a table by group, for the members that no other key names

CheckName = Literal["yield", "buckling"]
ERROR_KEYS = (*get_args(CheckName), "hull-girder")


Factor = Annotated[float | str, Field(union_mode="left_to_right")]
ByGroup = Factor | dict[str, Factor]
Positive = Annotated[float, Field(gt=0)]
Millimetres = Annotated[float, Field(ge=0, le=20)]
DoubleBottom = Annotated[float, Field(ge=1, le=3)]
Share = Annotated[float, Field(gt=0, le=1)]


class Ship(Schema):
    model: str = Field(description="the finite-element model, in any format that is read")
    results: str | None = Field(
        default=None, description="its op2, f06, frd or SIF file; without it, the model is solved"
    )
    units: str | None = Field(
        default=None,
        description='of its lengths and stresses, as "in psi"; default: by its modulus',
    )
    profiles: dict[str, str] = Field(
        default={}, description="the profile of each beam property that has no sizes"
    )
    forward: Direction = Field(default="x", description="the model's axis to the bow")
    up: Direction = Field(default="z", description="the model's axis to the deck")
    yield_stress: Annotated[Positive | dict[str, Positive] | None, YIELD_STRESS] = Field(
        default=None, description="the specified one where the model gives none, or by material"
    )
    conditions: dict[str, dict[str, Factor]] = Field(
        min_length=1,
        max_length=MOST_CONDITIONS,
        description="each is a table of the model's load cases, with their signed factors",
    )
    shares: dict[str, Share] = Field(
        default={}, description="of the time that she spends in a condition; default: all of it"
    )
    checks: Annotated[list[Annotated[CheckName, AnyCase]], OneOrMany] = Field(
        default=["yield", "buckling"], min_length=1, description="the ways to fail"
    )
    yield_factor: Annotated[ByGroup | None, Quantity("", (0.5, 2))] = Field(
        default=None, description="on the yield stress, for all or by group; default: the library's"
    )
    thickness_factor: Annotated[ByGroup | None, Quantity("", (0.5, 2))] = Field(
        default=None, description="on the thicknesses, for all or by group; default: the library's"
    )
    model_error: Annotated[ByGroup | None, Quantity("", (0.5, 2))] = Field(
        default=None, description="on the capacity, for all or by check; default: the library's"
    )
    wastage: Annotated[ByGroup, Quantity("mm", (0, 15))] = Field(
        default=0.0, description="of each thickness, for all members or by group"
    )
    scatter: Annotated[Factor | None, Quantity("", (0.02, 0.7))] = Field(
        default=None,
        description="the COV of a member's wastage about its group's; default: by any gaugings",
    )
    gaugings: str | None = Field(default=None, description="a table of thickness readings")
    std: Annotated[Positive | None, Quantity("mm", (0.03, 1.5))] = Field(
        default=None, description="of one reading about its member's mean"
    )
    corrosion_addition: Annotated[Millimetres | dict[str, Millimetres], Quantity("mm", (0, 8))] = (
        Field(default=0.0, description="that the model's thicknesses include, for `rule_usage`")
    )
    design_loads: dict[str, dict[str, float]] = Field(
        default={}, description="by condition: the factors on its load cases, for `rule_usage`"
    )
    hull_girder: bool | None = Field(
        default=None, description="whether it is checked; default: with buckling, in a whole hull"
    )
    girder_between: Annotated[tuple[float, float] | None, Quantity("mm")] = Field(
        default=None, description="the model's coordinates between which its frames are checked"
    )
    double_bottom_factor: Annotated[
        DoubleBottom | dict[str, DoubleBottom] | None, Quantity("", (1, 1.5))
    ] = Field(
        default=None,
        description="divides the girder's hogging strength, for all or by condition; default: 1.25 "
        "where there is a double bottom",
    )
    wave_cases: Annotated[list[str], OneOrMany] = Field(
        default=[],
        description="the waves' load cases, for the girder's `rule_usage`, besides those whose "
        "factors read a load model",
    )
    independent: Annotated[list[str], OneOrMany] = Field(
        default=[], description="the variables of which each member has a value of its own"
    )
    worst: int | None = Field(
        default=None,
        ge=0,
        description="members to solve by finite elements; default: until no other could govern",
    )
    recogniser: str = Field(default="knowledge-base", description="that judges their collapses")
    bases: Annotated[list[str], OneOrMany] = Field(
        default=[], description="files of your own knowledge bases, for the recogniser"
    )
    target_beta: Annotated[float | None, ByName] = Field(
        default=None, gt=0, le=8, description="over the loads' period; with a life, give it there"
    )

    @model_validator(mode="after")
    def _wastage_is_whole(self) -> Self:
        if (self.gaugings is None) != (self.std is None):
            raise ValueError("give gaugings and std, the error of a reading, together")
        if (self.gaugings or self.scatter) and not self.wastage:
            key = "gaugings" if self.gaugings else "scatter"
            raise ValueError(f'{key} needs a wastage to act on; add one, as wastage = "rate * age"')
        if isinstance(self.scatter, float) and not 0 <= self.scatter <= 1:
            raise ValueError(f"scatter is {self.scatter:g}; give a COV from 0 to 1")
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name, factors in self.conditions.items():
            if not factors:
                raise ValueError(
                    f"the condition {name!r} names no load case; give it some, as {{ STILL = 1 }}"
                )
        for key in "shares", "design_loads":
            for name in getattr(self, key):
                if name not in self.conditions:
                    remedy = suggestion(name, self.conditions)
                    raise ValueError(f"{key} names {name!r}, which is no condition; {remedy}")
        for name, factors_at_design in self.design_loads.items():
            for case in factors_at_design.keys() - self.conditions[name].keys():
                remedy = suggestion(case, self.conditions[name])
                raise ValueError(f"design_loads.{name} names {case!r}, which it lacks; {remedy}")
        for check in self.model_error if isinstance(self.model_error, dict) else ():
            if check not in ERROR_KEYS:
                remedy = suggestion(check, ERROR_KEYS)
                raise ValueError(f"model_error names {check!r}, which is no check; {remedy}")
        return self

    @model_validator(mode="after")
    def _girder_names_agree(self) -> Self:
        by_condition = self.double_bottom_factor
        for name in by_condition if isinstance(by_condition, dict) else ():
            if name not in (*self.conditions, DEFAULT):
                remedy = suggestion(name, self.conditions)
                raise ValueError(
                    f"double_bottom_factor names {name!r}, which is no condition; {remedy}"
                )
        cases = [case for factors in self.conditions.values() for case in factors]
        for case in self.wave_cases:
            if case.upper() not in map(str.upper, cases):
                remedy = suggestion(case, list(dict.fromkeys(cases)))
                raise ValueError(f"wave_cases names {case!r}, which no condition has; {remedy}")
        return self
