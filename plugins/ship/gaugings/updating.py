"""Updates the ship's steel with her gaugings, after any `[evidence]`."""

from dataclasses import replace
from functools import cache

import numpy as np

from hullsure import InputError
from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.gaugings.remarks import GaugingRemarks
from hullsure.plugins.ship.gaugings.survey_table import read_surveys
from hullsure.plugins.ship.gaugings.unlike_members import Unlike, greatest_surprise, speeds_up
from hullsure.plugins.ship.states.gauged_steel import Gauged, GroupSteel, Summary, Surveys, Update
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.keys import Ship
from hullsure.reliability import PosteriorSpace, embedded, posterior_points

MOST_VALUES = 100_000  # in an array of the likelihood, so that it stays in the processor's cache


def given_gaugings(states: States, keys: Ship, ship: ShipModel, run: Run) -> States:
    """Return the states given the study's gaugings, if it has any."""
    if not keys.gaugings:
        return states
    _refuse_unfit_formulas(states, run)
    life, thickness_cov = states.formulas.life, states.steel.factor_std.max()

    @cache
    def usual_losses(age: float) -> Array:
        return states.steel.by_key(states.medians(), np.array([age])).wastage[:, 0]

    def usual_loss(member: int, age: float) -> float:
        return float(usual_losses(age)[states.key_of["wastage"][member]])

    gauged = read_surveys(keys, life, ship.inventory.members, run.setup, usual_loss, thickness_cov)
    if run.timeline is None:  # the study is only checked, or solved at the means
        if not run.is_checking:
            run.setup.note("A method that solves at the means does not update by ship.gaugings.")
        return states
    updating = _Updating(states, run)
    updated = updating.given(gauged)
    surveys = gauged.surveys
    by_all_readings = updating.at_medians(updated)
    is_faster_since = speeds_up(surveys, by_all_readings)
    # A plate that was renewed says nothing of its group, and would make it seem to waste slowly.
    is_thick = by_all_readings.surprises() > greatest_surprise(surveys)
    if is_thick.any():
        precision = np.where(is_thick, 0, surveys.precision)
        gauged = replace(gauged, surveys=surveys._replace(precision=precision))
        updated = updating.given(gauged)

    update = updating.at_medians(updated)
    unlike = Unlike(update.surprises() < -greatest_surprise(surveys), is_thick, is_faster_since)
    local_loss = unlike.local_loss(surveys, update, updating.onsets(updated))
    updated = updated.given(updated.posterior, replace(gauged, local_loss=local_loss))
    remarks = GaugingRemarks(states, updated, keys.gaugings, run)
    remarks.warn_of_unlike(unlike, ship.inventory.members.name[gauged.members])
    remarks.warn_of_thin_groups(update)
    remarks.on_changes(updating.axes_read(gauged.members))
    return updated


def _refuse_unfit_formulas(states: States, run: Run) -> None:
    """Refuse steel that the closed form of a member's own variables does not describe."""
    formulas = states.formulas
    life = formulas.life
    factors = list(formulas.steel["thickness_factor"].values())
    for name in *formulas.steel["wastage"].values(), formulas.scatter, *factors:
        key = name.removeprefix("ship.")
        axes = states.axes_read([name])
        if states.is_renewed[axes].any():
            fault = (
                "it reads a variable that is drawn afresh each year, which no gauging can update"
            )
            raise InputError(f"{fault}; take that out of life.renewed", key)
        if not states.is_own[axes].any():
            continue
        if name not in factors:
            fault = "with gaugings it cannot read a variable of `independent`"
            raise InputError(f"{fault}; take that out, as `scatter` does its work", key)
        if not states.is_own[axes].all() or run.problem.reads(name, str(life.time)):
            fault = "with gaugings it must read variables of `independent` alone, or none of them"
            raise InputError(fault, key)


class _Updating:
    """This samples the variables that the members share, given the surveys."""

    def __init__(self, states: States, run: Run) -> None:
        self._states = states
        self._run = run

    def axes_read(self, members: Indices) -> Indices:
        """Return the shared axes on which the thicknesses of these members depend."""
        states = self._states
        names = [states.formulas.scatter]
        for key in "thickness_factor", "wastage":
            by_key = list(states.formulas.steel[key].values())
            names += [by_key[place] for place in np.unique(states.key_of[key][members])]
        axes = states.axes_read(names)
        return axes[~states.is_own[axes]]

    def given(self, gauged: Gauged) -> States:
        """Return the states given these surveys."""
        states = self._states
        earlier = states.posterior
        axes = np.union1d(self.axes_read(gauged.members), earlier.axes)
        if not len(axes):
            return states.given(earlier, gauged)
        steel_keys = np.array([key_of[gauged.members] for key_of in states.key_of.values()])
        summary = Summary.of(gauged, steel_keys)
        size = max(MOST_VALUES // summary.surveys.age.size, 100)

        def in_prior(z: Array) -> Array:
            return earlier.in_prior(embedded(z, axes, len(states.axes)))

        @np.errstate(all="ignore")
        def log_likelihood(z: Array) -> Array:
            logs = []
            for u in np.array_split(in_prior(z), 1 + len(z) // size):
                steel = self._steel(summary.surveys, summary.member, u)
                logs.append(summary.log_likelihood(steel))
            return np.concatenate(logs)

        points = posterior_points(
            log_likelihood, len(axes), self._run.problem.generator("gaugings")
        )
        if points is None:
            raise InputError("no thickness has a value at their ages; check `wastage`", "gaugings")
        posterior = PosteriorSpace(len(states.axes), axes, in_prior(points)[:, axes])
        return states.given(posterior, gauged)

    def _steel(self, surveys: Surveys, members: Indices, u: Array) -> GroupSteel:
        """Return the groups' values as (survey, row, point), at points of the prior's space."""
        ages, age_of = np.unique(surveys.age, return_inverse=True)
        by_key = self._states.steel.by_key(np.tile(u, (len(ages), 1)), np.repeat(ages, len(u)))
        age_of = age_of.reshape(surveys.age.shape)

        def of_members(values: Array, key: str) -> Array:
            by_age = values.reshape(len(values), len(ages), len(u))
            return by_age[self._states.key_of[key][members], age_of]

        return GroupSteel(
            factor=of_members(by_key.factor, "thickness_factor"),
            factor_std=by_key.factor_std[self._states.key_of["thickness_factor"][members], None],
            wastage=of_members(by_key.wastage, "wastage"),
            scatter=by_key.scatter.reshape(len(ages), len(u))[age_of],
        )

    def at_medians(self, updated: States) -> Update:
        """Return the members' own update, with their groups' variables at the medians."""
        gauged = updated.gauged
        assert gauged
        steel = self._steel(gauged.surveys, gauged.members, updated.medians())
        return Update(gauged.surveys, GroupSteel._make(values[..., 0] for values in steel))

    def onsets(self, updated: States) -> Array:
        """Return, by row, the age until which its group's median wastage is nothing."""
        assert updated.gauged
        ages = np.arange(0, updated.gauged.surveys.age.max() + 1)
        wastage = updated.steel.by_key(updated.medians(len(ages)), ages).wastage
        by_key = np.where(wastage > 0, 0, ages).max(axis=1)
        return by_key[updated.key_of["wastage"][updated.gauged.members]]
