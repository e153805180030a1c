import numpy as np
import pytest
from helpers import codes, normal
from printing import opened
from sections import TEE, Hull, barge, box, hull_study, section, strip

import hullsure

STEEL = {"modulus": 206_000, "yield_stress": 235}


def shell(structure, **options):
    return Hull(structure, use="shell-girder", **{"bending": "sagging"} | options)


def stocky(width=1000):
    half = width / 2
    panels = [
        strip((0, 0), (half, 0), 60),
        strip((half, 0), (half, 1000), 60),
        strip((half, 1000), (0, 1000), 60),
    ]
    return section(panels, frame_spacing=1000, material=STEEL)


def plastic_moment(width, heel):
    """Of a thin-walled rectangle 1 m deep, by the neutral axis whose moment has that heel."""
    along = (np.arange(2000) + 0.5) / 2000 - 0.5
    places = np.concatenate(
        [
            width * along + 500j,
            width * along - 500j,
            width / 2 + 1000j * along,
            -width / 2 + 1000j * along,
        ]
    )
    forces = 235 * 60 * np.repeat([width, width, 1000, 1000], 2000) / 2000
    angles = np.linspace(0, np.pi / 2, 400)
    moments = np.sign((places * np.exp(-1j * angles[:, None])).imag) @ (forces * places) / 1j
    return np.interp(np.radians(heel), np.angle(moments), np.abs(moments)) / 1e6


@pytest.mark.parametrize("heel", [0, 20, 45, 70, 90])
def test_smith_gives_the_plastic_interaction_of_vertical_and_horizontal_bending(heel):
    for sign in 1, -1:
        hull = Hull(stocky(2000), heel=sign * heel)
        assert (hull.sagging, hull.hogging, hull.plastic) == pytest.approx(
            [plastic_moment(2000, heel)] * 3, rel=0.01
        )


def test_the_elastic_neutral_axis_lags_behind_a_heeled_moment():
    ratio = (2000 * 2 * 500**2 + 2 * 1000**3 / 12) / (2 * 2000**3 / 12 + 2 * 1000**3)
    curvature, angles = Hull(stocky(2000), heel=30).axis_angle
    near = np.argsort(np.abs(curvature))[1:3]
    assert angles[near] == pytest.approx(np.degrees(np.arctan(ratio * np.tan(np.pi / 6))), rel=0.02)


def test_a_heel_may_be_random_and_keeps_the_upright_elastic_properties():
    study = hull_study(barge(), heel="x") | {"variables": {"x": normal(0, 10)}}
    with hullsure.prepare(study, workers=1) as prepared:
        found = prepared.evaluate({"x": [0, 25, -25]}).outputs
    upright, heeled = Hull(barge()), Hull(barge(), heel=25)
    assert found["h.sagging"] == pytest.approx(
        [upright.sagging, heeled.sagging, heeled.sagging], rel=1e-3
    )
    assert heeled.deck_modulus == pytest.approx(upright.deck_modulus)


@pytest.mark.parametrize("heel", [0, 35])
def test_a_stocky_shell_reaches_its_plastic_moment(heel):
    hull = shell(stocky(1500), heel=heel)
    assert hull.sagging == pytest.approx(plastic_moment(1500, heel), rel=0.02)
    assert not hull.result.warnings


@pytest.mark.parametrize("check", [False, None], ids=["first mesh", "converged"])
@pytest.mark.slow
def test_a_shell_starts_as_beam_theory_says_and_falls_on_the_far_side(check):
    keys = {"max_curvature": 2, "convergence_check": check, "imperfection_factors": {"plate": 0.2}}
    hull = shell(box(16, TEE), bending="both", **keys)
    curvature, moment = hull.moment
    first = np.argsort(np.abs(curvature))[1:3]
    assert 1e9 * moment[first] / curvature[first] == pytest.approx(206_000 * hull.inertia, rel=0.02)
    assert hull.axis_height[1, first] == pytest.approx(hull.centroid, abs=5)
    assert (-moment.min(), moment.max()) == pytest.approx((hull.sagging, hull.hogging))
    assert moment[-1] < 0.97 * hull.hogging < hull.plastic
    assert hull.sagging_failures[0]["panel"] == "deck"
    assert hull.hogging_failures[0]["panel"] == "bottom"


