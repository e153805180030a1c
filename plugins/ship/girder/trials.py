"""Chooses the girder's frames that could govern, and trains their surrogates.

A *trial* is a state far enough from the means for a girder to fail in it, with the loads or the
steel of some point of standard normal space.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hullsure.plugin import Array, Indices, Mask, Run
from hullsure.plugins.ship.girder.check import GirderCheck, heel_of
from hullsure.plugins.ship.girder.strength import SteelClasses
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.states import States

TRIAL_DISTANCE = 4.0  # standard deviations
LOAD_TRIALS = 32  # in random directions, besides those along the axes
COULD_GOVERN_FROM = 0.9  # of the highest usage of any frame in the same trial
LIGHT_TRIAL = 0.5  # of the median trial's usage; in one with less, the loads nearly cancel
UPRIGHT = 0.005  # a horizontal moment of a smaller share of the vertical one is left out

TRAINING_DISTANCES = 2.0, 4.0, 7.0  # standard deviations along each axis of the steel
TRAINING_SPREAD = 2.0  # the standard deviation of the random points
TRAINING_POINTS = 24  # random ones, for each axis of the steel
MOST_TRAINING_POINTS = 300


class Trials(NamedTuple):
    """These are points `z`, each with its year and its condition."""

    conditions: Indices
    years: Indices
    z: Array

    def for_each(self, members: Indices, states: States) -> tuple[Indices, State]:
        """Return a state that has all the trials for one member after another, and its members."""
        trials = np.tile(np.arange(len(self.z)), len(members))
        state, _ = states.at_points(self.conditions[trials], self.years[trials], self.z[trials])
        return np.repeat(members, len(self.z)), state


def _basis(states: States, formulas: Sequence[str]) -> Array:
    """Return the directions of `z` in which these formulas change."""
    return states.posterior.basis(states.axes_read(formulas))


def trials_of(states: States, condition_count: int, run: Run) -> Trials:
    """Return the trials of every condition, in the first, the middle and the last year."""
    generator = run.problem.generator("girder trials")
    steel = _basis(states, states.steel_formulas)
    last_year = states.year_count - 1
    columns = []
    for condition in range(condition_count):
        loads = _basis(states, states.load_formulas(condition))
        mixed = generator.standard_normal((LOAD_TRIALS * (len(loads) > 1), len(loads)))
        mixed /= np.linalg.norm(mixed, axis=1, keepdims=True)
        of_loads = np.vstack([np.zeros(len(states.axes)), loads, -loads, mixed @ loads])
        for year in sorted({0, last_year // 2, last_year}):
            z = np.vstack([of_loads, steel, -steel]) if year == last_year else of_loads
            columns.append((np.full(len(z), condition), np.full(len(z), year), TRIAL_DISTANCE * z))
    return Trials(*map(np.concatenate, zip(*columns, strict=True)))


def widest_heel(check: GirderCheck, trials: Trials, states: States) -> float:
    """Return the largest heel in any trial, or 0 if every condition's moments are upright."""
    members, state = trials.for_each(check.members, states)
    moments = np.nan_to_num(check.moments(members, state))
    for condition in np.unique(state.condition):
        in_condition = moments[state.condition == condition]
        if np.abs(in_condition.real).max() > UPRIGHT * np.abs(in_condition.imag).max():
            return float(np.abs(heel_of(moments)).max())
    return 0.0


@np.errstate(all="ignore")
def could_govern(check: GirderCheck, trials: Trials, states: States) -> Mask:
    """Tell which frames come near to the highest usage, in any trial or by the rule."""
    count = len(check.members)
    usages = check.usage(*trials.for_each(check.members, states)).reshape(count, -1)
    is_chosen: Mask = np.asarray(np.isnan(usages).all(axis=1))
    usages = np.nan_to_num(usages)
    for condition in np.unique(trials.conditions):
        in_condition = usages[:, trials.conditions == condition]
        highest = in_condition.max(axis=0)
        is_heavy = highest >= LIGHT_TRIAL * np.median(highest)
        is_chosen |= (in_condition >= COULD_GOVERN_FROM * highest)[:, is_heavy].any(axis=1)
        at_design = states.at_design(np.full(count, condition))
        is_chosen[check.rule_usage(check.members, at_design).argmax()] = True
    return is_chosen


@np.errstate(all="ignore")
def train(check: GirderCheck, classes: SteelClasses, states: States, heel: float, run: Run) -> None:
    """Teach each section's surrogate the steel of every year, at heels up to this one."""
    generator = run.problem.generator("girder training")
    basis = _basis(states, states.steel_formulas)
    count = min(TRAINING_POINTS * (len(basis) + bool(heel)), MOST_TRAINING_POINTS)
    scattered = TRAINING_SPREAD * generator.standard_normal((count, len(basis))) @ basis
    along_axes = [sign * distance * basis for distance in TRAINING_DISTANCES for sign in (1, -1)]
    z = np.vstack([scattered, *along_axes])
    years = np.full(len(z), states.year_count - 1)
    years[: count // 2] = generator.integers(states.year_count, size=count // 2)

    far, _ = states.at_points(np.zeros(len(z), int), years, z)
    at_means, _ = states.at_means(np.zeros(states.year_count, int), np.arange(states.year_count))
    steel = np.vstack([classes.steel(at_means), classes.steel(far)])
    heels = generator.uniform(-heel, heel, len(steel))
    for section in check.sections:
        section.learn(steel[:, section.strength.classes], heels)
