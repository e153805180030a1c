"""The ways in which members fail: the base of all checks, and the rule's yield and buckling."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from hullsure.mechanics import RULE_BUCKLING_MODES, RULE_YIELD_MODES
from hullsure.mechanics.shell_model import MemberArrays, Words
from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.checks.rule_models import RULE, RuleModels
from hullsure.plugins.ship.states.arrays import State
from hullsure.plugins.ship.states.stresses import ShipStresses
from hullsure.schemas import Caution

TIE = 1e-6  # usages that differ by a smaller share are equal, and the first mode then counts
DOUBTS_OF_THE_RULE = "outside-range", "too-slender"


class Check(ABC):
    """One way to fail, of some `members`. Each method takes one member for each point."""

    name: ClassVar[str]  # as `model_error` and a result have it
    solved_by: ClassVar[str]
    reads_every_member: ClassVar[bool] = False  # the steel of all groups bears on each of its own

    members: Indices

    @abstractmethod
    def usages(self, members: Indices, state: State) -> Mapping[str, Array]:
        """Return the usage in each mode, by the mode's name. It is 0 where a mode is lacking."""

    def usage(self, members: Indices, state: State) -> Array:
        """Return the loads over those at failure."""
        return np.maximum.reduce(list(self.usages(members, state).values()))

    def rule_usage(self, members: Indices, state: State) -> Array:
        """Return the usage that a surveyor would find, given the rule's state."""
        return self.usage(members, state)

    def modes(self, members: Indices, state: State) -> Words:
        """Return the name of the mode that governs."""
        by_mode = self.usages(members, state)
        usages = np.array(list(by_mode.values()))
        governing = (usages >= (1 - TIE) * usages.max(axis=0)).argmax(axis=0)
        return np.array(list(by_mode), object)[governing]

    def doubts(self, members: Indices, state: State) -> dict[int, list[Caution]]:
        """Return why it may be wrong at these points, by point."""
        return {}


class _ByTheRule(Check):
    solved_by = RULE
    _modes: ClassVar[Mapping[str, str]]  # by the names of the rule's checks

    def __init__(self, models: RuleModels, run: Run) -> None:
        self._models = models
        self._run = run

    def usages(self, members: Indices, state: State) -> dict[str, Array]:
        usages = {mode: np.zeros(len(members)) for mode in self._modes.values()}
        for points, model in self._models.at(members, state):
            offered = model.own_outputs()
            wanted = {f"{check}_usage": mode for check, mode in self._modes.items()}
            wanted = {output: mode for output, mode in wanted.items() if output in offered}
            outputs = self._run.evaluate(model, len(points), wanted)
            for output, mode in wanted.items():
                usages[mode][points] = outputs[output]
        return usages


class BucklingCheck(_ByTheRule):
    """The buckling checks of IACS UR S35, and those of pillars and corrugations."""

    name = "buckling"
    _modes = RULE_BUCKLING_MODES

    def __init__(self, models: RuleModels, run: Run) -> None:
        super().__init__(models, run)
        self.members = np.flatnonzero(models.is_covered)

    def doubts(self, members: Indices, state: State) -> dict[int, list[Caution]]:
        """Return what the rule does not cover. Only the members that have any are prepared."""
        is_doubted = np.zeros(len(members), bool)
        for points, model in self._models.at(members, state):
            outputs = self._run.evaluate(model, len(points), ["outside_range", "slenderness"])
            is_doubted[points] = (outputs["outside_range"] > 0) | (outputs["slenderness"] > 1)
        doubts = {}
        for point, model in self._models.one_by_one(members, state, is_doubted):
            warnings = self._run.warnings_of(model)
            doubts[point] = [warning for warning in warnings if warning.code in DOUBTS_OF_THE_RULE]
        return doubts


class YieldCheck(_ByTheRule):
    """Von Mises's stress in each element, and the rule's checks of yield under pressure.

    The first is that of the Common Structural Rules for a coarse mesh, Pt 1 Ch 7 Sec 2, 5.2. Beside
    an opening an element's stress depends on the mesh, so there the net section is checked instead.
    """

    name = "yield"
    _modes = RULE_YIELD_MODES

    def __init__(
        self, members: MemberArrays, stresses: ShipStresses, models: RuleModels, run: Run
    ) -> None:
        super().__init__(models, run)
        self.members = np.arange(len(members))
        self._stresses = stresses
        self._yield_stress = members.yield_stress
        self._is_by_elements = (members.openings.counts == 0) | ~models.is_covered

    def usages(self, members: Indices, state: State) -> dict[str, Array]:
        yield_stress = self._yield_stress[members] * state.yield_factor.of(members)
        von_mises = self._is_by_elements[members] * self._stresses.von_mises(members, state)
        return {"yield": von_mises / yield_stress} | super().usages(members, state)
