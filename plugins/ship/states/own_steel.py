"""Each member's own steel: its group's, with its scatter, its gaugings and any renewal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.states.gauged_steel import Gauged, GroupSteel, Update
from hullsure.plugins.ship.study.formulas import Formulas

# This gives the values of some formulas at points of the prior's space, each at its own age.
AtAges = Callable[[Sequence[str], Array, Array], Sequence[Array]]


@dataclass(frozen=True)
class Steel:
    """This is what is known of the members' steel, in every state."""

    formulas: Formulas
    key_of: Mapping[str, Indices]  # by steel key: each member's place in its table
    at_ages: AtAges
    # By key of the thickness factor. The std is 0 unless each member has a factor of its own.
    factor_mean: Array
    factor_std: Array
    gauged: Gauged | None = None
    is_new: Mask | None = None  # by member, after a renewal

    @property
    def is_as_groups(self) -> bool:
        """Tell whether every member has just the steel of its group."""
        return not self.formulas.scatter_variate and self.gauged is None and self.is_new is None

    def by_key(self, u: Array, ages: Array) -> GroupSteel:
        """Return the factor and the wastage as (key, point), and the scatter by point."""
        factors = list(self.formulas.steel["thickness_factor"].values())
        wastages = list(self.formulas.steel["wastage"].values())
        values = np.array(self.at_ages([*factors, *wastages, self.formulas.scatter], u, ages))
        is_own = self.factor_std[:, None] > 0
        factor = np.where(is_own, self.factor_mean[:, None], values[: len(factors)])
        return GroupSteel(factor, self.factor_std, values[len(factors) : -1], values[-1])


@dataclass
class OwnSteel:
    """This gives each point of one state the steel of its own member."""

    steel: Steel
    u: Array  # the points, in the prior's space
    ages: Array
    values: Callable[[Sequence[str]], Sequence[Array]]  # of formulas, at all the points
    # One margin asks several times for the same members.
    _last: tuple[Indices, Array, Array] | None = field(default=None, init=False)

    def of(self, members: Indices, factor: Array, wastage: Array) -> tuple[Array, Array]:
        """Return the factor on the thickness and the wastage, given those of the groups."""
        if self._last is None or not np.array_equal(self._last[0], members):
            self._last = members.copy(), *self._found(members, factor, wastage)
        return self._last[1:]

    def _found(self, members: Indices, factor: Array, wastage: Array) -> tuple[Array, Array]:
        steel, formulas = self.steel, self.steel.formulas
        scatter = variate = np.zeros(len(members))
        if formulas.scatter_variate:
            scatter, variate = self.values([formulas.scatter, formulas.scatter_variate])
        is_old = np.ones(len(members), bool)
        if steel.is_new is not None:
            is_old = ~steel.is_new[members]
            by_key = np.array(self.values(list(formulas.new_wastage.values())))
            of_new = by_key[steel.key_of["wastage"][members], np.arange(len(members))]
            wastage = np.where(is_old, wastage, of_new)
        local_loss = np.zeros(len(members))
        if steel.gauged:
            rows = steel.gauged.row_of[members]
            points = np.flatnonzero(is_old & (rows >= 0))
            if len(points):
                factor, variate = factor.copy(), variate.copy()
                factor[points], variate[points] = self._given_surveys(
                    points, members[points], factor[points], variate[points]
                )
            if steel.gauged.local_loss:
                local_loss[points] = steel.gauged.local_loss.at(rows[points], self.ages[points])
        # A normal factor can stray below zero, but steel does not grow.
        return factor, wastage * np.maximum(1 + scatter * variate, 0) + local_loss

    def _given_surveys(
        self, points: Indices, members: Indices, factor: Array, variate: Array
    ) -> tuple[Array, Array]:
        """Return gauged members' thickness factors and scatter variates, from the prior's."""
        steel = self.steel
        assert steel.gauged
        surveys = steel.gauged.surveys.of(steel.gauged.row_of[members])
        u = np.tile(self.u[points], (len(surveys.age), 1))
        by_key = steel.by_key(u, surveys.age.ravel())
        places = np.arange(len(u)).reshape(surveys.age.shape)
        factor_key = steel.key_of["thickness_factor"][members]
        mean, std = steel.factor_mean[factor_key], steel.factor_std[factor_key]
        of_groups = GroupSteel(
            factor=by_key.factor[factor_key, places],
            factor_std=std,
            wastage=by_key.wastage[steel.key_of["wastage"][members], places],
            scatter=by_key.scatter[places],
        )
        is_own = std > 0
        standardised = is_own * (factor - mean) / np.where(is_own, std, 1)
        standardised, variate = Update(surveys, of_groups).own_variables(standardised, variate)
        return np.where(is_own, mean + std * standardised, factor), variate
