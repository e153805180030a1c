"""The keys of `[life]` and `[evidence]`."""

import math
from collections.abc import Iterator
from datetime import date
from statistics import NormalDist
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from hullsure.plugin import Doubt, OneOrMany, Schema
from hullsure.schemas import ByName, Formula, variate_of

MOST_YEARS = 200
MOST_OPTIONS = 200
KINDS = "measured", "holds", "likelihood"


class Option(Schema):
    """Something that could be renewed."""

    tonnes: Annotated[float | str, Field(union_mode="left_to_right")] = Field(
        description="the steel that it takes; an expression is taken at the medians"
    )
    set: dict[str, float] = Field(min_length=1, description="the constants that it changes")
    restarts: Annotated[list[str], OneOrMany] = Field(
        [], description="the models, outputs and limit states whose past wastage or damage it ends"
    )


class RenewalKeys(Schema):
    age: int | None = Field(None, ge=0, description="at which it is done; default: `survived`")
    years: int = Field(ge=1, description="for which the target must then hold")
    options: dict[str, Option] = Field({}, max_length=MOST_OPTIONS)


class Life(Schema):
    time: str = Field(description="a constant of the study; it takes 1, 2, ... years")
    years: int = Field(ge=1, le=MOST_YEARS, description="the length of the life")
    renewed: Annotated[list[str], OneOrMany] = Field(
        [], description="the variables that are drawn afresh each year"
    )
    survived: int = Field(0, ge=0, description="years known to have passed without failure")
    target_beta: Annotated[float | None, ByName] = Field(
        None, gt=0, le=8, description="required of each year; a number, or a name in the library"
    )
    target_pf: float | None = Field(None, ge=1e-15, lt=0.5, description="or the annual pf allowed")
    built: date | None = Field(None, description="the day of age 0")
    renewal: RenewalKeys | None = Field(None, description="asks what to renew")

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.survived >= self.years:
            raise ValueError(
                f"survived = {self.survived} leaves none of the {self.years} years; `years` counts "
                "from the build, so raise it"
            )
        if self.target_beta and self.target_pf:
            raise ValueError("give target_beta or target_pf, not both")
        if self.renewal and not self.annual_target():
            raise ValueError("a renewal is chosen to hold a target; add target_beta")
        age = self.renewal_age()
        if self.renewal and not self.survived <= age <= self.years - self.renewal.years:
            raise ValueError(
                f"{self.renewal.years} years from a renewal at {age} do not lie "
                f"between survived = {self.survived} and years = {self.years}; change one of them"
            )
        return self

    def _doubts(self) -> Iterator[Doubt]:
        if self.target_beta and self.target_beta < 0.5:
            yield Doubt("target_beta", f"{self.target_beta:g} looks like a pf. Use target_pf.")

    def annual_target(self) -> float | None:
        """Return the beta that each year must hold, whichever way it was given."""
        return -NormalDist().inv_cdf(self.target_pf) if self.target_pf else self.target_beta

    def renewal_age(self) -> int:
        """Return the age at which any renewal is done."""
        if self.renewal and self.renewal.age is not None:
            return self.renewal.age
        return self.survived

    def renewed_variables(self) -> set[str]:
        """Return the variables that are drawn afresh each year, with their variates."""
        return {*self.renewed, *map(variate_of, self.renewed)}

    def renewal_options(self) -> dict[str, Option]:
        return self.renewal.options if self.renewal else {}


class Observation(Schema):
    measured: Formula | None = Field(None, description="what was measured")
    values: Annotated[list[float], OneOrMany] = Field(
        [], max_length=100_000, description="its readings"
    )
    std: float | None = Field(None, gt=0, description="of one reading's error, which is normal")
    holds: Formula | None = Field(None, description="or what was seen to be above zero")
    likelihood: Formula | None = Field(None, description="or the probability of what was seen")
    at: dict[str, float] = Field({}, description="constants, for this observation alone")

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if len(self._kinds()) != 1:
            raise ValueError("give one of measured, holds and likelihood")
        if self.measured is not None and not (self.values and self.std):
            raise ValueError("a measurement needs its `values`, and the `std` of their error")
        if self.measured is None and (self.values or self.std):
            raise ValueError(f"values and std go with `measured`, not {self.kind()}; remove them")
        return self

    def _kinds(self) -> list[str]:
        return [kind for kind in KINDS if getattr(self, kind) is not None]

    def kind(self) -> str:
        """Return which of `KINDS` it is."""
        return self._kinds()[0]

    def formula_key(self, name: str) -> str:
        """Return the study's key of its formula, given its name in `[evidence]`."""
        return f"evidence.{name}.{self.kind()}"

    def standard_error(self) -> float:
        """Return the error of a measurement's mean reading."""
        return (self.std or 0) / math.sqrt(len(self.values))


class Evidence(Schema):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Observation] = Field(init=False)
