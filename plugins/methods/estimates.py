"""From a sampled result to an estimate, with the warnings that it calls for."""

from typing import Any

import numpy as np

from hullsure import Estimate, Problem
from hullsure.plugin import Array, probability
from hullsure.reliability import SamplingResult
from hullsure.schemas import in_series

IMPRECISE_COV = 0.5
# These shares of pf give a warning, and make the result untrusted: of failures that lie out of the
# samples' reach, and of calls that gave no value.
MISSED_TO_WARN, MISSED_TO_DISTRUST = 0.05, 0.3
UNKNOWN_TO_WARN, UNKNOWN_TO_DISTRUST = 0.01, 0.1
# A series' members are sampled to the target, and their overlap adds a twentieth to that error.
SERIES_COV_FACTOR = 1.06
FEWEST_FOR_IMPORTANCE = 20  # effective failures


def deterministic_estimate(problem: Problem, event: str) -> Estimate:
    """Return the estimate of an event that reads no random variable, with a warning."""
    margin = problem.margin(event, np.zeros((1, problem.dimension)))[0]
    if np.isnan(margin):
        return Estimate()
    problem.warn(
        "not-random",
        f"{event} reads no random variable, so its pf is exactly 0 or 1. "
        "Check that it uses the variables that you meant.",
        subject=event,
    )
    pf = 1.0 if margin < 0 else 0.0
    return Estimate(pf=pf, interval=(pf, pf))


def sampled_estimate(
    problem: Problem, event: str, result: SamplingResult, target_cov: float | None, **fields: Any
) -> Estimate:
    """Return the estimate, and warn of whatever is doubtful. `fields` add to it or override it."""
    _warn_about_precision(problem, event, result, target_cov)
    if has_many_failed_calls(result):
        warn_about_failed_calls(problem, event, result)
    if result.missed_share > MISSED_TO_WARN:
        problem.warn(
            "missed-region",
            f"{event}: about {result.missed_share:.0%} of the failures lie where few samples "
            "reach, so pf is too low. Give each failure mode its own limit state, and join them in "
            "a series system.",
            trusted=result.missed_share < MISSED_TO_DISTRUST,
            subject=event,
        )
    if len(result.weights):
        problem.rests_on(event, result.points, result.weights)
    sampled_fields: dict[str, Any] = {
        "pf": result.pf,
        "beta": result.beta,
        "cov": result.error / result.pf if result.rarer_probability > 0 else None,
        "interval": result.interval,
        "history": result.history,
        "importance": _importance(problem, result.points, result.weights),
    }
    return Estimate(**(sampled_fields | fields))


def series_estimate(
    problem: Problem, event: str, result: SamplingResult, target_cov: float | None, **fields: Any
) -> Estimate:
    """Return the estimate of a series that was solved through its members."""
    members = in_series([event], problem.systems)
    problem.note(
        f"{event}: pf is the sum of its {len(members):,} members', less their "
        f"overlap in {result.samples:,} samples of their failures.",
        subject=event,
    )
    allowed_cov = SERIES_COV_FACTOR * target_cov if target_cov else None
    return sampled_estimate(problem, event, result, allowed_cov, **fields)


def _warn_about_precision(
    problem: Problem, event: str, result: SamplingResult, target_cov: float | None
) -> None:
    remedy = "Draw more samples, or use the method auto."
    if result.pf == 0:
        problem.warn(
            "no-failures",
            f"{event}: no failure was found, so pf is only known to be below "
            f"{probability(result.interval[1])}. If it can fail at all: {remedy.lower()}",
            subject=event,
        )
    elif result.rarer_probability <= 0:
        problem.warn(
            "all-failures",
            f"{event}: every sample failed, so pf is only known to be above "
            f"{result.interval[0]:.6g}. Check the sign: failure is a margin below zero.",
            subject=event,
        )
    elif result.cov > IMPRECISE_COV:
        problem.warn(
            "imprecise",
            f"{event}: the estimate rests on very few samples (COV {result.cov:.0%}); "
            f"go by the interval. {remedy}",
            subject=event,
        )
    elif target_cov and result.cov > target_cov:
        problem.warn(
            "target-not-reached",
            f"{event}: the COV is {result.cov:.1%} after {result.samples:,} samples, "
            f"above the target of {target_cov:.1%}. Raise `samples`.",
            subject=event,
        )


def has_many_failed_calls(result: SamplingResult) -> bool:
    """Tell whether the calls that gave no value make up enough of pf to warn about."""
    return result.pf - result.known_pf > UNKNOWN_TO_WARN * result.pf


def warn_about_failed_calls(problem: Problem, event: str, result: SamplingResult) -> None:
    problem.warn(
        "failed-calls",
        f"{event}: {problem.failed_calls[event]:,} calls gave no value. pf is "
        f"{result.known_pf:.3g} if they are safe and {result.pf:.3g} if they are failures; the "
        "interval covers both. Keep the variables within the model's range, for example with "
        "`truncate`.",
        trusted=result.pf - result.known_pf <= UNKNOWN_TO_DISTRUST * result.pf,
        subject=event,
    )


def _importance(problem: Problem, failures: Array, weights: Array) -> dict[str, float]:
    """Return each variable's share in failure, from where the failures lie and how they spread.

    A variable that fails on both sides has a wide spread and no mean. What sampling noise alone
    would give is taken off both measures.
    """
    if not len(weights):
        return {}
    weights = weights / weights.sum()
    inverse_count = weights @ weights  # of the effective failures
    if inverse_count > 1 / FEWEST_FOR_IMPORTANCE:
        return {}
    mean = weights @ failures
    variance = weights @ (failures - mean) ** 2
    squared_error_of_mean = inverse_count * variance
    # Two squared standard errors come off the squared mean, and four errors off the variance.
    shift = np.sign(mean) * np.sqrt(np.maximum(mean**2 - 2 * squared_error_of_mean, 0))
    error_of_variance = np.sqrt(2 * inverse_count)
    excess_variance = np.maximum(variance - 1 - 4 * error_of_variance, 0)
    return problem.importance(shift, excess_variance)
