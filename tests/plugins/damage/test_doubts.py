"""Gaps in a survey, and the warnings on a verdict that the records do not settle."""

import numpy as np
import pytest
from fields import PANEL, assessment, field, grid, record
from helpers import YIELDING, codes, plate

import hullsure
from hullsure import DeformationField, KnowledgeBase, Record
from hullsure.plugin import read_structure
from hullsure.plugins.damage.auditing import faults
from hullsure.plugins.damage.doubts import AXIAL_RULES
from hullsure.plugins.damage.features import FeatureExtractor, Measurement, distance, measure
from hullsure.plugins.damage.starter import rules

PLATE = plate(material=YIELDING, length=1600, thickness=5)


def shear_buckle(gap_at=None, radius=400, counts=(33, 17), seed=0):
    """8 mm deep, between edges that are straight and clamped."""
    lines = np.linspace(0, 1600, counts[0]), np.linspace(0, 800, counts[1])
    x, y = (own.ravel() for own in np.meshgrid(*lines))
    w = np.sin(np.pi * y / 800) ** 2 * np.sin(np.pi * (x - 1.2 * y) / 550)
    w *= 8 * np.minimum(1, 2 * np.sin(np.pi * x / 1600))
    w += np.random.default_rng(seed).normal(0, 0.3, len(w))
    kept = np.hypot(x - gap_at[0], y - gap_at[1]) > radius if gap_at else x > -1
    points = np.column_stack([x, y, 0 * x])[kept]
    return DeformationField(points=points, displacements=np.outer(w[kept], [0, 0, 1]))


def test_a_gap_that_leaves_a_strip_along_the_plate_is_reported():
    seen = hullsure.recognize(shear_buckle((800, 0), 600), PLATE)
    assert any("No point lies" in note for note in seen.notes) or "partly-seen" in codes(seen)
    unseen = FeatureExtractor(
        shear_buckle((800, 0), 600), read_structure(PLATE)
    ).coverage.unseen_plating
    assert 0.4 < unseen / (np.pi * 600**2 / 2 / (1600 * 800)) < 1


@pytest.mark.parametrize("counts", [(9, 5), (33, 17), (81, 5), (9, 41)])
def test_an_even_grid_has_no_gap(counts):
    assert (
        FeatureExtractor(shear_buckle(counts=counts), read_structure(PLATE)).coverage.unseen_plating
        == 0
    )


@pytest.mark.parametrize(
    ("gap_at", "error"),
    # In the last gap the fit overshoots a crest that it cannot see, by just over a quarter.
    [((100, 0), 0.25), ((1500, 800), 0.25), ((1500, 50), 0.3)],
)
def test_a_gap_at_a_corner_does_not_bend_the_straight_edges(gap_at, error):
    given = shear_buckle(gap_at, 480)
    sizes = measure(given, read_structure(PLATE)).amplitudes
    assert sizes["column"] < 1
    assert sizes["plate"] == pytest.approx(8, rel=error)
    assert hullsure.recognize(given, PLATE).mode == "shear-buckling"


def test_a_record_that_was_measured_without_regard_to_its_gap_is_sound_and_exact(tmp_path):
    given, structure = shear_buckle((100, 0), 480), read_structure(PLATE)
    stored = measure(given, structure, allow_for_gaps=False).features
    assert distance(stored, measure(given, structure).features) > 0.3
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    base.add([Record(structure=PLATE, field=given, mode="racking", features=stored)])
    assert not faults(base)
    seen = hullsure.recognize(given, PLATE, {"bases": [str(base.path)]})
    assert (seen.mode, seen.match) == ("racking", "exact")


@pytest.mark.parametrize(("size", "doubted"), [(1, False), (3.5, True), (5, True), (25, False)])
def test_a_deformation_near_its_tolerance_is_in_doubt(size, doubted):
    seen = hullsure.recognize(field("plate-buckling", size), PANEL)
    assert ("slight-deformation" in codes(seen)) == doubted


def test_oblique_waves_near_the_tolerance_are_not_taken_to_be_as_built():
    buckle = shear_buckle()
    slight = buckle.model_copy(update={"displacements": 0.65 * buckle.displacements})
    assert 1 < measure(slight, read_structure(PLATE)).severity < 1.5
    seen = hullsure.recognize(slight, PLATE)
    assert seen.mode == "shear-buckling"
    assert not [warning for warning in seen.warnings if "as built" in warning.message]


@pytest.mark.parametrize(("applicability", "warned"), [(0.8, False), (0.72, False), (0.65, True)])
def test_a_modest_match_settles_the_mode_only_if_it_has_no_rival(tmp_path, applicability, warned):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    [match] = base.add([record(21, assessments=[assessment(level=0.6)])])
    options = {"bases": [str(base.path)], "starter": False}
    options["applicability"] = {match: applicability}
    assert (
        "weak-match" in codes(hullsure.recognize(field("tripping", 20), PANEL, options))
    ) == warned
    [rival] = base.add([record(22, "racking", assessments=[assessment(level=0.6)])])
    options["applicability"][rival] = applicability - 0.1
    seen = hullsure.recognize(field("tripping", 20), PANEL, options)
    assert ("weak-match" in codes(seen)) == (applicability < 0.75)