@pytest.mark.slow
def test_a_box_girder_agrees_with_solid_elements():
    # By benchmarks/box_girders.py, with CalculiX.
    flat = {"profile": "flat", "web_height": 150, "web_thickness": 14}
    assert shell(box(12, flat, material=STEEL | {"yield_stress": 315})).sagging == pytest.approx(
        7985, rel=0.02
    )


@pytest.mark.parametrize("central", [[], [strip((0, 0), (0, 1000), 10)]], ids=["one cell", "two"])
@pytest.mark.slow
def test_one_side_of_a_symmetric_section_stands_for_both(central):
    structure = box()
    structure["panels"] += central
    assert shell(structure).sagging == pytest.approx(shell(structure, heel=1e-6).sagging, rel=0.025)


@pytest.mark.slow
def test_wastage_damage_and_pressure_each_weaken_it():
    intact, damage = shell(box()).sagging, [{"y": [900, 1300], "z": [600, 1100]}]
    thinner = box()
    thinner["panels"][2] |= {
        "thickness": 10,
        "stiffener": box()["panels"][2]["stiffener"] | {"web_thickness": 10},
    }
    assert shell(box(), panels={"deck": {"wastage": 2}}).sagging == pytest.approx(
        shell(thinner).sagging
    )
    damaged = shell(box(), damage=damage)
    assert 0.6 < damaged.sagging / Hull(box(), damage=damage).sagging < 1.05
    assert damaged.sagging < 0.9 * intact
    assert np.sign(damaged.axis_angle[1, -2]) == np.sign(
        Hull(box(), damage=damage).axis_angle[1, 60]
    )
    assert 0.4 * intact < shell(box(), pressures={"deck": 0.08}).sagging < 0.95 * intact


def test_pressure_that_collapses_it_leaves_no_strength():
    hull = shell(box(), pressures={"all": 1})
    assert hull.sagging == 0
    assert codes(hull.result) == {"collapses-under-load"}


def test_a_path_that_ends_before_its_peak_gives_no_moment():
    hull = shell(box(), max_curvature=0.3)
    assert hull.sagging is None
    assert "no-peak" in codes(hull.result)


@pytest.mark.parametrize(
    ("structure", "options", "words"),
    [
        (box(), {"damage": [{"y": [-1300, 1300], "z": [400, 600]}]}, "falls into parts"),
        (box(), {"pressures": {"dek": 0.1}}, "pressures.dek.*'deck'"),
        (box(), {"heel": 10, "neutral_axis": "horizontal"}, "neutral_axis"),
        (
            section([*box()["panels"], strip((0, 500), (1200, 500), frame_spacing=800)]),
            {},
            "another frame_spacing",
        ),
        (box(1.5, frame_spacing=9000), {"refinement": 4}, "more than the limit"),
    ],
)
def test_what_cannot_be_solved_is_refused(structure, options, words):
    with pytest.raises(hullsure.InputError, match=words):
        shell(structure, **options)


@pytest.mark.parametrize(
    ("rule", "extent"),
    [
        ({"rule": "cfr-collision"}, {"y": [4800, 9000], "z": [-1, 7000]}),
        ({"rule": "CFR-collision", "centre": -1}, {"y": [-9000, -4800], "z": [-1, 7000]}),
        ({"rule": "cfr-grounding", "centre": 5500}, {"y": [3000, 8000], "z": [-1, 16_000 / 15]}),
        ({"rule": "cfr-forward-grounding"}, {"y": [-16_000 / 12, 16_000 / 12], "z": [-1, 1000]}),
    ],
)
def test_a_rule_names_an_extent_of_damage(rule, extent):
    named = Hull(barge(), damage=[rule | {"breadth": 16_000}])
    assert named.moments == pytest.approx(Hull(barge(), damage=[extent]).moments)
    assert named.plastic < Hull(barge()).plastic


