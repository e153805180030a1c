"""What stands in a base after assessments, corrections, undoing and merging."""

import json
import random
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from fields import PANEL, assessment, field, grid, record
from helpers import ROOT, codes, command, refusal

import hullsure
from hullsure import Assessment, InputError, KnowledgeBase
from hullsure.kb import connection
from hullsure.plugins.damage import exchange, keeping, standing
from hullsure.plugins.damage.exchange import with_features
from hullsure.plugins.damage.wording import record_rows, tables
from hullsure.plugins.reports.recognition import RecognisedMode
from hullsure.schemas import Residual

SAMPLES = ROOT / "tests" / "kb"


def summary(base, name):
    return dict(record_rows(base.record(name)))


def expected_of(said, mode_as_added):
    """Works the mode, the level and the dispute out by hand, from all the assessments."""
    modes, levels = {}, {}
    for word in sorted(said, key=lambda word: word.created):
        name = word.assessor.lower()
        if word.mode or not word.amends:
            modes[name] = word
        if word.level is not None or not word.amends:
            levels[name] = word
    with_mode = sorted((word for word in modes.values() if word.mode), key=lambda w: w.created)
    mode = with_mode[-1].mode if with_mode else mode_as_added
    graded = [word for word in levels.values() if word.level is not None]
    values = [word.level for word in graded]
    disputed = len({word.mode for word in with_mode}) > 1
    if not values:
        return mode, None, values, disputed
    disputed |= max(values) - min(values) > 0.3001 or (mode == "none" and max(values) > 0.3)
    level = np.average(values, weights=[word.confidence for word in graded])
    return mode, level, values, disputed


@pytest.mark.parametrize("seed", range(6))
def test_the_mode_the_level_and_the_class_agree_after_any_changes(tmp_path, seed):
    draw = random.Random(seed)
    stored = record(20, draw.choice([None, "tripping"]), features={"plate": 0})
    bases = [KnowledgeBase(tmp_path / name, create=True) for name in ("a", "b")]
    [name] = {base.add([stored])[0] for base in bases}
    changes = {base: {} for base in bases}  # the assessments that each standing change has added
    for _ in range(25):
        base, other = draw.sample(bases, 2)
        action = draw.choice(["assess", "assess", "assess", "undo", "merge"])
        before = [word for added in changes[base].values() for word in added]
        if action == "undo" and changes[base]:
            undone = draw.choice(list(changes[base]))
            base.undo(undone)
            del changes[base][undone]
        elif action == "merge":
            base.add([other.record(name)])
            new = [
                word for added in changes[other].values() for word in added if word not in before
            ]
            if new:
                changes[base][base.version().last_change] = new
        else:
            mode = draw.choice([None, "none", "dent", "tripping"])
            level = draw.choice([draw.randint(0, 10) / 10, draw.random(), None if mode else 0.9])
            word = Assessment(
                assessor=draw.choice("AaBC"),
                mode=mode,
                level=level,
                confidence=draw.choice([1, 1, 0.3]),
                amends=draw.random() < 0.2,
            )
            base.assess(name, word)
            changes[base][base.version().last_change] = [word]

        said = [word for added in changes[base].values() for word in added]
        mode, level, levels, disputed = expected_of(said, stored.mode)
        [entry], shown = base.entries(), summary(base, name)
        grading = standing.grading_of(base.record(name).assessments)
        assert entry.mode == mode
        assert shown["mode"].startswith(mode or "queued")
        assert standing.entry_is_disputed(entry) == disputed == ("DISPUTED" in str(shown))
        if level is None:
            assert grading is None
            continue
        # The classes are triangles that peak at 0, 0.2 and so on.
        assert grading.level == pytest.approx(level)
        assert abs((grading.damage_class - 1) / 5 - level) < 0.1001
        least, highest = grading.class_range
        assert least <= grading.damage_class <= highest
        assert (np.array([least, highest]) - 1) / 5 == pytest.approx(
            [min(levels), max(levels)], abs=0.1001
        )


