"""Recognitions and assessments as tables of text, for the terminal and for pages alike."""

from hullsure import Assessment, Recognition, Record
from hullsure.kb import latest_grades, latest_modes
from hullsure.plugins.damage import standing
from hullsure.plugins.damage.exchange import grade_text
from hullsure.schemas import Residual, class_words

Rows = list[list[str]]


def labelled(text: str, by_model: bool) -> str:
    """Returns the text, marked as model-labelled if a rule or a model gave it."""
    return f"{text} (model-labelled)" if by_model else text


def harm_to(system: str) -> str:
    return f"harm to {system.replace('_', ' ')}"


def tables(result: Recognition) -> dict[str, Rows]:
    """Returns the verdict and then its details, by title."""
    return {"Recognition": _verdict_rows(result)} | detail_tables(result)


def detail_tables(result: Recognition) -> dict[str, Rows]:
    """Returns the tables that have anything to show, by title. Each has a row of headings."""
    effects_title = labelled("Effects, from 0 for unharmed to 1 for lost", result.model_labelled)
    by_title = {
        "Strength, as von Mises's stress at collapse": _strength_rows(result.residual),
        "Damage classes": _class_rows(result),
        effects_title: _effect_rows(result),
        "Nearest records": _match_rows(result),
        "Deciding features": _deciding_rows(result),
        "Uncertainty": _uncertainty_rows(result),
    }
    return {title: rows for title, rows in by_title.items() if len(rows) > 1}


def _verdict_rows(result: Recognition) -> Rows:
    quality: str = result.match
    if quality == "approximate" and result.matches:
        best = max(match.applicability for match in result.matches)
        quality += f", with an applicability of {best:.2f}"
    mode = _doubted(labelled(result.mode, result.model_labelled), result.mode_in_doubt)
    rows = [["mode", mode], ["match", quality]]
    if result.earlier:
        by_strength = ", but the whole shape for the class" if result.residual else ""
        rows.append(["judged", f"the change since {result.earlier}{by_strength}"])
    if result.damage_class:
        rows.append(["damage class", result.class_in_words()])
    residual = result.residual
    if residual:
        share = f"{residual.ratio:.0%} of the intact one, under {residual.load_in_words()}"
        rows.append(["residual strength", share])
        worst = residual.worst_load()
        rows.append(["strength as surveyed", f"{worst.strength:.1f} MPa"])
        rows.append(["intact strength", f"{worst.intact:.1f} MPa"])
        if residual.load_factor is not None:
            rows.append(["load factor", f"{residual.load_factor:.2f} times the stated stresses"])
    return rows


def _strength_rows(residual: Residual | None) -> Rows:
    rows = [["stress", "as surveyed, MPa", "intact, MPa", "left"]]
    if residual is None:
        return rows
    for rated in residual.loads or [residual.worst_load()]:
        strengths = f"{rated.strength:.1f}", f"{rated.intact:.1f}"
        rows.append([rated.load, *strengths, f"{rated.ratio:.0%}"])
    return rows


def _class_rows(result: Recognition) -> Rows:
    rows = [["class", "membership"]]
    for number, (name, membership) in enumerate(result.memberships.items(), 1):
        rows.append([f"{number}, {name}", f"{membership:.2f}"])
    return rows


def _effect_rows(result: Recognition) -> Rows:
    grades = {"damage level": result.level} if result.level else {}
    grades |= {harm_to(system): harm for system, harm in result.effects.items()}
    rows = [["effect", "value", "range", "assessors differ by"]]
    for name, grade in grades.items():
        support = f"{grade.corners[0]:.2f} to {grade.corners[3]:.2f}"
        rows.append([name, f"{grade.value:.2f}", support, f"{grade.disagreement:.2f}"])
    return rows


def _match_rows(result: Recognition) -> Rows:
    rows = [["record", "applicability", "mode", "from"]]
    for match in result.matches:
        applicability = f"{match.applicability:.2f}"
        if match.adjusted:
            applicability += ", as you gave it" if match.applicability else ", dropped"
        mode = labelled(match.mode, match.model_labelled)
        rows.append([match.record, applicability, mode, match.provenance])
    return rows


