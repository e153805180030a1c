"""What a member's readings say of its own steel, and of its group's.

A reading is `t * (factor + factor_std * a) - wastage * (1 + scatter * b)`, with a normal error. The
standard normal variables a and b are the member's own, and all else is its group's. Given the
group's values the readings are linear in a and b, so both their posterior and the marginal
likelihood are in closed form. A *survey* is one member's readings at one age.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hullsure.plugin import Array, Indices


class Surveys(NamedTuple):
    """These are arrays of (survey, row). A row's unused surveys have no precision."""

    age: Array
    drawn: Array  # the thickness when new of the part that was gauged
    reading: Array  # the mean one
    precision: Array  # of that mean: 1 over its variance

    def of(self, rows: Indices) -> "Surveys":
        return Surveys._make(column[:, rows] for column in self)


class GroupSteel(NamedTuple):
    """These are the values that a member shares with its group, at the ages of its surveys."""

    factor: Array  # on the thickness; the mean, if each member has its own
    factor_std: Array  # of a member's own factor
    wastage: Array
    scatter: Array


class Update:
    """This is the posterior of members' own variables a and b. Arrays have the survey first."""

    def __init__(self, surveys: Surveys, steel: GroupSteel, weight: Array | float = 1.0) -> None:
        """Update them. The readings are compared with `weight` times the group's thickness."""
        self._precision = precision = surveys.precision
        self._by_a = by_a = surveys.drawn * steel.factor_std
        self._by_b = by_b = -steel.scatter * steel.wastage
        self._excess = surveys.reading - weight * (surveys.drawn * steel.factor - steel.wastage)

        # L is Cholesky's factor of the precision of a and b, and g solves L g = their information.
        weighted_a, weighted_b = precision * by_a, precision * by_b
        self._l_aa = np.sqrt(1 + _summed(weighted_a * by_a))
        self._l_ba = _summed(weighted_a * by_b) / self._l_aa
        self._l_bb = np.sqrt(1 + _summed(weighted_b * by_b) - self._l_ba**2)
        self._g_a = _summed(weighted_a * self._excess) / self._l_aa
        self._g_b = (_summed(weighted_b * self._excess) - self._l_ba * self._g_a) / self._l_bb

    def own_variables(self, a: Array | float, b: Array | float) -> tuple[Array, Array]:
        """Return a and b given the readings, from standard normal values."""
        updated_b = (self._g_b + b) / self._l_bb
        return (self._g_a + a - self._l_ba * updated_b) / self._l_aa, updated_b

    def minus_log_likelihood(self, count: Array) -> Array:
        """Return that of the readings with a and b integrated out, for `count` like members."""
        misfit = _summed(self._precision * self._excess**2) - self._g_a**2 - self._g_b**2
        return misfit / 2 + count * np.log(self._l_aa * self._l_bb)

    def tolerances(self) -> Array:
        """Return by how many mm each member's own factor makes it thicker than its group."""
        return self._by_a * self.own_variables(0, 0)[0]

    def residuals(self) -> Array:
        """Return each reading less its member's updated thickness, in mm."""
        return self._excess - self.tolerances() - self._by_b * self.own_variables(0, 0)[1]

    def _doubts(self) -> Array:
        """Return the two independent parts of each updated thickness's standard deviation."""
        first = self._by_a / self._l_aa
        return np.array([first, (self._by_b - self._l_ba * first) / self._l_bb])

    def surprises(self) -> Array:
        """Return each residual in its own standard deviations."""
        unfitted_share = 1 - self._precision * np.sum(self._doubts() ** 2, axis=0)
        return self.residuals() * np.sqrt(self._precision / np.maximum(unfitted_share, 1e-12))

    @np.errstate(divide="ignore")
    def surprises_since(self, later: tuple[Indices, Indices]) -> Array:
        """Return the change of the residual from each survey to its row's `later` one, likewise."""
        residuals, doubts = self.residuals(), self._doubts()
        of_readings = 1 / self._precision + 1 / self._precision[later]
        fitted = np.sum((doubts[:, later[0], later[1]][:, None] - doubts) ** 2, axis=0)
        return (residuals[later] - residuals) / np.sqrt(np.maximum(of_readings - fitted, 1e-12))


def _summed(by_survey: Array) -> Array:
    """Return the sum over the surveys. Most members have one, which needs no copy."""
    return by_survey[0] if len(by_survey) == 1 else by_survey.sum(axis=0)


class LocalLoss(NamedTuple):
    """This is what members lose beyond all that the study can explain, as (survey, row)."""

    age: Array
    loss: Array  # in mm, at that age
    rate: Array  # in mm a year

    def at(self, rows: Indices, ages: Array) -> Array:
        """Return the loss of each of these rows at its own age."""
        by_survey = self.loss[:, rows] + self.rate[:, rows] * (ages - self.age[:, rows])
        return by_survey.max(axis=0).clip(min=0)


@dataclass(frozen=True)
class Gauged:
    """This holds the surveys of the members that were gauged, with one row for each member."""

    members: Indices
    surveys: Surveys
    row_of: Indices  # by member; -1 for one that was not gauged
    local_loss: LocalLoss | None = None


class Summary(NamedTuple):
    """These few rows have the likelihood of all the surveys, however many members there are.

    Members that are alike in all but their readings form a *class*. It has one row for their mean,
    and one for each principal direction in which they differ from it.
    """

    surveys: Surveys
    member: Indices  # one of each row's class
    class_size: Array  # for the row of its mean, and else 0

    @classmethod
    def of(cls, gauged: Gauged, steel_keys: Indices) -> "Summary":
        """Return that of the members. `steel_keys` has their places in the tables by group."""
        surveys = gauged.surveys
        traits = np.vstack([steel_keys, surveys.age, surveys.drawn, surveys.precision])
        _, class_of = np.unique(traits, axis=1, return_inverse=True)
        in_order = np.argsort(class_of.ravel(), kind="stable")
        ends = np.cumsum(np.bincount(class_of.ravel()))
        rows, readings, counts = [], [], []
        for alike in np.split(in_order, ends[:-1]):
            mean = surveys.reading[:, alike].mean(axis=1)
            offsets = surveys.reading[:, alike].T - mean
            _, sizes, directions = np.linalg.svd(offsets, full_matrices=False)
            spreads = list(sizes[:, None] * directions)[: len(alike) - 1]
            readings += [np.sqrt(len(alike)) * mean, *spreads]
            counts += [len(alike)] + [0] * len(spreads)
            rows += [alike[0]] * (1 + len(spreads))
        summarised = surveys.of(np.array(rows))._replace(reading=np.transpose(readings))
        return cls(summarised, gauged.members[rows], np.array(counts, float))

    def log_likelihood(self, steel: GroupSteel) -> Array:
        """Return it by point, from the groups' values as (survey, row, point)."""
        surveys = Surveys._make(column[:, :, None] for column in self.surveys)
        count = self.class_size[:, None]
        update = Update(surveys, steel, np.sqrt(count))
        total = update.minus_log_likelihood(count).sum(axis=0)
        return np.where(np.isnan(total), -np.inf, -total)