@pytest.mark.parametrize(
    "damage",
    [{}, {"y": [0, 900]}, {"rule": "cfr-collision"}, {"rule": "cfr-collision", "breadth": 16}],
)
def test_a_damage_with_no_extent_is_refused(damage):
    with pytest.raises(hullsure.InputError, match=r"damage\[0\]"):
        Hull(barge(), damage=[damage])


def test_two_threads_assemble_what_one_does(monkeypatch):
    alone = shell(box(), recogniser="none", refinement=0.5).sagging
    monkeypatch.setattr("hullsure.mechanics.fem.layout.THREADED_ELEMENTS", 0)
    threaded = shell(box(), recogniser="none", refinement=0.5).sagging
    assert threaded == pytest.approx(alone, rel=1e-6)


def test_its_damage_is_recognised_where_it_is_compressed(page, tmp_path):
    hull = shell(box(8, TEE), max_curvature=2, convergence_check=False)
    first = hull.sagging_fields[0]
    assert (first["panel"], first["mode"]) == ("deck", "plate-buckling")
    assert {row["panel"] for row in hull.sagging_fields} == {"deck"}
    levels, capacities = hull.sagging_level[1], hull.sagging_capacity[1]
    assert (np.diff(levels) >= 0).all()
    assert levels[0] < 0.6 < levels[-1]
    assert capacities[0] < capacities[-1] == pytest.approx(hull.sagging, rel=1e-3)
    hullsure.report(hull.result, tmp_path / "girder.html")
    opened(page, tmp_path / "girder.html")
    assert "fails first in deck" in page.inner_text("main")
    assert "could not be made" not in page.inner_text("main")


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="the starter base rates this slight buckle 0.37, in class 3")
def test_a_deck_under_a_fifth_of_its_collapse_load_is_in_class_2_at_most():
    hull = shell(box(8, TEE), max_curvature=2, convergence_check=False)
    assert hull.sagging_level[1][0] < 0.3


def test_a_coarse_shell_names_its_damage_and_a_report_shows_it(tmp_path):
    hull = shell(box(8, TEE), refinement=0.5, max_curvature=1.5, convergence_check=False)
    assert hull.sagging_failures[0]["panel"] == "deck"
    assert {row["panel"] for row in hull.sagging_fields} == {"deck"}
    assert (np.diff(hull.sagging_level[1]) >= 0).all()
    hullsure.report(hull.result, tmp_path / "girder.html")
    page = (tmp_path / "girder.html").read_text("utf-8")
    assert "damage class where its sagging ends" in page
    assert "could not be made" not in page


def test_a_hole_and_a_pressure_each_weaken_a_coarse_shell():
    coarse = {"refinement": 0.5, "recogniser": "none"}
    intact = shell(box(), **coarse).sagging
    assert shell(box(), damage=[{"y": [900, 1300], "z": [600, 1100]}], **coarse).sagging < intact
    assert 0 < shell(box(), pressures={"deck": 0.08}, **coarse).sagging < intact


def test_a_coarse_mesh_is_flagged_when_it_is_checked():
    hull = shell(box(8), refinement=0.5, convergence_check=True, max_curvature=2, recogniser="none")
    assert "mesh-not-converged" in codes(hull.result)


@pytest.mark.usefixtures("_ccx")
def test_calculix_solves_the_same_girder_heeled_and_under_pressure():
    structure = box(22, TEE | {"web_height": 150}, frame_spacing=1200)
    keys = {"heel": 15, "pressures": {"deck": 0.1}, "bending": "sagging"}
    peer = Hull(structure, use="calculix", refinement=0.5, **keys)
    assert peer.sagging == pytest.approx(shell(structure, **keys).sagging, rel=0.03)