def test_the_terminal_warns_of_what_a_correction_drops_and_of_a_new_mode(base):
    name = base.entries()[1].id

    def assess(*options):
        done = command("kb", "assess", base.path, name, "--assessor", "A", *options)
        return " ".join(done.stderr.split())

    assert "If you meant 'dent'" in assess("--mode", "dnet", "--level", "0.65")
    assert "the mode is none, but A gives 0.65" in assess("--mode", "none", "--amend")
    assert name in command("kb", "list", base.path, "--disputed").stdout
    assert "the level no longer counts" in assess("--mode", "none")
    assert list(summary(base, name)) == ["mode", "from"]
    assert name not in command("kb", "list", base.path, "--disputed").stdout
    base.assess(name, assessment("A", mode="dent", created="2999-01-01"))
    again = "kb", "assess", base.path, name, "--assessor", "A", "--mode", "none"
    assert "later than now" in refusal(*again)


@pytest.fixture
def released(tmp_path):
    """In this released file A gave grades and then a mode, and B a mode and then grades."""
    with closing(sqlite3.connect(tmp_path / "old.sqlite")) as db:
        db.executescript((SAMPLES / "format_1_corrected.sql").read_text())
    return tmp_path / "old.sqlite"


# The release that wrote the file showed these.
AS_RELEASED = {
    "mode": "tripping, DISPUTED: A says dent; B says tripping",
    "damage level": "0.60, by 2 assessors combined",
}


def means_what_it_did(base):
    [entry] = base.entries()
    return entry.mode == "tripping" and summary(base, entry.id).items() >= AS_RELEASED.items()


def test_a_released_base_and_its_exports_keep_their_meaning(released, tmp_path):
    old = KnowledgeBase(released)
    assert means_what_it_did(old)
    [(name, stored)] = old.records()
    version = old.version()
    old.add([stored])
    assert old.version() == version  # its assessments have kept their ids

    exchange.export_lines(old, tmp_path / "new.jsonl")
    exchange.export_table(old, tmp_path / "new.csv")
    for number, file in enumerate(
        [*SAMPLES.glob("format_1_corrected.[jc]*"), *tmp_path.glob("new.*")]
    ):
        copy = KnowledgeBase(tmp_path / f"{number}.sqlite", create=True)
        copy.add([stored.model_copy(update={"assessments": []})])
        assert command("kb", "import", copy.path, file).returncode == 0
        assert means_what_it_did(copy), file
    assert number == 3

    old.assess(name, assessment("A", mode="tripping"))
    assert summary(old, name)["damage level"] == "0.50, by its one assessor"
    old.undo()
    assert means_what_it_did(old)


def test_a_released_base_that_cannot_be_written_to_is_read_as_it_is(released, monkeypatch):
    monkeypatch.setattr(connection, "is_on_share", lambda path: True)
    content = released.read_bytes()
    assert means_what_it_did(KnowledgeBase(released))
    assert released.read_bytes() == content


def test_a_compact_base_is_smaller_and_loses_nothing(base):
    _, on_a_grid = next(KnowledgeBase("starter").records())
    base.add([on_a_grid])
    before = list(base.records()), base.entries()
    size = base.path.stat().st_size
    base.compact()
    assert (list(base.records()), base.entries()) == before
    assert base.path.stat().st_size < size
    assert not base.file_faults()
    with closing(sqlite3.connect(base.path)) as db, db:
        db.execute("UPDATE records SET field = substr(field, 1, 99)")
    with pytest.raises(InputError, match="its field is damaged"):
        base.record(before[1][-1].id)


