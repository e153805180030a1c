"""The hull girder of `[ship]`, against closed forms and against studies of `smith` alone."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from box_hulls import BAY, BREADTH, DEPTH, Box
from helpers import codes, command, normal
from lives import lognormal
from loaded_plates import reading
from scipy.special import ndtr
from sections import Hull

import hullsure
from hullsure.mechanics.shell_model import solved
from hullsure.plugins.ship.girder import proof as girder_proof
from hullsure.plugins.ship.girder import trials as girder_trials
from hullsure.plugins.ship.girder.check import GirderCheck
from hullsure.plugins.ship.girder.surrogate import Surrogate

EXACT = {"yield_stress": 315, "yield_factor": 1, "thickness_factor": 1, "model_error": 1}
MOMENT = 1e10  # N mm, of the load case SAG
BOTH_WAYS = {"sag": {"SAG": 1}, "hog": {"SAG": -1}}
# So thick a box cannot buckle, and its strength is its plastic moment.
STOCKY = {"decks": (200, 200, 200), "thickness": 200, "bars": False}
PLASTIC = 315 * 200 * (BREADTH * DEPTH + DEPTH**2 / 2)


def run_ship(folder, box, conditions, study=None, **keys):
    """Run a study of a box, at the means unless `study` has the other tables."""
    ship = (
        EXACT
        | {"model": box.write(folder / "box.bdf"), "conditions": conditions, "worst": 0}
        | keys
    )
    return hullsure.run({"ship": ship} | (study or {"analysis": {"method": "nominal"}}))


def frames(result):
    return [member for member in result.members if member.kind == "hull-girder"]


def usages(frame, key="usage"):
    return [getattr(condition, key) for condition in frame.conditions]


def has_note(result, words):
    return any(words in note for note in result.notes)


def imported_section(folder):
    """Return the middle bay as `import-fe --section` cuts it, with its deck as a group."""
    options = "--section", 2000, "--yield-stress", 315
    assert command("import-fe", "box.bdf", "cut.csv", *options, cwd=folder).returncode == 0
    with (folder / "cut.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        row["group"] = "deck" if float(row["z1"]) == float(row["z2"]) == DEPTH else "rest"
    with (folder / "cut.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return {"kind": "hull-section", "table": str(folder / "cut.csv")}


def test_a_stocky_box_is_used_by_its_moment_over_its_plastic_moment(tmp_path):
    conditions = {"sag": {"SAG": 3, "HOG": 1}, "hog": {"SAG": -1, "HOG": 2}}
    box = Box({"SAG": {"sagging": MOMENT}, "HOG": {"sagging": -MOMENT}}, **STOCKY)
    result = run_ship(tmp_path, box, conditions)
    frame = frames(result)[0]
    assert usages(frame) == pytest.approx(np.array([2, 3]) * MOMENT / PLASTIC, rel=0.02)
    assert usages(frame, "mode") == ["sagging", "hogging"]
    assert (frame.check, frame.solved_by) == ("hull-girder", "smith")
    assert has_note(result, "No double bottom was found")
    assert not frame.warnings


def test_the_frame_with_the_thin_deck_is_found_and_located_in_the_models_own_axes(tmp_path):
    turned = (0, 0, -1), (-1, 0, 0), (0, 1, 0)
    whole = run_ship(tmp_path, Box(decks=(14, 8, 14)), {"sag": {"SAG": 1}})
    box = Box(decks=(14, 8, 14), half=True, axes=turned)
    half = run_ship(tmp_path, box, {"sag": {"SAG": 1}}, forward="-z", up="y")
    assert [frame.name for frame in frames(whole)] == ["hull girder x1600 to x3200"]
    assert [frame.name for frame in frames(half)] == ["hull girder z-3200 to z-1600"]
    assert frames(whole)[0].position == (2400, 0, DEPTH / 2)
    assert frames(half)[0].position == (-BREADTH / 4, DEPTH / 2, -2400)
    assert frames(half)[0].usage == pytest.approx(frames(whole)[0].usage, rel=1e-3)
    assert has_note(half, "half a ship")
    assert not has_note(whole, "end bay")


def test_a_half_model_has_the_whole_ships_pf_though_its_members_fail_apart(tmp_path):
    pfs = []
    for is_half in False, True:
        box = Box({"SAG": {"sagging": 1.9 * MOMENT}}, half=is_half)
        study = {"variables": {"load": normal(1, 0.2)}}
        keys = {"independent": "load", "hull_girder": False}
        pfs.append(
            run_ship(tmp_path, box, {"sag": {"SAG": "load"}}, study, **keys).systems["ship"].pf
        )
    assert 1e-9 < pfs[0] < 0.1
    assert pfs[1] == pytest.approx(pfs[0], rel=0.1)


def test_a_frame_that_governs_only_under_a_load_of_no_mean_is_checked(tmp_path):
    box = Box({"SAG": {"sagging": MOMENT}, "LIFT": {"lift": 2e6}}, decks=(14, 14, 10))
    study = {"variables": {"gust": normal(0, 1)}, "analysis": {"method": "nominal"}}
    conditions = {"sea": {"SAG": 0.5, "LIFT": "gust"}}
    result = run_ship(tmp_path, box, conditions, study, design_loads={"sea": {"LIFT": 0}})
    names = [frame.name for frame in frames(result)]
    assert names[0] == "hull girder x3200 to x4800"
    assert "hull girder x0 to x1600" in names
    assert has_note(result, "end bay")

    middle = run_ship(tmp_path, box, conditions, study, girder_between=[1600, 3200])
    assert [frame.name for frame in frames(middle)] == ["hull girder x1600 to x3200"]


def test_the_double_bottom_and_the_rules_factors(tmp_path):
    box = Box({"SAG": {"sagging": MOMENT}, "WAVE": {"sagging": MOMENT / 2}}, inner_bottom=True)
    hogging = {"SAG": -1, "WAVE": -1}
    conditions = {"sag": {"SAG": 1, "WAVE": 1}, "hog": hogging, "laden": hogging}
    keys = {"double_bottom_factor": {"laden": 1.1}, "wave_cases": "wave", "corrosion_addition": 3}
    result = run_ship(tmp_path, box, conditions, **keys)
    section = imported_section(tmp_path)
    for key, moment, wastage in ("usage", 1.5, 0), ("rule_usage", 1.1 * (1 + 1.2 / 2), 1.5):
        hull = Hull(section, groups={"all": {"wastage": wastage}})
        strengths = 1e6 * np.array([hull.sagging, hull.hogging / 1.25, hull.hogging / 1.1])
        assert usages(frames(result)[0], key) == pytest.approx(moment * MOMENT / strengths, 1e-3)
    assert has_note(result, "divided by 1.25")
    assert has_note(result, "1.2 on WAVE")


def test_a_horizontal_moment_heels_the_section_and_a_thrust_is_added(tmp_path):
    squash_load = 315 * 200 * 2 * (BREADTH + DEPTH)
    cases = {"SAG": {"sagging": MOMENT}, "SIDE": {"to_port": MOMENT}, "PUSH": {"thrust": 1e6}}
    conditions = {
        "side": {"SIDE": 10},
        "both": {"SAG": -10, "SIDE": 5},
        "push": {"SAG": 10, "PUSH": 0.2 * squash_load / 1e6},
    }
    result = run_ship(tmp_path, Box(cases, **STOCKY), conditions)
    side, both, push = usages(frames(result)[0])
    horizontal = 315 * 200 * (BREADTH * DEPTH + BREADTH**2 / 2)
    assert side == pytest.approx(10 * MOMENT / horizontal, rel=0.02)
    # The neutral axis cuts both sides, at a height of s times half the depth from their middles.
    s = np.linspace(0, 1, 1001)
    vertical, sideways = PLASTIC - 315 * 100 * (s * DEPTH) ** 2, 315 * 200 * s * BREADTH * DEPTH
    capacity = np.interp(0.5, sideways / vertical, vertical)
    assert both == pytest.approx(10 * MOMENT / capacity, rel=0.02)
    # The plastic interaction of a moment and a force is convex, so the sum must be above it.
    assert 10 * MOMENT / PLASTIC + 0.15 < push < 10 * MOMENT / PLASTIC + 0.22
    assert "girder-axial-force" in codes(result)


def test_a_cantilever_is_used_by_the_moment_at_its_root(tmp_path):
    result = run_ship(tmp_path, Box({"LIFT": {"lift": 2e6}}, **STOCKY), {"up": {"LIFT": 1}})
    assert frames(result)[0].usage == pytest.approx(2e6 * 3 * BAY / PLASTIC, rel=0.02)


def test_a_random_thrust_of_no_mean_crushes_a_stocky_box_at_its_squash_load(tmp_path):
    study = {"variables": {"push": normal(0, 1)}}
    box = Box({"PUSH": {"thrust": 3e8}}, **STOCKY)
    result = run_ship(tmp_path, box, {"sea": {"PUSH": "push"}}, study, hull_girder=True)
    squash_load = 315 * 200 * 2 * (BREADTH + DEPTH)
    assert frames(result)[0].pf == pytest.approx(2 * ndtr(-squash_load / 3e8), rel=0.1)
    assert "girder-axial-force" in codes(result)


def test_a_slender_box_bears_no_more_thrust_than_its_buckled_elements_do(tmp_path):
    box = Box({"PUSH": {"thrust": 1e7}}, decks=(8, 8, 8), thickness=8)
    result = run_ship(tmp_path, box, {"sea": {"PUSH": 1}})
    hull = Hull(imported_section(tmp_path))
    assert hull.thrust < 0.7 * 315 * hull.area / 1000
    assert frames(result)[0].usage == pytest.approx(1e4 / hull.thrust, rel=0.02)


@pytest.mark.parametrize(
    ("shape", "keys", "note"),
    [
        ({"walls": ("deck", "port", "starboard")}, {}, "lacks a bottom"),
        ({}, {"hull_girder": False}, "not checked"),
        ({}, {"checks": "yield"}, "not checked"),
    ],
)
def test_a_girder_that_is_not_checked_is_said_not_to_be(tmp_path, shape, keys, note):
    result = run_ship(tmp_path, Box(**shape), BOTH_WAYS, double_bottom_factor=1.1, **keys)
    assert not frames(result)
    assert has_note(result, note)
    assert any("double_bottom_factor has no effect" in w.message for w in result.warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"double_bottom_factor": {"hgo": 1.1}}, "'hgo', which is no condition"),
        ({"double_bottom_factor": 0.8}, "double_bottom_factor"),
        ({"wave_cases": ["WAVE"]}, "'WAVE', which no condition has"),
        ({"girder_between": [9000, 12000]}, "girder_between: no bay .* from 0 to 4800"),
    ],
)
def test_bad_keys_are_refused(tmp_path, keys, words):
    with pytest.raises(hullsure.InputError, match=words):
        run_ship(tmp_path, Box(), BOTH_WAYS, **keys)


VARIABLES = {
    "load": {"distribution": "gumbel", "mean": 1.4, "std": 0.15},
    "angle": normal(0.5, 0.15),
    "steel": lognormal(1.1, 0.07),
    "rolled": normal(1, 0.03),
    "error": lognormal(0.91, 0.05),
    "deck_loss": lognormal(1.5, 0.4),
    "loss": lognormal(1, 0.4),
}


def girder_and_its_own_study(folder, sign, sideways=0):
    """Return the result of `[ship]`, and the beta of a study of `smith` on the imported table."""
    box = Box({"SAG": {"sagging": MOMENT}, "SIDE": {"to_port": MOMENT}}, decks=(16, 12, 16))
    keys = {"yield_factor": "steel", "thickness_factor": "rolled", "model_error": "error"}
    keys |= {"wastage": {"deck": "deck_loss", "default": "loss"}, "girder_between": [1600, 3200]}
    conditions = {"sea": {"SAG": f"{sign} * load", "SIDE": f"load * tan({sideways} * angle)"}}
    study = {"variables": VARIABLES}
    result = run_ship(folder, box, conditions, study, checks="yield", hull_girder=True, **keys)

    groups = {"deck": {"wastage": "deck_loss"}, "rest": {"wastage": "loss"}}
    groups["all"] = {"yield_factor": "steel", "thickness_factor": "rolled"}
    hull = {"use": "smith", "structure": imported_section(folder), "groups": groups}
    hull["heel"] = f"{-sign * sideways * 180 / np.pi} * angle"
    moment = f"{MOMENT / 1e6} * load / cos({sideways} * angle)"
    margin = f"error * hull.{'sagging' if sign > 0 else 'hogging'} - {moment}"
    study |= {"models": {"hull": hull}, "limit_states": {"g": margin}}
    own = hullsure.run(study | {"analysis": {"method": "importance-sampling"}}, workers=1)
    return result, own.limit_states["g"].beta


@pytest.mark.slow
@pytest.mark.parametrize(("sign", "sideways"), [(1, 0), (-1, 1)])
def test_its_beta_is_that_of_a_study_of_its_own(tmp_path, sign, sideways):
    result, beta = girder_and_its_own_study(tmp_path, sign, sideways)
    assert 2 < beta < 6
    assert frames(result)[0].beta == pytest.approx(beta, abs=0.1)


@pytest.mark.slow
def test_a_surrogate_that_knows_too_little_learns_its_design_point(tmp_path, monkeypatch):
    monkeypatch.setattr(girder_trials, "TRAINING_POINTS", 0)
    monkeypatch.setattr(girder_trials, "TRAINING_DISTANCES", (0.3,))
    monkeypatch.setattr(girder_proof, "TOLERANCE", 0.005)
    misses = []
    learn_misses = GirderCheck.learn_misses

    def recorded(*arguments):
        misses.append(learn_misses(*arguments))
        return misses[-1]

    monkeypatch.setattr(GirderCheck, "learn_misses", recorded)
    result, beta = girder_and_its_own_study(tmp_path, 1)
    assert misses[0].all()
    assert not misses[-1].any()
    assert frames(result)[0].beta == pytest.approx(beta, abs=0.1)


@pytest.mark.slow
def test_smiths_method_replaces_a_surrogate_that_stays_wrong(tmp_path, monkeypatch):
    moments = Surrogate.moments  # a tenth more would raise beta by about 0.5
    monkeypatch.setattr(Surrogate, "moments", lambda *point: 1.1 * moments(*point))
    monkeypatch.setattr(girder_proof, "LESSONS", 1)
    result, beta = girder_and_its_own_study(tmp_path, 1)
    assert frames(result)[0].beta == pytest.approx(beta, abs=0.1)


@pytest.mark.slow
def test_a_gauged_girder_has_the_annual_beta_of_its_measured_wastage(tmp_path):
    variables = {"age": 0, "rate": lognormal(0.2, 0.4), "load": lognormal(1.1, 0.15)}
    gauging = {"measured": "12 - rate * age", "values": [11.0], "std": 0.01, "at": {"age": 4}}
    study = {"variables": variables, "evidence": {"deck": gauging}}
    study["life"] = {"time": "age", "years": 8, "renewed": ["load"]}
    keys = {"wastage": {"deck": "rate * age", "default": 0}, "girder_between": [1600, 3200]}
    keys |= {"checks": "yield", "hull_girder": True}
    result = run_ship(tmp_path, Box(), {"sea": {"SAG": "load"}}, study, **keys)

    strength = 1e6 * Hull(imported_section(tmp_path), groups={"deck": {"wastage": 2}}).sagging
    spread = np.sqrt(np.log1p(0.15**2))
    beta = np.log(strength / (1.1 * MOMENT)) / spread + spread / 2
    assert frames(result)[0].annual_betas[-1] == pytest.approx(beta, abs=0.05)


@pytest.mark.slow
def test_a_bay_whose_deck_was_gauged_thin_has_the_strength_of_that_deck(tmp_path):
    """All plates share one law of wastage. The middle deck has lost 3 mm, and all others 1 mm."""
    keys = {"checks": "yield", "hull_girder": True}
    rows = ["name,age,reading"]
    for member in run_ship(tmp_path, Box(), {"sea": {"SAG": 1}}, **keys).members:
        if member.group in ("deck", "bottom", "side"):
            loss = 3 if member.name.startswith("deck x2400") else 1
            rows.append(f"{member.name},10,{(12 if member.group == 'deck' else 14) - loss}")
    (tmp_path / "g.csv").write_text("\n".join(rows))
    study = {"variables": {"age": 0, "rate": lognormal(0.1, 0.4), "load": lognormal(1.1, 0.15)}}
    study["life"] = {"time": "age", "years": 10, "survived": 9, "renewed": ["load"]}
    keys |= {"wastage": "rate * age", "gaugings": str(tmp_path / "g.csv"), "std": 0.02}
    frame = frames(run_ship(tmp_path, Box(), {"sea": {"SAG": "load"}}, study, **keys))[0]

    wastage = {"deck": {"wastage": 3}, "rest": {"wastage": 1}}
    strength = 1e6 * Hull(imported_section(tmp_path), groups=wastage).sagging
    spread = np.sqrt(np.log1p(0.15**2))
    beta = np.log(strength / (1.1 * MOMENT)) / spread + spread / 2
    assert frame.name == "hull girder x1600 to x3200"
    assert frame.annual_betas[-1] == pytest.approx(beta, abs=0.15)


@pytest.mark.parametrize(("in_results", "expected"), [(0.96, 1), (1.3, 1.3)])
def test_rough_results_give_way_to_statics_but_other_loads_do_not(tmp_path, in_results, expected):
    file = Box(**STOCKY).write(tmp_path / "box.bdf")
    model = solved(hullsure.read_model(file), 1)
    (case,) = model.cases
    case = replace(case, displacements=in_results * case.displacements, rotations=None)
    model = replace(model, cases=[case], unverifiable="they are made up")
    ship = EXACT | {"model": __file__, "results": __file__, "conditions": {"sag": {"SAG": 1}}}
    study = {"ship": ship | {"worst": 0}, "analysis": {"method": "nominal"}}
    frame = frames(hullsure.run(study, plugins=reading(model)))[0]
    assert frame.usage == pytest.approx(expected * MOMENT / PLASTIC, rel=0.02)
