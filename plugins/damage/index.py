"""The labelled records of some bases, as a table of features to search."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hullsure import Assessment, InputError, KnowledgeBase
from hullsure.kb.base import Entry
from hullsure.plugin import Array, located, shown
from hullsure.plugins.damage.features import HISTORY, LIKENESS, SCALES, measure
from hullsure.plugins.damage.patterns import PATTERNS
from hullsure.plugins.damage.standing import graded
from hullsure.schemas.base import Mask

NAMES = [*SCALES, *LIKENESS, *HISTORY]
OF_STRUCTURE = slice(len(SCALES), len(SCALES) + len(LIKENESS))
NEEDED = {*NAMES} - {*PATTERNS, *HISTORY}  # a record that lacks the others is matched without them
UNITS = np.array(list((SCALES | LIKENESS | HISTORY).values()), np.float32)
MATCHES = 7
EXACT, POOR = 0.05, 1.75  # distances
SIZE_FIRST = 4  # among records of a like shape, those of a like size have the like damage
SHARPNESS = 2.0  # of the vote: how much more the nearest count
# Applicability is 1 / (1 + (d / HALF_APPLICABLE) ^ STEEPNESS) of the distance d, which
# benchmarks/recognition_accuracy.py checks.
HALF_APPLICABLE, STEEPNESS = 2.4, 3.0
REMOVED = 1e6  # as a feature, it puts a row out of reach


def applicability_at(squares: Array) -> Array:
    return 1 / (1 + (np.sqrt(squares) / HALF_APPLICABLE) ** STEEPNESS)


@dataclass(frozen=True)
class Found:
    match: str
    rows: list[int]
    squares: Array  # of their distances
    unlikeness: float  # of the structures, as a distance
    to_all: Array  # the squares to every record, before the user had a say
    adjusted: frozenset[int] = frozenset()  # the rows whose applicability the user gave

    @property
    def applicability(self) -> Array:
        return applicability_at(self.squares)

    def nearest_of(self, among: Mask, count: int) -> tuple[list[int], Array]:
        """Rows and their squares, the nearest first, whether or not they are matches."""
        squares = self.to_all.copy()
        squares[self.rows] = self.squares
        rows = np.flatnonzero(among & np.isfinite(squares))
        if len(rows) > count:
            rows = rows[np.argpartition(squares[rows], count)[:count]]
        rows = rows[np.argsort(squares[rows], kind="stable")]
        return rows.tolist(), squares[rows]

    @property
    def weights(self) -> Array:
        if np.isinf(self.squares).all():
            return np.full(len(self.rows), 1 / len(self.rows))
        weights = np.exp(-SHARPNESS * (self.squares - self.squares.min()))
        return weights / weights.sum()


class Index:
    def __init__(self, bases: Sequence[KnowledgeBase]) -> None:
        self.entries: list[Entry] = []
        self.rows: dict[str, int] = {}
        self.table = np.zeros((len(NAMES), 0), np.float32)  # NaN where a record lacks a feature
        self._modes: dict[str | None, int] = {}
        self._mode_of = np.zeros(0, int)
        for base in bases:
            self.extend(base, base._entries())
        if not self.entries:
            raise InputError("no record has a mode yet; assess some, or use the starter base too")

    def extend(self, base: KnowledgeBase, entries: Iterable[Entry]) -> None:
        """A record that is in several bases has all their assessments, and the last one's mode."""
        added = []
        for entry in (entry for entry in entries if entry.mode):
            if (row := self.rows.get(entry.id)) is not None:
                assessments = self.entries[row].assessments + entry.assessments
                self.entries[row] = entry._replace(features="", assessments=assessments)
                self._mode_of[row] = self._modes.setdefault(entry.mode, len(self._modes))
            else:
                added.append(entry)
        features = np.array([_features(base, entry) for entry in added], np.float32)
        columns = (features.reshape(-1, len(NAMES)) / UNITS).T
        self.table = np.ascontiguousarray(np.hstack([self.table, columns]))
        self.rows |= {entry.id: row for row, entry in enumerate(added, len(self.entries))}
        self.entries += [entry._replace(features="") for entry in added]
        modes = [self._modes.setdefault(entry.mode, len(self._modes)) for entry in added]
        self._mode_of = np.append(self._mode_of, np.array(modes, int))

    def remove(self, ids: Iterable[str]) -> None:
        self.table[:, [self.rows.pop(name) for name in ids if name in self.rows]] = REMOVED

    def features(self, row: int) -> dict[str, float]:
        return dict(zip(NAMES, (self.table[:, row] * UNITS).tolist(), strict=True))

    def distances(self, features: dict[str, float]) -> tuple[Array, Array, Array]:
        """Squared, to each record: between the shapes, in all, and between the structures."""
        squares = self._squares(features)
        total = squares.sum(axis=0) + (SIZE_FIRST - 1) * squares[NAMES.index("severity")]
        return squares[: len(SCALES)].sum(axis=0), total, squares[OF_STRUCTURE].sum(axis=0)

    def search(self, features: dict[str, float], without: Sequence[int] = ()) -> Found:
        shape, total, structures = self.distances(features)
        shape[list(without)] = total[list(without)] = np.inf
        poor = shape.min() > POOR**2
        ranks = total if poor else np.where(shape > POOR**2, np.inf, total)
        rows = np.argpartition(ranks, min(MATCHES, len(ranks) - 1))[:MATCHES]
        rows = rows[np.argsort(ranks[rows], kind="stable")]
        exact = total[rows[0]] <= EXACT**2
        rows = rows[(total[rows] <= EXACT**2) if exact else np.isfinite(ranks[rows])]
        match = "poor" if poor else "exact" if exact else "approximate"
        unlikeness = float(structures[rows].min()) ** 0.5
        return Found(match, rows.tolist(), total[rows].astype(float), unlikeness, total)

    def adjusted(self, found: Found, applicability: Mapping[str, float]) -> Found:
        """Each of these records counts as if it lay at the distance of that applicability."""
        squares, ids = found.squares.copy(), [self.entries[row].id for row in found.rows]
        changed = set()
        for start, given in applicability.items():
            own = [k for k, name in enumerate(ids) if name.startswith(start.strip().lower())]
            if len(own) != 1 or own[0] in changed:
                raise InputError(
                    f"{shown(start)} must name one of the matches, once: {', '.join(ids)}",
                    "applicability",
                )
            odds = 1 / given - 1 if given else math.inf
            squares[own[0]] = HALF_APPLICABLE**2 * odds ** (2 / STEEPNESS)
            changed.add(own[0])
        if not changed:
            return found
        raised = any(squares[k] < found.squares[k] for k in changed)
        poor = np.isinf(squares).all() or (found.match == "poor" and not raised)
        return replace(
            found,
            match="poor" if poor else "approximate",
            squares=squares,
            adjusted=frozenset(found.rows[k] for k in changed),
        )

    def votes(self, found: Found) -> dict[str, float]:
        """Each mode's share, the largest first."""
        shares: dict[str, float] = {}
        for row, weight in zip(found.rows, found.weights.tolist(), strict=True):
            if weight or row not in found.adjusted:
                mode = str(self.entries[row].mode)
                shares[mode] = shares.get(mode, 0) + weight
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def rival(self, features: dict[str, float], row: int) -> int:
        """The nearest record whose mode is not that of `row`; `row` itself if there is none."""
        others = self._mode_of != self._mode_of[row]
        distances = np.where(others, self._squares(features).sum(axis=0), np.inf)
        return int(distances.argmin()) if others.any() else row

    def has_mode(self, modes: Iterable[str]) -> Mask:
        return np.isin(self._mode_of, [self._modes.get(mode, -1) for mode in modes])

    def rows_of(self, modes: Iterable[str]) -> list[int]:
        own = self.has_mode(modes)
        return [] if own.all() else np.flatnonzero(own).tolist()

    def assessments(self, row: int) -> list[Assessment]:
        return graded(list(map(Assessment.model_validate_json, self.entries[row].assessments)))

    def _squares(self, features: dict[str, float]) -> Array:
        point = np.array([features.get(name, np.nan) for name in NAMES], np.float32) / UNITS
        gaps = self.table - point[:, None]
        np.fmax(np.square(gaps, out=gaps), 0, out=gaps)
        # A survey may leave the in-plane motion out, so that cannot put a record far away.
        np.minimum(strain := gaps[NAMES.index("strain")], 1.5, out=strain)
        return gaps


def _features(base: KnowledgeBase, entry: Entry) -> list[float]:
    stored = json.loads(entry.features)
    if not stored.keys() >= NEEDED:
        record = base.record(entry.id)
        with located(f"record {entry.id}", base.path):
            stored = measure(record.field, record.structure).features
    return [stored.get(name, math.nan) for name in NAMES]
