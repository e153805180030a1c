"""Estimates the pf of one limit state or system, and warns where it cannot be trusted.

Importance sampling comes first. For a cheap model, subset simulation (*runs of particles*) takes
over if that misses failures or is imprecise. A costly model is sampled through a regression (its
*stand-in*), which real solves then correct. The probabilities are returned as a `Prior`, whether or
not they are conditioned on evidence.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hullsure.plugin import probability
from hullsure.plugins.life.correction import YEARLY_SLACK, corrected
from hullsure.plugins.life.lifetime import Lifetime
from hullsure.plugins.life.posterior import Posterior
from hullsure.plugins.life.regions import YearlyFailures
from hullsure.plugins.life.sampling import Sampler
from hullsure.reliability import Means, Regions
from hullsure.schemas import Prior

CHEAP_COV = 0.02  # the default targets
COSTLY_COV = 0.05
USABLE_COV = 0.2  # above this, an estimate is imprecise
WORK = 2e8  # values of variables, over all samples and years, unless `samples` says otherwise
FEWEST_SAMPLES = 50_000  # the bounds of the budget that `WORK` gives
MOST_SAMPLES = 5_000_000
PARTICLE_CALLS = 3_000_000  # the least budget for runs of particles
MOST_SOLVED = 1000  # samples of a costly model, unless `samples` says otherwise
LEAST_SURVIVAL = 1e-3  # a lower probability of the years that were survived is implausible
STAND_IN_SHARE = 0.7  # of the COV, which leaves as much to the correction
FEWEST_AXES = 5  # that a sample counts as having, when `WORK` is divided
LEAST_MEMBER_SHARE = 1e-3  # a member whose part of the density would be smaller is left out
COV_SLACK = 1.05  # on the target COV, before a warning is given
# Shares of pf that come from calls without a value.
TOLERATED_WITHOUT_VALUE = 0.01
UNTRUSTED_WITHOUT_VALUE = 0.1


@dataclass(frozen=True)
class Budget:
    """What the study's `[analysis]` asks for."""

    target_cov: float | None
    samples: int | None


@dataclass(frozen=True)
class _Sampled:
    means: Means
    failures: YearlyFailures
    story: str  # for the result's notes
    misses_failures: bool = False


