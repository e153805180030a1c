"""What a recogniser found in a deformation field."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from hullsure.schemas.base import Schema
from hullsure.schemas.document import SUMMARY, Document
from hullsure.schemas.errors import InputError
from hullsure.schemas.knowledge import Record
from hullsure.schemas.packing import SavedField
from hullsure.schemas.result import Caution, Number
from hullsure.schemas.structure import Plate, PlateOrPanel, StiffenedPanel

Recognisable = Plate | StiffenedPanel
"""The kinds of structure whose damage can be recognised."""

# The warnings that put the mode in doubt.
MODE_DOUBTS = "weak-match", "mixed-modes", "slight-deformation"
CLASS_DOUBTS = "uncertain-class", "assessors-disagree", "unlike-structure", "partly-seen"
"""The codes of the warnings that put a damage class in doubt."""
LEVEL_DECIMALS = 3  # of a level that is kept


def class_words(number: int, name: str, class_range: tuple[int, int] | None, in_doubt: bool) -> str:
    """Returns a damage class's number and name, with its range and any doubt."""
    remarks = ["in doubt"] if in_doubt else []
    if class_range and class_range[0] < class_range[1]:
        remarks.append(f"classes {class_range[0]} to {class_range[1]} are possible")
    words = f"{number}, {name}" if name else str(number)
    return f"{words} ({': '.join(remarks)})" if remarks else words


class RecognisedStructure(Schema):
    """What a field is of."""

    structure: PlateOrPanel


class Match(Schema):
    """A record of the knowledge base that is like the field which was recognised."""

    record: str
    applicability: float = Field(description="the chance that its mode and class apply, 0 to 1")
    adjusted: bool = Field(default=False, description="whether the user gave that applicability")
    mode: str = ""
    provenance: str = ""
    model_labelled: bool = False


class FuzzyNumber(Schema):
    """A grade from 0 to 1, as a trapezoid and its centroid."""

    value: float = Field(description="its centroid")
    corners: tuple[float, float, float, float] = Field(description="of its trapezoid")
    disagreement: float = Field(
        default=0, description="the most that a record's assessors differ by"
    )

    def as_interval(self) -> tuple[float, float]:
        """Returns the interval of the same centroid and area, as far as it fits from 0 to 1."""
        low, core_low, core_high, high = self.corners
        area = (high + core_high - core_low - low) / 2
        half_width = max(0, min(area / 2, self.value, 1 - self.value))
        return (
            round(self.value - half_width, LEVEL_DECIMALS),
            round(self.value + half_width, LEVEL_DECIMALS),
        )


class Deciding(Schema):
    """A feature that sets a field apart from the nearest record of another mode."""

    feature: str
    value: float
    other: float = Field(description="in the nearest record of another mode; if poor, of any")
    share: float = Field(description="of the squared distance to that record")


class Uncertainty(Schema):
    """In bits. The first four are of the memberships, the last two of the records as evidence."""

    hartley: Number = None
    shannon: Number = None
    u_uncertainty: Number = None
    fuzziness: Number = None
    dissonance: Number = None
    confusion: Number = None


class LoadStrength(Schema):
    """The strengths under one load, as von Mises's stress at collapse, in MPa."""

    load: Literal["axial", "transverse", "shear", "stated"]
    strength: float = Field(description="with the surveyed shape as stress-free geometry")
    intact: float = Field(description="with the standard imperfections")
    ratio: float = Field(description="the share that is left")


class Residual(Schema):
    """The strength that is left, in MPa."""

    strength: float = Field(description="with the surveyed shape: axial, or under stated stresses")
    intact: float = Field(description="the same, with the standard imperfections")
    ratio: float = Field(description="the least share that is left, under any of `loads`")
    loads: list[LoadStrength] = Field(
        default=[], description="each that was solved; if none, axial alone"
    )
    stresses: dict[str, float | list[float]] = Field(default={}, description="those stated, MPa")
    pressure: float = Field(default=0, description="held under every load, MPa")
    load_factor: Number = Field(
        default=None, description="the multiple of `stresses` that it carries"
    )

    def worst_load(self) -> LoadStrength:
        """Returns the load under which the least share of the strength is left."""
        axial = LoadStrength(
            load="axial", strength=self.strength, intact=self.intact, ratio=self.ratio
        )
        return min(self.loads, key=lambda rated: rated.ratio, default=axial)

    def load_in_words(self) -> str:
        """Returns the name of the worst load, to follow the word "under"."""
        words = f"{self.worst_load().load} stress"
        if self.stresses:
            stated = ", ".join(f"{name} {stress}" for name, stress in self.stresses.items())
            words = f"the stated stresses ({stated} MPa)"
        if self.pressure:
            words += f" with a pressure of {self.pressure:g} MPa"
        return words

    def in_words(self) -> str:
        """Return a sentence on the strength that is left under the worst load."""
        worst = self.worst_load()
        return (
            f"Under {self.load_in_words()} it has {self.ratio:.0%} of the intact strength: "
            f"{worst.strength:.1f} of {worst.intact:.1f} MPa."
        )


