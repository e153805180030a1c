"""How alike two members are, or two states of one member.

The ratio of two models' capacities depends on a member's proportions and on the mix of its loads,
but not on their size. Both are given as *traits*: numbers of which a difference of 0.1 means about
a tenth. Two things differ by as much as any of their traits does.
"""

from dataclasses import replace

import numpy as np

from hullsure.mechanics.shell_model import Inventory, Kind
from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.solves.surroundings import traits_of_surroundings
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.stresses import ShipStresses

# Long plating carries about half as much stress across its length as along it.
TRANSVERSE_WEIGHT = 2.0
PLASTIC_STRIP = 4.0  # a clamped strip has three hinges when p (b / t)^2 is this many yield stresses
LEAST_COMPRESSION = 0.05  # of all its loads; with less, a member yields, and that is no collapse


def differences(traits: Array, others: Array) -> Array:
    """Return by how much things differ. The last axes are those of their traits."""
    return np.abs(traits - others).max(axis=-1)


def may_buckle(state_traits: Array) -> Mask:
    """Tell for each state whether compression is more than a small part of its loads."""
    axial, axial_gradient, weighted_transverse, transverse_gradient, of_shear = state_traits.T[:5]
    axial = axial + np.abs(axial_gradient)
    transverse = weighted_transverse / TRANSVERSE_WEIGHT + np.abs(transverse_gradient)
    return (
        greatest_compression(axial, transverse, np.sqrt(np.abs(of_shear) / 3)) > LEAST_COMPRESSION
    )


def greatest_compression(axial: Array, transverse: Array, shear: Array) -> Array:
    """Return the greater principal stress, with compression positive."""
    return (axial + transverse) / 2 + np.hypot((axial - transverse) / 2, shear)


class Traits:
    """This gives the traits of the members' shapes, and those of their states."""

    def __init__(self, inventory: Inventory, stresses: ShipStresses) -> None:
        self._members = members = inventory.members
        self._stresses = stresses
        self.of_shapes = _of_shapes(inventory)  # (member, trait)
        # A plain rectangle is as strong as its mirror image, whose shear has the other sign.
        self._is_plain = members.openings.counts == 0
        for concerns in members.doubts.values():
            self._is_plain &= ~concerns
        self._has_sides = members.are(Kind.STIFFENED_PANEL) | np.isfinite(members.radius)

    @np.errstate(all="ignore")
    def of_states(self, members: Indices, state: State) -> Array:
        """Return the traits of each point's own member, under the forces of its sub-model."""
        loads = self._stresses.loads(members, replace(state, is_redistributed=False))
        thickness = state.thinning(members)(self._members.thickness[members])
        bending = loads.pressure * (self._members.width[members] / thickness) ** 2 / PLASTIC_STRIP

        def signed_unless_plain(values: Array) -> Array:
            return np.where(self._is_plain[members], np.abs(values), values)

        mix = np.array(
            [
                loads.axial.mean,
                signed_unless_plain(loads.axial.far - loads.axial.near) / 2,
                TRANSVERSE_WEIGHT * loads.transverse.mean,
                signed_unless_plain(loads.transverse.far - loads.transverse.near) / 2,
                np.sqrt(3) * signed_unless_plain(loads.shear),
                np.where(self._has_sides[members], bending, np.abs(bending)),
            ]
        )
        mix /= np.linalg.norm(mix, axis=0)
        mix[4] *= np.abs(mix[4])  # a little shear takes off strength only by its square
        # This is the logarithm of the slenderness, less a constant of the shape.
        slenderness = np.log(state.yield_factor.of(members)) / 2 - np.log(thickness)
        traits = np.vstack([mix, slenderness])
        return np.nan_to_num(traits.T, posinf=0, neginf=0)


@np.errstate(all="ignore")
def _of_shapes(inventory: Inventory) -> Array:
    members = inventory.members
    sizes = [members.length, members.width, members.thickness, *members.scantlings.T]
    sizes.append(np.sqrt(members.yield_stress / members.modulus))
    columns = list(np.log(sizes))
    columns += [members.width / members.radius, members.edges_stay_straight]
    columns += [members.is_sniped, members.is_hinged, members.openings.counts]
    for words in members.kind, members.profile:
        columns.append(np.unique(words, return_inverse=True)[1])

    owners = members.openings.owners.labels
    for column, size in zip(
        members.openings.rows.T, [members.length, members.width] * 2, strict=True
    ):
        columns.append(np.bincount(owners, column, len(members)) / size)
    columns.append(traits_of_surroundings(members))
    return np.nan_to_num(np.column_stack(columns).astype(float), posinf=0, neginf=0)
