"""Keeps a verdict in a base."""

from hullsure import KnowledgeBase, Recognition
from hullsure.kb import record_id
from hullsure.plugins.damage.exchange import with_features
from hullsure.plugins.damage.standing import says_nothing_new


def keep(
    base: KnowledgeBase, result: Recognition, assessor: str, provenance: str
) -> tuple[str, bool]:
    """Returns the record's id, and whether the base has changed.

    If the base has the field already, the verdict becomes that assessor's latest word on it.
    """
    record = result.as_record(assessor, provenance)
    name = record_id(record)
    summary = f"keep {provenance}"
    if not base.entries([name]):
        base.add([with_features(record)], summary)
        return name, True
    [assessment] = record.assessments
    if repeats_its_record(result, name) or says_nothing_new(
        assessment, base.record(name).assessments
    ):
        return name, False
    base.add([], summary, {name: [assessment]})
    return name, True


def repeats_its_record(result: Recognition, name: str) -> bool:
    """Tells whether a verdict only reads back this record, and so is no further opinion on it."""
    is_exact = result.match == "exact" and name in [match.record for match in result.matches]
    return is_exact and not result.residual
