"""Keeps where one row of a table fails, so that the rows can be joined as a series system."""

from collections.abc import Callable, Mapping
from typing import TypedDict

import numpy as np

from hullsure.framework.probability.random_vector import RandomVector
from hullsure.framework.study.extensions import ExtendedStudy
from hullsure.reliability.regions import Normal, Regions
from hullsure.reliability.unions import Members, union_of
from hullsure.schemas.base import Array, Indices, Mask
from hullsure.schemas.result import Estimate
from hullsure.schemas.study import Study, in_series, variate_of

UNION_COV, UNION_SAMPLES = 0.02, 4096  # for the scaling of one event's regions to its pf


class Packed(TypedDict):
    """The regions of all a row's events. The store keeps its arrays as lists."""

    events: dict[str, float]  # the pf of each one that fails the row
    cov: float  # of the likeliest
    is_crisp: bool  # whether each event has one margin, of its own name
    labels: list[str]  # of the axes
    factor: Array | None  # turns the axes into correlated normals
    posterior: Normal | None
    renewed: Mask
    pf: Array
    alpha: Array
    end: Array
    year: Indices


class RowRegions:
    """Gathers the regions in which one row fails: half-spaces of standard normal space.

    An extension may turn one of the study's events into several plain ones, the *crisp* events.
    """

    def __init__(self, extended: ExtendedStudy, space: RandomVector, is_screened: bool) -> None:
        self._space = space
        self._is_screened = is_screened
        self._labels = axis_labels(extended, space)
        study = extended.given
        crisp = extended.crisp
        events = events_of_a_row(study)
        self._crisp_events: dict[str, list[str]] = {event: [] for event in events}
        for name in *crisp.limit_states, *crisp.systems:
            if extended.origin(name) in self._crisp_events:
                self._crisp_events[extended.origin(name)].append(name)

    def packed(
        self, estimates: Mapping[str, Estimate], regions_of: Callable[[str], Regions | None]
    ) -> Packed | None:
        """Return the regions of all the row's events, or None if none of them can fail.

        `regions_of` gives those that the method found for a crisp event.
        """
        events = [event for event in self._crisp_events if estimates[event].pf]
        parts = [self._of_event(event, estimates[event], regions_of) for event in events]
        if not parts:
            return None
        pfs = {event: estimates[event].pf or 0.0 for event in events}
        return Packed(
            events=pfs,
            cov=_cov_of(estimates[max(events, key=pfs.__getitem__)]),
            is_crisp=all(self._crisp_events[event] == [event] for event in events),
            labels=self._labels,
            factor=self._space.factor,
            posterior=next((part.posterior for part in parts if part.posterior), None),
            renewed=np.logical_or.reduce([part.renewed for part in parts]),
            pf=np.concatenate([part.pf for part in parts]),
            alpha=np.concatenate([part.alpha for part in parts]),
            end=np.concatenate([part.ends() for part in parts]),
            year=np.concatenate([part.year for part in parts]),
        )

    def _of_event(
        self, event: str, estimate: Estimate, regions_of: Callable[[str], Regions | None]
    ) -> Regions:
        """Return one event's regions, scaled so that their union has the event's pf."""
        crisp = self._crisp_events[event]
        pf = estimate.pf or 0.0
        regions = regions_of(crisp[len(crisp) // 2]) if crisp else None
        # A design point that the origin lies beyond does not point to where the failures are.
        if regions is None or not len(regions.pf) or (pf > 0.5 and estimate.alpha):
            alpha = np.array([estimate.alpha.get(label) or 0.0 for label in self._space.labels])
            return Regions.at_once(np.array([pf]), alpha[None] / (np.linalg.norm(alpha) or 1))
        if self._is_screened and len(crisp) == 1:
            return regions
        generator = np.random.default_rng(0)
        union = union_of(Members.of_one_owner(regions), generator, UNION_COV, UNION_SAMPLES)
        return regions._replace(pf=np.minimum(regions.pf * pf / union.pf, pf))


def axis_labels(extended: ExtendedStudy, space: RandomVector) -> list[str]:
    """Return the axes' labels as the study's own variables, which are the same in every row."""
    # A variable whose parameters differ from row to row is drawn through its variate.
    names = {variate_of(name): name for name in extended.given.variables}
    labels = []
    for label in space.labels:
        name, bracket, index = label.partition("[")
        labels.append(names.get(name, name) + bracket + index)
    return labels


def shared_first(factor: Array | None, is_own: Mask) -> Array:
    """Return the rotation to a row's axes from ones that keep the shared variables apart.

    `factor` correlates the row's variables, and `is_own` marks those that rows do not share. A
    shared variable must depend on shared axes alone. By Cholesky's factor a variable depends on the
    axes up to its own, so the correlations are factored again with the shared variables first.
    """
    if factor is None:
        return np.eye(len(is_own))
    factor = np.asarray(factor)
    correlations = factor @ factor.T
    order = np.argsort(is_own, kind="stable")
    in_order = np.ix_(order, order)
    reordered = np.empty_like(factor)
    reordered[in_order] = np.linalg.cholesky(correlations[in_order])
    return np.linalg.solve(factor, reordered).astype(float)


def _cov_of(estimate: Estimate) -> float:
    """Return the COV that the interval stands for, which counts a cheap model's error too."""
    low, high = estimate.interval or (0.0, 0.0)
    return (high - low) / (2 * 1.96) / (estimate.pf or 1)


def events_of_a_row(study: Study) -> list[str]:
    """Return the limit states and the parallel systems of which any one fails a row."""
    members = set()
    for system in study.systems.values():
        members.update(system.members)
    outermost = [event for event in (*study.limit_states, *study.systems) if event not in members]
    return in_series(outermost, study.systems)