@pytest.mark.parametrize("levels", [(1, 1, 0.4), (0.5, 0.5, 0.5), (0, 0.1, 0.9), (0.9, 0.9, 1)])
@pytest.mark.parametrize("size", [20, 45])
def test_a_kept_verdict_comes_back_with_its_class_its_range_and_its_doubts(tmp_path, levels, size):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    for near, level in zip((19, 21, 23), levels, strict=True):
        base.add([with_features(record(near, assessments=[assessment(level=level)]))])
    options = {"bases": [str(base.path)], "starter": False}
    surveyed = field("tripping", size, grid(9, 3))
    first = hullsure.recognize(surveyed, PANEL, options)
    name, is_changed = keeping.keep(base, first, "A", "survey")
    again = hullsure.recognize(surveyed, PANEL, options)
    assert (is_changed, again.match) == (True, "exact")
    assert again.class_in_words() == first.class_in_words() == summary(base, name)["damage class"]
    assert (again.mode, again.mode_in_doubt) == (first.mode, first.mode_in_doubt)
    assert bool(codes(again)) == bool(codes(first))
    assert keeping.keep(base, again, "B", "survey") == (name, False)

    solved = again.model_copy(update={"residual": Residual(strength=90, intact=100, ratio=0.9)})
    assert keeping.keep(base, solved, "A", "survey") == (name, True)
    assert keeping.keep(base, solved, "A", "survey") == (name, False)
    assert "90% of the strength" in base.record(name).assessments[-1].note


def test_a_change_is_neither_kept_nor_shown_with_the_class_of_the_whole_shape(tmp_path):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    base.add([with_features(record(19, assessments=[assessment(level=0.4)]))])
    options = {"bases": [str(base.path)], "starter": False}
    seen = hullsure.recognize(field("tripping", 20, grid(9, 3)), PANEL, options)
    change = seen.model_copy(update={"earlier": "before.csv"})
    solved = change.model_copy(update={"residual": Residual(strength=70, intact=100, ratio=0.7)})
    with pytest.raises(InputError, match="nothing was kept"):
        keeping.keep(base, solved, "A", "survey")
    assert len(base.entries()) == 1
    assert "whole shape" in RecognisedMode().finding(solved)
    assert "whole shape" in dict(tables(solved)["Recognition"])["judged"]
    assert "whole shape" not in RecognisedMode().finding(change)
    assert keeping.keep(base, change, "A", "survey")[1]


@pytest.mark.parametrize(("level", "warnings"), [(0.3, set()), (0.8, {"assessors-disagree"})])
def test_a_verdict_warns_if_its_record_has_no_mode_but_a_high_level(tmp_path, level, warnings):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    stored = record(20, "none", assessments=[assessment(level=level)])
    base.add([with_features(stored)])
    seen = hullsure.recognize(stored.field, PANEL, {"bases": [str(base.path)], "starter": False})
    assert (seen.mode, seen.match) == ("none", "exact")
    assert codes(seen) == warnings


def test_recognitions_can_be_compared():
    first, second = (hullsure.recognize(field("tripping", points=grid(9, 3)), PANEL) for _ in "ab")
    assert first == second == type(first).model_validate(json.loads(first.model_dump_json()))
    assert first != first.model_copy(update={"field": field("tripping", 21, grid(9, 3))})


def test_an_amendment_keeps_the_confidence_and_the_note(base, queued):
    assess = "kb", "assess", base.path, queued, "--assessor", "A"
    command(*assess, "--level", "0.2", "--confidence", "0.25", "--note", "poor light")
    base.assess(queued, Assessment(assessor="B", level=0.4))
    command(*assess, "--amend", "--mode", "dent")
    assessments = base.record(queued).assessments
    assert standing.grading_of(assessments).level == pytest.approx((0.25 * 0.2 + 0.4) / 1.25)
    assert assessments[-1].note == "poor light"


def test_a_row_that_is_edited_in_an_export_replaces_its_assessment(base, queued, tmp_path):
    table = tmp_path / "assessments.csv"
    base.assess(queued, Assessment(assessor="A", level=0.25, created="2020-01-01T10:00:00+00:00"))
    exchange.export_table(base, table)
    exported = table.read_text("utf-8")
    for level in 0.9, 0.5, 0.7, 0.6:
        table.write_text(exported.replace(",0.25,", f",{level},"), "utf-8")
        assert "1 of these" in command("kb", "import", base.path, table).stderr
        assert standing.grading_of(base.record(queued).assessments).level == pytest.approx(level)
    assert "nothing was changed" in command("kb", "import", base.path, table).stderr
