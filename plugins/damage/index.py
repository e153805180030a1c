"""The labelled records of some bases, as a table of features to search.

The table is (feature, record). Each feature in it is divided by its entry of `UNITS`, so that
distances are plain Euclidean ones. `squares` are squared distances.

A match is *exact* if a record lies within `EXACT_DISTANCE`, *poor* if no record's shape lies within
`POOR_DISTANCE`, and else *approximate*.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic_core import from_json

from hullsure import Assessment, InputError
from hullsure.kb import Entry, KnowledgeBase, latest_grades, latest_modes
from hullsure.plugin import Array, Mask, located, shown
from hullsure.plugins.damage.features import HISTORY, LIKENESS, SCALES, measure
from hullsure.plugins.damage.patterns import PATTERNS

# The rows of the table.
NAMES = [*SCALES, *LIKENESS, *HISTORY]
OF_SHAPE = slice(len(SCALES))
OF_STRUCTURE = slice(len(SCALES), len(SCALES) + len(LIKENESS))
UNITS = np.array(list((SCALES | LIKENESS | HISTORY).values()), np.float32)
NEEDED = {*NAMES} - {*PATTERNS, *HISTORY}  # a record that lacks the others is matched without them

STARTER_PROVENANCE = "starter panel"

MOST_MATCHES = 7
EXACT_DISTANCE = 0.05
POOR_DISTANCE = 1.75
SEVERITY_WEIGHT = 4  # among records of a like shape, those of a like size have the like damage
# A survey may leave the in-plane motion out, so its strain cannot put a record far away.
LARGEST_STRAIN_SQUARE = 1.5
# Of the vote: how much more the nearest count. At 2, one record often gave the class alone.
SHARPNESS = 1.0
# Applicability is 1 / (1 + (d / HALF_APPLICABLE) ^ STEEPNESS) of the distance d, which
# benchmarks/recognition_accuracy.py checks.
HALF_APPLICABLE = 2.4
STEEPNESS = 3.0
REMOVED = 1e6  # as a feature, it puts a record out of reach


def applicability_at(squares: Array) -> Array:
    """Returns the applicability of records at these squared distances."""
    return 1 / (1 + (np.sqrt(squares) / HALF_APPLICABLE) ** STEEPNESS)


def _square_at(applicability: float) -> float:
    """Returns the squared distance at which a record has this applicability."""
    if not applicability:
        return math.inf
    return HALF_APPLICABLE**2 * (1 / applicability - 1) ** (2 / STEEPNESS)


class SquaredDistances(NamedTuple):
    """Each array has one entry for each record."""

    shape: Array  # which decides whether it matches at all
    total: Array  # which ranks the matches
    structure: Array


@dataclass(frozen=True)
class Neighbours:
    """These are the records that a search found, the nearest first."""

    match: str  # exact, approximate or poor
    rows: list[int]  # of the index
    squares: Array  # of their distances
    structure_distance: float  # to the most similar of their structures
    all_squares: Array  # to every record, before the user had a say
    adjusted: frozenset[int] = frozenset()  # the rows whose applicability the user gave

    @property
    def applicability(self) -> Array:
        return applicability_at(self.squares)

    @property
    def weights(self) -> Array:
        """Returns each one's share of the vote."""
        if np.isinf(self.squares).all():
            return np.full(len(self.rows), 1 / len(self.rows))
        weights = np.exp(-SHARPNESS * (self.squares - self.squares.min()))
        return weights / weights.sum()

    def nearest_among(self, candidates: Mask, count: int) -> tuple[list[int], Array]:
        """Returns the nearest candidates' rows and squares, whether or not they are matches."""
        squares = self.all_squares.copy()
        squares[self.rows] = self.squares
        rows = np.flatnonzero(candidates & np.isfinite(squares))
        if len(rows) > count:
            rows = rows[np.argpartition(squares[rows], count)[:count]]
        rows = rows[np.argsort(squares[rows], kind="stable")]
        return rows.tolist(), squares[rows]


