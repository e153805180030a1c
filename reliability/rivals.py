"""Which of many cases a costly model must solve, once a cheap one has given each a beta.

A *loss* is the logarithm of the cheap model's capacity over the costly one's. A *drop* is by how
much that loss lowers beta, which is the more the less scatter a case has. The losses of the solved
cases tell how large those of the others may be, if they fail in the same mode and are not too
different. A *rival* is an unsolved case that could be the weakest.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from hullsure.reliability.screening import REACH
from hullsure.schemas.base import Array, Indices, Mask

FEARED_CAPACITY = 0.65
"""The least share of a cheap model's capacity that a costly one is expected to find."""
# Shell elements over the buckling rule have a COV of 12 %, and the least ratio seen is 0.67.

DOUBTED_CAPACITY = 0.4
"""The same for a case that the cheap model does not cover."""
# A slender plate with a free edge has about this share of the strength of a supported one.

NOTABLE_DROP = 0.2
"""A drop in beta that is worth a warning. Near a beta of 3.5, it doubles pf."""

# These three are losses.
FEARED_LOSS = -np.log(FEARED_CAPACITY)
UNKNOWN_SCATTER = 0.14  # allowed beyond one measured loss; it falls with the root of their number
LOSS_PER_DIFFERENCE = 0.7  # between two cases: 7 % if their numbers differ by a tenth at most

UNLIKE = 0.35  # a case that differs more from all the solved ones may have any loss

# These are in beta.
TOLERANCE = 0.05  # by which a case must be able to undercut the weakest, to matter
REMOTE = 7.0  # a case with a higher beta is never taken for the weakest
HIGHEST = 40.0  # stands for a case in which no failure was found
LEAST_DROP = 0.3  # that a feared loss counts for; a smaller one is within the betas' errors


