"""The warnings on a verdict whose mode or class the records do not settle.

The limits are our own. They were chosen on surveys of starter records, each judged by the records
of other structures, and on fields from CalculiX. benchmarks/recognition_accuracy.py checks them on
other fields.
"""

import math
from collections.abc import Iterator

from hullsure import Recognition
from hullsure.mechanics import is_steel
from hullsure.mechanics.surveys import Coverage
from hullsure.plugin import Doubt
from hullsure.plugins.damage.features import Measurement
from hullsure.plugins.damage.index import STARTER_PROVENANCE, Index, Neighbours
from hullsure.plugins.damage.judging import (
    PERMANENT_SETS,
    WEAK_APPLICABILITY,
    Judge,
    impossible_modes,
)
from hullsure.plugins.damage.standing import MOST_DISAGREEMENT, MOST_LEVEL_OF_NONE
from hullsure.schemas import Recognisable

SURE_MODE = 0.75  # an applicability; below it, about one mode in four was wrong
CLEAR_MAJORITY = 0.7
# How much farther than the best match a record of another mode lies, in squared distance.
RIVAL_MODE = 0.75  # within this it is a rival
RIVAL_COLLAPSE = 1.0  # and so is a collapse, since to take one for a dent is unsafe
NO_RIVAL = 2.5  # beyond this, even a modest match settles the mode
OBLIQUE = 0.3  # waves that follow the supports stay well below it
ONE_SIDED = 0.8  # waves reach 1/3 at most, unless there is only one
LITTLE_STRAIN = 0.3  # of the yield strain
NEAR_TOLERANCE = 0.7, 1.5  # in tolerances
SLIGHT_BUCKLE = 4  # in tolerances
ELASTIC_LEVEL = 0.3  # of damage: a buckle below it springs back
FAR_CLASS = 0.3  # in damage level
NOT_BUCKLES = "none", *PERMANENT_SETS
RIVAL_SHARE = 0.15  # of the witnesses, in classes that are far from the chosen one
DOUBTED_SHARE = 0.5  # of the vote, from records that are themselves in doubt
MOST_UNSEEN = 0.35  # of the plating: with more, no verdict is sure
BESIDE_A_GAP = 0.3  # of its radius: a dent's crest so near may continue into the gap
UNLIKE_STRUCTURE = 1.0  # a distance between structures
LEAST_NAMED_SHARE = 0.05  # of the vote, for a mode to be named in a warning
# The assessor and the date of the first starter rules. A user's base may hold copies of them.
AXIAL_RULES = "starter rules", "2026-01-01T00:00:00.000000+00:00"


def note(message: str) -> Doubt:
    """Returns a remark that has no code, and so is no warning."""
    return Doubt("", message, "")


def of_the_mode(
    result: Recognition, neighbours: Neighbours, index: Index, sees_in_plane: bool
) -> Iterator[Doubt]:
    """Yields the first reason to doubt the mode, if there is one.

    `sees_in_plane` tells whether the field has displacements along x, from which strain shows.
    """
    strain = math.exp(result.features["strain"])
    if result.match == "poor":
        reason = "is unlike every record"
        if not neighbours.applicability.any():
            reason = "has no match left"
        elif result.features["creased"]:
            reason = "has sharper folds or grooves than any record"
        elif result.features["roughness"]:
            reason = "is mostly noise"
        yield Doubt("", f"the field {reason}. Check it, or --queue it for an expert.", "poor-match")
    elif _is_weak_match(result.mode, neighbours, index):
        message = "no record is much like the field, so its mode is in doubt. Look at it."
        yield Doubt("", message, "weak-match")
    elif _share_with_doubted_mode(neighbours, index) >= DOUBTED_SHARE:
        message = "the records that match have their own mode in doubt. See them with `kb show`."
        yield Doubt("", message, "weak-match")
    elif result.modes[result.mode] < CLEAR_MAJORITY:
        shares = []
        for mode, share in result.modes.items():
            if share > LEAST_NAMED_SHARE:
                shares.append(f"{mode} {share:.0%}")
        message = f"the nearest records differ in mode: {', '.join(shares)}. Look at the field."
        yield Doubt("", message, "mixed-modes")
    elif result.mode in PERMANENT_SETS and strain > 1:
        message = (
            f"the plating has also been strained by {strain:.1f} times its yield strain, so its "
            "shape may be that of a collapse. Look at the field."
        )
        yield Doubt("", message, "mixed-modes")
    elif result.match != "exact" and result.mode == "plate-buckling" and _is_one_bulge(result):
        message = (
            "the plating is deflected to one side only, as by a long dent, and shows no strain of "
            "a collapse. Look at the field, and at its neighbours."
        )
        yield Doubt("", message, "mixed-modes")
    elif result.match != "exact":
        yield from _of_a_rival_mode(result.mode, neighbours, index, sees_in_plane)


