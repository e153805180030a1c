"""What is left of a deformation once its load is taken off."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hullsure import DeformationField
from hullsure.mechanics.fem import Equations, NewtonSolver, Point, Shell, State
from hullsure.mechanics.plating import CollapseSolver
from hullsure.plugin import Array
from hullsure.schemas import CollapseCase

ROTATION_STEP = 0.03  # rad
MOST_STEPS = 80
FIRST_PRESSURE_STEP = 0.3  # share of the case's pressure
UNLOADING_SHARES = 0.8, 0.4, 0.0  # of the load, at which equilibrium is found on the way down

Unloader = Callable[[int], DeformationField | None]


class UnloadingSolver(CollapseSolver):
    """It solves cases that have no held load but their pressure."""

    # The share of the pressure that acts at each (x, y), if it does not act everywhere.
    footprint: Callable[[Array], Array] | None = None

    def _held(self, case: CollapseCase, shell: Shell) -> Array:
        forces = super()._held(case, shell)
        if self.footprint is None:
            return forces
        return forces * self.footprint(shell.points[..., :2])[..., None]

    def collapsed(self, case: CollapseCase) -> tuple[list[DeformationField], Unloader]:
        """Returns each step, with its load factor as `stress`, and a function that unloads one."""
        equations = self.equations(case)
        states: list[State] = []
        self._follow(case, equations, whole=True, shapes=False, states=states)

        def unloaded(step: int) -> DeformationField | None:
            load = states[step].load_factor * equations.scales.unit_load
            return self._unloaded(case, equations, states[step], 0, load)

        return [self._field_in(case, equations, state) for state in states], unloaded

    def pressed(self, case: CollapseCase, depths: Sequence[float]) -> Iterator[DeformationField]:
        """Yields the set that is left once the pressure has deflected it by each of `depths`.

        The pressure rises in steps. A step that finds no equilibrium is cut to a third. Otherwise
        the next one is sized for a steady growth of the deflection, and at most doubled.
        """
        equations = self.equations(case)
        solver = NewtonSolver(equations, ROTATION_STEP)
        depths_left = sorted(depths)
        history = equations.initial_history
        displacements = 0 * equations.held_loads
        pressure_share = 0.0
        step = FIRST_PRESSURE_STEP
        deflection = 0.0
        for _ in range(MOST_STEPS):
            trial_share = pressure_share + step
            state = solver.solve(history, displacements, 3 * ROTATION_STEP, 20, trial_share)
            if not isinstance(state, State):
                step /= 3
                continue
            history = state.history
            displacements = state.displacements
            pressure_share = trial_share
            previous_deflection = deflection
            deflection = np.abs(self._layout.assembler.spread(displacements)[..., 2]).max()
            wanted_growth = max(0.4 * deflection, 0.2 * depths_left[0])
            step *= min(2, wanted_growth / max(deflection - previous_deflection, 1e-9))
            if deflection < depths_left[0]:
                continue
            field = self._unloaded(case, equations, state, pressure_share, 0)
            if field:
                yield field
            depths_left = [depth for depth in depths_left if depth > deflection]
            if not depths_left:
                return

    def _unloaded(
        self,
        case: CollapseCase,
        equations: Equations,
        state: State,
        held_share: float,
        load: float,
    ) -> DeformationField | None:
        """Returns the field once both loads are off, or None if no equilibrium is found."""
        solver = NewtonSolver(equations, ROTATION_STEP)
        for share in UNLOADING_SHARES:
            solved = solver.solve(
                state.history, state.displacements, 0.2, 40, share * held_share, share * load
            )
            if not isinstance(solved, State):
                return None
            state = solved
        return self._field_in(case, equations, state)

    def _field_in(self, case: CollapseCase, equations: Equations, state: State) -> DeformationField:
        plastic_strain = state.history[..., 3].max(axis=2)
        point = Point(0, 0, 0, state.displacements, plastic_strain)
        field = self._field(self.modelled(case), equations.shell, point)
        return field.model_copy(update={"stress": state.load_factor, "strain": None})
