"""Cuts a member's sub-models out of the ship, with the loads and the steel of one state."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hullsure import InputError, ShellModel
from hullsure.mechanics.parts import Region, member_regions, refusing, sub_model, sum_of_cases
from hullsure.mechanics.shell_model import MemberStresses
from hullsure.plugin import Indices
from hullsure.plugins.ship.solves.collapse_tasks import CollapseTask
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.stresses import scaled_by_element, thicknesses_of_elements
from hullsure.plugins.ship.states.structure import ShipModel

LEAST_THICKNESS = 0.25  # as a share; so thin a wall fails by holes, and would take minutes to solve
MOST_MISMATCH = 1.25  # between a member's stress in the user's results and in hullsure's


class Cut(NamedTuple):
    task: CollapseTask
    members: Indices  # all whose plating lies in it
    is_plain: bool  # the member is flat, and has no opening


class Cutter:
    """All sub-models come from one linear solution of the ship as she was built."""

    def __init__(self, ship: ShipModel) -> None:
        self._ship = ship

    @cached_property
    def _stresses(self) -> tuple[MemberStresses, MemberStresses]:
        """Return the members' stresses by the user's results, and by hullsure's solution."""
        inventory, own_solution = self._ship.inventory, self._ship.own_solution
        assert isinstance(own_solution, ShellModel)
        return inventory.stresses(self._ship.model.cases), inventory.stresses(own_solution.cases)

    def cuts(self, member: int, state: State) -> dict[str, Cut]:
        """Return a member's sub-models in a state of one point, or raise why it has none."""
        model = self._ship.own_solution  # another program's elements are not in balance in it
        if isinstance(model, InputError):
            raise InputError(f"hullsure cannot solve the ship: {model}")
        inventory = self._ship.inventory
        members = np.array([member])
        thinning = state.thinning(members)
        thickness = inventory.members.thickness[members]
        if thinning(thickness) < LEAST_THICKNESS * thickness:
            raise InputError("it is likeliest to fail by wasting almost through")

        if not self._ship.has_own_results:
            self._refuse_mismatch(members, state)
        factors = state.factors[0]
        places = np.flatnonzero(factors)
        if not len(places):
            raise InputError("it has no load")
        case = sum_of_cases([model.cases[place] for place in places], factors[places].tolist())
        yield_factor = float(state.yield_factor.of(members)[0])
        arrays = inventory.members
        is_plain = bool(np.isinf(arrays.radius[member]) and not arrays.openings.counts[member])
        cuts = {}
        for name, region in member_regions(inventory, member).items():
            with refusing(None):
                part = sub_model(model, region, [case])
            left = [thinning(drawn) / drawn for drawn in thicknesses_of_elements(part)]
            task = CollapseTask(*scaled_by_element(part, left, yield_factor))
            cuts[name] = Cut(task, self._members_in(region), is_plain)
        return cuts

    def _refuse_mismatch(self, members: Indices, state: State) -> None:
        """Refuse a member whose stress in hullsure's solution is unlike the one that is checked."""
        checked, as_solved = (part.von_mises(members, state.factors)[0] for part in self._stresses)
        if not as_solved / MOST_MISMATCH < checked < as_solved * MOST_MISMATCH:
            raise InputError(
                f"its stress is {checked:.3g} MPa in `results`, but {as_solved:.3g} MPa where "
                "hullsure solves the ship"
            )

    def _members_in(self, region: Region) -> Indices:
        inventory = self._ship.inventory
        fields = inventory.structure.fields.shells.labels[region.shells[~region.is_stiffener]]
        return np.flatnonzero(np.isin(inventory.members.plate_field, fields))
