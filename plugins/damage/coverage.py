"""How much of a structure a survey's points have missed."""

import numpy as np
from scipy.spatial import KDTree

from hullsure.plugin import Array
from hullsure.plugins.damage.locating import Places
from hullsure.plugins.damage.outline import Outline
from hullsure.schemas.walls import PLATE

LEAST_REACH = 0.15  # of a plate field's width
# In lower quartiles of the distance to the nearest point. Among evenly scattered points, one place
# in three hundred is farther off; on a grid, or along lines, none is.
REACH = 4.5
TRIALS = 40  # places each way


def unseen_shares(places: Places, outline: Outline) -> dict[str, float]:
    """Of the plating and of the stiffeners: in gaps, or in quarter bays that have no point."""
    quarters = 4 * max(outline.bays, places.bays)
    quarter = np.minimum(4 * places.along, 4 * places.bays - 1).astype(int)
    cell, on_plate, share = places.member * quarters + quarter, places.part == PLATE, places.across

    def empty(inside: Array, members: int) -> float:
        return 1 - len(np.unique(cell[inside])) / (members * quarters) if members else 0

    between = on_plate & (np.abs(share - 0.5) < 0.4)
    return {
        "plating": max(empty(between, len(outline.lines) - 1), _in_gaps(places, outline)),
        "stiffeners": empty(~on_plate & ((share > 0.3) | (places.part > 1)), len(outline.roots)),
    }


def _in_gaps(places: Places, outline: Outline) -> float:
    on_plate, lines = places.part == PLATE, outline.lines
    y = np.interp((places.member + places.across)[on_plate], np.arange(len(lines)), lines)
    tree = KDTree(np.column_stack([places.along[on_plate] * outline.length, y]))
    shares = (np.arange(TRIALS) + 0.5) / TRIALS
    tried = np.meshgrid(shares * places.bays * outline.length, shares * outline.width)
    distance = tree.query(np.stack(tried, axis=-1))[0]
    reach = max(LEAST_REACH * outline.field, REACH * np.quantile(distance, 0.25))
    return float(np.mean(distance > reach))
