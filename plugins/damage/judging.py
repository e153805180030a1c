"""From the nearest records, or from the residual strength, to a verdict."""

import math
from typing import Any

import numpy as np

from hullsure import DeformationField, InputError, StiffenedPanel
from hullsure.mechanics import memberships
from hullsure.plugin import Array
from hullsure.plugins.damage.added_features import AddedFeatures
from hullsure.plugins.damage.aggregation import (
    LEVEL,
    TINY,
    Evidence,
    Opinion,
    centroid,
    class_at,
    class_memberships,
    combined,
    uncertainty_of,
)
from hullsure.plugins.damage.index import Index, Neighbours
from hullsure.schemas import Classified, FuzzyNumber, Match, Recognisable, Residual

WEAK_APPLICABILITY = 0.7  # below it, the class is blurred towards not knowing
PERMANENT_SETS = "dent", "set-in-plating", "set-in-stiffeners"  # which no buckling mode shows
STIFFENER_MODES = (
    "column-buckling", "overall-buckling", "tripping", "web-buckling", "set-in-stiffeners",
)  # fmt: skip
LOSSES = 0, 0.03, 0.08, 0.15, 0.3, 0.5  # of strength, at each class's peak: our own choice
RATIO_ERROR = 0.03  # of two strengths
PAST_TOLERANCE = 0.2  # the least level of a deformation that is past its tolerance
# With these the range holds the class of 96 % of surveyed starter records, judged by those of other
# structures. It is about two classes wide on average.
MOST_WITNESSES = 20
WITNESS_SHARPNESS = 0.5
LEFT_OUT_OF_RANGE = 0.07  # share of the witnesses, at each end
WEAK_MARGIN = 0.2  # in level, so one class each way

Verdict = dict[str, Any]  # some keys of a `Recognition`


def impossible_modes(structure: Recognisable) -> tuple[str, ...]:
    """Returns the modes that need a member which the structure does not have."""
    return () if isinstance(structure, StiffenedPanel) else STIFFENER_MODES


def level_of(ratio: float, is_deformed: bool) -> Array:
    """Returns the damage level as a trapezoid's corners, from the share of the strength left."""
    losses = 1 - ratio + np.array([-RATIO_ERROR, 0, 0, RATIO_ERROR])
    levels = np.interp(losses, LOSSES, np.linspace(0, 1, len(LOSSES)))
    return np.maximum(levels, PAST_TOLERANCE) if is_deformed else levels


def _possible_levels(witnesses: list[tuple[float, Opinion]], is_weak: bool) -> tuple[float, float]:
    """Returns the least and the highest level, leaving out a few witnesses at each end."""
    if not witnesses:  # twenty records with no grades are nearer than any match that has some
        return 0, 1
    shares = [share for share, _ in witnesses]
    lows, highs = np.array([opinion.possible for _, opinion in witnesses]).T
    low = np.quantile(lows, LEFT_OUT_OF_RANGE, weights=shares, method="inverted_cdf")
    high = np.quantile(highs, 1 - LEFT_OUT_OF_RANGE, weights=shares, method="inverted_cdf")
    margin = WEAK_MARGIN if is_weak else 0
    return float(low) - margin, float(high) + margin


