"""Divides a ship's model into the bays between her frames, each with its section and its forces.

All places are in the ship's axes, as in `cross_cuts`. A station is an x midway between two planes
of nodes. A half model ends at a plane of symmetry on the centreline.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hullsure.mechanics.groups import Groups
from hullsure.mechanics.section_cut import JOINED, CutPlate, CutStiffener, section_rows
from hullsure.mechanics.shell_model.cross_cuts import LENGTHWISE, CrossCuts, CutShells
from hullsure.mechanics.shell_model.cut_beams import other_beams_at
from hullsure.mechanics.shell_model.cut_forces import CutForces, forces_across
from hullsure.mechanics.shell_model.edges import STRAIGHT
from hullsure.mechanics.shell_model.inventory import Inventory
from hullsure.mechanics.shell_model.member_arrays import Kind, Words
from hullsure.mechanics.shell_model.model import LoadCase
from hullsure.mechanics.shell_model.structure import ShipStructure
from hullsure.schemas.base import Array, Mask

FRAME_SHARE = 0.2  # of the plating that ends at the fullest frame; where less ends, there is none
SHORTEST_BAY = 200.0  # mm
MOST_STATIONS = 12  # of one bay, among which its weakest section is sought
EQUALLY_STRONG = 1e-3  # sections that differ by a smaller share
TRANSVERSE_GROUPS = "transverse bulkhead", "floor", "web frame", "pillar"
CORRUGATIONS = Kind.CORRUGATION, Kind.CORRUGATION_FLANGE, Kind.CORRUGATION_WEB
# A section is a hull's if it has a bottom and two sides. These are the least shares of its breadth
# that the plating of its lower half covers, and of its depth that each outer quarter covers.
LEAST_BOTTOM = 0.4
LEAST_SIDE = 0.3
WIDEST_HULL = 7.0  # depths; a wider section is a part, such as a double bottom alone
PROBES = np.linspace(0.01, 0.99, 50)  # the shares of a breadth or a depth at which cover is tested


class Bay(NamedTuple):
    """A length of the hull between two places along it, with the stations at which it is cut."""

    aft: float
    forward: float
    stations: Array
    weakest: float  # the station that has the least steel against bending


class SectionTable(NamedTuple):
    rows: list[dict[str, Any]]  # as `section_rows` gives them
    area_left_out: float  # of the beams that cannot be given as stiffeners


def centreline_of(structure: ShipStructure, axes: Array) -> float | None:
    """Return the y of the plane of symmetry at which a half model ends, or None if it has none."""
    mirrors = _lengthwise_ends(structure, axes, structure.restraints.is_mirror)[..., 1]
    model = structure.model
    across = model.points[np.unique(model.shells.corners)] @ axes[1]
    for y in across.min(), across.max():
        if len(mirrors) and np.abs(mirrors - y).max() < JOINED:
            return float(y)
    return None


def _lengthwise_ends(structure: ShipStructure, axes: Array, is_chosen: Mask) -> Array:
    """Return the chosen edges that run along the ship, as (edge, end, xyz)."""
    edges = structure.edges
    is_lengthwise = np.abs(edges.direction @ axes[0]) > STRAIGHT
    return structure.model.points[edges.ends[is_chosen & is_lengthwise]] @ axes.T


class HullBays:
    """This holds the `bays`, from aft. `centreline` is its y in a half model, and else None."""

    def __init__(self, inventory: Inventory, axes: Array) -> None:
        self._members = inventory.members
        self._structure = inventory.structure
        self._cuts = CrossCuts(inventory.structure, axes)
        self._node_places = self._cuts.points[np.unique(inventory.model.shells.corners)]
        self.centreline = centreline_of(inventory.structure, axes)
        self._is_effective = self._effective_shells()
        self._is_inner_bottom = self._shells_of(self._members.group == "inner bottom")
        self.bays = self._find_bays()

    def _shells_of(self, is_chosen: Mask) -> Mask:
        """Tell for each shell whether it is in any of the chosen members."""
        shells = self._members.shells.selected(np.flatnonzero(is_chosen)).rows
        return np.bincount(shells, minlength=len(self._cuts.is_plating)) > 0

    def _effective_shells(self) -> Mask:
        """Tell which shells are plating that goes on along the ship, and so bends with her."""
        cuts, members = self._cuts, self._members
        is_across = np.isin(members.group, TRANSVERSE_GROUPS) | members.are(Kind.BRACKET)
        is_across |= members.are(*CORRUGATIONS) & (
            np.abs(members.along @ cuts.axes[0]) < LENGTHWISE
        )
        # A sheet takes up the girder's stress over a length like the ship's depth.
        sheets = self._structure.edges.sheets
        lengths = sheets.max(cuts.forward_ends) - sheets.min(cuts.aft_ends)
        length, _, depth = np.ptp(self._node_places, axis=0)
        is_long = lengths[sheets.labels] >= min(depth, length / 2)
        return cuts.is_plating & is_long & ~self._shells_of(is_across)

    def _find_bays(self) -> list[Bay]:
        planes = np.unique(self._node_places[:, 0].round())
        stations = (planes[:-1] + planes[1:]) / 2
        bays = []
        for aft, forward in pairwise(self._frames()):
            within = stations[(aft < stations) & (stations < forward)]
            spread = np.linspace(0, len(within) - 1, min(len(within), MOST_STATIONS))
            within = within[spread.round().astype(int)]
            strengths = np.array([self._strength_at(x) for x in within])
            if strengths.any():
                weakest = within[strengths <= (1 + EQUALLY_STRONG) * strengths.min()]
                nearest = np.abs(weakest - (aft + forward) / 2).argmin()
                bays.append(Bay(aft, forward, within, float(weakest[nearest])))
        return bays

    def _frames(self) -> list[float]:
        """Return each x at which many fields of plating end, and the ends of all plating."""
        cuts, fields = self._cuts, self._structure.fields.shells
        is_effective = fields.any(self._is_effective)
        aft_ends = fields.min(cuts.aft_ends)[is_effective]
        forward_ends = fields.max(cuts.forward_ends)[is_effective]
        if not is_effective.any():
            return []
        areas = fields.sum(self._structure.edges.shell_area)[is_effective]
        widths = areas / np.maximum(forward_ends - aft_ends, JOINED)
        places, labels = np.unique(np.append(aft_ends, forward_ends).round(), return_inverse=True)
        girths = Groups(labels).sum(np.tile(widths, 2))
        frames = [places[0]]
        for x in places[girths >= FRAME_SHARE * girths.max()]:
            if frames[-1] + SHORTEST_BAY <= x <= places[-1] - SHORTEST_BAY:
                frames.append(x)
        return [float(x) for x in (*frames, places[-1])]

    def _plating_at(self, x: float) -> CutShells:
        return self._cuts.shells_at(x).among(self._is_effective)

    def _strength_at(self, x: float) -> float:
        """Return the second moment of the plating's yield force, by which cuts are compared."""
        cut = self._plating_at(x)
        shells = self._structure.model.shells
        yield_stress = self._structure.steels.yield_stress[shells.material[cut.shells]]
        forces = np.abs(np.diff(cut.places)[:, 0]) * shells.thickness[cut.shells] * yield_stress
        if not forces.any():
            return 0.0
        heights = cut.places.imag - np.average(cut.places.imag.mean(axis=1), weights=forces)
        return float(forces @ ((heights**2).mean(axis=1) + shells.thickness[cut.shells] ** 2 / 12))

    def _whole_lines(self, bay: Bay) -> Array:
        """Return the ends of the pieces of plating, with their mirror images in a half model."""
        lines = self._plating_at(bay.weakest).places
        if self.centreline is None:
            return lines
        return np.vstack([lines, _image(lines, self.centreline)])

    def why_no_hull(self, bay: Bay) -> str:
        """Return a clause that says why a bay is no piece of a floating hull, or else nothing."""
        lines = self._whole_lines(bay)
        if not len(lines) or np.ptp(lines.imag) <= np.ptp(lines.real) / WIDEST_HULL:
            return f"its section is more than {WIDEST_HULL:g} times as wide as it is deep"
        y = (lines.real - lines.real.min()) / max(np.ptp(lines.real), JOINED)
        z = (lines.imag - lines.imag.min()) / np.ptp(lines.imag)
        sides = _cover(z[y.min(axis=1) < 0.25]), _cover(z[y.max(axis=1) > 0.75])
        if _cover(y[z.mean(axis=1) < 0.5]) < LEAST_BOTTOM or min(sides) < LEAST_SIDE:
            return "its section lacks a bottom or a side"

        restraints = self._structure.restraints
        is_held = restraints.is_support_line | restraints.is_held_border
        held = _lengthwise_ends(self._structure, self._cuts.axes, is_held)
        if self.centreline is not None:
            held = held[np.abs(held[:, 0, 1] - self.centreline) >= JOINED]
        if ((held[:, 0, 0] < bay.weakest) != (held[:, 1, 0] < bay.weakest)).any():
            return "it is supported along its length, as a part of a hull is"
        return ""

    def has_double_bottom(self, bay: Bay) -> bool:
        """Tell whether a bay has an inner bottom at its weakest station."""
        return bool(self._is_inner_bottom[self._plating_at(bay.weakest).shells].any())

    def outline(self, bay: Bay) -> Array:
        """Return the rectangle round the section in the middle of a bay, in the model's axes."""
        places = self._plating_at(bay.weakest).places
        y = np.array([places.real.min(), places.real.max()])[[0, 1, 1, 0]]
        z = np.array([places.imag.min(), places.imag.max()])[[0, 0, 1, 1]]
        return np.column_stack([np.full(4, (bay.aft + bay.forward) / 2), y, z]) @ self._cuts.axes

    def table(self, bay: Bay, shell_groups: Words) -> SectionTable:
        """Return the table of a bay's weakest section, with both sides of a half model.

        `shell_groups` gives each shell the group of its row.
        """
        cut = self._plating_at(bay.weakest)
        plates = []
        for plate, group in zip(self._cuts.plates(cut), shell_groups[cut.shells], strict=True):
            plates.append(plate._replace(group=group))
        stiffeners = self._cuts.stiffeners_at(bay.weakest)
        others = other_beams_at(self._cuts, bay.weakest, plates, stiffeners, bay.forward - bay.aft)
        stiffeners += others.stiffeners
        area_left_out = others.area_left_out
        if self.centreline is not None:
            area_left_out *= 2
            plates = _with_mirrored_plates(plates, self.centreline)
            stiffeners = _with_mirrored_stiffeners(stiffeners, self.centreline)
        return SectionTable(section_rows(plates, stiffeners)[0], area_left_out)

    def forces(
        self, bays: Sequence[Bay], cases: Sequence[LoadCase], is_own_solution: bool
    ) -> list[CutForces]:
        """Return the whole ship's forces in each bay: at its two frames, and in its middle."""
        stations, places = [], []
        for bay in bays:
            middle = bay.stations[len(bay.stations) // 2]
            stations += [bay.stations[0], middle, bay.stations[-1]]
            places += [bay.aft, middle, bay.forward]
        axial, moment = forces_across(self._cuts, stations, places, cases, is_own_solution)
        if self.centreline is not None:
            axial, moment = 2 * axial, 2j * moment.imag
        return list(map(CutForces, np.split(axial, len(bays)), np.split(moment, len(bays))))


def _cover(lines: Array) -> float:
    """Return the share of the range from 0 to 1 that any of these pairs of ends covers."""
    low, high = lines.min(axis=1)[:, None], lines.max(axis=1)[:, None]
    return float(((low <= PROBES) & (high >= PROBES)).any(axis=0).mean())


def _with_mirrored_plates(plates: list[CutPlate], centreline: float) -> list[CutPlate]:
    """Return a half model's plates with their images. It has half of one on the centreline."""
    whole = []
    for plate in plates:
        start, end = (_image(place, centreline) for place in (plate.start, plate.end))
        if max(abs(start - plate.start), abs(end - plate.end)) < JOINED:
            whole.append(plate._replace(thickness=2 * plate.thickness))
        else:
            whole += [plate, plate._replace(start=start, end=end)]
    return whole


def _with_mirrored_stiffeners(
    stiffeners: list[CutStiffener], centreline: float
) -> list[CutStiffener]:
    """Return a half model's stiffeners with their images. One on the centreline is whole."""
    images = []
    for stiffener in stiffeners:
        foot = _image(stiffener.foot, centreline)
        if abs(foot - stiffener.foot) >= JOINED:
            images.append(stiffener._replace(foot=foot, towards=_image(stiffener.towards, 0)))
    return stiffeners + images


def _image(place: Any, centreline: float) -> Any:
    return 2 * centreline - place.conjugate()
