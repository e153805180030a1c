"""The axial force and the bending moments that a model's elements carry across cuts.

They are the sum of the forces that the cut elements take from their nodes forward of the cut. Those
are in balance with the loads whatever the mesh, as the stresses along a line are not.

Compression is positive. A *moment* is the first moment of the compression about the cut's centroid,
as the complex number y + i z in N mm. So it points to the compressed side: up in sagging, and down
in hogging.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullsure.mechanics import fem
from hullsure.mechanics.section_cut import crossings
from hullsure.mechanics.shell_model.beam_stresses import beam_stresses
from hullsure.mechanics.shell_model.beams import profile_areas
from hullsure.mechanics.shell_model.cross_cuts import CrossCuts
from hullsure.mechanics.shell_model.edges import STRAIGHT
from hullsure.mechanics.shell_model.model import LoadCase
from hullsure.mechanics.shell_model.stresses import membrane_stresses
from hullsure.mechanics.vectors import dot, unit
from hullsure.schemas.base import Array


class CutForces(NamedTuple):
    """These are arrays of (cut, load case)."""

    axial: Array
    moment: NDArray[Any]  # complex


def forces_across(
    cuts: CrossCuts,
    stations: Sequence[float],
    places: Sequence[float],
    cases: Sequence[LoadCase],
    is_own_solution: bool,
) -> CutForces:
    """Return the forces at each x of the `places`, from the elements that its station cuts.

    No node may lie between a place and its station, so that the shear force is the same at both.

    Those of hullsure's own solution come from its own elements. Another program's elements are not
    known, so their forces come from the membrane stresses and the beams' axial stresses.
    """
    model = cuts.structure.source
    planes = [_Plane(cuts, x, place) for x, place in zip(stations, places, strict=True)]
    shell_is_cut = np.zeros(len(model.shells.ids), bool)
    beam_is_cut = np.zeros(len(model.beams.ids), bool)
    for plane in planes:
        shell_is_cut[plane.cut.shells] = beam_is_cut[plane.beams] = True

    shape = len(planes), len(cases)
    forces = CutForces(np.zeros(shape), np.zeros(shape, complex))
    for column, case in enumerate(cases):
        assert case.displacements is not None
        if is_own_solution:
            assert case.rotations is not None
            of_shells, of_beams = fem.element_forces(
                model, case.displacements, case.rotations, shell_is_cut, beam_is_cut, case=case
            )
        for row, plane in enumerate(planes):
            if is_own_solution:
                actions = of_shells[plane.cut.shells], of_beams[plane.beams]
            else:
                actions = plane.of_membranes(case), plane.of_beams(case)
            forces.axial[row, column], forces.moment[row, column] = plane.resultants(*actions)
    return forces


class _Plane:
    """The elements that one cut meets. Their *actions* are (element, node, force and moment)."""

    def __init__(self, cuts: CrossCuts, x: float, moments_at: float) -> None:
        self._cuts = cuts
        self._model = model = cuts.structure.source
        self._x = x
        self._moments_at = moments_at
        self.cut = cuts.shells_at(x)
        self._corners = model.shells.corners[self.cut.shells]
        feet = crossings(cuts.points[model.beams.ends], x)
        self.beams = np.flatnonzero(np.isfinite(feet))
        beams = model.beams.selected(self.beams)
        self._beam_areas = profile_areas(model)[beams.profile]

        moduli = np.array([material.modulus for material in model.materials])
        self._widths = np.abs(self.cut.places[:, 1] - self.cut.places[:, 0])
        self._thickness = model.shells.thickness[self.cut.shells]
        self._moduli = moduli[model.shells.material[self.cut.shells]]
        beam_centroids = feet[self.beams] + beams.offset @ cuts.axes[1:].T @ [1, 1j]
        stiffness = np.append(
            self._widths * self._thickness * self._moduli,
            self._beam_areas * np.append(moduli, moduli.max())[beams.material],
        )
        places = np.append(self.cut.places.mean(axis=1), beam_centroids)
        self._centroid = np.average(places, weights=stiffness)

    def resultants(self, of_shells: Array, of_beams: Array) -> tuple[float, complex]:
        """Return the axial force and the moment of these actions."""
        nodes = np.append(self._corners, self._model.beams.ends[self.beams])
        points = self._cuts.points[nodes]
        arms = points - [self._moments_at, self._centroid.real, self._centroid.imag]
        actions = np.vstack([of_shells.reshape(-1, 6), of_beams.reshape(-1, 6)])
        is_forward = points[:, 0] >= self._x
        forces = actions[is_forward, :3] @ self._cuts.axes.T
        couples = actions[is_forward, 3:] @ self._cuts.axes.T
        _, about_y, about_z = (np.cross(arms[is_forward], forces) + couples).sum(axis=0)
        return -forces[:, 0].sum(), complex(about_z, -about_y)

    def of_membranes(self, case: LoadCase) -> Array:
        """Return the actions of the shells' mean stresses, and of their bending in their planes."""
        points, edges, cut = self._model.points, self._cuts.structure.edges, self.cut
        displacements = case.displacements
        assert displacements is not None
        stresses = membrane_stresses(self._model, edges, cut.shells, case)
        diagonals = points[np.roll(self._corners, 1, 1)] - points[np.roll(self._corners, -1, 1)]
        areas = np.cross(edges.shell_normal[cut.shells, None], diagonals) / 2
        actions = np.zeros((len(cut.shells), 4, 6))
        actions[..., :3] = self._thickness[:, None, None] * areas @ stresses

        # A quadrilateral's own bending counts where few of them make up the ship's side.
        sides = points[cut.last_nodes] - points[cut.first_nodes]
        can_bend = (np.abs(unit(sides) @ self._cuts.axes[0]) > STRAIGHT).all(axis=1)
        can_bend &= ~edges.shell_is_triangle[cut.shells]
        stretches = displacements[cut.last_nodes] - displacements[cut.first_nodes]
        strains = dot(stretches, sides) / dot(sides, sides)
        stiffness = can_bend * self._widths * self._thickness * self._moduli
        first_moment = stiffness * (np.diff(strains) * np.diff(cut.places))[:, 0] / 12
        couples = np.column_stack([first_moment.imag, -first_moment.real]) @ self._cuts.axes[1:]
        foremost = self._cuts.points[self._corners, 0].argmax(axis=1)
        actions[np.arange(len(cut.shells)), foremost, 3:] = couples
        return actions

    def of_beams(self, case: LoadCase) -> Array:
        """Return the actions of the beams' axial stresses."""
        actions = np.zeros((len(self.beams), 2, 6))
        if len(self.beams):
            model, beams = self._model, self._model.beams.selected(self.beams)
            tension = -beam_stresses(model, self.beams, case).axial.mean(axis=1) * self._beam_areas
            direction = unit(model.points[beams.ends[:, 1]] - model.points[beams.ends[:, 0]])
            force = tension[:, None] * direction
            actions[:, 1] = np.hstack([force, np.cross(beams.offset, force)])
            actions[:, 0] = -actions[:, 1]
        return actions
