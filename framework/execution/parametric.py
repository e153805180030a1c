"""A study in which some numbers are given anew for each sample: a table's rows, or designs.

`u` holds standard normal points, as (point, axis). An *event* is a limit state or a system. A
*scope* maps the study's names to arrays whose last axis counts samples.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from hullsure.framework.contracts.problem import Constants
from hullsure.framework.execution.linearisation import Linearisation
from hullsure.framework.execution.reliability_problem import StudyProblem
from hullsure.framework.execution.sample_evaluation import SampleEvaluator
from hullsure.framework.journal import Journal
from hullsure.framework.probability.random_vector import RandomVector
from hullsure.framework.study.extensions import ExtendedStudy
from hullsure.framework.study.graph import formula_key
from hullsure.framework.study.names import owner_of
from hullsure.framework.study.nodes.function import FunctionNode
from hullsure.framework.study.nodes.model import ModelNode
from hullsure.framework.study.nodes.scaled import ScaledNode
from hullsure.framework.study.varying import stands_at_a_models_key
from hullsure.reliability.design_points import Planes, SearchEffort, design_points
from hullsure.reliability.gradients import Differences
from hullsure.schemas.base import Array, Indices

# These steps of a difference are in standard normal space, or are a share of a value's scale.
CHEAP_STEP = 1e-4
COSTLY_STEP = 0.02  # longer, because of a solver's noise
COSTLY_RATE_STEP = COSTLY_STEP / 4  # for the derivatives of beta by the values
MOST_POINTS = 30_000  # in one batch, so that its arrays stay in the processor's cache
PROBED = 4.0  # how far out along each axis other design points are looked for
MOST_STARTS = 8  # of the search for one row's design points


class Parametric:
    """This evaluates a study for any values of the constants in `names`.

    `values` are (row, name) throughout. A plane is a limit state linearised at its design point.
    """

    def __init__(
        self,
        problem: StudyProblem,
        evaluator: SampleEvaluator,
        extended: ExtendedStudy,
        names: Sequence[str],
    ) -> None:
        self.problem = problem
        self.extended = extended
        self._names = names
        self._generated = frozenset(filter(stands_at_a_models_key, names))
        self._evaluator = evaluator
        self._graph = evaluator.graph
        self._year: dict[str, Array] = {}  # the time of a life, if it is not the study's own
        self.calls = 0

    def in_year(self, year: float) -> "Parametric":
        """Return the study in one year of its life. It counts its calls apart."""
        return self._in_years(np.array([float(year)]))

    def _in_years(self, years: Array) -> "Parametric":
        """Return the study with one year for all samples, or with a year for each."""
        assert self._graph.years
        study = copy(self)
        study._year = {self._graph.years.time: years}
        study.calls = 0
        return study

    def in_worst_year(self, event: str, values: Array) -> "Parametric":
        """Return the study in the latest year with the lowest margin, for one row of values."""
        years = self._years_of(self.problem.nodes_of(event))
        if not len(years):
            return self
        study = self._in_years(years)
        medians = np.zeros((len(years), self.problem.dimension))
        margins = study.margin(event, medians, np.tile(values, (len(years), 1)))
        self.calls += study.calls
        latest_first = np.nan_to_num(margins, nan=-np.inf)[::-1]
        return self.in_year(years[::-1][latest_first.argmin()])

    def in_all_years(self, names: Sequence[str], values: Array) -> dict[str, Array]:
        """Return `at_means` as (year, row). With nothing that ages, there is one year."""
        years = self._years_of(self._nodes_for(names))
        if not len(years):
            return {name: x[None] for name, x in self.at_means(names, values).items()}
        study = self._in_years(np.repeat(years, len(values)))
        formulas = study.at_means(names, np.tile(values, (len(years), 1)))
        return {name: x.reshape(len(years), -1) for name, x in formulas.items()}

    def _years_of(self, nodes: set[str]) -> Array:
        """Return the years in which to solve these nodes; none if they do not depend on time."""
        years = self._graph.years
        return years.worth_solving(nodes) if years else np.empty(0)

    def _nodes_for(self, names: Sequence[str]) -> set[str]:
        """Return the nodes that these formulas and outputs need."""
        nodes = []
        for key in map(self._key_of, names):
            nodes.append(key if key in self._graph.nodes else owner_of(key))
        return self._graph.needed_for(nodes)

    def _key_of(self, name: str) -> str:
        """Return the scope's name for an extension's formula or for an output."""
        return formula_key(name) if formula_key(name) in self._graph.nodes else name

    @property
    def space(self) -> RandomVector:
        return self._evaluator.space

    @property
    def journal(self) -> Journal:
        """Return what the models have said of all the samples so far."""
        return self._evaluator.journal

    def has_models(self, event: str) -> bool:
        """Tell whether the event needs any model or function, and not just expressions."""
        nodes = (self._graph.nodes[name] for name in self.problem.nodes_of(event))
        return any(isinstance(node, ModelNode | FunctionNode | ScaledNode) for node in nodes)

    def scale_outputs(self, factors: Mapping[str, float]) -> None:
        """Multiply these outputs of cheap models from now on."""
        self._graph.scale_outputs(factors)

    def margin(
        self, event: str, u: Array, values: Array, constants: Constants | None = None
    ) -> Array:
        """Return the margin at each point, with the row of `values` that goes with it."""
        self.calls += len(u)
        margins = np.empty(len(u))
        for first in range(0, len(u), MOST_POINTS):
            part = slice(first, first + MOST_POINTS)
            scope = self._named(values[part])
            for name, x in (constants or {}).items():
                scope[name] = np.broadcast_to(x, len(u))[part]
            margins[part] = self.problem.values([event], u[part], scope)[0]
        return margins

    def said_at(self, u: Array, values: Array) -> Journal:
        """Return the models' warnings, notes and failures at these points, for a row of values."""
        evaluator = copy(self._evaluator)
        evaluator.journal = Journal()
        scope = evaluator.space.variables(u) | self._named(values[None])
        evaluator.evaluate(scope, len(u), set(self._graph.nodes))
        return evaluator.journal

    def at_means(self, names: Sequence[str], values: Array) -> dict[str, Array]:
        """Return these formulas and outputs for each row, with the variables at their means."""
        scope = self._solved_at_means(self._nodes_for(names), values)
        return {name: np.broadcast_to(scope[self._key_of(name)], len(values)) for name in names}

    def scope_at_means(self, values: Array) -> dict[str, Array]:
        """Return every value for each row of `values`."""
        return self._solved_at_means(set(self._graph.nodes), values)

    def _solved_at_means(self, nodes: set[str], values: Array) -> dict[str, Array]:
        """Return the scope with these nodes solved at the means, with a sample for each row."""
        graph = self._graph
        scope = self.space.means | self._named(values) | graph.constants
        for name in graph.varying(nodes):
            means = graph.nodes[name].means(scope)
            scope |= means or self._evaluator.evaluate(scope, len(values), {name})
        return scope

    def inspect(self, means: Mapping[str, Array], solves: bool) -> tuple[Journal, dict[str, Any]]:
        """Return the models' warnings and notes for one row, and any outputs that are labels.

        `means` is that row's `scope_at_means`. Without `solves`, the models only check their input,
        and there are no labels.
        """
        return self._graph.inspect(means, solves, self._generated)

    def planes(
        self, event: str, values: Array, start: Array, reach: float, tolerance: float = 0.02
    ) -> Planes:
        """Return the event's design point for each row of `values`, searching from `start`."""
        if self.problem.is_costly(event):
            effort = SearchEffort(
                Differences(COSTLY_STEP, central=False), tolerance, iterations=8, backtracks=3
            )
        else:
            effort = SearchEffort(
                Differences(CHEAP_STEP, central=False), tolerance, iterations=25, backtracks=8
            )
        return design_points(_Tangents(self, event, values), start, effort, reach)

    def nearest(self, event: str, values: Array, reach: float, tolerance: float = 0.02) -> Planes:
        """Return each row's nearest design point.

        It searches from the origin, and from each point on an axis where the margin is lower.
        """
        row, probe, starts = self._starts(event, values)
        planes = self.planes(event, values[row], starts, reach, tolerance)

        # Sort the searches by row and then by beta, and take the first of each row.
        from_origin = probe == 0
        usable = from_origin | (planes.converged & (planes.beta > 0))
        order = np.lexsort((np.where(usable, planes.beta, np.inf), row))
        first_of_each_row = np.searchsorted(row, np.arange(len(values)))
        nearest = planes.of(order[first_of_each_row])
        nearest.beta[np.isnan(planes.beta[from_origin])] = np.nan  # no margin at the origin
        return nearest

    def _starts(self, event: str, values: Array) -> tuple[Indices, Indices, Array]:
        """Return the row, the probe's number and the starting point of each search, by row.

        Probe 0 is the origin, and always starts a search. The others lie on the event's axes. If
        the origin is safe, those with the lowest margins start one too, if they are below its own.
        """
        count = len(values)
        dimension = self.problem.dimension
        axes = np.eye(dimension)[self.problem.axes_of(event)]
        probes = PROBED * np.vstack([np.zeros(dimension), axes, -axes])  # the first is the origin
        points = np.tile(probes, (count, 1))
        margins = self.margin(event, points, np.repeat(values, len(probes), axis=0))
        margins = margins.reshape(count, -1)  # (row, probe)

        at_origin = margins[:, :1]
        ranks = np.argsort(np.argsort(margins, axis=1), axis=1)
        is_start = (margins < at_origin) & (at_origin > 0) & (ranks < MOST_STARTS)
        is_start[:, 0] = True
        row, probe = np.nonzero(is_start)
        return row, probe, probes[probe]

    def beta_rates(self, event: str, planes: Planes, values: Array, changes: Array) -> Array:
        """Return the derivative of each plane's beta along each row of `changes` to the values.

        The result is (row, change). To first order, beta moves by the change in the margin at the
        design point, over the length of its gradient there.
        """
        step = COSTLY_RATE_STEP if self.problem.is_costly(event) else CHEAP_STEP
        still = np.zeros((len(changes), self.problem.dimension))
        moved = self.around(event, planes.point, values, still, step * changes)
        return (moved - planes.margin[:, None]) / step / planes.slope[:, None]

    def around(
        self, event: str, u: Array, values: Array, steps: Array, changes: Array | None
    ) -> Array:
        """Return the margins (point, step) near the points `u`, which have a row of `values` each.

        Step k moves every point by `steps[k]`, and its values by `changes[k]`. It uses the models'
        derivatives, if they have any.
        """
        if changes is None:
            changes = np.zeros((len(steps), values.shape[1]))
        points = u[:, None] + steps
        moved = values[:, None] + changes
        if not self.problem.has_derivatives(event):
            count = len(u) * len(steps)
            points = points.reshape(count, points.shape[-1])
            moved = moved.reshape(count, moved.shape[-1])
            return self.margin(event, points, moved).reshape(len(u), len(steps))
        margins = []
        for row in range(len(u)):
            linearisation = self._linearised(event, u[row], values[row])
            scope = self.space.variables(points[row]) | self._named(moved[row])
            scope, solved = linearisation.evaluate(scope, len(steps))
            margins.append(self.problem.read(event, scope, len(steps)))
            self.calls += solved
        return np.array(margins)

    def _linearised(self, event: str, u: Array, values: Array) -> Linearisation:
        """Return the study linearised at one point and row. Each is solved only once."""
        place = b"".join(x.tobytes() for x in (u, values, *self._year.values()))
        key = event, False, place  # False: by the true distributions, not by moments alone
        kept = self.problem.linearisations
        if key not in kept:
            scope = self.space.variables(u[None]) | self._named(values[None])
            kept[key] = Linearisation(self._evaluator, scope, self.problem.nodes_of(event))
            self.calls += 1
        return kept[key]

    def _named(self, values: Array) -> dict[str, Array]:
        """Return the part of a scope that holds these values, and any year."""
        return dict(zip(self._names, np.ascontiguousarray(values.T), strict=True)) | self._year


@dataclass(frozen=True)
class _Tangents:
    """This gives the search for design points an event's margins and gradients, by row."""

    study: Parametric
    event: str
    rows: Array

    def values(self, problems: Indices, u: Array) -> Array:
        no_step = np.zeros((1, u.shape[1]))
        return self.study.around(self.event, u, self.rows[problems], no_step, None)[:, 0]

    def gradients(self, problems: Indices, u: Array, values: Array, rule: Differences) -> Array:
        axes = self.study.problem.axes_of(self.event)
        steps = rule.step * np.eye(u.shape[1])[axes]
        moved = self.study.around(self.event, u, self.rows[problems], steps, None)
        gradients = np.zeros_like(u)
        gradients[:, axes] = (moved - values[:, None]) / rule.step
        return gradients
