"""A probability of failure that was estimated by sampling, with its error."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from hullsure.schemas.base import Array
from hullsure.schemas.result import Step

Z_95 = 1.96
"""The number of standard errors to either end of a 95 % interval."""


@dataclass(frozen=True)
class SamplingResult:
    """This holds a sampled pf. A call that gave no value counts as a failure in it."""

    pf: float
    known_pf: float  # the same, with the calls that gave no value counted as safe
    error: float  # the standard error of pf
    interval: tuple[float, float]  # of 95 %; it covers both readings of those calls
    samples: int
    history: list[Step] = field(default_factory=list)
    # A fair, weighted sample of the failures, on all the problem's axes.
    points: Array = field(default_factory=lambda: np.empty((0, 0)))
    weights: Array = field(default_factory=lambda: np.empty(0))
    survival: float | None = None  # 1 - pf, where that is what was estimated
    # Points and weights of failures, from a method that integrates along lines and draws none.
    failures_on_lines: tuple[Array, Array] | None = None
    missed_share: float = 0.0  # of pf, which an independent sample puts out of this one's reach

    @property
    def rarer_probability(self) -> float:
        """Return the smaller of pf and 1 - pf."""
        survival = 1 - self.pf if self.survival is None else self.survival
        return min(self.pf, survival)

    @property
    def cov(self) -> float:
        """Return the COV of pf, or of 1 - pf where that is smaller."""
        if self.rarer_probability > 0:
            return self.error / self.rarer_probability
        return math.inf

    @property
    def beta(self) -> float:
        """Return the reliability index, which is negative if pf is above 0.5."""
        sign = 1 if self.pf > 0.5 else -1
        return sign * ndtri(self.rarer_probability)

    def with_added_cov(self, cov: float) -> "SamplingResult":
        """Return the result with a further, independent error of this COV."""
        error = math.hypot(self.error, cov * self.rarer_probability)
        widening = Z_95 * (error - self.error)
        low, high = self.interval
        interval = max(0.0, low - widening), min(1.0, high + widening)
        return replace(self, error=error, interval=interval)

    def complement(self) -> "SamplingResult":
        """Return the result for the opposite event, which has no sample of failures."""
        history = []
        for step in self.history:
            pf = step.pf or 0
            error = (step.cov or 0) * pf
            history.append(history_step(step.samples, 1 - pf, error))
        low, high = self.interval
        return SamplingResult(
            pf=1 - self.known_pf,
            known_pf=1 - self.pf,
            error=self.error,
            interval=(1 - high, 1 - low),
            samples=self.samples,
            history=history,
            survival=self.known_pf,
            missed_share=self.missed_share,
        )


def history_step(samples: int, pf: float, error: float) -> Step:
    """Return one entry of a history of convergence."""
    return Step(samples=samples, pf=pf, cov=error / pf if pf > 0 else None)
