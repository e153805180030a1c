"""The finding at the head of a recognition's report."""

from collections.abc import Iterable

from hullsure import Recognition
from hullsure.plugin import Block, Subject, SummarySection


class RecognisedMode(SummarySection):
    """The recognised mode, its damage class, and the strength that is left."""

    title = "Recognised mode"
    order = 10

    def finding(self, subject: Subject) -> str:
        if not isinstance(subject, Recognition):
            return ""
        words = ""
        if subject.earlier and subject.residual:
            words = f"Only the mode is of the change since {subject.earlier}. "
            words += "The class and the strength are of the whole shape. "
        elif subject.earlier:
            words = f"This is of the change since {subject.earlier}. "
        if subject.match == "poor":
            words += "No record is like the field, so its mode is unknown."
        else:
            words += f"The mode is {subject.mode}"
            words += ", which is in doubt" if subject.mode_in_doubt else ""
            words += f"; the match is {subject.match}"
            words += ", with model-labelled records." if subject.model_labelled else "."
        if subject.damage_class:
            words += f" The damage class is {subject.class_in_words()}."
        if subject.residual:
            words += f" {subject.residual.in_words()}"
        return words

    def describe(self, subject: Subject, brief: bool) -> Iterable[Block]:
        return ()  # the recogniser's own section has the tables