class Index:
    """A record's `row` is its place in `entries`, and its column in `table`."""

    def __init__(self, bases: Sequence[KnowledgeBase]) -> None:
        self.entries: list[Entry] = []
        self.rows: dict[str, int] = {}  # by the record's id
        self.table = np.zeros((len(NAMES), 0), np.float32)  # NaN where a record lacks a feature
        self._mode_numbers: dict[str | None, int] = {}
        self._mode_of_row = np.zeros(0, int)
        for base in bases:
            self.extend(base, base.entries())
        if not self.entries:
            raise InputError("no record has a mode yet; assess some, or use the starter base too")

    def extend(self, base: KnowledgeBase, entries: Iterable[Entry]) -> None:
        """Adds the entries that have a mode.

        A record that is in several bases has all their assessments, and the last one's mode.
        """
        new_features = []
        new_modes = []
        for entry in entries:
            if not entry.mode:
                continue
            mode_number = self._mode_numbers.setdefault(entry.mode, len(self._mode_numbers))
            row = self.rows.get(entry.id)
            if row is None:
                new_features.append(_stored_features(base, entry))
                new_modes.append(mode_number)
                self.rows[entry.id] = len(self.entries)
                self.entries.append(_without_features(entry, entry.assessments))
            else:
                assessments = self.entries[row].assessments + entry.assessments
                self.entries[row] = _without_features(entry, assessments)
                self._mode_of_row[row] = mode_number
        columns = (np.array(new_features, np.float32).reshape(-1, len(NAMES)) / UNITS).T
        self.table = np.ascontiguousarray(np.hstack([self.table, columns]))
        self._mode_of_row = np.append(self._mode_of_row, np.array(new_modes, int))

    def remove(self, ids: Iterable[str]) -> None:
        """Puts these records out of reach. The others keep their rows."""
        for record_id in ids:
            if record_id in self.rows:
                self.table[:, self.rows.pop(record_id)] = REMOVED

    def features(self, row: int) -> dict[str, float]:
        return dict(zip(NAMES, (self.table[:, row] * UNITS).tolist(), strict=True))

    def distances(self, features: dict[str, float]) -> SquaredDistances:
        """Returns the squared distances from a field with these features to each record."""
        squares = self._squares(features)
        total = squares.sum(axis=0) + (SEVERITY_WEIGHT - 1) * squares[NAMES.index("severity")]
        shape = squares[OF_SHAPE].sum(axis=0)
        return SquaredDistances(shape, total, squares[OF_STRUCTURE].sum(axis=0))

    def search(
        self,
        features: dict[str, float],
        without: Sequence[int] = (),
        added_squares: Array | None = None,
    ) -> Neighbours:
        """Returns the nearest records, apart from the rows `without`.

        `added_squares` has, for each record, the squared distance in any further features.
        """
        shape, total, structure = self.distances(features)
        if added_squares is not None:
            shape = shape + added_squares
            total = total + added_squares
        shape[list(without)] = np.inf
        total[list(without)] = np.inf
        is_poor = shape.min() > POOR_DISTANCE**2
        ranks = total if is_poor else np.where(shape > POOR_DISTANCE**2, np.inf, total)
        rows = np.argpartition(ranks, min(MOST_MATCHES, len(ranks) - 1))[:MOST_MATCHES]
        rows = rows[np.argsort(ranks[rows], kind="stable")]
        is_exact = total[rows] <= EXACT_DISTANCE**2
        if is_exact[0]:
            match = "exact"
            rows = rows[is_exact]
        else:
            match = "poor" if is_poor else "approximate"
            rows = rows[np.isfinite(ranks[rows])]
        return Neighbours(
            match=match,
            rows=rows.tolist(),
            squares=total[rows].astype(float),
            structure_distance=float(structure[rows].min()) ** 0.5,
            all_squares=total,
        )

    def adjusted(self, neighbours: Neighbours, applicability: Mapping[str, float]) -> Neighbours:
        """Returns the neighbours, with those named at the distance of the user's applicability."""
        if not applicability:
            return neighbours
        ids = [self.entries[row].id for row in neighbours.rows]
        squares = neighbours.squares.copy()
        adjusted_rows = set()
        for start, share in applicability.items():
            prefix = start.strip().lower()
            named = [place for place, record_id in enumerate(ids) if record_id.startswith(prefix)]
            if len(named) != 1 or neighbours.rows[named[0]] in adjusted_rows:
                raise InputError(
                    f"{shown(start)} must name one of the matches, once: {', '.join(ids)}",
                    "applicability",
                )
            squares[named[0]] = _square_at(share)
            adjusted_rows.add(neighbours.rows[named[0]])
        all_dropped = np.isinf(squares).all()
        stays_poor = neighbours.match == "poor" and not np.any(squares < neighbours.squares)
        match = "poor" if all_dropped or stays_poor else "approximate"
        return replace(neighbours, match=match, squares=squares, adjusted=frozenset(adjusted_rows))

    def votes(self, neighbours: Neighbours) -> dict[str, float]:
        """Returns each mode's share, the largest first."""
        shares: dict[str, float] = {}
        for row, weight in zip(neighbours.rows, neighbours.weights.tolist(), strict=True):
            is_dropped = not weight and row in neighbours.adjusted
            if not is_dropped:
                mode = str(self.entries[row].mode)
                shares[mode] = shares.get(mode, 0) + weight
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def rival(self, features: dict[str, float], row: int) -> int:
        """Returns the nearest record whose mode is not that of `row`; `row` if there is none."""
        has_other_mode = self._mode_of_row != self._mode_of_row[row]
        if not has_other_mode.any():
            return row
        squares = self._squares(features).sum(axis=0)
        return int(np.where(has_other_mode, squares, np.inf).argmin())

    def has_mode(self, modes: Iterable[str]) -> Mask:
        """Marks the records that have any of these modes."""
        return np.isin(self._mode_of_row, [self._mode_numbers.get(mode, -1) for mode in modes])

    def assessments(self, row: int) -> list[Assessment]:
        """Returns each assessor's latest grades of a record."""
        return latest_grades(map(Assessment.model_validate_json, self.entries[row].assessments))

    def mode_in_doubt(self, row: int) -> bool:
        """Tells whether a record's assessors differ on its mode, or all of them doubt it."""
        texts = self.entries[row].assessments
        standing = latest_modes(map(Assessment.model_validate_json, texts))
        if len({assessment.mode for assessment in standing}) > 1:
            return True
        return bool(standing) and all(assessment.mode_in_doubt for assessment in standing)

    def _squares(self, features: dict[str, float]) -> Array:
        """Returns (feature, record), with 0 where either lacks the feature."""
        point = np.array([features.get(name, np.nan) for name in NAMES], np.float32) / UNITS
        squares = self.table - point[:, None]
        np.square(squares, out=squares)
        np.fmax(squares, 0, out=squares)
        # This row is a view, so the cap is written into `squares`.
        strain = squares[NAMES.index("strain")]
        np.minimum(strain, LARGEST_STRAIN_SQUARE, out=strain)
        return squares


def _without_features(entry: Entry, assessments: list[str]) -> Entry:
    """Returns an entry without the text of its features, which the table holds in less room."""
    return Entry(entry.id, entry.mode, entry.model_labelled, entry.provenance, "", assessments)


def _stored_features(base: KnowledgeBase, entry: Entry) -> list[float]:
    """Returns a record's features in the order of `NAMES`, measuring them if it has too few."""
    features = from_json(entry.features)
    if not features.keys() >= NEEDED:
        record = base.record(entry.id)
        with located(f"record {entry.id}", base.path):
            features = measure(record.field, record.structure).features
    if entry.provenance.startswith(STARTER_PROVENANCE):  # those that lack it are all smooth
        features.setdefault("creased", 0.0)
    return [features.get(name, math.nan) for name in NAMES]