def _is_weak_match(mode: str, neighbours: Neighbours, index: Index) -> bool:
    """Tells whether the best match is weak, or is modest and has another mode not far behind."""
    applicability = neighbours.applicability.max()
    if applicability >= SURE_MODE:
        return False
    _, lead = _nearest_rival((mode,), neighbours, index)
    return bool(applicability < WEAK_APPLICABILITY or lead < NO_RIVAL)


def _nearest_rival(
    like_modes: tuple[str, ...], neighbours: Neighbours, index: Index
) -> tuple[str | None, float]:
    """Returns the nearest other mode, and how much farther than the best match its record lies."""
    rows, squares = neighbours.nearest_among(~index.has_mode(like_modes), 1)
    if not rows:
        return None, math.inf
    return index.entries[rows[0]].mode, float(squares[0] - neighbours.squares.min())


def _is_one_bulge(result: Recognition) -> bool:
    """Tells whether a field with a size is one bulge of the plating, under little strain."""
    is_unstrained = math.exp(result.features["strain"]) < LITTLE_STRAIN
    return bool(result.level) and is_unstrained and result.features["one_sided"] > ONE_SIDED


def _share_with_doubted_mode(neighbours: Neighbours, index: Index) -> float:
    in_doubt = [index.mode_in_doubt(row) for row in neighbours.rows]
    return float(neighbours.weights @ in_doubt)


def _of_a_rival_mode(
    mode: str, neighbours: Neighbours, index: Index, sees_in_plane: bool
) -> Iterator[Doubt]:
    """Yields a warning if a record of another mode is nearly as near as the best match.

    A mode with few records can lose the vote, though one of them is as near as any.
    """
    remedy = "Look at the field, and at its neighbours"
    like_modes: tuple[str, ...] = (mode,)
    least_lead = RIVAL_MODE
    if mode in PERMANENT_SETS:
        if sees_in_plane:  # a collapse would show in the strain
            return
        like_modes = PERMANENT_SETS
        least_lead = RIVAL_COLLAPSE
        remedy += "; a survey with ux and uy would show a collapse"
    rival, lead = _nearest_rival(like_modes, neighbours, index)
    if lead < least_lead:
        message = f"a record of {rival} is nearly as like the field as the best match. {remedy}."
        yield Doubt("", message, "mixed-modes")


def of_the_size(result: Recognition, severity: float, judge: Judge) -> Iterator[Doubt]:
    """Yields a warning if the deformation is too slight to be sure that it is damage."""
    if result.match != "approximate":
        return
    size = f"the deformation is {severity:.2g} times its tolerance"
    is_slight_buckle = result.mode not in NOT_BUCKLES and severity < SLIGHT_BUCKLE
    # Welding distorts the plating along its supports, so oblique waves were not built in.
    is_sheared = result.mode == "shear-buckling" and result.features["oblique"] > OBLIQUE
    if NEAR_TOLERANCE[0] < severity < NEAR_TOLERANCE[1] and not is_sheared:
        message = (
            f"{size}, so it may be as built, or what a buckle left behind. Ask what load it has "
            "had, or compare an earlier survey."
        )
        yield Doubt("", message, "slight-deformation")
    elif is_slight_buckle and _is_mild(result, judge) and not result.residual:
        message = (
            f"{size}, which is like an elastic deflection. Under load it may be no damage; with "
            "no load it is a permanent set. Survey it unloaded, and add --strength."
        )
        yield Doubt("", message, "slight-deformation")


def of_bowed_edges(measured: Measurement, structure: Recognisable) -> Iterator[Doubt]:
    """Yields a note if a bare plate's edges have bowed, as the stiffeners of a panel would."""
    bow = measured.amplitudes["column"]
    is_largest = bow == max(measured.amplitudes.values())
    if impossible_modes(structure) and is_largest and measured.severity > 1:
        yield note(
            "The plate's long edges have bowed more than anything else. A plate has no stiffeners, "
            "so no mode of stiffeners is given. If it has any, describe it as a stiffened-panel."
        )


def rests_on_the_starter(result: Recognition) -> bool:
    """Tells whether any record that grades the verdict is one of the starter base."""
    for match in result.matches:
        grades_it = match.applicability and match.mode == result.mode
        if grades_it and match.provenance.startswith(STARTER_PROVENANCE):
            return True
    return False


