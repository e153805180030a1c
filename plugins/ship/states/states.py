"""Evaluates the loads and the steel of the ship at points of standard normal space, in any year.

Points `z` are on the axes that the ship reads, and given any evidence.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from hullsure import InputError
from hullsure.plugin import Array, Indices, Mask, Run
from hullsure.plugins.ship.states.arrays import ByMember, State, runs_of
from hullsure.plugins.ship.states.gauged_steel import Gauged
from hullsure.plugins.ship.states.groups import keys_of_members, warn_of_unwasted
from hullsure.plugins.ship.states.own_steel import OwnSteel, Steel
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.formulas import STEEL_KEYS, Formulas
from hullsure.plugins.ship.study.keys import DEFAULT, Ship
from hullsure.reliability import PosteriorSpace, embedded
from hullsure.schemas import variate_of

NET_STRESS_SHARE = 0.5  # of the corrosion addition: CSR Pt 1 Ch 3 Sec 2 takes stresses on t_n50
SMALL_STEP, FAR_STEP = 1e-3, 5.0  # in standard deviations
MOMENT_POINTS = 16_384  # that give the mean and the std of a member's own thickness factor

# This gives the values of some formulas, at some of a state's points.
Values = Callable[[Sequence[str], Indices | slice], Sequence[Array]]


class States:
    """This makes states. `axes` are the problem's axes that any of the ship's formulas reads."""

    def __init__(self, keys: Ship, formulas: Formulas, ship: ShipModel, run: Run) -> None:
        self._keys = keys
        self._formulas = formulas
        self._ship = ship
        self.has_image = ship.has_image
        self._run = run
        self._one_at_a_time = Lock()  # a user's model need not be fit for several threads
        self._time = run.timeline.time if run.timeline else None
        self.year_count = run.timeline.years if run.timeline else 1
        self._loads = [list(factors.values()) for factors in formulas.loads.values()]
        self._steel = {key: list(formulas.steel[key].values()) for key in STEEL_KEYS}
        self.key_of: dict[str, Indices] = {}  # by steel key: each member's place in its table
        for key in STEEL_KEYS:
            groups = list(formulas.steel[key])
            self.key_of[key] = keys_of_members(ship.inventory, groups, key, run.setup)
        warn_of_unwasted(keys, self.key_of["wastage"], ship.inventory, run.setup)

        for name in formulas.texts:
            if run.problem.is_costly(name):
                fault = "it reads a costly model, which every member would have to solve; replace"
                raise InputError(f"{fault} that by a variable", name.removeprefix("ship."))
        self.axes = np.unique(np.concatenate(list(map(run.problem.axes_of, formulas.texts))))
        self.axes = self.axes.astype(int)
        self.is_own = self.are_of(keys.independent)  # each member has its own value on these axes
        self.is_renewed = self.are_of(list(run.timeline.renewed) if run.timeline else [])
        self.posterior = self._given_evidence = self._posterior_space()
        self.steel = Steel(formulas, self.key_of, self._at_ages, *self._own_thickness_factors())
        self._solved_for = self
        self._window = slice(0, self.year_count)  # a year outside it is taken as the nearest within
        self._means = self._table_of_means()

    @property
    def formulas(self) -> Formulas:
        return self._formulas

    @property
    def gauged(self) -> Gauged | None:
        return self.steel.gauged

    def given(self, posterior: PosteriorSpace, gauged: Gauged | None) -> "States":
        """Return the states under another posterior, and with these surveys of the members."""
        return self._changed(posterior, replace(self.steel, gauged=gauged), self._window)

    def without_evidence(self) -> "States":
        return self.given(PosteriorSpace.of_prior(len(self.axes)), None)

    def without_gaugings(self) -> "States":
        """Return the states given `[evidence]` alone. The model is not solved again for them."""
        states = self.given(self._given_evidence, None)
        states._solved_for = self._solved_for
        return states

    def with_new_steel(self, is_new: Mask, window: slice) -> "States":
        """Return the states in the years after a renewal of these members."""
        return self._changed(self.posterior, replace(self.steel, is_new=is_new), window)

    def _changed(self, posterior: PosteriorSpace, steel: Steel, window: slice) -> "States":
        states = copy(self)
        states.posterior, states.steel, states._window = posterior, steel, window
        states._solved_for = states
        states._means = states._table_of_means()
        return states

    def may_waste(self) -> Mask:
        """Tell for each member whether it may lose any steel."""
        by_key = []
        for name in self._steel["wastage"]:
            by_key.append(self._means[name].any() or len(self.axes_read([name])) > 0)
        may_waste = np.array(by_key)[self.key_of["wastage"]]
        return may_waste | (self.gauged.row_of >= 0) if self.gauged else may_waste

    def _posterior_space(self) -> PosteriorSpace:
        posterior = self._run.posterior
        if posterior is None:
            return PosteriorSpace.of_prior(len(self.axes))
        is_read = np.isin(posterior.axes, self.axes)
        places = np.searchsorted(self.axes, posterior.axes[is_read])
        for place in places[self.is_own[places]]:
            raise InputError(
                f"[evidence] reads {self._run.problem.labels[self.axes[place]]}, but does not say "
                "of which member; take it out of here, or give the readings in ship.gaugings",
                "independent",
            )
        return PosteriorSpace(len(self.axes), places, posterior.points[:, is_read])

    def _own_thickness_factors(self) -> tuple[Array, Array]:
        """Return the mean and the std of each, or zeros for one that the members share."""
        names = self._steel["thickness_factor"]
        is_own = np.array([self.is_own[self.axes_read([name])].any() for name in names])
        if not (self._keys.gaugings and is_own.any()):
            return np.zeros(len(names)), np.zeros(len(names))
        u = self._run.problem.normals("thickness", 0, MOMENT_POINTS // 2, self.axes)
        u = np.vstack([u, -u]) / np.sqrt(np.mean(u**2, axis=0))  # so both are exact if it is normal
        factors = np.array(self._at_ages(names, u, np.zeros(len(u))))
        return is_own * factors.mean(axis=1), is_own * factors.std(axis=1)

    def _table_of_means(self) -> dict[str, Array]:
        """Return each formula's value at the means in every year, and refuse any that has none."""
        names = list(self._formulas.texts)
        by_year = []
        for year in range(self.year_count):
            by_year.append(self._run.at_means(names, self._constants(self._ages(year))))
        means = dict(zip(names, np.transpose(by_year), strict=True))
        for name, values in means.items():
            if not np.isfinite(values).all():
                fault = "it has no value with the variables at their means; check its expression"
                raise InputError(fault, name.removeprefix("ship."))
        return means | self._medians_given_evidence(names)

    def _medians_given_evidence(self, names: list[str]) -> dict[str, Array]:
        """Return the formulas that any evidence bears on, in each year, at its medians."""
        axes = self.posterior.axes
        updated = [name for name in names if np.isin(self.axes_read([name]), axes).any()]
        if not updated:
            return {}
        ages = self._ages(np.arange(self.year_count))
        return dict(
            zip(updated, self._at_ages(updated, self.medians(len(ages)), ages), strict=True)
        )

    def medians(self, count: int = 1) -> Array:
        """Return the posterior's medians in the prior's space, as so many equal points."""
        median = self.posterior.in_prior(np.zeros((1, len(self.axes))))
        return np.broadcast_to(median, (count, len(self.axes)))

    def _ages(self, years: Any) -> Any:
        return np.clip(years + 1.0, self._window.start + 1, self._window.stop)

    def _constants(self, age: Any) -> dict[str, Any]:
        return {self._time: age} if self._time else {}

    def mean_of(self, formula: str) -> Array:
        """Return a formula's value in each year, with the variables at their means."""
        return self._means[formula]

    def axes_read(self, formulas: Sequence[str]) -> Indices:
        """Return the places in `axes` on which these formulas depend."""
        read = np.concatenate(list(map(self._run.problem.axes_of, formulas)))
        return np.searchsorted(self.axes, np.unique(read))

    @property
    def steel_formulas(self) -> list[str]:
        return [name for key in STEEL_KEYS for name in self._steel[key]]

    def load_formulas(self, condition: int) -> list[str]:
        return self._loads[condition]

    def has_hidden_variable(self, formulas: Sequence[str]) -> bool:
        """Tell whether a variable changes these formulas far from the medians, but not near them.

        Such a one may switch on a rare load or a rare wastage. No slope leads a search to that.
        """
        directions = np.eye(len(self.axes))[self.axes_read(formulas)]
        if not len(directions):
            return False

        def changes(centre: Array, step: float) -> Mask:
            u = centre + step * np.vstack([directions, -directions])
            ages = self._ages(np.full(len(u), self.year_count - 1))
            with np.errstate(all="ignore"):
                above, below = np.split(np.transpose(self._at_ages(formulas, u, ages)), 2)
            return np.any(above != below, axis=1)

        is_flat = ~changes(self.medians(), SMALL_STEP)
        if not is_flat.any():
            return False
        corner = FAR_STEP / 2 * directions.sum(axis=0)
        return bool((is_flat & (changes(corner, FAR_STEP) | changes(-corner, FAR_STEP))).any())

    def formulas_of(self, condition: int, steel_keys: Sequence[int] | None) -> list[str]:
        """Return a condition's formulas, with those of one place in each steel table, or of all."""
        names = list(self._loads[condition])
        for table, key in enumerate(STEEL_KEYS):
            names += (
                self._steel[key] if steel_keys is None else [self._steel[key][steel_keys[table]]]
            )
        if steel_keys is not None and self._formulas.scatter_variate:
            names += [self._formulas.scatter, self._formulas.scatter_variate]
        return names

    def are_of(self, variables: Sequence[str]) -> Mask:
        """Tell which of the `axes` belong to these variables."""
        names = {*variables, *map(variate_of, variables)}
        labels = self._run.problem.labels
        return np.array([labels[axis].partition("[")[0] in names for axis in self.axes], bool)

    def at_points(self, conditions: Indices, years: Indices, z: Array) -> tuple[State, Values]:
        """Return the state at these points, and a function that gives other formulas there."""
        u = self.posterior.in_prior(z)
        ages = self._ages(years)

        def values(names: Sequence[str], points: Indices | slice) -> Sequence[Array]:
            return self._at_ages(names, u[points], ages[points])

        return self._state(conditions, years, values, self._loads, u), values

    def _at_ages(self, names: Sequence[str], u: Array, ages: Array) -> Sequence[Array]:
        problem = self._run.problem
        whole = embedded(u, self.axes, problem.dimension)
        with self._one_at_a_time:
            return problem.values(names, whole, self._constants(ages))

    def at_means(self, conditions: Indices, years: Indices) -> tuple[State, Values]:
        """Return the same with every variable at its mean."""
        values = self._values_at_means(years)
        return self._state(conditions, years, values, self._loads, self.medians(len(years))), values

    def _values_at_means(self, years: Indices) -> Values:
        return lambda names, points: [self._means[name][years[points]] for name in names]

    def at_design(self, conditions: Indices) -> State:
        """Return the rule's state: the design loads, the specified steel and net scantlings."""
        count = len(conditions)
        years = np.full(count, self.year_count - 1)
        values = self._values_at_means(years)
        loads = [list(factors.values()) for factors in self._formulas.design_loads.values()]
        additions = self._keys.corrosion_addition
        table = {DEFAULT: 0.0} | (
            additions if isinstance(additions, dict) else {DEFAULT: additions}
        )
        inventory = self._ship.inventory
        key_of = keys_of_members(inventory, list(table), "corrosion_addition", self._run.setup)
        by_key = np.broadcast_to(np.array(list(table.values()))[:, None], (len(table), count))
        as_specified = ByMember(np.ones((1, count)), np.zeros(len(key_of), int))
        return replace(
            self._state(conditions, years, values, loads, self.medians(count)),
            own_steel=None,
            yield_factor=as_specified,
            thickness_factor=as_specified,
            wastage=ByMember(by_key, key_of),
            stressed_share=NET_STRESS_SHARE,
            is_redistributed=False,
        )

    def _state(
        self, conditions: Indices, years: Indices, values: Values, loads: list[list[str]], u: Array
    ) -> State:
        """Return a state. `loads` has the formulas of each condition's factors."""
        factors = np.zeros((len(conditions), len(self._ship.model.cases)), order="F")
        for condition, points in runs_of(conditions):
            columns = values(loads[condition], points)
            for case, column in zip(self._ship.cases_of[condition], columns, strict=True):
                factors[points, case] = column
        names = self.steel_formulas
        by_name = dict(zip(names, values(names, slice(None)), strict=True))
        steel: dict[str, Any] = {}
        for key in STEEL_KEYS:
            by_key = np.array([by_name[name] for name in self._steel[key]])
            steel[key] = ByMember(by_key, self.key_of[key])
        own_steel = None
        if not self.steel.is_as_groups:
            ages = self._ages(years)
            own_steel = OwnSteel(self.steel, u, ages, lambda names: values(names, slice(None)))
        return State(
            conditions, years, factors, **steel, own_steel=own_steel, solved_for=self._solved_for
        )