class Event:
    """One limit state or system. Making it finds its failures, and `solve` then samples them."""

    def __init__(
        self,
        lifetime: Lifetime,
        posterior: Posterior,
        budget: Budget,
        members: Sequence["Event"] = (),
        options: Sequence[Mapping[str, float]] = (),
        label: str = "",
    ) -> None:
        """Find the event's failures, and fit the sampling density to them.

        `members` are the solved members of a series system. `options` are the constants that each
        option of a renewal sets. `label` follows the event's name in messages.
        """
        self.lifetime = lifetime
        self.sampler = Sampler(lifetime, posterior)
        self._budget = budget
        self._problem = lifetime.problem
        self._name = f"{lifetime.event}{label}"
        self._is_costly = self.sampler.is_costly or bool(posterior.stand_ins.models)
        self._target = budget.target_cov or (COSTLY_COV if self._is_costly else CHEAP_COV)
        self._sampling_cov = self._target * (STAND_IN_SHARE if self._is_costly else 1)
        self.regions: Regions | None = None  # once it is solved, if it can fail
        self.sampler.find(options)
        self._sample_near(members)
        if not self._is_costly:  # a stand-in knows nothing so far from its solves
            self.sampler.cover_hidden_modes()
        self.sampler.cover_the_years(self.sampler.living(lifetime), self._sampling_cov)
        if self.sampler.is_costly and len(lifetime.years) > 1:
            self.sampler.fit_every_year(options)

    def _sample_near(self, members: Sequence["Event"]) -> None:
        """Add the members' own densities, so that no search has to find them all again.

        A sampler's `parts` are the (share, mixture) pairs of its density. The part "any year" is
        fitted to the failures of all years. The members divide a share of 2 by their pfs.
        """
        samplers = [member.sampler for member in members if "any year" in member.sampler.parts]
        total = sum(sampler.failures.probability for sampler in samplers)
        for sampler in samplers:
            share = 2 * sampler.failures.probability / total
            if share > LEAST_MEMBER_SHARE:
                _, mixture = sampler.parts["any year"]
                self.sampler.parts[sampler.lifetime.event, "any year"] = share, mixture

    @property
    def calls(self) -> int:
        """Return the solves of the costly models or, if there are none, the points evaluated."""
        if self._is_costly:
            return self.sampler.stand_ins.solves + self.sampler.posterior.stand_ins.solves
        return self.sampler.calls + self.sampler.posterior.calls

    def solve(self, changed: Mapping[str, float] | None = None) -> Prior:
        """Return the event's probabilities. `changed` are the constants of a renewal."""
        lifetime = replace(self.lifetime, changed=changed or {})
        name = f"{self._name}, renewed" if changed else self._name
        sampled = self._sample(lifetime)
        means = sampled.means
        story = sampled.story
        if self._is_costly and len(self.sampler.failures.z):
            most_solved = self._budget.samples or MOST_SOLVED
            correction = corrected(self.sampler, lifetime, means, self._target, most_solved)
            means = correction.means
            story += f" of a regression, which {correction.samples} solved samples correct"
            if correction.ages < len(lifetime.years):
                story += (
                    f". Each was solved at {correction.ages} ages; solves between those put the "
                    f"interpolation's error at about {correction.error:.1%} of a year's pf"
                )
        self._problem.note(f"{name}: {story}.", subject=self.lifetime.event)
        if not changed:
            self.regions = sampled.failures.regions(means)
        summary = means.summary(lifetime.years if lifetime.life else None)
        if not summary.pf:
            summary = _bounded(summary, self._bound(means))
        self._warn_of_estimate(name, means, summary, is_renewed=bool(changed))
        self._warn_of_gaps(name, means, sampled.misses_failures)
        return summary

    def _sample(self, lifetime: Lifetime) -> _Sampled:
        """Return weighted samples, or runs of particles where those do better."""
        sampler = self.sampler
        live = sampler.living(lifetime)
        years = lifetime.life.years if lifetime.life else 1
        usual = int(
            np.clip(
                WORK / years / max(FEWEST_AXES, len(lifetime.axes)), FEWEST_SAMPLES, MOST_SAMPLES
            )
        )
        most = max(usual, self._budget.samples or 0)

        failures = YearlyFailures(lifetime, sampler.posterior)
        means = sampler.by_weights(live, self._sampling_cov, most, failures.add)
        story = f"importance sampling gave pf from {means.count:,} samples"
        if lifetime.changed:  # the particles know only the structure as it is
            return _Sampled(means, failures, story)
        weighted = _Sampled(means, failures, story, sampler.misses_failures(means))
        is_imprecise = means.precision() > USABLE_COV and means.in_any_one_year > 0
        if self._is_costly or not (weighted.misses_failures or is_imprecise):
            return weighted

        particles = YearlyFailures(lifetime, sampler.posterior)
        runs = sampler.by_particles(
            live, self._sampling_cov, max(most, PARTICLE_CALLS), particles.add
        )
        is_better = weighted.misses_failures or runs.precision() < means.precision()
        if not is_better or _is_lower(runs, means):
            return weighted
        story = f"no density fitted, so pf is from {runs.count} runs of subset simulation"
        return _Sampled(runs, particles, story)

    def _bound(self, means: Means) -> float:
        """Return an upper bound on pf, for an event of which no sample failed.

        Failure lies within the last level that subset simulation reached, if anywhere. The other
        bound is the rule of three: no failure in n samples puts pf below 3 / n, at 95 %.
        Only the samples from the posterior's own part of the density count for that.
        """
        parts = self.sampler.parts
        plain_share = parts["posterior"][0] / sum(share for share, _ in parts.values())
        reached = self.sampler.failures.probability * len(self.lifetime.years)
        return min(1.0, reached, 3 / (plain_share * means.count))

    def _warner(self, name: str) -> Callable[..., None]:
        """Return `warn`, with the event as its subject unless `name` is of a prior or a renewal."""
        return partial(self._problem.warn, subject=name if name == self.lifetime.event else "")

    def _warn_of_estimate(self, name: str, means: Means, summary: Prior, is_renewed: bool) -> None:
        """Give the gravest warning that the size of pf and its precision call for."""
        warn = self._warner(name)
        precision = means.precision()
        if means.survival < LEAST_SURVIVAL:
            warn(
                "implausible-evidence",
                f"{name}: by the study, the years of `survived` would pass with a probability of "
                f"only {means.survival:.1g}. Check the limit state's sign, and its loads.",
                trusted=False,
            )
        elif not summary.pf and not is_renewed:
            warn(
                "no-failures",
                f"{name}: no failure was found, so pf is only known to be below "
                f"{probability(self._bound(means))}. Check that its margin can fall below zero.",
            )
        elif summary.pf and summary.beta is None:
            warn(
                "all-failures",
                f"{name}: every sample failed. Check the sign: failure is a margin below zero.",
            )
        elif summary.pf and precision > (self._budget.target_cov or USABLE_COV) * COV_SLACK:
            warn(
                "imprecise" if precision > USABLE_COV else "target-not-reached",
                f"{name}: sampling stopped at a COV of {precision:.1%}; go by the interval, or "
                "raise `samples`.",
            )
        elif summary.pf and not means.is_precise(YEARLY_SLACK * self._target):
            self._problem.note(
                f"{name}: sampling stopped with a COV of {precision:.1%} on pf, and of up to "
                f"{means.annual_precision().max():.0%} on a year's; go by the intervals.",
                subject=self.lifetime.event,
            )

    def _warn_of_gaps(self, name: str, means: Means, misses_failures: bool) -> None:
        """Warn of failures that the samples missed, and of calls that gave no value."""
        warn = self._warner(name)
        if misses_failures:
            warn(
                "missed-region",
                f"{name}: some failures lie where few samples reach, so pf is too low. Give each "
                "failure mode its own limit state, and join them in a series system.",
                trusted=False,
            )
        if means.unknown > TOLERATED_WITHOUT_VALUE:
            warn(
                "failed-calls",
                f"{name}: {means.unknown:.0%} of pf is calls that gave no value, which count as "
                "failures. Keep the variables within the model's range, as with `truncate`.",
                trusted=means.unknown <= UNTRUSTED_WITHOUT_VALUE,
            )


def _bounded(summary: Prior, bound: float) -> Prior:
    """Return a life with no failure seen, with the bound of its pf on each year that is to come."""
    interval = 0.0, bound
    intervals = {"interval": interval, "cumulative_interval": interval}
    years = [year.model_copy(update=intervals) if year.interval else year for year in summary.years]
    return summary.model_copy(update={"interval": interval, "years": years})


def _is_lower(runs: Means, weighted: Means) -> bool:
    """Tell whether the particles clearly miss failures that the weighted samples have met.

    They do if their pf over the whole life is lower by more than three standard errors.
    """
    run_pfs, run_errors = runs.cumulative()
    pfs, errors = weighted.cumulative()
    return bool(pfs[-1] - run_pfs[-1] > 3 * np.hypot(errors[-1], run_errors[-1]))
