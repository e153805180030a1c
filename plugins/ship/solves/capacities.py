"""The capacity of solved members in any state, from their collapses in a few.

A solve gives the ratio of the finite elements' capacity to the check's, at one *anchor*: a state of
one member. A ratio below 1 counts in every state and mode. A ratio above 1 counts only near its
anchor, and in each of the check's modes only as far as the solve has shown that mode to hold.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.checks.checks import Check
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.solves.collapse_tasks import SHELL_COLLAPSE, Outcome
from hullsure.plugins.ship.solves.likeness import Traits, differences
from hullsure.plugins.ship.states.arrays import State

# In traits. Near an anchor its ratio counts in full, and far from it a gain is lost. Between them
# it fades more slowly than a thicker plate gains strength, so that less wastage is never worse.
NEAR, FAR = 0.1, 0.35
MOST_ANCHORS = 8  # of one member


@dataclass(frozen=True, eq=False)
class Solve:
    """This is one member's collapse in one state."""

    member: int
    part: str  # the weaker sub-model
    outcome: Outcome  # of that one, with the warnings of both
    ratio: float
    usages: Mapping[str, float]  # by the check's mode, over the highest

    def ratios_by_mode(self) -> list[float]:
        return [max(min(self.ratio, 1), share * self.ratio) for share in self.usages.values()]


class Capacities:
    """This holds the anchors of one check's members."""

    def __init__(self, check: Check, traits: Traits, is_a_rule: bool) -> None:
        """Far from all anchors a rule is believed. Any other check only scales the solves."""
        self.is_of_a_rule = is_a_rule
        self._check = check
        self._traits = traits
        member_count = len(traits.of_shapes)
        self._anchors_of = np.full((member_count, MOST_ANCHORS), -1)
        self._least_ratio = np.full(member_count, 1.0 if is_a_rule else np.inf)
        self._solves: list[Solve] = []  # this and the next two are by anchor
        self._anchor_traits: list[Array] = []
        self._ratios: list[list[float]] = []

    def has_room(self, member: int) -> bool:
        return bool(self._anchors_of[member, -1] < 0)

    def has_solve(self, member: int, solve: Solve) -> bool:
        anchors = self._anchors_of[member]
        return any(self._solves[anchor] is solve for anchor in anchors[anchors >= 0])

    def add(self, member: int, traits: Array, solve: Solve) -> None:
        """Give a member an anchor, from its own solve or from its twin's."""
        slot = int(np.sum(self._anchors_of[member] >= 0))
        self._anchors_of[member, slot] = len(self._solves)
        self._solves.append(solve)
        self._anchor_traits.append(traits)
        self._ratios.append(solve.ratios_by_mode())
        self._least_ratio[member] = min(self._least_ratio[member], solve.ratio)

    def _distances(self, members: Indices, traits: Array) -> Array:
        """Return how far each point is from its member's anchors, as (point, slot)."""
        anchors = self._anchors_of[members]
        distances = np.full(anchors.shape, np.inf)
        points, slots = np.nonzero(anchors >= 0)
        if len(points):
            of_anchors = np.array(self._anchor_traits)[anchors[points, slots]]
            distances[points, slots] = differences(traits[points], of_anchors)
        return distances

    def are_near(self, members: Indices, traits: Array) -> Mask:
        """Tell for each point whether an anchor of its member holds there."""
        return self._distances(members, traits).min(axis=1) <= NEAR

    def nearest_solves(self, members: Indices, traits: Array) -> list[Solve]:
        """Return the solve of each point's nearest anchor. Every member must have one."""
        slots = self._distances(members, traits).argmin(axis=1)
        return [self._solves[anchor] for anchor in self._anchors_of[members, slots]]

    def apply_to(self, problems: Problems, chosen: Indices) -> None:
        """Give these problems the capacities of their members' solves."""
        problems.capacity[chosen] = self._least_ratio[problems.member[chosen]]
        problems.solved_by[chosen] = SHELL_COLLAPSE
        is_solved = np.zeros((problems.condition.max() + 1, len(self._anchors_of)), bool)
        is_solved[problems.condition, problems.member] = problems.solved_by == SHELL_COLLAPSE
        problems.usage = partial(self._usage, is_solved)

    def _usage(self, is_solved: Mask, members: Indices, state: State) -> Array:
        """Return the check's usage, less what the anchors show above their least ratio.

        `is_solved` tells where they count, as (condition, member).
        """
        usages = np.array(list(self._check.usages(members, state).values())).T
        points = np.flatnonzero(is_solved[state.condition, members])
        if len(points):
            traits = self._traits.of_states(members, state)[points]
            solved = members[points]
            nearness = ((FAR - self._distances(solved, traits)) / (FAR - NEAR)).clip(0, 1)
            weights = nearness**2 * (3 - 2 * nearness)  # a search needs a smooth margin
            weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
            ratios = np.array(self._ratios)[self._anchors_of[solved]]
            gains = (ratios / self._least_ratio[solved, None, None] - 1).clip(min=0)
            usages[points] /= 1 + np.einsum("ps,psm->pm", weights, gains)
        return usages.max(axis=1)