class Rivals:
    """This keeps the cheap and the costly betas of some cases, and says which to solve next.

    `feared_betas` are the cheap model's with `FEARED_CAPACITY`, or with `DOUBTED_CAPACITY` where a
    case `is_doubted`. Such a case may fall so low, whatever the others of its mode show. `modes`
    numbers each case's mode of failure. `differences` is given one case, and returns by what share
    the numbers of every case differ from its own.
    """

    def __init__(
        self,
        cheap_betas: Array,
        feared_betas: Array,
        modes: Indices,
        differences: Callable[[int], Array],
        is_doubted: Mask | None = None,
    ) -> None:
        count = len(modes)
        self.cheap_betas = _within_reach(cheap_betas)
        self.costly_betas = np.full(count, np.nan)  # NaN until it is solved
        self.is_tried = np.zeros(count, bool)
        self._modes = modes
        self._differences = differences
        self._is_doubted = np.zeros(count, bool) if is_doubted is None else is_doubted
        self._feared_losses = np.where(self._is_doubted, -np.log(DOUBTED_CAPACITY), FEARED_LOSS)
        self._drop_per_loss = self._slopes(self.cheap_betas, _within_reach(feared_betas))
        # To cut off a remote beta is safe where a drop is foretold, but would hide a measured loss.
        self._whole_betas = _finite(cheap_betas)
        self._whole_drop_per_loss = self._slopes(self._whole_betas, _finite(feared_betas))
        self._losses = np.full(count, np.nan)  # NaN unless it was itself solved
        self._losses_in_beta = np.full(count, np.nan)  # these foretell a like case's drop best
        self._loss_by_likeness = np.full(count, np.inf)
        self._is_like_a_measured = np.zeros(count, bool)

    def _slopes(self, cheap_betas: Array, feared_betas: Array) -> Array:
        return (cheap_betas - feared_betas).clip(min=LEAST_DROP) / self._feared_losses

    @property
    def _is_measured(self) -> Mask:
        return ~np.isnan(self._losses)

    def give_up(self, cases: int | Indices) -> None:
        """Record that the costly model gives no beta, so that the cheap one stays."""
        self.is_tried[cases] = True

    def inherit(self, cases: Indices, betas: Array) -> None:
        """Record the betas of cases that are settled without a solve. They measure nothing new."""
        self.is_tried[cases] = True
        self.costly_betas[cases] = _within_reach(betas)

    def measure(self, case: int, beta: float, least_loss: float = -np.inf) -> None:
        """Record a case's costly beta. Its loss bounds those of the cases that are like it.

        A beta hides a loss if the case is likelier to fail in another way. `least_loss` is one that
        was seen in the capacities themselves.
        """
        self.inherit(np.array([case]), np.array([beta]))
        drop = self._whole_betas[case] - _finite(np.array(beta))
        loss = drop / self._whole_drop_per_loss[case]
        self._learn(case, loss, max(loss, least_loss))

    def _learn(self, case: int, loss_in_beta: float, loss: float) -> None:
        self._losses_in_beta[case] = loss_in_beta
        self._losses[case] = loss
        differences = np.where(self._modes == self._modes[case], self._differences(case), np.inf)
        bounds = loss + LOSS_PER_DIFFERENCE * differences
        self._loss_by_likeness = np.minimum(self._loss_by_likeness, bounds)
        self._is_like_a_measured = self._is_like_a_measured | (differences <= UNLIKE)

    def supposing(self, case: int) -> "Rivals":
        """Return a copy in which a case has been solved, with the mean loss of its mode."""
        supposed = copy(self)
        for name in "costly_betas", "is_tried", "_losses", "_losses_in_beta":
            setattr(supposed, name, getattr(self, name).copy())
        loss = self._likely_losses()[0][case]
        beta = self.cheap_betas[case] - loss * self._drop_per_loss[case]
        supposed.inherit(np.array([case]), np.array([beta]))
        supposed._learn(case, loss, loss)
        return supposed

    def _likely_losses(self) -> tuple[Array, Array]:
        """Return, for each case, the mean loss in its mode, and the greatest that is likely."""
        worst_measured = self._losses[self._is_measured & ~self._is_doubted].max(initial=0)
        mean = np.zeros(len(self._losses))
        greatest = np.maximum(self._feared_losses, worst_measured + UNKNOWN_SCATTER)
        for mode in np.unique(self._modes[self._is_measured]):
            is_in_mode = self._modes == mode
            losses = self._losses[is_in_mode & self._is_measured]
            allowance = UNKNOWN_SCATTER / np.sqrt(len(losses)) + 2 * losses.std()
            mean[is_in_mode] = self._losses_in_beta[is_in_mode & self._is_measured].mean()
            is_bounded = is_in_mode & self._is_like_a_measured & ~self._is_doubted
            greatest[is_bounded] = max(losses.mean() + allowance, losses.max())
        greatest = np.minimum(greatest, self._loss_by_likeness)
        greatest[self._is_doubted] = greatest[self._is_doubted].clip(min=FEARED_LOSS)
        return mean, greatest

    def weakest(self, elsewhere: float = REMOTE) -> float:
        """Return the lowest beta of the cases that were tried, or that of a failure `elsewhere`."""
        betas = np.where(np.isnan(self.costly_betas), self.cheap_betas, self.costly_betas)
        return float(betas[self.is_tried].min(initial=min(elsewhere, REMOTE)))

    def lowest_betas(self) -> Array:
        """Return the lowest beta that the costly model is likely to give each case."""
        return self.cheap_betas - self._likely_losses()[1] * self._drop_per_loss

    def remaining(self, elsewhere: float = REMOTE) -> Indices:
        """Return the cases that could be weaker than the `weakest`, the likeliest first."""
        return self._below_the_weakest(self.lowest_betas(), elsewhere)

    def seemingly_weaker(self, elsewhere: float = REMOTE) -> Indices:
        """Return the cases whose cheap beta is below the `weakest`, the lowest first."""
        return self._below_the_weakest(self.cheap_betas, elsewhere)

    def _below_the_weakest(self, betas: Array, elsewhere: float) -> Indices:
        weakest = self.weakest(elsewhere)
        if weakest < 0:  # it fails more often than not, whichever case is weaker still
            return np.zeros(0, int)
        cases = np.flatnonzero(~self.is_tried & (betas < weakest - TOLERANCE))
        return cases[np.argsort(betas[cases], kind="stable")]

    def losses(self) -> Array:
        """Return the loss that each unsolved case is expected to have.

        It is a gain only as far as even the greatest likely loss would be one.
        """
        mean, greatest = self._likely_losses()
        return np.where(np.isnan(self.costly_betas), np.minimum(mean.clip(min=0), greatest), 0)

    def drops(self) -> tuple[Array, Array]:
        """Return what to take off each unsolved beta in a system's pf, and its standard error."""
        mean, greatest = self._likely_losses() * self._drop_per_loss
        drops = self.losses() * self._drop_per_loss
        # The greatest likely drop is taken as three standard errors above the mean.
        errors = np.maximum(np.abs(drops - mean), (greatest - mean) / 3)
        if not self._is_measured.any():
            errors[:] = 0  # the pf is then the cheap model's, and says so
        return drops, errors * np.isnan(self.costly_betas)


def _within_reach(betas: Array) -> Array:
    """Return betas that are no remoter than is sampled. A higher one may be far too high."""
    return np.clip(betas, -REACH, REACH)


def _finite(betas: Array) -> Array:
    return np.clip(betas, -HIGHEST, HIGHEST)
