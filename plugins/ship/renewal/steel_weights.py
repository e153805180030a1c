"""The tonnes of steel in a ship's members, from the model's elements."""

import numpy as np

from hullsure.mechanics import STEEL_DENSITY
from hullsure.mechanics.shell_model import Inventory, area_of
from hullsure.plugin import Array, Mask

TONNES_IN_A_CUBIC_MM = STEEL_DENSITY / 1e12


class SteelWeights:
    """This weighs any choice of members. They have their thicknesses as drawn."""

    def __init__(self, inventory: Inventory, member_count: int) -> None:
        model, members = inventory.model, inventory.members
        of_shells = inventory.structure.edges.shell_area * model.shells.thickness
        ends = model.points[model.beams.ends]
        areas = np.array([*map(area_of, model.profiles), 0.0])[model.beams.profile]
        of_beams = areas * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        self._tonnes = TONNES_IN_A_CUBIC_MM * np.concatenate([of_shells, of_beams])
        # These two list each use of an element by a member.
        self._element = np.append(members.shells.rows, len(of_shells) + members.beams.rows)
        self._member = np.append(members.shells.owners.labels, members.beams.owners.labels)
        self._member_count = member_count

    def alone(self) -> Array:
        """Return the tonnes of each member, with the whole of any element that it shares."""
        return self._by_member(self._tonnes[self._element])

    def of(self, is_chosen: Mask) -> Array:
        """Return the tonnes of each chosen member. Those that share an element share its weight."""
        is_used = is_chosen[self._member]
        users = np.bincount(self._element[is_used], minlength=len(self._tonnes))
        return self._by_member(is_used * (self._tonnes / np.maximum(users, 1))[self._element])

    def _by_member(self, by_use: Array) -> Array:
        return np.bincount(self._member, by_use, self._member_count).astype(float)
