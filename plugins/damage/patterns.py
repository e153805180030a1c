"""The features that tell a dent, set-in plating and a shear buckle from the waves of collapse.

A *crest* is a place where the plating's deflection is near its largest.

`one_sided` is 1 if all the deflection is to one side, and 0 if both sides balance. `backswing` is
how far the plating swings to the other side along x through a crest, over the crest's height.
`oblique` is how far the waves run askew. `elongation` is the log of a crest's length over the plate
field's width, and is 0 for a square half-wave. `pointed` is the log of a crest's height over that
of the half-sine across it. `alongside` is how far the next plate field follows a crest to the same
side, and is 0 for a bare plate. `fixity` is how level the stiffeners cross their frames.
`creased` is the log of what smooth shapes cannot fit of the plating, over what is harmless. It is 0
but for a long fold or a groove.
"""

import math

import numpy as np

from hullsure.mechanics.surveys import Outline, WallShapes
from hullsure.plugin import Array, Indices

# The difference in each that makes a distance of 1.
PLATING = {
    "one_sided": 0.4, "backswing": 0.3, "oblique": 0.2, "elongation": 0.8, "pointed": 0.3,
    "alongside": 0.6,
}  # fmt: skip
PATTERNS = PLATING | {"fixity": 0.35, "creased": 0.2}

# A place counts as a crest by this power of its relative height, down to the least weight. So equal
# crests are averaged, and none is picked by the rounding.
CREST_POWER = 12
LEAST_CREST_WEIGHT = 0.05
MOST_CRESTS = 2000
END_OF_A_CREST = 0.1  # share of its height
MOST_POINTEDNESS = 0.7  # a log, so about twice the height of the half-sine


def of_plating(plate: Array, stations: Array, outline: Outline) -> dict[str, float]:
    """Returns the patterns of the deflection between the supports, as (station, field, across)."""
    heights = np.abs(plate)
    if not heights.any():
        return dict.fromkeys(PLATING, 0.0)
    weights = (heights / heights.max()) ** CREST_POWER
    crests = np.argwhere(weights > LEAST_CREST_WEIGHT)
    station, field, across = crests[:: 1 + len(crests) // MOST_CRESTS].T
    weights = weights[station, field, across]

    # These are the sections along x through each crest, as (station, crest), with 1 at the crest.
    profiles = plate[:, field, across] / plate[station, field, across]
    step = (stations[1] - stations[0]) * outline.length
    lengths = _crest_lengths(profiles, station) * step / outline.field
    backswings = np.clip(-profiles.min(axis=0), 0, 1)

    # A pointed section is higher than the half-sine that fits it best.
    sine = np.sin(np.pi * WallShapes.ACROSS)
    sections = plate[station, field]
    sine_heights = np.abs(sections @ sine / (sine @ sine)) + 1e-9 * heights.max()
    pointedness = np.log(np.abs(sections).max(axis=1) / sine_heights).clip(max=MOST_POINTEDNESS)

    # The two slopes of an oblique wave are correlated.
    slope_x = np.gradient(plate, step, axis=0)
    slope_y = np.gradient(plate, WallShapes.ACROSS, axis=2) / np.diff(outline.lines)[:, None]
    obliqueness = 2 * abs(np.sum(slope_x * slope_y)) / np.sum(slope_x**2 + slope_y**2)
    return {
        "one_sided": float(abs(plate.sum()) / heights.sum()),
        "backswing": float(np.average(backswings, weights=weights)),
        "oblique": float(obliqueness),
        "elongation": math.log(2 * np.average(lengths, weights=weights)),
        "pointed": float(np.average(pointedness, weights=weights)),
        "alongside": float(np.average(_alongside(plate, station, field, across), weights=weights)),
    }


def _alongside(plate: Array, station: Indices, field: Indices, across: Indices) -> Array:
    """Returns how far a plate field beside each crest deflects to its side, over its height.

    Pressure sets in the fields alike, a dent spares the next one, and a buckle turns it the other
    way. Of two neighbours the deeper counts, as the other may lie in a gap of the survey.
    """
    padded = np.pad(plate, ((0, 0), (1, 1), (0, 0)))  # with a flat field beyond each side
    beside = np.hstack([padded[station, field], padded[station, field + 2]])
    return np.clip(beside.T / plate[station, field, across], 0, 1).max(axis=0)


def _crest_lengths(profiles: Array, crest_stations: Indices) -> Array:
    """Returns the sum of squares of each profile over the half-wave that holds its crest."""
    padded = np.pad(profiles, ((1, 1), (0, 0)))
    # This count rises at each station that is too low, so it stays the same over one half-wave.
    half_waves = np.cumsum(padded < END_OF_A_CREST, axis=0)
    crest_half_wave = half_waves[crest_stations + 1, np.arange(len(crest_stations))]
    squares = np.clip(padded, 0, 1) ** 2
    return np.where(half_waves == crest_half_wave, squares, 0).sum(axis=0)


def fixity(bow: Array, stations_a_bay: int) -> float:
    """Returns 1 where a bow, as (station, line), crosses its frames level, and 0 for a sine.

    Pressure bends neighbouring bays to one side, and column buckling to opposite sides.
    """
    # The slope at a frame is taken over an eighth of a bay. One bay alone has only its two ends.
    offset = stations_a_bay // 8
    inner_frames = np.arange(0, len(bow), stations_a_bay)[1:-1]
    if len(inner_frames):
        rises = (bow[inner_frames + offset] - bow[inner_frames - offset]) / 2
    else:
        rises = bow[[offset, -1 - offset]]
    rise_of_sine = math.sin(math.pi * offset / stations_a_bay) * np.abs(bow).max()
    if not rise_of_sine:
        return 1.0
    return float(np.clip(1 - np.abs(rises).max() / rise_of_sine, 0, 1))
