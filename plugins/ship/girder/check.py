"""The check of the hull girder's collapse, at some of its frames.

A *frame* here is the bay between two frames. Its forces are known at a few stations, and the worst
of those counts. A moment is the complex number of `CutForces`, which points up in sagging.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hullsure.mechanics.shell_model import Bay, CutForces
from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.checks.checks import Check
from hullsure.plugins.ship.girder.strength import SIDES, SMITH, SteelClasses
from hullsure.plugins.ship.girder.surrogate import Surrogate
from hullsure.plugins.ship.states.arrays import State, runs_of

# The partial factors of the Common Structural Rules, Pt 1 Ch 5 Sec 2, 2, in design load scenario A.
CAPACITY_FACTOR = 1.1
WAVE_FACTOR = 1.2
LEAST_ERROR = 5e-4  # of a usage; Smith's method is not much smoother than this


@dataclass(frozen=True)
class Frame:
    bay: Bay
    section: Surrogate  # frames of the same scantlings share one
    forces: CutForces  # (station, load case)
    double_bottom: Array  # the factor on the hogging moment, by condition
    gauged_shares: Array  # the factors on the ultimate moments, as (year, side)
    area_left_out: float  # of the section, in mm^2


class _Loading(NamedTuple):
    """What one section has to bear at some `points` of a state. Forces are (point, station)."""

    section: Surrogate
    is_exact: bool  # the surrogate has been given up for these points
    points: Indices
    steel: Array
    axial: Array
    moment: Array
    heel: Array  # (point, station), or (point, 1) where all are zero
    gauged_shares: Array  # (point, side)

    def by_heel(self) -> tuple[Array, Array]:
        """Return the steel and the heel, with a row for each heel."""
        return np.repeat(self.steel, self.heel.shape[1], axis=0), self.heel.ravel()


class GirderCheck(Check):
    """Smith's method under the vertical and the horizontal moment, with a term for the axial force.

    `is_wave` is (condition, load case). If it is not `is_heeled`, the moment counts as vertical.
    """

    name = "hull-girder"
    solved_by = SMITH
    reads_every_member = True

    def __init__(
        self, frames: Sequence[Frame], members: Indices, classes: SteelClasses, is_wave: Mask
    ) -> None:
        """Make it. `members` are the frames' places in the list of members, and follow on."""
        self.frames = frames
        self.members = members
        self._first_member = members[0]
        self.is_heeled = True
        self._classes = classes
        self._is_wave = is_wave
        self.sections = list(dict.fromkeys(frame.section for frame in frames))
        self._section_of = np.array([self.sections.index(frame.section) for frame in frames])
        self._axial = np.array([frame.forces.axial for frame in frames])
        self._moment = np.array([frame.forces.moment for frame in frames])
        self._double_bottom = np.array([frame.double_bottom for frame in frames])
        self._gauged_shares = np.array([frame.gauged_shares for frame in frames])
        self._is_exact = np.zeros(self._double_bottom.shape, bool)  # by frame and condition

    def moments(self, members: Indices, state: State) -> Array:
        """Return the moments as (point, station), with the double bottom's factor in hogging."""
        frames = members - self._first_member
        moment = np.einsum("psc,pc->ps", self._moment[frames], state.factors)
        in_hogging = self._double_bottom[frames, state.condition, None]
        return np.asarray(moment.real + 1j * moment.imag * np.where(moment.imag < 0, in_hogging, 1))

    def _loadings(self, members: Indices, state: State, is_heeled: bool) -> Iterator[_Loading]:
        frames = members - self._first_member
        steel = self._classes.steel(state)
        axial = np.einsum("psc,pc->ps", self._axial[frames], state.factors)
        moment = self.moments(members, state)
        heel = heel_of(moment)
        if not is_heeled:
            moment, heel = moment - moment.real, np.zeros((len(frames), 1))
        shares = np.ones((len(frames), len(SIDES)))
        if state.own_steel and state.own_steel.steel.gauged:
            shares = self._gauged_shares[frames, state.year]
        labels = 2 * self._section_of[frames] + self._is_exact[frames, state.condition]
        for label, chosen in runs_of(labels):
            place, is_exact = divmod(label, 2)
            section = self.sections[place]
            points = np.arange(len(frames))[chosen]
            own_steel = steel[points][:, section.strength.classes]
            yield _Loading(
                section,
                bool(is_exact),
                points,
                own_steel,
                axial[points],
                moment[points],
                heel[points],
                shares[points],
            )

    def usages(self, members: Indices, state: State) -> dict[str, Array]:
        usages = np.zeros((len(members), len(SIDES)))
        for loading in self._loadings(members, state, self.is_heeled):
            source = loading.section.strength if loading.is_exact else loading.section
            bending, axial = _parts_of_usage(loading, source.moments)
            is_hogging = loading.moment.imag < 0
            for side, is_on_side in enumerate([~is_hogging, is_hogging]):
                usages[loading.points, side] = ((bending + axial) * is_on_side).max(axis=1)
        return dict(zip(SIDES, usages.T, strict=True))

    def rule_usage(self, members: Indices, state: State) -> Array:
        """Return the rule's check of the vertical moment, with its partial factors."""
        on_loads = np.where(self._is_wave[state.condition], WAVE_FACTOR, 1)
        net = replace(state.wastage, values=state.stressed_share * state.wastage.values)
        state = replace(state, factors=on_loads * state.factors, wastage=net)
        usage = np.zeros(len(members))
        for loading in self._loadings(members, state, is_heeled=False):
            bending, _ = _parts_of_usage(loading, loading.section.strength.moments)
            usage[loading.points] = bending.max(axis=1)
        return CAPACITY_FACTOR * usage

    def axial_usage(self, members: Indices, state: State) -> Array:
        """Return the part of the usage that is the axial force's."""
        usage = np.zeros(len(members))
        for loading in self._loadings(members, state, is_heeled=False):
            _, axial = _parts_of_usage(loading, loading.section.moments)
            usage[loading.points] = axial.max(axis=1)
        return usage

    def learn_misses(self, members: Indices, state: State, allowed: Array) -> Mask:
        """Tell where a usage is off by more than the `allowed` share, and learn those points."""
        is_missed = np.zeros(len(members), bool)
        for loading in self._loadings(members, state, self.is_heeled):
            section = loading.section
            estimate = np.add(*_parts_of_usage(loading, section.moments)).max(axis=1)
            exact = np.add(*_parts_of_usage(loading, section.strength.moments)).max(axis=1)
            misses = np.abs(estimate / exact - 1) > allowed[loading.points].clip(min=LEAST_ERROR)
            is_missed[loading.points] = misses
            if misses.any():
                steel, heel = loading.by_heel()
                rows = np.repeat(misses, loading.heel.shape[1])
                section.learn(steel[rows], heel[rows])
        return is_missed

    def give_up_surrogate(self, members: Indices, conditions: Indices) -> None:
        """Use Smith's method itself from now on, for each of these members in its condition."""
        self._is_exact[members - self._first_member, conditions] = True


def heel_of(moment: Array) -> Array:
    """Return the angle of each moment's axis in degrees, as the model `smith` takes it."""
    in_sagging = np.where(moment.imag < 0, -moment, moment)
    return np.degrees(np.arctan2(-in_sagging.real, np.abs(in_sagging.imag)))


def _parts_of_usage(
    loading: _Loading, ultimate_moments: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """Return the usage by bending and that by the axial force, each as (point, station)."""
    strength = loading.section.strength
    steel, heel = loading.by_heel()
    gauged_shares = np.repeat(loading.gauged_shares, loading.heel.shape[1], axis=0)
    ultimate = gauged_shares * ultimate_moments(steel, heel)
    # The axial strength changes with the steel as the ultimate moment that falls most does.
    share_left = (ultimate / strength.as_drawn(heel)).min(axis=1).reshape(loading.heel.shape)
    sagging, hogging = ultimate.T.reshape(len(SIDES), *loading.heel.shape)
    bending = np.abs(loading.moment) / np.where(loading.moment.imag < 0, hogging, sagging)
    return bending, np.abs(loading.axial) / (share_left * strength.axial_strength)
