"""The energy, out-of-balance forces and tangent of the splines, as equilibrium.py asks for them.

A history is the plastic strains at every Gauss point and layer, in `Layout.history_shape`.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from hullsure.mechanics.compiling import kernel
from hullsure.mechanics.fem.cholesky import Factor
from hullsure.mechanics.fem.constraints import Constraints
from hullsure.mechanics.fem.equilibrium import Scales, steepest_gradient
from hullsure.mechanics.fem.layout import Layout
from hullsure.mechanics.fem.nonlinear_element import NonlinearStrip
from hullsure.mechanics.fem.plasticity import EQUIVALENT_STRAIN, constants
from hullsure.mechanics.fem.shell import Shell
from hullsure.schemas.base import Array, Indices

PENALTY = 1e4
"""A constraint's penalty spring, over modulus times thickness. It adds under 1e-4 to the strain."""


class Equations:
    """These are the equations of equilibrium of one sample."""

    kept_iterations = 0  # a factor of splines costs less than a response

    def __init__(
        self,
        layout: Layout,
        shell: Shell,
        constraints: Constraints,
        scales: Scales,
        held: Array | None,
        initial_history: Array | None = None,
    ) -> None:
        """Prepare the elements and the springs.

        `constraints` differ from the layout's in their weights at most. `held` are nodal forces.
        The plastic strain of an `initial_history` gives a residual stress.
        """
        self.layout = layout
        self.shell = shell
        self.scales = scales
        self.diagonal = layout.diagonal
        self.is_translation = layout.is_translation
        self.inertia = layout.is_translation.astype(float)
        self._prepare_springs(constraints)
        self._prepare_strips()

        neighbours = shell.points.reshape(-1, 3)[layout.neighbours]
        self._neighbour_unknowns = layout.nodes[layout.neighbours].astype(np.uint32)
        self._inverse_distances = 1 / np.linalg.norm(neighbours[:, 0] - neighbours[:, 1], axis=1)

        if held is None:
            held = np.zeros_like(shell.points)
        self.held_loads = layout.assembler.collect(held)
        self.has_held_loads = bool(self.held_loads.any())
        self.history = np.empty(layout.history_shape)
        self.initial_history: Array = np.zeros_like(self.history)
        self._balancing_loads = np.zeros_like(self.held_loads)
        if initial_history is not None:
            # An imperfection is measured with the residual stress in place, so that stress must
            # not bend the shell further by itself.
            self.initial_history = initial_history
            at_rest = np.zeros_like(self.held_loads)
            _, self._balancing_loads = self.respond(at_rest, initial_history, 0.0, tangent=False)

    @cached_property
    def tangent(self) -> Array:
        """Return the array that holds the entries of the tangent stiffness."""
        return np.empty(self.layout.pattern.size)

    @cached_property
    def factor(self) -> Factor:
        """Return the object that holds the factors of the tangent stiffness."""
        return Factor(self.layout.pattern)

    def _prepare_springs(self, constraints: Constraints) -> None:
        """Keep the entries of the joints' and the constraints' springs, which stay linear."""
        layout = self.layout
        values = np.empty(layout.pattern.size)
        layout.assembler.joint_stiffness(self.shell, values)
        linking = [sums for sums in constraints.sums if sums.terms > 1]
        spring = PENALTY * self.scales.stiffness
        stiffnesses = []
        for sums, (row, i, j) in zip(linking, layout.link_pairs, strict=True):
            stiffnesses.append(spring * sums.weights[row, i] * sums.weights[row, j])
        np.add.at(values, layout.link_slots, np.concatenate(stiffnesses))
        self._spring_slots = np.flatnonzero(values[:-1])
        self._spring_values = values[self._spring_slots]
        self._spring_entries = layout.pattern.entries(self._spring_slots)

    def _prepare_strips(self) -> None:
        """Keep, for each strip, what never changes."""
        layout = self.layout
        sections = []
        for section in self.shell.sections:
            sections.append((float(section.thickness), layout.layers, constants(section.material)))
        self._strips = []
        for tables, unknowns in zip(layout.assembler.tables, layout.strips, strict=True):
            strip = NonlinearStrip.of(tables, unknowns, self.shell.points, sections[tables.patch])
            self._strips.append(strip)

    def respond(
        self,
        displacements: Array,
        before: Array,
        share: float,
        load: float = 0.0,
        tangent: bool = True,
    ) -> tuple[float, Array]:
        """Return the energy and the out-of-balance forces, and fill `tangent` and `history`.

        The step starts from the history `before`. The shell carries `share` of the held loads, and
        `load` on its last unknown.
        """
        padded = np.append(displacements, 0.0)  # the spare place stands for every fixed unknown
        forces = np.zeros_like(padded)
        values = self.tangent if tangent else np.empty(0)
        energy = _spring_response(
            *self._spring_entries, self._spring_slots, self._spring_values, padded, forces, values
        )

        def add_strips(strips: list[int], energy: float = 0.0) -> float:
            for k in strips:
                state = padded, before[k], self.history[k]
                energy += self._strips[k].respond(*state, forces, values)
            return energy

        *independent_groups, last_group = self.layout.strip_groups
        if independent_groups:
            with ThreadPoolExecutor(len(independent_groups)) as pool:
                energy += sum(pool.map(add_strips, independent_groups))
        energy = add_strips(last_group, energy)

        loads = share * self.held_loads + self._balancing_loads
        loads[-1] += load
        return energy - float(loads @ displacements), forces[:-1] - loads

    def write_tangent(self, values: Array) -> None:
        """Overwrite the values of the factor with the tangent of the last response."""
        values[:] = self.tangent

    def plastic_strain(self, history: Array) -> Array:
        """Return the largest equivalent plastic strain through the thickness, at (strip, point)."""
        return history[..., EQUIVALENT_STRAIN].max(axis=2)

    def largest_rotation(self, displacements: Array) -> float:
        """Return the steepest gradient of a displacement over the mesh: a rotation, in effect."""
        padded = np.append(displacements, 0.0)
        return steepest_gradient(padded, self._neighbour_unknowns, self._inverse_distances)


@kernel
def _spring_response(
    rows: Indices,
    columns: Indices,
    slots: Indices,
    stiffness: Array,
    displacements: Array,
    forces: Array,
    values: Array,
) -> float:
    """Add the springs' forces, overwrite `values` with their stiffness, and return their energy."""
    values[:] = 0.0
    for entry in range(len(slots)):
        i, j = rows[entry], columns[entry]
        if len(values):
            values[slots[entry]] = stiffness[entry]
        forces[i] += stiffness[entry] * displacements[j]
        if i != j:
            forces[j] += stiffness[entry] * displacements[i]
    return (forces * displacements).sum() / 2
