"""Biaxial collapse between edges that the surrounding structure moves.

Under stresses that rise together, a panel sheds both at once, and slowly. In a hull its neighbours
impose strains instead. The axial stress then goes on rising, and the yielded plating sheds its
transverse stress much faster.
"""

from dataclasses import replace

import numpy as np

from hullsure import DeformationField
from hullsure.mechanics.fem import PENALTY, Constraints, Equations, Scales, Shell, State
from hullsure.mechanics.plating import Motion, SharedInput
from hullsure.plugins.damage.starter.unloading import Unloader, UnloadingSolver
from hullsure.schemas import CollapseCase

# Without shear, the widening is the last free unknown but the shortening.
WIDENING, SHORTENING = -2, -1


class RestrainedSolver(UnloadingSolver):
    """It shortens one bay with straight sides, and a spring makes the sides follow the ends."""

    def __init__(self, case: CollapseCase, strain_ratio: float, refinement: float) -> None:
        """`strain_ratio` is the axial strain over the transverse strain. Both are compressive."""
        self._strain_ratio = strain_ratio
        self._narrowing = case.structure.width / case.structure.length / strain_ratio  # mm per mm
        self._is_restrained = True
        super().__init__(case, SharedInput(), refinement)

    def _constraints(self, case: CollapseCase, shell: Shell) -> tuple[Constraints, float]:
        constraints, unit_load = super()._constraints(case, shell)
        weight = float(self._is_restrained)
        constraints.add((Motion.WIDENING, weight), (Motion.SHORTENING, weight * self._narrowing))
        return constraints, unit_load

    def _scales(self, case: CollapseCase, unit_load: float) -> Scales:
        """Returns scales that measure the path by its transverse strain, which is the larger."""
        scales = super()._scales(case, unit_load)
        return replace(scales, yield_displacement=self._strain_ratio * scales.yield_displacement)

    def collapsed(self, case: CollapseCase) -> tuple[list[DeformationField], Unloader]:
        """Returns each step, and a function that unloads one.

        A step's `stress` is the axial or the transverse force: that which ends with the least
        share of its highest value.
        """
        self._is_restrained = True
        restrained = self.equations(case)
        self._is_restrained = False
        released = self.equations(case)
        states: list[State] = []
        self._follow(case, restrained, whole=True, shapes=False, states=states)
        forces = np.array([self._forces(restrained, state) for state in states])
        weakened = np.argmin(forces[-1] / forces.max(axis=0))

        def unloaded(step: int) -> DeformationField | None:
            axial, transverse = forces[step]
            released.held_loads[WIDENING] = -transverse
            return self._unloaded(case, released, states[step], 1, axial)

        steps = []
        for state, force in zip(states, forces[:, weakened].tolist(), strict=True):
            field = self._field_in(case, restrained, state)
            steps.append(field.model_copy(update={"stress": force}))
        return steps, unloaded

    def _forces(self, equations: Equations, state: State) -> tuple[float, float]:
        """Returns the axial and the transverse compression, in N."""
        moved = state.displacements
        stretch_of_spring = moved[WIDENING] + self._narrowing * moved[SHORTENING]
        transverse = PENALTY * equations.scales.stiffness * stretch_of_spring
        load = state.load_factor * equations.scales.unit_load
        return load - self._narrowing * transverse, transverse
