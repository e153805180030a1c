from itertools import pairwise

import numpy as np
import pytest
from helpers import ROOT, YIELD, YIELDING, E, codes, command_json, normal, panel
from plain_smith import elements_of, ultimate_moment, ultimate_thrust
from sections import FLAT, TEE, Hull, barge, hull_study, section, strip

import hullsure
from hullsure import InputError

CORNERS = [(-500, 0), (500, 0), (500, 800), (-500, 800)]


def box(thickness, **more):
    sides = zip(CORNERS, CORNERS[1:] + CORNERS[:1], strict=True)
    return section([strip(a, b, thickness, **more) for a, b in sides], symmetric=False)


def random_barge(seed):
    random = np.random.default_rng(seed)
    b, d = random.uniform([6000, 5000], [15000, 14000])
    corners = [(0, 0), (b, 0), (b, d), (0, d + 300)]
    return section([
        strip(
            start, end, random.uniform(9, 20), int(np.hypot(*np.subtract(end, start)) / 750),
            (TEE, FLAT, TEE | {"profile": "angle"})[random.integers(3)],
            material=YIELDING | {"yield_stress": random.choice([235.0, 315.0, 355.0])},
        )
        for start, end in pairwise(corners)
    ])  # fmt: skip


def mirrored(panel):
    """Reversed too, so that its stiffeners stay inside."""
    return panel | {
        "from": [-panel["to"][0], panel["to"][1]],
        "to": [-panel["from"][0], panel["from"][1]],
    }


def test_a_stocky_box_has_its_closed_form_properties_and_reaches_its_plastic_moment():
    hull = Hull(box(100))
    plastic = YIELD * 100 * (1000 * 800 + 800**2 / 2) / 1e6
    inertia = 100 * (1000 * 800**2 / 2 + 800**3 / 6)
    assert hull.moments == pytest.approx([plastic] * 3, rel=3e-3)
    assert (hull.area, hull.centroid) == pytest.approx((360_000, 400))
    assert (hull.inertia, hull.deck_modulus) == pytest.approx((inertia, inertia / 400), rel=1e-3)


