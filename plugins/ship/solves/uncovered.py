"""A stand-in for the rule, for the plate fields whose buckling it does not check.

It gives no member its beta. It only tells which of them could matter, and carries the capacity of
a solve over to other loads and years.
"""

import numpy as np

from hullsure.mechanics.shell_model import MemberArrays
from hullsure.plugin import Array, Indices
from hullsure.plugins.ship.checks.checks import Check
from hullsure.plugins.ship.solves.likeness import greatest_compression
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.stresses import ShipStresses

OUTSTAND = 0.425  # the buckling coefficient of a long plate with a free edge


class UncoveredCheck(Check):
    """The greatest compression, over the strength of a plate with a free edge."""

    name = "buckling"
    solved_by = ""

    def __init__(self, members: Indices, arrays: MemberArrays, stresses: ShipStresses) -> None:
        self.members = members
        self._arrays = arrays
        self._stresses = stresses

    def usages(self, members: Indices, state: State) -> dict[str, Array]:
        arrays = self._arrays
        loads = self._stresses.loads(members, state)
        axial = np.maximum(loads.axial.near, loads.axial.far)
        transverse = np.maximum(loads.transverse.near, loads.transverse.far)
        principal = greatest_compression(axial, transverse, loads.shear)

        thickness = state.thinning(members)(arrays.thickness[members])
        width = np.minimum(arrays.width, arrays.length)[members]
        stiffness = np.pi**2 * arrays.modulus[members] / (12 * (1 - arrays.poisson[members] ** 2))
        elastic = OUTSTAND * stiffness * (thickness / width) ** 2
        yield_stress = arrays.yield_stress[members] * state.yield_factor.of(members)
        # Von Karman's effective width makes the strength the geometric mean of the two.
        strength = np.minimum(np.sqrt(elastic * yield_stress), yield_stress)
        return {"plate-buckling": principal.clip(min=0) / strength}

    def rule_usage(self, members: Indices, state: State) -> Array:
        return np.zeros(len(members))