def bowed_plate(depth, is_mode=False):
    x, y = np.mgrid[0:1601:50.0, 0:801:50.0].reshape(2, -1)
    moves = np.outer(depth * np.sin(np.pi * x / 1600), [0, 0, 1])
    points = np.column_stack([x, y, 0 * x])
    return DeformationField(points=points, displacements=moves, is_mode=is_mode)


@pytest.mark.parametrize(("depth", "is_mode"), [(4, False), (20, False), (1, True)])
def test_a_bare_plate_is_given_no_mode_of_stiffeners(depth, is_mode):
    seen = hullsure.recognize(bowed_plate(depth, is_mode), PLATE)
    modes = {seen.mode, *seen.modes, *(match.mode for match in seen.matches)}
    assert modes <= {
        "unknown",
        "none",
        "dent",
        "set-in-plating",
        "plate-buckling",
        "shear-buckling",
    }
    assert seen.warnings
    assert any("long edges have bowed" in note for note in seen.notes)


def test_a_base_of_stiffeners_modes_alone_is_refused_for_a_plate(tmp_path):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    base.add([Record(structure=PLATE, field=bowed_plate(20), mode="column-buckling")])
    with pytest.raises(hullsure.InputError, match="which a plate cannot have"):
        hullsure.recognize(bowed_plate(20), PLATE, {"bases": [str(base.path)], "starter": False})


@pytest.mark.parametrize(
    ("mode", "level", "warned", "classes"),
    [("racking", 0.6, {"mixed-modes"}, (4, 4)), ("tripping", 1, set(), (4, 6))],
)
def test_a_rival_counts_though_it_is_outvoted_and_not_among_the_matches(
    tmp_path, mode, level, warned, classes
):
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    base.add(record(size, assessments=[assessment(level=0.6)]) for size in np.linspace(21, 23, 8))
    options = {"bases": [str(base.path)], "starter": False}
    given = field("tripping", 20, grid(9, 3))
    assert not codes(hullsure.recognize(given, PANEL, options))
    [rival] = base.add([record(25, mode, assessments=[assessment(level=level)])])
    seen = hullsure.recognize(given, PANEL, options)
    assert rival not in [own.record for own in seen.matches]
    assert (seen.mode, seen.damage_class, codes(seen)) == ("tripping", 4, warned)
    assert seen.class_range == classes


def test_a_yielded_plateau_is_labelled_as_a_strength_that_is_used_up():
    stresses, plastic = [0, 50, 70, 98, 99, 100], [0, 0, 0, 0.002, 0.004, 0.008]
    nowhere = {"points": np.zeros((1, 3)), "displacements": np.zeros((1, 3))}
    steps = [
        DeformationField(**nowhere, stress=stress, plastic_strain=np.array([strain]))
        for stress, strain in zip(stresses, plastic, strict=True)
    ]
    sizes = dict.fromkeys(("column", "frames", "tripping"), 0)
    measured = [Measurement({}, sizes, stress / 45, 0) for stress in stresses]
    levels = [np.mean(rules.of_collapse(steps, measured, at).level) for at in (2, 4)]
    assert levels == pytest.approx([0.2, 0.6])


def test_a_gap_is_a_warning_only_where_it_could_change_the_verdict():
    plating = grid()[grid()[:, 2] == 0]
    buckled = hullsure.recognize(field("plate-buckling", 30, plating), PANEL)
    assert "partly-seen" not in codes(buckled)
    assert any(note.startswith("No point lies on the stiffeners") for note in buckled.notes)
    [warning] = hullsure.recognize(field("none", points=plating), PANEL).warnings
    assert warning.message.startswith("no point lies on the stiffeners")

    long_plate = plate(material=YIELDING, length=4800, thickness=14)
    x, y = np.mgrid[0:4801:60.0, 0:801:50.0].reshape(2, -1)
    w = 50 * np.exp(-((x - 1000) ** 2 + (y - 400) ** 2) / 260**2) * np.sin(np.pi * y / 800)
    for gap_at, warned in (3500, False), (1520, True):
        kept = np.hypot(x - gap_at, y - 400) > 520
        points = np.column_stack([x, y, 0 * x])[kept]
        dent = DeformationField(points=points, displacements=np.outer(w[kept], [0, 0, 1]))
        assert ("partly-seen" in codes(hullsure.recognize(dent, long_plate))) == warned


def test_a_copy_of_the_earlier_starter_is_doubted_until_the_new_one_replaces_it(tmp_path):
    starter = KnowledgeBase("starter")
    new = starter.record(next(e.id for e in starter.entries() if e.mode == "set-in-plating"))
    old = new.assessments[0].model_copy(update={"created": AXIAL_RULES[1], "amends": True})
    base = KnowledgeBase(tmp_path / "own.sqlite", create=True)
    base.add([new.model_copy(update={"assessments": [old]})])
    for with_starter in False, True:
        options = {"bases": [str(base.path)], "starter": with_starter}
        seen = hullsure.recognize(new.field, new.structure, options)
        assert ("uncertain-class" in codes(seen)) != with_starter
