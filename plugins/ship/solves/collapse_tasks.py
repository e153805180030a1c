"""The work of one worker: a sub-model's collapse. Its answer is text, so that a store keeps it."""

import math
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from hullsure import DeformationField, InputError, ShellModel
from hullsure.mechanics import fem
from hullsure.mechanics.parts import (
    NamedMode,
    Part,
    PartSolver,
    Scaling,
    collapse_mode,
    converged_collapse,
    ends_as_a_membrane,
    piece_around,
    refusing,
    step_field,
)
from hullsure.plugin import Schema
from hullsure.schemas import Caution, Recognisable

SHELL_COLLAPSE = "shell-collapse"
LENGTH_DECIMALS, STRAIN_DECIMALS = 4, 7  # of a shape that is kept


class CollapseTask(NamedTuple):
    model: ShellModel  # as it was built, with one load case
    scaling: Scaling  # to the steel that is solved


class Step(Schema):
    """This is the deformation of a shape's points under one load."""

    load_factor: float
    strain: float
    displacements: list[list[float]]
    plastic_strain: list[float]


class Shape(Schema):
    """This is the plate or the stiffener that fails, in each step up to the peak."""

    structure: Recognisable = Field(discriminator="kind")
    points: list[list[float]]
    steps: list[Step]

    def field_at(self, step: float) -> DeformationField:
        """Return the field at a step, or between two. The step before the first has no load."""
        weights = (1 - np.abs(np.arange(len(self.steps)) - step)).clip(min=0)
        places = np.flatnonzero(weights)

        def interpolated(key: str) -> Any:
            values = [getattr(self.steps[place], key) for place in places]
            return np.tensordot(weights[places], values, 1)

        return DeformationField(
            structure=self.structure,
            strain=float(interpolated("strain")),
            points=np.array(self.points),
            displacements=interpolated("displacements"),
            plastic_strain=interpolated("plastic_strain"),
        )

    def highest_load_until(self, step: float) -> float:
        """Return the load factor that it takes to reach a step, or a place between two."""
        loads = np.maximum.accumulate([0, *(step.load_factor for step in self.steps)])
        return float(np.interp(step + 1, np.arange(len(loads)), loads))


class Outcome(Schema):
    """This is what a task found. With a `fault`, the sub-model carries `load_factor` at least."""

    load_factor: float = 0.0
    fault: str = ""  # as a clause
    mode: str = ""
    warnings: list[Caution] = []  # each is a reason why the strength may be too high
    shape: Shape | None = None  # if it is flat, whole and rectangular


def collapse(task: CollapseTask) -> str:
    """Solve a sub-model as `shell-collapse` does by default, and return its `Outcome` in JSON."""
    try:
        with refusing(None):
            outcome = _outcome(task)
    except InputError as error:
        outcome = Outcome(fault=error.faults[0][1].partition(";")[0])
    return outcome.model_dump_json()


def _outcome(task: CollapseTask) -> Outcome:
    part = Part(task.model, task.model.cases[0], nominal=task.scaling)
    solver, path, _, remarks = converged_collapse(part)
    warnings = [Caution(code=doubt.code, message=doubt.message) for doubt in remarks if doubt.code]
    mode = collapse_mode(solver.shapes, path)
    if mode is None or not 0 < path.strength < math.inf:
        return Outcome(fault="no equilibrium was found")
    if ends_as_a_membrane(path) or any(warning.code == "large-strain" for warning in warnings):
        fault = "it carries its loads as a membrane, until its steel may tear"
        return Outcome(load_factor=path.strength, fault=fault)
    if path.end is fem.End.STUCK and not path.passed:
        return Outcome(load_factor=path.strength, fault="no equilibrium was found near its peak")
    shape = _shape(solver, path, mode)
    return Outcome(load_factor=path.strength, mode=mode.name, warnings=warnings, shape=shape)


def _shape(solver: PartSolver, path: fem.ModelPath, mode: NamedMode) -> Shape | None:
    """Return the piece that fails, if it is like the plates and panels that a recogniser knows."""
    try:
        piece = piece_around(solver.shapes, solver.sample(), mode)
    except InputError:  # no plate has such proportions
        return None
    if not piece.is_plain:
        return None
    model = solver.sample(amplitude=1)
    steps = []
    for point in path.points:
        field = piece.of(step_field(model, point))
        step = Step(
            load_factor=point.load_factor,
            strain=point.relative_displacement,
            displacements=field.displacements.round(LENGTH_DECIMALS).tolist(),
            plastic_strain=field.plastic_strain.round(STRAIN_DECIMALS).tolist(),
        )
        steps.append(step)
        if point is path.peak:
            break
    return Shape(structure=piece.structure, points=piece.points.tolist(), steps=steps)
