"""The curation page, in a real browser."""

import http.client
import json
from collections import namedtuple
from contextlib import closing

import numpy as np
import pytest
from browsing import opened, saves, typed
from fields import HOSTILE, PANEL, assessment, field, record, saved
from helpers import YIELDING, plate
from playwright.sync_api import expect
from printing import wait_until

from hullsure import DeformationField, KnowledgeBase
from hullsure.plugins.damage.exchange import with_features
from hullsure.plugins.damage.page.catalogue import Catalogue
from hullsure.plugins.damage.page.searching import matching

SimpleListed = namedtuple("SimpleListed", "id text")


@pytest.mark.slow
def test_the_server_answers_its_own_page_alone(base, address):
    path, body = (
        f"/api/records/{base.entries()[1].id}/assessments",
        json.dumps({"assessor": "A", "mode": "none"}),
    )

    def status(**headers):
        with closing(http.client.HTTPConnection(address, timeout=60)) as connection:
            connection.request(
                "POST",
                path,
                body,
                {"content-type": "application/json"}
                | {k.replace("_", "-"): x for k, x in headers.items()},
            )
            return connection.getresponse().status

    assert address.startswith("127.0.0.1:")
    assert status(host="other.example") == status(origin="http://other.example") == 403
    assert status(origin="null") == status(sec_fetch_site="cross-site") == 403
    assert status(content_type="text/plain") == 400
    assert base.entries()[1].mode is None
    assert status(origin=f"http://{address}") == 200
    assert base.entries()[1].mode == "none"


def test_an_expert_works_through_the_queue_in_a_browser(base, address, page):
    page.goto(f"http://{address}/")
    page.wait_for_selector("#nearest article:nth-child(3) canvas")
    expect(page.locator("#count")).to_have_text("1 queued of 2")
    assert HOSTILE in page.inner_text("#record")
    assert "model-labelled" in page.inner_text("#nearest")
    camera = "JSON.stringify(document.querySelector('#record .figure').layout.scene.camera.eye)"
    before, box = page.evaluate(camera), page.locator("#record .figure").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 230, steps=5)
    page.mouse.up()
    wait_until(page, f"{camera} !== {json.dumps(before)}")
    for label, text in (
        ("assessor", HOSTILE),
        ("failure mode", "racking"),
        ("stability effect", "dreadful"),
    ):
        page.get_by_label(label, exact=True).fill(text)
    page.locator("#save").click()
    page.get_by_role("alert").get_by_text("'dreadful' is no grade").wait_for()
    assert page.get_by_label("stability effect").get_attribute("aria-invalid")
    page.get_by_label("stability effect").fill("severe")
    page.locator("#save").click()
    page.get_by_text("0 queued of 2").wait_for()
    page.locator("#assessments td", has_text="severe, importance").wait_for()
    [own] = base.record(base.entries()[1].id).assessments
    assert (own.assessor, own.mode, own.confidence) == (HOSTILE, "racking", 1)
    assert not page.locator("main img, nav img").count()


def test_a_correction_keeps_the_other_grades_and_a_double_click_saves_once(
    base, address, page, queued
):
    effects = {"stability": 0.7, "hydrodynamics": 0.5, "lüftung": 0.3}
    base.assess(
        queued,
        assessment("A", effects={n: {"effect": x, "importance": 1} for n, x in effects.items()}),
    )
    opened(page, address, queued)
    expect(page.locator("#summary")).to_contain_text("0.50, by its one assessor")
    typed(page, assessor="a")
    page.keyboard.press("Tab")
    expect(page.get_by_label("stability effect")).to_have_value("0.7")
    typed(page, lüftung_effect="0.1\N{EN DASH}0.3")
    page.keyboard.press("Enter")
    assert len(base.record(queued).assessments) == 1
    page.dblclick("#save")
    expect(page.locator("#summary")).to_contain_text("0.47, by its one assessor")
    saves(page, "Saved already")
    expect(page.locator("#assessments .replaced")).to_have_count(1)
    assert len(base.record(queued).assessments) == 2
    page.get_by_role("button", name="Undo").first.click()
    page.get_by_role("button", name="Yes, take back").click()
    expect(page.locator("#summary")).to_contain_text("0.50")
    expect(page.get_by_label("lüftung effect")).to_have_value("0.1 to 0.3")  # now as a draft
    page.get_by_placeholder("another system").last.fill("Stability")
    typed(page, confidence="80 %")
    saves(page, "'Stability' is named twice")
    expect(page.get_by_role("alert")).to_contain_text("confidence: '80 %': give a number above 0")


