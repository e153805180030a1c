"""A quick surrogate of a section's strength, between solutions by Smith's method.

It gives the logarithm of the strength over that as drawn, by cubic radial basis functions. Its
*features* are logarithms of the steel, in which that is nearly linear, and the sine of the heel.
The arrays are those of `strength`.
"""

import numpy as np
from scipy.interpolate import RBFInterpolator

from hullsure.plugin import Array
from hullsure.plugins.ship.girder.strength import SectionStrength

HEEL_SCALE = 0.3  # the heel moves the ratio of the strengths far less than the steel does
WASTED_THROUGH = 0.2  # added to the share of a thickness that is left, so that it has a logarithm
NEAREST = 0.002  # solutions whose features are nearer than this tell nothing new
SMOOTHING = 1e-8  # keeps the equations regular where two solutions lie close together
FLAT = 1e-6  # the features do not vary in a direction in which they spread less


class Surrogate:
    """This stands in for one section. Until it has learnt any point, Smith's method answers."""

    def __init__(self, strength: SectionStrength) -> None:
        self.strength = strength
        self._features = np.zeros((0, 3 * len(strength.classes) + 1))
        self._logarithms = np.zeros((0, 2))

    def _features_of(self, steel: Array, heel: Array) -> Array:
        left = 1 - (steel[..., 2] / self.strength.thickest).clip(max=1)
        shares = np.hstack([steel[..., 0], steel[..., 1], left + WASTED_THROUGH])
        return np.column_stack([np.log(shares), HEEL_SCALE * np.sin(np.radians(heel))])

    def learn(self, steel: Array, heel: Array) -> None:
        """Solve the section at these points, and interpolate between all solutions so far."""
        features = self._features_of(steel, heel)
        _, distinct = np.unique((features / NEAREST).round(), axis=0, return_index=True)
        steel, heel, features = steel[distinct], heel[distinct], features[distinct]
        logarithms = np.log(self.strength.moments(steel, heel) / self.strength.as_drawn(heel))
        is_solved = np.isfinite(logarithms).all(axis=1)
        self._features = np.vstack([self._features, features[is_solved]])
        self._logarithms = np.vstack([self._logarithms, logarithms[is_solved]])
        if not len(self._features):
            return

        # Classes that share a variable have features that move together, so fewer directions do.
        self._centre = self._features.mean(axis=0)
        centred = self._features - self._centre
        _, spreads, directions = np.linalg.svd(centred, full_matrices=False)
        self._directions = directions[spreads > FLAT].T
        if self._directions.size:
            self._interpolate = RBFInterpolator(
                centred @ self._directions, self._logarithms, smoothing=SMOOTHING, kernel="cubic"
            )

    def moments(self, steel: Array, heel: Array) -> Array:
        """Return the ultimate moments. A point unlike all that it has learnt is really solved."""
        if not len(self._features):
            return self.strength.moments(steel, heel)
        centred = self._features_of(steel, heel) - self._centre
        reduced = centred @ self._directions
        logarithms = self._interpolate(reduced) if reduced.size else self._logarithms[0]
        moments: Array = self.strength.as_drawn(heel) * np.exp(logarithms)
        is_unlike = np.abs(centred - reduced @ self._directions.T).max(axis=1) > NEAREST
        if is_unlike.any():
            moments[is_unlike] = self.strength.moments(steel[is_unlike], heel[is_unlike])
        return moments