def _deciding_rows(result: Recognition) -> Rows:
    compared_with = "nearest record" if result.match == "poor" else "nearest other mode"
    rows = [["feature", "here", compared_with, "share"]]
    for deciding in result.deciding:
        values = f"{deciding.value:.2f}", f"{deciding.other:.2f}"
        rows.append([deciding.feature, *values, f"{deciding.share:.0%}"])
    return rows


def _uncertainty_rows(result: Recognition) -> Rows:
    rows = [["measure", "bits"]]
    for name, bits in result.uncertainty:
        if bits is not None:
            rows.append([name, f"{bits:.2f}"])
    return rows


def record_rows(record: Record) -> Rows:
    """Returns a record's mode and level, by the assessments that stand."""
    assessments = record.assessments
    label = standing.label_of(record)
    mode = labelled(label.mode or "queued", label.model_labelled and bool(label.mode))
    mode = _doubted(mode, isinstance(label, Assessment) and label.mode_in_doubt)
    rows = [["mode", _disputed(mode, standing.mode_dispute(assessments))]]
    if record.mode and record.mode != label.mode:
        rows.append(["mode, as added", labelled(record.mode, record.model_labelled)])
    grading = standing.grading_of(assessments)
    if grading:
        graded = latest_grades(assessments)
        assessors = "its one assessor" if len(graded) == 1 else f"{len(graded)} assessors combined"
        level = f"{grading.level:.2f}, by {assessors}"
        dispute = standing.level_dispute(label.mode, assessments)
        in_doubt = all(assessment.class_in_doubt for assessment in graded)
        words = class_words(grading.damage_class, grading.class_name, grading.class_range, in_doubt)
        rows += [["damage level", _disputed(level, dispute)], ["damage class", words]]
    return [*rows, ["from", record.provenance]]


def _disputed(text: str, dispute: str) -> str:
    return f"{text}, DISPUTED: {dispute}" if dispute else text


def _doubted(text: str, in_doubt: bool) -> str:
    return f"{text}, in doubt" if in_doubt else text


def status_of(assessment: Assessment, assessments: list[Assessment]) -> str:
    """Returns how much of one of a record's assessments still stands."""
    grades_stand = any(assessment is other for other in latest_grades(assessments))
    mode_stands = any(assessment is other for other in latest_modes(assessments))
    if not (grades_stand or mode_stands):
        return "replaced"
    if assessment.mode and not mode_stands:
        return "its grades stand; its mode is replaced"
    if assessment.has_grades and not grades_stand:
        return "its mode stands; its grades are replaced"
    return "current"


def assessment_rows(assessment: Assessment, assessments: list[Assessment]) -> Rows:
    """Returns what one of a record's assessments says, without the rows that would be empty."""
    assessor = labelled(assessment.assessor, assessment.model_labelled)
    date = assessment.created[:16].replace("T", " ")
    if assessment.created.endswith("+00:00"):
        date += " UTC"
    rows = [
        ["assessor", f"{assessor}, confidence {assessment.confidence:g}"],
        ["status", status_of(assessment, assessments)],
        ["date", date],
        ["mode", _doubted(assessment.mode or "", assessment.mode_in_doubt)],
    ]
    grading = standing.grading_of([assessment])
    if grading:
        source = "from the effects"
        if assessment.level is not None:
            source = f"given as {grade_text(assessment.level)}"
        rows.append(
            ["level", _doubted(f"{grading.level:.2f}, {source}", assessment.class_in_doubt)]
        )
    if assessment.possible_levels is not None:
        rows.append(["possible levels", str(grade_text(assessment.possible_levels))])
    for system, graded in assessment.effects.items():
        grades = f"{grade_text(graded.effect)}, importance {grade_text(graded.importance)}"
        rows.append([harm_to(system), grades])
    rows.append(["note", assessment.note])
    return [row for row in rows if row[1]]