def test_the_first_slope_is_the_bending_stiffness():
    hull = Hull(barge())
    curvature, moment = hull.moment
    middle = len(moment) // 2
    for first in middle - 1, middle + 1:
        assert moment[first] / curvature[first] == pytest.approx(E * hull.inertia / 1e9, rel=5e-3)
    assert (-moment.min(), moment.max()) == pytest.approx((hull.sagging, hull.hogging))
    assert hull.axis_height[1, middle] == pytest.approx(hull.centroid)
    assert hull.axis_height[1, 0] < hull.centroid - 500  # it leaves the buckled deck


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_plain_implementation(seed):
    structure = random_barge(seed)
    # The peer makes a hard corner of every panel's edge, so a thin wall must stand there.
    top = structure["panels"][-1]["to"]
    structure["panels"].append(strip((0, 0), top, 0.1, hard=True, material=YIELDING))
    elements, hull = elements_of(structure["panels"], 2400), Hull(structure)
    peer = ultimate_moment(elements, 1), ultimate_moment(elements, -1)
    assert (hull.sagging, hull.hogging) == pytest.approx(peer, rel=0.01)
    assert max(hull.sagging, hull.hogging) < hull.plastic
    assert hull.thrust == pytest.approx(ultimate_thrust(elements), rel=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_mirroring_order_place_and_cuts_change_nothing(seed):
    half = random_barge(seed)
    expected = pytest.approx(Hull(half).moments, rel=1e-5)
    panels = half["panels"] + [mirrored(panel) for panel in half["panels"]]
    assert Hull(section(panels[::-1], symmetric=False)).moments == expected
    assert Hull(section(panels[3:])).moments == expected
    moved = [
        p | {end: list(np.add(p[end], [3000, -700])) for end in ("from", "to")} for p in panels
    ]
    assert Hull(section(moved, symmetric=False)).moments == expected
    side = half["panels"][1]
    (y, _), (_, depth), count = side["from"], side["to"], side.pop("stiffeners")
    places, cut = depth * np.arange(1, count + 1) / (count + 1), 0.43 * depth
    half["panels"][1:2] = [
        side | {"to": [y, cut], "positions": list(places[places < cut])},
        side | {"from": [y, cut], "positions": list(places[places > cut] - cut)},
    ]
    assert Hull(half).moments == pytest.approx(expected.expected, rel=1e-3)


def test_what_lies_on_the_centreline_counts_once():
    half = barge()
    keel = half["panels"][0] | {"positions": list(np.arange(10) * 800.0), "stiffeners": 10}
    wall = strip((0, 0), (0, 6000), 10, 7, FLAT)
    assert Hull(section([keel, *half["panels"][1:]])).area - Hull(half).area == pytest.approx(3900)
    assert Hull(section([*half["panels"], wall])).area - Hull(half).area == pytest.approx(
        60_000 + 7 * 1920
    )


def test_transversely_framed_plating_is_no_hard_corner():
    structure = barge(frame_spacing=700)
    structure["panels"][2] = strip((8000, 6000), (0, 6000), 10, 1)
    stiffened, hull = Hull(barge(frame_spacing=700)), Hull(structure)
    assert hull.sagging < 0.65 * stiffened.sagging
    deck = {row["element"]: row["mode"] for row in hull.sagging_failures if row["z"] == 6000}
    assert deck["plate"] == "plate-buckling"


def test_the_deck_fails_first_in_sagging():
    failures = Hull(barge()).sagging_failures
    assert (failures[0]["z"], failures[0]["panel"]) == (6000, "panels[2]")
    assert [row["curvature"] for row in failures] == sorted(row["curvature"] for row in failures)
    assert "yield in tension" in {row["mode"] for row in Hull(barge()).hogging_failures}


def test_damage_to_one_side_turns_the_axis_and_mirrors():
    port, starboard = (
        Hull(barge(), damage=[{"y": [sign * 5000, sign * 9000], "z": [3000, 7000]}])
        for sign in (-1, 1)
    )
    held = Hull(barge(), damage=[{"y": [5000, 9000], "z": [3000, 7000]}], neutral_axis="horizontal")
    assert port.moments == pytest.approx(starboard.moments, rel=1e-5)
    assert port.axis_angle[1] == pytest.approx(-starboard.axis_angle[1], abs=0.01)
    assert starboard.axis_angle[1, len(port.moment[0]) // 2] < -2  # down, away from the hole
    assert starboard.sagging < held.sagging < Hull(barge()).sagging


def test_an_angle_section_bends_as_the_textbook_says():
    legs = [strip((0, 0), (1000, 0), 100, hard=True), strip((0, 0), (0, 1000), 100, hard=True)]
    hull = Hull(section(legs, symmetric=False), stress_at={"tip": [0, 1000]})
    inertia, product = 5 / 24 * 1e11, -1 / 8 * 1e11
    stress = 1e6 * (750 * inertia + 250 * product) / (inertia**2 - product**2)
    assert hull.tip_stress == pytest.approx(stress, rel=0.01)
    assert hull.axis_angle[1, 64] == pytest.approx(
        np.degrees(np.arctan(product / inertia)), abs=0.2
    )


def test_groups_act_as_the_changed_drawing_would():
    groups = {
        "all": {"yield_factor": 1.2},
        "Deck": {"thickness_factor": 1.1, "wastage": 2, "web_wastage": 3},
    }
    drawn = barge(material=YIELDING | {"yield_stress": 1.2 * YIELD})
    drawn["panels"][2] |= {"thickness": 9, "stiffener": FLAT | {"web_thickness": 10.2}}
    assert Hull(barge(), groups=groups).moments == pytest.approx(Hull(drawn).moments, rel=1e-4)


def deck_study(**model):
    deck = panel(stiffener=FLAT, material=YIELDING, sides="straight")
    study = hull_study(barge(), groups={"deck": {"curve": "deck.stress"}})
    study["models"]["deck"] = {"use": "rule-panel", "structure": deck} | model
    return study


def test_another_models_curve_takes_the_rules_place(tmp_path):
    rule = hullsure.check(deck_study())
    assert rule.outputs["h.sagging"].value == pytest.approx(Hull(barge()).sagging, rel=3e-3)
    curve, table = rule.outputs["deck.stress"].curve, tmp_path / "curve.csv"
    rows = [
        f"{x};{y}".replace(".", ",") for x, y in zip(curve.x, curve.y, strict=True) if 0 < x <= 2
    ]
    table.write_text("\n".join(["A test", "Strain;Stress (MPa)", *rows]))
    study = deck_study(use="curve-table", table=str(table), factor="k") | {
        "variables": {"k": normal(1, 0.05)}
    }
    weaker = hullsure.check(study, {"variables.k": 0.9}).outputs["h.sagging"].value
    assert 0.9 < weaker / rule.outputs["h.sagging"].value < 0.95
    study |= {"limit_states": {"g": f"h.sagging - {weaker}"}, "analysis": {"method": "form"}}
    assert hullsure.run(study, workers=1).limit_states["g"].beta == pytest.approx(2, abs=0.01)


@pytest.mark.slow
def test_shell_elements_can_give_the_curve():
    study = deck_study(use="shell-collapse", refinement=0.5)
    study["models"]["deck"]["structure"] |= {
        "stiffeners": 1, "overhang": 400, "sides": "continuous", "ends": "continuous",
        "imperfection": {"plate": 4, "column": 2.4, "tilt": 2.4},
    }  # fmt: skip
    outputs = hullsure.check(study).outputs
    curve = outputs["deck.stress"].curve
    listed = Hull(barge(), groups={"deck": {"curve": [curve.x, curve.y]}})
    assert outputs["h.sagging"].value == listed.sagging
    assert 0.005 < abs(listed.sagging / Hull(barge()).sagging - 1) < 0.1
    assert outputs["h.sagging_failures"].table[0]["mode"] == "given curve"


def test_scatter_that_would_be_lost_draws_a_warning():
    study = deck_study() | {"variables": {"fy": normal(315, 20)}}
    study["models"]["h"]["structure"]["material"] = YIELDING | {"yield_stress": "fy"}
    assert codes(hullsure.check(study)) == {"fixed-curve"}
    for strake in study["models"]["h"]["structure"]["panels"]:
        strake["material"] = YIELDING
    assert "unused-input" in codes(hullsure.check(study))


@pytest.mark.slow
def test_a_sample_does_not_depend_on_its_batch():
    structure = barge(material=YIELDING | {"yield_stress": "fy"})
    study = hull_study(structure, damage=[{"y": [5000, 9000], "z": ["z", 7000]}])
    study |= {"variables": {"fy": normal(315, 20), "z": normal(3000, 500)}}
    study["analysis"] = {"method": "monte-carlo", "samples": 100}
    one, two = (hullsure.run(study, workers=n).outputs["h.sagging"] for n in (1, 2))
    assert one == two
    assert 0.02 < one.std / one.mean < 0.1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (strip((0, 0), (0, 0)), r"panels\[3\].*zero length"),
        (strip((1000, 0), (3000, 0)), r"panels\[0\] \S*\s?overlaps panels\[3\] by 2000 mm"),
        (strip((-1000, 3000), (3000, 3000)), "mirror image.*one side only"),
        (strip((0, 3), (8, 3)), "give from and to in mm"),
        (strip((0, 3000), (8000, 3000), 0.012), "give it in mm"),
        (strip((0, 3000), (8000, 3000), 12, 200), "overlap; check their number"),
        (strip((0, "z"), (8000, 3000)), r"from\[1\]: it is random"),
    ],
)
def test_an_impossible_panel_is_refused_by_name(change, words):
    structure = barge()
    structure["panels"].append(change)
    with pytest.raises(InputError, match=words):
        hullsure.check(hull_study(structure) | {"variables": {"z": normal(3000, 10)}})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": {"dek": {"wastage": 1}}}, "groups.dek: no panel.*'deck'"),
        ({"groups": {"deck": {"curve": [[0, 1, 2], [0, 0.8, 0.6]]}}}, "positive MPa"),
        ({"damage": [{"y": [5, 9], "z": [3, 7]}]}, r"damage\[0\]: nothing lies within"),
        ({"damage": [{"y": [-9000, 9000], "z": [-1, 7000]}]}, "leaves nothing"),
    ],
)
def test_an_impossible_option_is_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        Hull(barge(), **options)