def test_a_draft_outlasts_a_click_a_reload_and_a_change_from_the_terminal(
    base, address, page, queued
):
    page.set_viewport_size({"width": 380, "height": 700})
    opened(page, address, queued)
    typed(page, assessor="A", note="half done", stability_effect="sli")
    page.locator("#records a:not(.queued)").click()
    expect(page.get_by_label("note")).to_have_value("")
    page.go_back()
    expect(page.get_by_label("note")).to_have_value("half done")
    page.reload()
    expect(page.get_by_label("stability effect")).to_have_value("sli")
    base.add([with_features(record(33, provenance="from the terminal"))])
    expect(page.locator("#count")).to_have_text("1 queued of 3")
    expect(page.get_by_label("note")).to_have_value("half done")
    page.get_by_label("search").fill("TERMINAL")
    expect(page.locator("#records a")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_two_curators_at_once_lose_nothing(base, address, page, queued):
    other = opened(page.context.browser.new_page(), address, queued)
    opened(page, address, queued)
    typed(page, assessor="A", failure_mode="dent", damage_level="0.2")
    typed(other, assessor="B", failure_mode="tripping", damage_level="0.6")
    saves(page)
    expect(other.locator("#summary")).to_contain_text("dent")
    saves(other)
    expect(page.locator("#summary")).to_contain_text("DISPUTED: A says dent; B says tripping")
    expect(page.locator("#summary")).to_contain_text("0.40, by 2 assessors combined")
    typed(page, damage_level="0.3")
    base.assess(queued, assessment("A", level=0.9))
    saves(page, "A has saved another assessment")
    expect(page.get_by_label("damage level")).to_have_value("0.3")
    saves(page)
    assert [own.level for own in base.record(queued).assessments] == [0.2, 0.6, 0.9, 0.3]


def test_a_survey_is_uploaded_judged_adjusted_and_kept(serve, page, tmp_path):
    base = KnowledgeBase(tmp_path / "empty.sqlite", create=True)
    survey, _, structure = saved(tmp_path, field("tripping", 30))
    page.goto(f"http://{serve(base.path)}/")
    page.get_by_role("link", name="Upload a survey").click()
    page.get_by_label("structure", exact=True).set_input_files(structure)
    page.get_by_label("survey", exact=True).set_input_files(structure)
    page.get_by_role("button", name="Judge").click()
    expect(page.get_by_role("alert")).to_contain_text("Error: panel.json: unknown format")
    page.get_by_label("survey", exact=True).set_input_files(survey)
    page.get_by_role("button", name="Judge").click()
    expect(page.locator("#verdict")).to_contain_text("tripping (model-labelled)")
    boxes = page.locator("#matches [type=checkbox]")
    for box in boxes.all():
        box.uncheck()
    expect(page.locator("#verdict")).to_contain_text("no match left")
    boxes.last.check()
    page.get_by_label("kept by").fill("A")
    page.click("#keep")
    expect(page.locator("#summary")).to_contain_text("field.csv")
    [(_, kept)] = base.records()
    assert (kept.mode, kept.structure.stiffeners) == ("tripping", PANEL["stiffeners"])
    assert kept.assessments[0].note.count(" at 0") == boxes.count() - 1


def test_a_survey_is_rated_under_the_stresses_that_are_typed(serve, page, tmp_path):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 2401, 100), np.arange(0, 801, 100)))
    w = 40 * np.sin(np.pi * x / 2400) * np.sin(np.pi * y / 800)
    np.savetxt(tmp_path / "w.csv", np.column_stack([x, y, w]), "%.2f", ",", header="x,y,w")
    (tmp_path / "plate.json").write_text(json.dumps(plate(material=YIELDING)))
    base = KnowledgeBase(tmp_path / "empty.sqlite", create=True)
    page.goto(f"http://{serve(base.path)}/")
    page.get_by_role("link", name="Upload a survey").click()
    page.get_by_label("structure", exact=True).set_input_files(tmp_path / "plate.json")
    page.get_by_label("survey", exact=True).set_input_files(tmp_path / "w.csv")
    page.get_by_text("Solve it under your own loads").click()
    for stress in "40", "45.5":
        page.get_by_label("transverse stress").fill(stress)
        page.get_by_role("button", name="Judge").click()
        words = f"under the stated stresses (transverse {stress}"
        expect(page.locator("#verdict")).to_contain_text(words, timeout=120_000)


def test_a_base_that_cannot_be_changed_offers_no_form(serve, page):
    page.goto(f"http://{serve('starter')}/")
    expect(page.locator("#summary")).to_contain_text("damage class")
    expect(page.locator("#read-only")).to_contain_text("cannot be changed")
    expect(page.locator("#assessment")).to_be_hidden()


def test_the_list_reaches_every_record_and_follows_any_changes(tmp_path):
    base, random = KnowledgeBase(tmp_path / "own.sqlite", create=True), np.random.default_rng(0)
    usual = with_features(record(20))

    def another(mode):
        moves = random.normal(size=(1, 3))
        own = DeformationField(points=moves, displacements=moves)
        return usual.model_copy(update={"field": own, "mode": mode})

    ids = base.add(another("tripping") for _ in range(1100))
    followed = Catalogue(base)
    assert followed.page("", "", 22)["records"][-1]["id"] == ids[0]
    for action in random.choice(["add", "assess", "assess", "undo"], 16):
        if action == "add" or sum(not own["undone"] for own in base.history()) < 2:
            base.add([another(None)])
        elif action == "assess":
            own = assessment(str(random.integers(3)), mode=str(random.choice(["dent", "none"])))
            base.assess(ids[random.integers(2)], own)
        else:
            base.undo()
        followed.refresh()
    fresh = Catalogue(base)
    for show in "", "queued", "dent", "is disputed":
        assert followed.page("", show, 1) == fresh.page("", show, 1)
    labels = [
        {name: own.entries[row] for name, row in own.rows.items()}
        for own in (followed.judge.index, fresh.judge.index)
    ]
    assert labels[0] == labels[1]


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("panel 35", [35]),
        ('"panel 3"', [3]),
        ("\N{LEFT DOUBLE QUOTATION MARK}Step 35", [3, 350]),
        ("35 panel", [3, 35, 350]),
        ('"35 panel"', []),
        ("35-panel", []),
        ("Panel_3", [3]),
        ("panel\t35 -", [35]),
        ("35.5", [7]),
        ("35aa", [35]),
    ],
)
def test_a_search_takes_phrases_and_whole_numbers(search, found):
    steps = {3: 35, 7: 35.5, 35: 1, 350: 35}
    records = {}
    for panel, step in steps.items():
        records[SimpleListed(f"{panel}aa", f"panel {panel} (ordinary), step {step}")] = panel
    assert [records[listed] for listed in matching(list(records), search)] == found
