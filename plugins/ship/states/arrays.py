"""One state of the ship: her loads and her steel, as arrays with a value for each point."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hullsure.plugin import Array, Indices
from hullsure.plugins.ship.states.own_steel import OwnSteel

if TYPE_CHECKING:
    from hullsure.plugins.ship.states.states import States

# Of a thickness. So thin a member fails under any load that matters, and the formulas stay finite.
LEAST_LEFT = 0.02


@dataclass(frozen=True)
class ByMember:
    """A quantity that a table gives by group, at each point."""

    values: Array  # (key, point)
    key_of: Indices  # by member

    def of(self, members: Indices) -> Array:
        """Return the value of each point's own member."""
        if len(self.values) == 1:
            return self.values[0]
        return self.values[self.key_of[members], np.arange(len(members))]


@dataclass(frozen=True)
class State:
    """These are arrays by point. Each point has its own condition and year."""

    condition: Indices
    year: Indices
    factors: Array  # (point, load case)
    yield_factor: ByMember
    thickness_factor: ByMember
    wastage: ByMember  # this and the two factors are those of the groups
    own_steel: OwnSteel | None  # if members differ from their groups
    solved_for: "States"  # whose mean thicknesses decide how the members share the loads
    # The share of the wastage by which stresses rise. All of it lowers the capacity.
    stressed_share: float = 1.0
    is_redistributed: bool = True  # the members share the loads as they do in that year
    is_of_sub_models: bool = False  # so its stresses are hullsure's own, and not those of `results`

    def thinning(self, members: Indices) -> "Thinning":
        """Return what becomes of the thicknesses of each point's own member."""
        of_groups = self.thickness_factor.of(members), self.wastage.of(members)
        return Thinning(*self.own_steel.of(members, *of_groups) if self.own_steel else of_groups)


@dataclass(frozen=True)
class Thinning:
    """Called with thicknesses as they are drawn, this returns what is left of them."""

    factor: Array
    wastage: Array

    def __call__(self, thickness: Array) -> Array:
        return np.maximum(self.factor * thickness - self.wastage, LEAST_LEFT * thickness)

    def at(self, points: Indices) -> "Thinning":
        return Thinning(self.factor[points], self.wastage[points])


def runs_of(labels: Indices) -> list[tuple[int, Indices | slice]]:
    """Return each label that occurs, with the places that have it."""
    present = np.flatnonzero(np.bincount(labels)).tolist()
    if len(present) == 1:
        return [(present[0], slice(None))]
    return [(label, np.flatnonzero(labels == label)) for label in present]
