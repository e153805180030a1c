"""The traits of what surrounds a stiffened panel.

Its stiffener's sub-model has three bays and three stiffeners. Stouter neighbours restrain it, so
two panels of the same sizes are not alike unless their neighbours are too.
"""

import numpy as np
from scipy.spatial import KDTree

from hullsure.mechanics import dot
from hullsure.mechanics.shell_model import Kind, MemberArrays
from hullsure.plugin import Array, Indices

# A bay at one end with a quarter more thickness has been seen to add a tenth to the capacity.
IN_LINE_WEIGHT = 2.0
ABREAST_WEIGHT = 0.5
NONE_IN_LINE = 1.0  # the difference that a missing neighbour makes
NONE_ABREAST = 0.05
CANDIDATES = 8  # borders, which are the nearest to one
PARALLEL = 0.9  # the least cosine between the axes of two panels that continue one another


def traits_of_surroundings(members: MemberArrays) -> Array:
    """Return them as (member, trait). They are 0 for a member that is no stiffened panel."""
    places = np.flatnonzero(members.are(Kind.STIFFENED_PANEL))
    if not len(places):
        return np.zeros((len(members), 0))
    panels = members.selected(places)
    height, web, flange_width, flange = np.nan_to_num(panels.scantlings).T
    area = height * web + flange_width * flange
    sizes = np.log(np.column_stack([panels.thickness, panels.length, height, area]))

    to_ends = panels.along * panels.length[:, None] / 2
    to_sides = np.cross(panels.normal, panels.along) * panels.width[:, None] / 2
    columns = []
    for arms, weight, of_none in (
        (to_ends, IN_LINE_WEIGHT, NONE_IN_LINE),
        (to_sides, ABREAST_WEIGHT, NONE_ABREAST),
    ):
        neighbours = _neighbours(panels, arms)
        is_missing = neighbours < 0
        one, other = np.where(is_missing[..., None], 0, weight * (sizes[neighbours] - sizes))
        # These are the same for a panel and its mirror image.
        columns += [one + other, np.abs(one - other), of_none * is_missing.sum(axis=0)]
    of_panels = np.column_stack(columns)
    traits = np.zeros((len(members), of_panels.shape[1]))
    traits[places] = of_panels
    return traits


def _neighbours(panels: MemberArrays, arms: Array) -> Indices:
    """Return the panel that adjoins each at the end of its arm, and at the opposite one, or -1."""
    count = len(panels)
    borders = np.vstack([panels.position + arms, panels.position - arms])
    ranks = np.arange(1, min(CANDIDATES, 2 * count) + 1)
    distances, nearest = KDTree(borders).query(borders, ranks)
    panel, candidate = np.tile(np.arange(count), 2)[:, None], nearest % count
    # The panels of a frame or of a deck may meet the same border, but do not continue this one.
    continues = (candidate != panel) & (distances < panels.width[panel] / 2)
    for direction in panels.along, panels.normal:
        continues &= np.abs(dot(direction[panel], direction[candidate])) > PARALLEL
    neighbours = candidate[np.arange(2 * count), continues.argmax(axis=1)]
    return np.where(continues.any(axis=1), neighbours, -1).reshape(2, count)
