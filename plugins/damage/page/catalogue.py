"""A base's records in memory, kept up to date by reading only what its changes touch."""

import threading
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from pydantic_core import from_json

from hullsure import Assessment, KnowledgeBase
from hullsure.kb.base import STARTER, Entry
from hullsure.plugins.damage.index import Index
from hullsure.plugins.damage.judging import Judge
from hullsure.plugins.damage.standing import is_disputed
from hullsure.plugins.damage.wording import labelled
from hullsure.schemas.fuzzy import Classified
from hullsure.schemas.knowledge import spelled

PAGE = 50
QUEUED = "queued"


class Listed(NamedTuple):
    id: str
    mode: str
    model_labelled: bool
    disputed: bool
    provenance: str
    text: str  # all that a search looks through


def _listed(entry: Entry) -> Listed:
    given, mode = list(map(from_json, entry.assessments)), entry.mode or QUEUED
    words = [entry.id, mode, entry.provenance]
    words += [own.get(key, "") for own in given for key in ("assessor", "note")]
    # Validating every assessment would take most of the page's start.
    disputed = len(given) > 1 and is_disputed(list(map(Assessment.model_validate, given)))
    text = spelled(" ".join(words), " ")
    return Listed(entry.id, mode, entry.model_labelled, disputed, entry.provenance, text)


class Catalogue:
    """Hold `lock` while you use `judge`."""

    def __init__(self, base: KnowledgeBase) -> None:
        self.base, self.starter, self.lock = base, KnowledgeBase(STARTER), threading.RLock()
        self._start()
        self.refresh()

    def _start(self) -> None:
        self.judge = Judge(Index([self.starter]), Classified())
        self._version: tuple[int, tuple[int, ...]] = 0, ()
        self._records: dict[str, Listed] = {}
        self._touched: defaultdict[int, list[str]] = defaultdict(list)
        self._modes: Counter[str] = Counter()
        self._order: list[Listed] = []

    def refresh(self) -> str:
        """Gives a text that changes whenever the base does."""
        with self.lock:
            last, undone = version = self.base._version()
            if last < self._version[0]:  # another file has taken its place
                self._start()
            if version != self._version:
                touched = self.base._touched(self._version[0])
                for change, record in touched:
                    self._touched[change].append(record)
                ids = {record for _, record in touched}
                ids.update(own for change in undone for own in self._touched.pop(change, ()))
                self._read(ids)
                self._version = version
            return f"{last}-{len(undone)}"

    def _read(self, ids: set[str]) -> None:
        entries, index = self.base._entries(ids if self._records else None), self.judge.index
        for gone in ids - {entry.id for entry in entries}:
            self._records.pop(gone, None)
        self._records |= {entry.id: _listed(entry) for entry in entries}
        if self.base.path != STARTER:
            index.remove(ids)
            index.extend(self.starter, self.starter._entries(ids))
            index.extend(self.base, entries)
        newest = list(reversed(self._records.values()))
        self._modes = Counter([own.mode for own in newest])
        queue = [own for own in newest if own.mode == QUEUED]
        self._order = queue + [own for own in newest if own.mode != QUEUED]

    def __contains__(self, name: str) -> bool:
        return name in self._records

    def page(self, search: str, show: str, number: int) -> dict[str, Any]:
        """The queue comes first, and in each part the newest. `show` is a mode, or a state."""
        version, found = self.refresh(), self._order
        if show == "is disputed":
            found = [own for own in found if own.disputed]
        elif show in ("is model-labelled", "is by people"):
            by_model = show == "is model-labelled"
            found = [own for own in found if own.model_labelled == by_model and own.mode != QUEUED]
        elif show:
            found = [own for own in found if own.mode == show]
        for word in spelled(search, " ").split()[:10]:
            found = [own for own in found if word in own.text]
        pages = max(1, -(-len(found) // PAGE))
        number = min(max(number, 1), pages)
        return {
            "version": version,
            "count": len(self._order),
            "counts": self._modes,
            "found": len(found),
            "page": number,
            "pages": pages,
            "records": [
                {
                    "id": own.id,
                    "queued": own.mode == QUEUED,
                    "disputed": own.disputed,
                    "mode": labelled(own.mode, own.model_labelled),
                    "provenance": own.provenance,
                }
                for own in found[PAGE * (number - 1) : PAGE * number]
            ],
        }
