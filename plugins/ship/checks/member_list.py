"""The members that a result lists: those of the inventory, and any that a check adds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from hullsure.mechanics.shell_model import UNKNOWN_SIDE, Inventory
from hullsure.plugin import Array, Indices
from hullsure.schemas import Caution


class MemberList:
    """These are lists by member. `doubts` has those of the members that have any."""

    def __init__(self, inventory: Inventory) -> None:
        members = inventory.members
        self.name: list[str] = members.name.tolist()
        self.kind: list[str] = members.kind.tolist()
        self.group: list[str] = members.group.tolist()
        self.position: list[list[float]] = (members.position.round(1) + 0.0).tolist()
        self.outline: list[list[list[float]]] = (members.outline.round() + 0.0).tolist()
        self.doubts: dict[int, list[Caution]] = defaultdict(list)

        is_pressed = np.any([case.pressure != 0 for case in inventory.model.cases], axis=0)
        has_pressure = members.shells.owners.any(is_pressed[members.shells.rows])
        for doubt, concerns in members.doubts.items():
            doubted = concerns & has_pressure if doubt == UNKNOWN_SIDE else concerns
            for member in np.flatnonzero(doubted).tolist():
                self.doubts[member].append(doubt)

    def __len__(self) -> int:
        return len(self.name)

    def add(self, names: Sequence[str], kind: str, outlines: Sequence[Array]) -> Indices:
        """Add members that form a group of their own, and return their places."""
        first = len(self)
        self.name += names
        self.kind += [kind] * len(names)
        self.group += [kind.replace("-", " ")] * len(names)
        self.position += [(outline.mean(axis=0).round(1) + 0.0).tolist() for outline in outlines]
        self.outline += [(outline.round() + 0.0).tolist() for outline in outlines]
        return np.arange(first, len(self))

    def doubt(self, member: int, doubts: Iterable[Caution]) -> None:
        """Record doubts about one member, each once."""
        for doubt in doubts:
            if doubt not in self.doubts[member]:
                self.doubts[member].append(doubt)