class Recognition(Document):
    """What `recognize` found. `records()` has one row, with the mode and the damage class."""

    main_table: ClassVar[str] = SUMMARY

    kind: Literal["recognition"] = "recognition"
    mode: str = Field(description="the failure mode; `unknown` for a poor match")
    match: Literal["exact", "approximate", "poor"]
    matches: list[Match] = Field(default=[], description="the nearest records")
    modes: dict[str, float] = Field(default={}, description="each mode's share of the matches")
    damage_class: int | None = Field(
        default=None, description="from 1; null where it cannot be told"
    )
    class_range: tuple[int, int] | None = Field(
        default=None, description="the classes that are possible"
    )
    memberships: dict[str, float] = Field(default={}, description="in each damage class")
    level: FuzzyNumber | None = Field(default=None, description="of damage, from 0 to 1")
    effects: dict[str, FuzzyNumber] = Field(
        default={}, description="harm to each ship system, 0 to 1"
    )
    residual: Residual | None = Field(
        default=None, description="if asked for; the class then rests on it"
    )
    earlier: str = Field(
        default="", description="a survey that was subtracted; `field` is the change"
    )
    model_labelled: bool = Field(
        default=False, description="whether it rests on any model-labelled record"
    )
    uncertainty: Uncertainty = Uncertainty()
    structure: dict[str, Any] = Field(default={}, description="that the field is of")
    features: dict[str, float] = {}
    deciding: list[Deciding] = []
    warnings: list[Caution] = []
    notes: list[str] = []
    sources: dict[str, str] = Field(
        default={}, description="SHA-256 of its field's and structure's files"
    )
    field: SavedField | None = Field(default=None, description="in JSON: packed, as in `kb export`")

    def is_trusted(self) -> bool:
        """Tell whether any record matches well enough for a verdict."""
        return self.match != "poor"

    def _summary(self) -> dict[str, Any]:
        lowest_class, highest_class = self.class_range or (None, None)
        return {
            "mode": self.mode,
            "match": self.match,
            "damage_class": self.damage_class,
            "lowest_class": lowest_class,
            "highest_class": highest_class,
            "level": self.level.value if self.level else None,
            "residual_strength": self.residual.ratio if self.residual else None,
            "model_labelled": self.model_labelled,
        }

    @property
    def mode_in_doubt(self) -> bool:
        """Tell whether a warning puts the mode in doubt."""
        return any(warning.code in MODE_DOUBTS for warning in self.warnings)

    @property
    def class_in_doubt(self) -> bool:
        """Tell whether there is a damage class, and a warning puts it in doubt."""
        doubted = any(warning.code in CLASS_DOUBTS for warning in self.warnings)
        return doubted and self.damage_class is not None

    def as_record(self, assessor: str, provenance: str = "") -> Record:
        """Returns a record to keep in a base, with the verdict and doubts as that assessor's."""
        if self.match == "poor" or self.field is None:
            raise InputError("there is no verdict to keep; queue the field for an expert instead")
        if self.earlier and self.residual:
            raise InputError(
                f"nothing was kept: the record would hold only the change since {self.earlier}, "
                "but the class is that of the whole shape. To keep a verdict, judge the survey "
                "again, either without the earlier survey or without the strength"
            )
        effects = {name: {"effect": harm.as_interval()} for name, harm in self.effects.items()}
        assessment = {
            "assessor": assessor,
            "mode": self.mode,
            "model_labelled": self.model_labelled,
            "level": self._level_to_keep(),
            "possible_levels": self._levels_of_range(),
            "mode_in_doubt": self.mode_in_doubt,
            "class_in_doubt": self.class_in_doubt and self.level is not None,
            "effects": effects,
            "note": self._note_of_record(),
        }
        keys = self.model_dump(include={"structure", "features", "mode", "model_labelled"})
        keys |= {"field": self.field, "provenance": provenance, "assessments": [assessment]}
        return Record.model_validate(keys)

    def _peak_of(self, damage_class: int) -> float:
        """Returns the level at which a class peaks, if the classes are evenly spaced."""
        return min((damage_class - 1) / max(len(self.memberships) - 1, 1), 1)

    def _level_to_keep(self) -> tuple[float, float] | None:
        """Returns the level, moved by its last digit so that rounding cannot change its class."""
        if not (self.level and self.damage_class):
            return self.level.as_interval() if self.level else None
        digit = 10**-LEVEL_DECIMALS
        to_peak = self._peak_of(self.damage_class) - self.level.value
        value = self.level.value + max(-digit, min(to_peak, digit))
        return self.level.model_copy(update={"value": value}).as_interval()

    def _levels_of_range(self) -> tuple[float, float] | None:
        if not (self.level and self.class_range) or self.class_range[0] == self.class_range[1]:
            return None
        least, highest = (round(self._peak_of(end), LEVEL_DECIMALS) for end in self.class_range)
        return least, highest

    def _note_of_record(self) -> str:
        note = "kept from a recognition"
        adjusted = [match for match in self.matches if match.adjusted]
        if adjusted:
            changes = [f"{match.record} at {match.applicability:.2g}" for match in adjusted]
            note += f", with {', '.join(changes)}"
        if self.earlier:
            note += f"; the change since {self.earlier}"
        if self.residual:
            note += f"; by finite elements, {self.residual.ratio:.0%} of the strength is left"
            note += f" under {self.residual.load_in_words()}"
        return note

    def class_in_words(self) -> str:
        """Returns the damage class's number and name, with its range and any doubt."""
        number = self.damage_class
        if not number:
            return ""
        names = list(self.memberships)
        name = names[number - 1] if 0 < number <= len(names) else ""
        return class_words(number, name, self.class_range, self.class_in_doubt)
