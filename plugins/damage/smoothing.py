"""From scattered, noisy points to smooth shapes of the plating and the stiffeners.

Each shape is a few functions across a wall, times splines along it. They are fitted by penalised
least squares (Eilers and Marx, 1996), with the penalty that makes the data most likely.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu

from hullsure.plugin import Array, Indices
from hullsure.plugins.damage.locating import Places
from hullsure.plugins.damage.outline import Outline
from hullsure.schemas.walls import FLANGE, PLATE, WEB

PENALTIES = 1e-3, 2e-2, 0.4, 8.0, 160.0, 3200.0
FRAMING = 10.0  # how much more firmly frames are taken to be straight, until the points say not
LINE_SPANS, MOST_SPANS = 4, 48  # in a bay
STATIONS = 3  # in a span
ACROSS = np.linspace(0, 1, 9)
SINES, SINES_BESIDE_GAPS, WEB_SHAPES = 3, 5, 3


def _plate_shapes(share: Array, free_at: Array, sines: int) -> Array:
    """Half-sines, and the swing of an edge that nothing holds."""
    swing = np.where(np.isnan(free_at), 0, 1 - np.abs(share - free_at))
    waves = (np.sin(k * np.pi * share) / k**2 + 0 * swing for k in range(1, sines + 1))
    return np.array([*waves, swing])


def _web_shapes(share: Array) -> Array:
    return np.array([share, np.sin(np.pi * share), np.sin(2 * np.pi * share) / 3])


class _Splines:
    def __init__(self, bays: int, spans: int, along: Array, stations: Array, ridge: float) -> None:
        knots = np.arange(-3, bays * spans + 4) / spans
        self.at_points = BSpline.design_matrix(along, knots, 3, extrapolate=True)
        self.at_stations = BSpline.design_matrix(stations, knots, 3, extrapolate=True).toarray()
        self.at_frames = BSpline.design_matrix(np.arange(bays + 1.0), knots, 3, extrapolate=True)
        self.count = self.at_stations.shape[1]
        bends = np.diff(np.eye(self.count), 2, axis=0)
        self.penalty = sparse.csr_array(bends.T @ bends + ridge * np.eye(self.count))

    def columns(self, groups: int, group: Indices, weights: Array) -> Any:
        """For (term, point) arrays of the group that a point reads, and by how much."""
        values, indices = self.at_points.data.reshape(-1, 4), self.at_points.indices.reshape(-1, 4)
        data = (weights.T[:, :, None] * values[:, None]).ravel()
        columns = (group.T[:, :, None] * self.count + indices[:, None]).ravel()
        starts = np.arange(len(values) + 1) * 4 * len(weights)
        found = sparse.csr_array((data, columns, starts), (len(values), groups * self.count))
        found.eliminate_zeros()
        return found


class _Block(NamedTuple):
    splines: _Splines
    groups: int  # functions across
    group: Indices  # (term, point): which of them a point reads
    weights: Array  # and by how much
    framed: Array | None = None  # rows that combine the groups into what frames hold near 0

    def penalty(self) -> Any:
        found = sparse.kron(sparse.eye_array(self.groups), self.splines.penalty)
        if self.framed is None:
            return found
        at_frames = self.splines.at_frames
        return found + FRAMING * sparse.kron(
            sparse.csr_array(self.framed.T @ self.framed), at_frames.T @ at_frames
        )


class _Fit:
    def __init__(self, blocks: list[_Block], data: Array, apart: bool = False) -> None:
        """The blocks share one penalty. If `apart`, each may then take a heavier one."""
        self._blocks = [(block.splines.at_stations, block.groups) for block in blocks]
        self._design = sparse.hstack(
            [b.splines.columns(b.groups, b.group, b.weights) for b in blocks], "csr"
        )
        self._transposed = self._design.T.tocsr()
        penalty = sparse.block_diag([block.penalty() for block in blocks], "csr")
        owner = np.repeat(range(len(blocks)), [b.groups * b.splines.count for b in blocks])
        squares, load = (self._transposed @ self._design).tocsc(), self._transposed @ data
        best, chosen = np.inf, np.full(len(blocks), -1)
        for step in 1, *(np.eye(len(blocks), dtype=int) if apart else ()):
            while (tried := chosen + step).max() < len(PENALTIES):
                weights = np.take(PENALTIES, tried)[owner]
                factor = _factorised(matrix := (squares + penalty * weights[:, None]).tocsc())
                left = max(data @ data - load @ factor.solve(load), 1e-12)
                score = len(data) * np.log(left) + np.log(abs(factor.U.diagonal()) / weights).sum()
                if score > best:
                    break
                best, chosen, self._matrix, self.__dict__["_factor"] = score, tried, matrix, factor

    @cached_property
    def _factor(self) -> Any:
        return _factorised(self._matrix)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_factor"}

    def __call__(self, data: Array) -> tuple[list[Array], float]:
        """Each block as (station, group), and the deviation of what is left over."""
        found = self._factor.solve(load := self._transposed @ data)
        ends = np.cumsum([table.shape[1] * groups for table, groups in self._blocks])
        shapes = [
            table @ part.reshape(groups, table.shape[1]).T
            for (table, groups), part in zip(self._blocks, np.split(found, ends), strict=False)
        ]
        return shapes, float(np.sqrt(max(data @ data - load @ found, 0) / len(data)))


def _factorised(matrix: Any) -> Any:
    return splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})


@dataclass(frozen=True)
class Shapes:
    """In mm, with the stations along x first."""

    lines: Array  # (station, line, xyz): the sides and the stiffeners' roots
    plate: Array  # (station, field, across): z beyond the straight between its lines
    tops: Array  # (station, stiffener): y beyond the root's
    webs: Array  # (station, stiffener, across): y beyond the straight from root to top
    flanges: Array  # (station, stiffener): z of a tip beyond the root's
    noise: float


class Smoother:
    """It is made for one field, and then serves any other with the same points."""

    def __init__(self, places: Places, outline: Outline, displacements: Array, gaps: bool) -> None:
        """What the plating's shapes cannot fit makes the supports swing in `gaps`, so there the
        plating gets more shapes, and the supports a penalty of their own."""
        wave = min(outline.field, max(outline.depth, 0.7 * outline.field))
        spans = int(np.clip(np.ceil(3 * outline.length / wave), 8, MOST_SPANS))
        self.stations = np.linspace(0, places.bays, places.bays * spans * STATIONS + 1)
        self.frames = slice(None, None, spans * STATIONS)
        coarse = _Splines(places.bays, LINE_SPANS, places.along, self.stations, 1e-4)
        fine = _Splines(places.bays, spans, places.along, self.stations, 0.05)
        on_plate, share = places.part == PLATE, places.across
        fields, stiffeners = len(outline.lines) - 1, max(len(outline.roots), 1)
        field, stiffener = places.member * on_plate, places.member * ~on_plate
        line = np.where(on_plate, field, np.append(outline.root_lines, 0)[stiffener])
        lines = (
            coarse,
            fields + 1,
            np.array([line, line + on_plate]),
            np.array([1 - share * on_plate, share * on_plate]),
        )
        free_at = np.full(fields, np.nan)
        free_at[list(outline.loose)] = [0, 1][: len(outline.loose)]
        sines = SINES_BESIDE_GAPS if gaps else SINES
        self._loose = list(outline.loose)
        self._across, shapes = _plate_shapes(ACROSS, np.array(np.nan), sines), sines + 1
        plate = (
            fine,
            fields * shapes,
            field * shapes + np.arange(shapes)[:, None],
            _plate_shapes(share, free_at[field], sines) * on_plate,
        )
        flanges = fine, stiffeners, stiffener[None], (share * (places.part == FLANGE))[None]
        webs = (
            fine,
            stiffeners * WEB_SHAPES,
            stiffener * WEB_SHAPES + np.arange(WEB_SHAPES)[:, None],
            _web_shapes(np.where(places.part == WEB, share, 1.0 * ~on_plate)),
        )
        y = outline.lines / outline.width
        off_chord = np.eye(len(y))
        off_chord[:, [0, -1]] -= np.column_stack([1 - y, y])
        upright = [_Block(*lines, off_chord), _Block(*plate, np.eye(plate[1])), _Block(*flanges)]
        self._fits = (
            _Fit([_Block(*lines), _Block(*webs)], displacements[:, 1]),
            _Fit(upright, displacements[:, 2], gaps),
        )

    def __call__(self, displacements: Array) -> Shapes:
        (u, _), _ = self._fits[0](displacements[:, 0])
        (v, webs), sideways_noise = self._fits[0](displacements[:, 1])
        (w, plate, flanges), noise = self._fits[1](displacements[:, 2])
        webs = webs.reshape(len(u), -1, WEB_SHAPES)
        plate = plate.reshape(len(u), -1, len(self._across))
        for side, field in zip((0, -1), self._loose, strict=False):
            w[:, side] += plate[:, field, -1]
        return Shapes(
            np.stack([u, v, w], axis=-1),
            plate @ self._across,
            webs[..., 0],
            webs[..., 1:] @ _web_shapes(ACROSS)[1:],
            flanges,
            max(noise, sideways_noise),
        )
