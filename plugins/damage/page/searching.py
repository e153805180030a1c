"""Finds the records that hold every term of a search.

A term is a word, or a phrase in quotation marks. A number counts only whole, so 35 does not find
350. A term may also be the start of an id.
"""

import re
from collections.abc import Sequence
from typing import Protocol, TypeVar

from hullsure.schemas import spelled

MOST_TERMS = 10
LEAST_DIGITS_OF_AN_ID = 4  # a shorter number is taken for a number
_QUOTES = '"\u201c\u201d\u201e'
_TERM = re.compile(f"[{_QUOTES}]([^{_QUOTES}]*)[{_QUOTES}]?|([^\\s{_QUOTES}]+)")


class Searchable(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def text(self) -> str: ...


Item = TypeVar("Item", bound=Searchable)


def matching(records: Sequence[Item], search: str) -> Sequence[Item]:
    """Returns the records that a search finds.

    A number stays with the word before it if any record has them so, as in "panel 35".
    """
    previous_word = ""
    for typed in _TERM.findall(search)[:MOST_TERMS]:
        # Spelling parts words at hyphens, so it comes last: "set-in" is one term.
        phrase, word = (spelled(text, " ").strip() for text in typed)
        together: Sequence[Item] = []
        if previous_word and word.isdecimal():
            together = _holding(records, f"{previous_word} {word}")
        records = together or _holding(records, word or phrase)
        previous_word = word
    return records


def _holding(records: Sequence[Item], term: str) -> list[Item]:
    pattern = re.escape(term)
    if term[:1].isdecimal():
        pattern = rf"(?<!\d)(?<!\d\.){pattern}"
    if term[-1:].isdecimal():
        pattern = rf"{pattern}(?!\.?\d)"
    has_term = re.compile(pattern).search
    may_be_id = not term.isdecimal() or len(term) >= LEAST_DIGITS_OF_AN_ID
    return [
        record
        for record in records
        if (term in record.text and has_term(record.text))
        or (may_be_id and record.id.startswith(term))
    ]