def rests_on_axial_rules(result: Recognition, index: Index) -> bool:
    """Tells whether a permanent set is graded by rules that knew its axial strength alone."""
    if result.residual or result.mode not in PERMANENT_SETS:
        return False
    for match in result.matches:
        if match.applicability and match.mode == result.mode:
            graded = index.assessments(index.rows[match.record])
            if AXIAL_RULES in [(assessment.assessor, assessment.created) for assessment in graded]:
                return True
    return False


def of_axial_rules(result: Recognition, index: Index) -> Iterator[Doubt]:
    """Yields a remark if those rules grade it. Set-in plating they rate far too mildly."""
    if rests_on_axial_rules(result, index):
        message = (
            "the records rate this shape by its axial strength alone, and other loads often take "
            "more. So the class may be too low, and the harm to the strength is not known. Add "
            "--strength to compute them."
        )
        doubt = Doubt("", message, "uncertain-class")
        yield doubt if result.mode == "set-in-plating" else as_note(doubt)


def of_the_gaps(
    result: Recognition, measured: Measurement, coverage: Coverage, judge: Judge
) -> Iterator[Doubt]:
    """Yields what the survey has missed: as a warning if that could change the verdict.

    It could if the rest shows little damage, if much is missed, or if a dent runs into a gap.
    """
    is_mild = result.mode == "none" or _is_mild(result, judge)
    gap = coverage.wide_gap
    hides_a_crest = False
    if gap and measured.crest and result.mode == "dent":
        hides_a_crest = math.dist(measured.crest, (gap.x, gap.y)) < (1 + BESIDE_A_GAP) * gap.radius
    misses_much = coverage.unseen_plating > MOST_UNSEEN
    for doubt in coverage.plating_doubts():
        yield doubt if is_mild or hides_a_crest or misses_much else as_note(doubt)
    for doubt in coverage.stiffener_doubts():
        yield doubt if is_mild else as_note(doubt)


def _is_mild(result: Recognition, judge: Judge) -> bool:
    return bool(result.damage_class and judge.peaks[result.damage_class - 1] < ELASTIC_LEVEL)


def as_note(doubt: Doubt) -> Doubt:
    return note(doubt.message[:1].upper() + doubt.message[1:])


def of_the_material(result: Recognition, structure: Recognisable) -> Iterator[Doubt]:
    """Yields a warning if records of steel grade a structure that is not of steel."""
    if not result.level or result.residual or is_steel(structure.material):
        return
    if rests_on_the_starter(result):
        message = (
            "the starter records are of steel, and this structure is not, so its class and effects "
            "may differ from theirs. Add --strength, or records of your own."
        )
        yield Doubt("", message, "unlike-structure")


def of_the_class(result: Recognition, neighbours: Neighbours, judge: Judge) -> Iterator[Doubt]:
    """Yields the reasons to doubt a damage class that rests on the records."""
    if not (result.level and result.damage_class) or result.residual:
        return
    if not _class_is_settled(result.mode, result.damage_class, neighbours, judge):
        message = (
            "the matching records do not settle the damage class. Add --strength to compute it."
        )
        yield Doubt("", message, "uncertain-class")
    if result.mode != "none" and neighbours.structure_distance > UNLIKE_STRUCTURE:
        message = (
            "every matching record is far more or less slender than this structure, so its "
            "damage class may not carry over. Add records of your own."
        )
        yield Doubt("", message, "unlike-structure")
    disagreement = max(grade.disagreement for grade in (result.level, *result.effects.values()))
    if disagreement > MOST_DISAGREEMENT:
        message = (
            f"the assessors of a matching record differ by {disagreement:.2f}. "
            "Compare them with `kb show`."
        )
        yield Doubt("", message, "assessors-disagree")
    elif result.mode == "none" and round(result.level.value, 6) > MOST_LEVEL_OF_NONE:
        message = (
            f"the matching records have the mode none, but a level of {result.level.value:.2f}. "
            "Correct them; `kb list --disputed` finds them."
        )
        yield Doubt("", message, "assessors-disagree")


def _class_is_settled(mode: str, damage_class: int, neighbours: Neighbours, judge: Judge) -> bool:
    """Tells whether a record is near enough, and few of the witnesses differ or are in doubt."""
    if len(judge.peaks) == 1:
        return True
    if neighbours.applicability.max() < WEAK_APPLICABILITY:
        return False
    far_share = doubted_share = 0.0
    for share, opinion in judge.witnesses(neighbours, mode):
        difference = judge.peaks[opinion.damage_class - 1] - judge.peaks[damage_class - 1]
        far_share += share * (abs(difference) > FAR_CLASS)
        doubted_share += share * opinion.class_in_doubt
    return far_share <= RIVAL_SHARE and doubted_share < DOUBTED_SHARE