class Judge:
    """It finds a field's nearest records, and gives their verdict in a set of damage classes."""

    def __init__(
        self, index: Index, classified: Classified, added_features: AddedFeatures | None = None
    ) -> None:
        self.index = index
        self.added_features = added_features
        self.peaks = np.array([damage_class.peak for damage_class in classified.classes])
        self._class_names = [damage_class.name for damage_class in classified.classes]
        self._class_curves = memberships(classified.classes)
        self._opinions: dict[tuple[int, int], Opinion | None] = {}

    def opinion(self, row: int) -> Opinion | None:
        """Returns what a record's assessors say together, or None if none has graded it."""
        key = row, len(self.index.entries[row].assessments)  # a record may gain assessments
        if key not in self._opinions:
            assessments = self.index.assessments(row)
            opinion = Opinion.of(assessments, self._class_curves) if assessments else None
            self._opinions[key] = opinion
        return self._opinions[key]

    def search(
        self, field: DeformationField, structure: Recognisable, features: dict[str, float]
    ) -> Neighbours:
        """Returns the records that are nearest to a field, which has these built-in features."""
        added_squares = None
        if self.added_features:
            added_squares = self.added_features.squares(field, structure)
        is_excluded = self.index.has_mode(impossible_modes(structure))
        if is_excluded.all():
            raise InputError(
                "every record has a mode of stiffeners, which a plate cannot have; add records of "
                "plates, or use the starter base too"
            )
        if field.is_mode:  # it has no strain, and is no permanent set
            features = features | {"strain": np.nan}
            is_set = self.index.has_mode(PERMANENT_SETS)
            if not (is_excluded | is_set).all():
                is_excluded |= is_set
        return self.index.search(features, np.flatnonzero(is_excluded).tolist(), added_squares)

    def verdict(self, neighbours: Neighbours, has_size: bool = True) -> Verdict:
        """Returns the records' verdict. A field with no size has a mode, but no damage.

        The neighbours vote on the mode. Those of the winning mode then give the level, the effects
        and the class, each weighted by its nearness and its assessors' confidence.
        """
        votes = {} if neighbours.match == "poor" else self.index.votes(neighbours)
        mode = next(iter(votes), "unknown")
        # Where nothing is known, every class is fully possible.
        ignorance = np.ones(len(self._class_names))
        matches = []
        evidence = []
        weighted_opinions = []
        for row, weight, applicability in zip(
            neighbours.rows, neighbours.weights.tolist(), neighbours.applicability, strict=True
        ):
            entry = self.index.entries[row]
            opinion = self.opinion(row) if votes and has_size else None
            # The damage of a record in another mode says nothing of this field's.
            if opinion and weight and entry.mode == mode:
                weighted_opinions.append((weight, opinion))
            stated_mode = str(entry.mode) if votes else ""
            stated_classes = opinion.memberships if opinion else ignorance
            evidence.append(Evidence(stated_mode, stated_classes, weight))
            match = Match(
                record=entry.id,
                applicability=applicability,
                adjusted=row in neighbours.adjusted,
                mode=str(entry.mode),
                provenance=entry.provenance,
                model_labelled=entry.model_labelled or bool(opinion and opinion.model_labelled),
            )
            matches.append(match)

        uses_models = any(match.model_labelled and match.applicability for match in matches)
        verdict: Verdict = {
            "mode": mode,
            "match": neighbours.match,
            "modes": votes,
            "matches": matches,
            "model_labelled": bool(votes) and uses_models,
        }
        in_classes = ignorance
        if weighted_opinions:
            effects, in_classes = combined(weighted_opinions)
            trust = min(1, neighbours.applicability.max() / WEAK_APPLICABILITY)
            in_classes = trust * in_classes + (1 - trust) * in_classes.mean()
            verdict["level"] = effects.pop(LEVEL)
            verdict["effects"] = effects
            possible = _possible_levels(self.witnesses(neighbours, mode), is_weak=trust < 1)
            verdict |= self._class_keys(verdict["level"].value, possible, in_classes)
        verdict["uncertainty"] = uncertainty_of(in_classes, evidence)
        return verdict

    def by_strength(self, verdict: Verdict, residual: Residual) -> Verdict:
        """Returns the verdict, with a level and a class that rest on the strength that is left."""
        corners = level_of(residual.ratio, is_deformed=verdict["mode"] != "none")
        loss = max(0, 1 - residual.ratio)
        harm = {"remaining_strength": FuzzyNumber(value=loss, corners=[loss] * 4)}
        in_classes = class_memberships(corners, self._class_curves)
        return verdict | {
            "residual": residual,
            "level": FuzzyNumber(value=centroid(corners.tolist()), corners=corners.tolist()),
            "effects": verdict.get("effects", {}) | harm,
            "uncertainty": uncertainty_of(in_classes, [Evidence(verdict["mode"], in_classes, 1)]),
            **self._class_keys(centroid(corners.tolist()), (corners[0], corners[3]), in_classes),
        }

    def witnesses(self, neighbours: Neighbours, mode: str) -> list[tuple[float, Opinion]]:
        """Returns the opinions that show how far the class may be off, each with its share.

        They are more than the matches, and the nearest count less, as the best few often agree by
        chance: they are states of one structure.
        """
        rows, squares = neighbours.rows, neighbours.squares
        if neighbours.match != "exact":
            rows, squares = neighbours.nearest_among(self.index.has_mode([mode]), MOST_WITNESSES)
        weighted = []
        for row, square in zip(rows, squares - squares.min(), strict=True):
            opinion = self.opinion(row) if self.index.entries[row].mode == mode else None
            if opinion:
                weight = opinion.confidence * math.exp(-WITNESS_SHARPNESS * square)
                weighted.append((weight + TINY, opinion))
        total = sum(weight for weight, _ in weighted)
        return [(weight / total, opinion) for weight, opinion in weighted]

    def _class_keys(
        self, level: float, possible: tuple[float, float], in_classes: Array
    ) -> Verdict:
        """Returns the class that fits a level, and the range that fits the possible levels."""
        classes = [class_at(value, self._class_curves, in_classes) for value in (level, *possible)]
        return {
            "damage_class": classes[0],
            "class_range": (min(classes), max(classes)),
            "memberships": dict(zip(self._class_names, in_classes.tolist(), strict=True)),
        }
