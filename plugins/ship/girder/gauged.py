"""What the gaugings of a bay's own plates change in the strength of its section.

The girder's random steel is that of the groups. Smith's method gives by what share a section is
stronger or weaker than that, when each of its members has its own median thickness instead.
"""

import numpy as np

from hullsure.mechanics.shell_model import Bay, HullBays, Inventory
from hullsure.plugin import Array, Run
from hullsure.plugins.ship.girder.strength import SIDES, SectionStrength, labels_of_shells
from hullsure.plugins.ship.states.arrays import LEAST_LEFT
from hullsure.plugins.ship.states.states import States


class GaugedSections:
    """This holds the median steel of every member in every year, as `strength` takes it."""

    def __init__(self, hull: HullBays, inventory: Inventory, states: States, run: Run) -> None:
        self._hull = hull
        self._run = run
        self._gauged = states.gauged
        self._year_count = states.year_count
        if not self._gauged:
            return
        members = np.arange(len(inventory.members))
        self._member_of_shells = labels_of_shells(inventory, members)
        as_groups, as_gauged = [], []
        for year in range(states.year_count):
            state, _ = states.at_means(np.zeros_like(members), np.full_like(members, year))
            tables = state.yield_factor, state.thickness_factor, state.wastage
            of_groups = [table.of(members) for table in tables]
            thinning = state.thinning(members)
            as_groups.append(of_groups)
            as_gauged.append([of_groups[0], thinning.factor.clip(min=LEAST_LEFT), thinning.wastage])
        self._steel = np.transpose([*as_groups, *as_gauged], (0, 2, 1))

    def shares(self, bay: Bay) -> Array:
        """Return the factors on a bay's ultimate moments, as (year, sagging or hogging)."""
        unchanged = np.ones((self._year_count, len(SIDES)))
        if not self._gauged:
            return unchanged
        rows, _ = self._hull.table(bay, self._member_of_shells)
        if all(self._gauged.row_of[int(row["group"])] < 0 for row in rows):
            return unchanged
        section = SectionStrength(rows, self._run)
        moments = section.moments(self._steel[:, section.classes], np.zeros(len(self._steel)))
        as_groups, as_gauged = np.split(moments, 2)
        return np.asarray(as_gauged / as_groups)
