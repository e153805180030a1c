"""The strength of a hull girder's section under an axial compression alone."""

import numpy as np

from hullsure.mechanics import KILONEWTON
from hullsure.mechanics.hull_section import STRAINS, Fibres
from hullsure.plugin import Array, Indices

# Of the section's highest yield strain. The peak is flat, so a few strains come within 1 % of it.
TRIED_STRAINS = np.linspace(0.3, 1.5, 13)


def ultimate_thrust(fibres: Fibres, kinds: Indices, tables: Array) -> Array:
    """Return by sample the highest force under a uniform shortening, in kN.

    `kinds` are by fibre, and `tables` are the kinds' curves as (sample, kind, strain).
    """
    # The fibres of one kind have the same material, so one of them stands for all.
    present, firsts, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
    areas = fibres.area @ (kind_of[:, None] == np.arange(len(present)))
    yield_strains = fibres.yield_stress[:, firsts] / fibres.modulus[:, firsts]
    strains = (yield_strains.max(axis=1, keepdims=True) / yield_strains)[..., None] * TRIED_STRAINS
    places = np.nan_to_num(np.interp(strains, STRAINS, np.arange(len(STRAINS))))
    below = np.minimum(places.astype(int), len(STRAINS) - 2)
    lower, upper = (np.take_along_axis(tables[:, present], below + step, 2) for step in (0, 1))
    stresses = lower + (places - below) * (upper - lower)
    return np.asarray(np.einsum("sk,ske->se", areas, stresses).max(axis=1) / KILONEWTON)