def test_a_doubtful_layout_draws_a_warning():
    assert codes(Hull(barge(symmetric=False)).result) == {"half-section"}
    assert codes(Hull(section([*barge()["panels"], strip((0, 3000), (7000, 3000))])).result) == {
        "loose-panel"
    }
    assert not Hull(barge()).result.warnings


@pytest.mark.slow
def test_the_tanker_is_safe_when_new_and_less_so_with_age_and_exposure():
    path = ROOT / "examples" / "tanker_hull_girder.toml"
    new = command_json("run", path)
    assert not new["warnings"]
    assert all(1e-4 < e["pf"] < 1e-3 and e["cov"] <= 0.05 for e in new["limit_states"].values())
    for key in "age", "years":
        later = hullsure.run(path, {f"variables.{key}": 25}, workers=1)
        assert later.limit_states["sagging"].pf > 3 * new["limit_states"]["sagging"]["pf"]


def test_panel_and_girder_fail_together_more_often_than_by_chance():
    result = hullsure.run(ROOT / "examples" / "deck_panel_and_girder.toml", workers=1)
    pfs = [estimate.pf for estimate in result.limit_states.values()]
    assert not result.warnings
    assert 0.9 * max(pfs) < result.systems["any_damage"].pf < 1.05 * sum(pfs)


def test_the_thrust_of_a_stocky_box_of_two_steels_is_its_squash_load():
    sides = zip(CORNERS, CORNERS[1:] + CORNERS[:1], [235, 355, 315, 355], strict=True)
    panels = [strip(a, b, 60, material=YIELDING | {"yield_stress": fy}) for a, b, fy in sides]
    squash_load = 60 * (1000 * (235 + 315) + 1600 * 355) / 1000
    assert Hull(section(panels, symmetric=False)).thrust == pytest.approx(squash_load, rel=0.005)
