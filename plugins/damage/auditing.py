"""How sound a base is, and how much it covers."""

from collections import Counter
from typing import Any

import numpy as np

from hullsure import InputError, KnowledgeBase, Record
from hullsure.kb.base import record_id
from hullsure.plugins.damage.features import SCALES, measure
from hullsure.plugins.damage.index import OF_STRUCTURE, Index
from hullsure.plugins.damage.judging import Judge
from hullsure.schemas.fuzzy import Classified

MOST_TRIALS = 2000


def faults(base: KnowledgeBase) -> list[str]:
    found = base._faults()
    for entry in [] if found else base._entries():
        try:
            record = base.record(entry.id)
            if record_id(record) != entry.id:
                raise InputError("its field or structure was altered; undo it, and add it again")
            if not (_has_its_features(record, True) or _has_its_features(record, False)):
                raise InputError(
                    "its features are not those of its field; undo it, and add it again"
                )
        except InputError as error:
            found.append(f"record {entry.id}: {error.faults[0][1]}")
    return found


def _has_its_features(record: Record, minds_gaps: bool) -> bool:
    now = measure(record.field, record.structure, minds_gaps).features
    return all(abs(now[n] - record.features.get(n, now[n])) <= 0.2 * s for n, s in SCALES.items())


def statistics(base: KnowledgeBase) -> dict[str, Any]:
    entries = base._entries()
    labelled = [entry for entry in entries if entry.mode]
    found: dict[str, Any] = {
        "records": len(entries),
        "queued": len(entries) - len(labelled),
        "model_labelled": sum(entry.model_labelled for entry in labelled),
        "assessments": sum(len(entry.assessments) for entry in entries),
        "coverage": {},
        "leave_one_out": {},
    }
    if not labelled:
        return found
    judge = Judge(Index([base]), Classified())
    index, classes = judge.index, []
    for row, entry in enumerate(index.entries):
        opinion = judge.opinion(row)
        classes.append(int(opinion.memberships.argmax()) + 1 if opinion else 0)
        found["coverage"].setdefault(entry.mode, [0] * 7)[classes[-1]] += 1
    rows = np.random.default_rng(0).permutation(len(classes))[:MOST_TRIALS].tolist()
    likeness = index.table[OF_STRUCTURE]
    for name in "record", "structure":
        tally: Counter[str] = Counter()
        for row in rows:
            alike = np.flatnonzero((likeness == likeness[:, row, None]).all(axis=0)).tolist()
            without = alike if name == "structure" else [row]
            if len(without) == len(classes):
                tally["unknown"] += 1
                continue
            features = index.features(row)
            verdict = judge.verdict(index.search(features, without))
            right = verdict["mode"] == index.entries[row].mode
            tally["right" if right else "unknown" if verdict["match"] == "poor" else "wrong"] += 1
            tally["class_within_one"] += abs(verdict.get("damage_class", -9) - classes[row]) <= 1
        found["leave_one_out"][name] = {
            key: tally[key] / len(rows) for key in ("right", "unknown", "wrong", "class_within_one")
        }
    return found
