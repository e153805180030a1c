"""The choice of the members to solve, and the use of their capacities. A formula stands for FE."""

from typing import NamedTuple

import numpy as np
import pytest
from box_hulls import BAY, Box
from helpers import codes, normal
from loaded_plates import YIELD, ship_study, write_plates
from scipy.stats import norm

import hullsure
from hullsure.mechanics import fem
from hullsure.mechanics.shell_model import Kind, MemberArrays
from hullsure.plugins.ship.checks import rule_models
from hullsure.plugins.ship.solves import member_solves
from hullsure.plugins.ship.solves.collapse_tasks import Outcome
from hullsure.plugins.ship.solves.surroundings import IN_LINE_WEIGHT, traits_of_surroundings
from hullsure.schemas import Caution

MODULUS, POISSON = 206_000, 0.3
SEA = {"sea": {"SEA": "load"}}


class Solved(NamedTuple):
    """What a task holds. The stresses are those of the thinned plate."""

    thickness: float
    axial: float
    shear: float
    yield_factor: float


def read(task):
    model = task.model
    (solution,) = fem.solve_statics(model, threads=1)
    nodes = np.unique(model.shells.corners)
    places = np.column_stack([model.points[nodes, :2], np.ones(len(nodes))])
    gradient = np.linalg.lstsq(places, solution.displacements[nodes, :2])[0]
    thickness = task.scaling(model).shells.thickness[0]
    stiffness = MODULUS * model.shells.thickness[0] / thickness
    shear = stiffness / (2 + 2 * POISSON) * (gradient[0, 1] + gradient[1, 0])
    return Solved(thickness, -stiffness * gradient[0, 0], shear, task.scaling.yield_factor)


@pytest.fixture
def ship(tmp_path, monkeypatch):
    """Run a study of plates, whose `outcome` is a function of `Solved`. Return the tasks too."""

    def run(outcome, thicknesses, cases, conditions=SEA, command=hullsure.run, **keys):
        tasks = []

        def stand_in(task):
            tasks.append(read(task))
            answer = outcome(tasks[-1])
            if not isinstance(answer, Outcome):
                answer = Outcome(load_factor=answer, mode="tripping")
            return answer.model_dump_json()

        monkeypatch.setattr(member_solves, "collapse", stand_in)
        model = write_plates(tmp_path / "plates.bdf", thicknesses, cases)
        study = ship_study(model, conditions, **{"checks": ["buckling"], "worst": None} | keys)
        return command(study, **({"workers": 1} if command is hullsure.run else {})), tasks

    return run


def by_rule(thickness):
    """The axial capacity of a long plate by UR S35, Table 3, case 1."""
    elastic = 4 * np.pi**2 * MODULUS / (12 * (1 - POISSON**2)) * (thickness / 800) ** 2
    slenderness = np.sqrt(YIELD / elastic)
    return YIELD * 1.13 * (1 / slenderness - 0.22 / slenderness**2)


def at_ratio(ratio):
    return lambda plate: ratio * by_rule(plate.thickness) / plate.axial


def beta_of(capacity, stress):
    return (capacity / stress - 1) / 0.2


@pytest.mark.parametrize("ratio", [0.85, 1.15])
def test_the_weakest_has_the_capacity_of_its_solve_and_keeps_the_rules_figures(ship, ratio):
    result, tasks = ship(at_ratio(ratio), [12, 12], {"SEA": [130, 70]})
    weakest, other = result.members
    assert [task.axial for task in tasks] == pytest.approx([by_rule(12)], rel=0.01)
    assert weakest.beta == pytest.approx(beta_of(ratio * by_rule(12), 130), abs=0.02)
    assert weakest.screened_beta == pytest.approx(beta_of(by_rule(12), 130), abs=0.02)
    assert weakest.usage == pytest.approx(130 / (ratio * by_rule(12)), rel=2e-3)
    assert weakest.rule_usage == pytest.approx(130 / by_rule(12), rel=2e-3)
    assert (weakest.solved_by, weakest.mode) == ("shell-collapse", "tripping")
    assert weakest.conditions[0].mode == "tripping"
    assert weakest.collapse.capacity_ratio == pytest.approx(ratio, rel=2e-3)
    assert (other.solved_by, other.screened_beta, other.collapse) == ("rule-buckling", None, None)
    assert result.systems["ship"].beta == pytest.approx(weakest.beta, abs=0.03)
    assert not result.warnings


def test_a_member_that_the_rule_ranks_second_is_found_to_govern(ship):
    def outcome(plate):
        return at_ratio(0.9 if plate.thickness > 13 else 1.0)(plate)

    result, tasks = ship(outcome, [10, 16, 14], {"SEA": [115, 160, 80]})
    assert sorted(task.thickness for task in tasks) == [10, 16]
    assert result.members[0].screened_beta > result.members[1].screened_beta
    assert result.members[0].beta == pytest.approx(beta_of(0.9 * by_rule(16), 160), abs=0.02)


def test_twins_share_one_solve(ship):
    stresses = [130, 130, 128, 126]
    result, tasks = ship(at_ratio(1.15), [12] * 4, {"SEA": stresses})
    assert len(tasks) == 1
    expected = [beta_of(1.15 * by_rule(12), stress) for stress in stresses]
    assert [member.beta for member in result.members] == pytest.approx(expected, abs=0.03)
    assert len({member.collapse.solved_as for member in result.members}) == 1


def test_the_ships_pf_allows_for_the_drop_in_the_unsolved_members(ship):
    keys = {"independent": ["load"], "worst": 1}
    result, tasks = ship(at_ratio(0.9), [12] * 4, {"SEA": 120}, **keys)
    assert len(tasks) == 1
    assert [member.solved_by for member in result.members].count("shell-collapse") == 1
    assert result.systems["ship"].pf == pytest.approx(4 * result.members[0].pf, rel=0.08)
    assert codes(result) == {"only-screened"}


def test_a_limit_on_the_solves_warns_of_the_members_that_could_still_govern(ship):
    result, tasks = ship(at_ratio(1.1), [10, 16], {"SEA": [115, 160]}, worst=1)
    assert [task.thickness for task in tasks] == [10]
    assert "1 other could still be the weakest" in result.warnings[0].message


@pytest.mark.parametrize(
    "keys",
    [{"worst": 0}, {"command": hullsure.check}, {"checks": ["yield"]}],
    ids=lambda keys: next(iter(keys)),
)
def test_nothing_is_solved_unless_it_is_asked_for(ship, keys):
    result, tasks = ship(at_ratio(1), [12], {"SEA": 130}, **keys)
    assert not tasks
    assert result.members[0].solved_by == "rule-buckling"


def test_nothing_is_solved_if_yield_governs_by_far(ship):
    result, tasks = ship(at_ratio(1), [12, 12], {"SEA": [-220, 90]}, checks=["yield", "buckling"])
    assert not tasks
    assert result.members[0].check == "yield"


def test_with_no_scatter_the_members_are_ranked_by_usage(ship):
    tables = {"analysis": {"method": "nominal"}}
    result, tasks = ship(at_ratio(0.9), [10, 16], {"SEA": [50, 160]}, tables=tables)
    assert [(task.thickness, round(task.axial)) for task in tasks] == [(16, 160)]
    assert result.members[0].usage == pytest.approx(160 / (0.9 * by_rule(16)), rel=2e-3)


def test_with_no_random_variable_a_solve_decides_whether_it_fails(ship):
    result, _ = ship(at_ratio(0.8), [12], {"SEA": 190}, variables={"load": 1})
    assert result.members[0].usage == pytest.approx(190 / (0.8 * by_rule(12)), rel=2e-3)
    assert result.members[0].pf == 1


@pytest.mark.slow
def test_a_member_is_solved_with_the_steel_of_its_worst_year(ship):
    variables = {"load": normal(1, 0.2), "age": 0}
    tables = {"life": {"time": "age", "years": 2, "renewed": ["load"]}}
    keys = {"variables": variables, "tables": tables, "wastage": "8 * (age - 1)"}
    result, tasks = ship(at_ratio(1.15), [20], {"SEA": 70}, **keys)
    assert [task.thickness for task in tasks] == pytest.approx([12])
    last_year = beta_of(1.15 * by_rule(12), 70 * 20 / 12)
    assert result.members[0].annual_betas[-1] == pytest.approx(last_year, abs=0.03)


@pytest.mark.slow
def test_a_gain_is_not_carried_to_a_much_thicker_plate(ship):
    variables = {"load": normal(1, 0.6), "age": 0}
    tables = {"life": {"time": "age", "years": 2, "renewed": ["load"]}}
    keys = {"variables": variables, "tables": tables, "wastage": "5 * (age - 1)"}
    result, _ = ship(at_ratio(1.15), [15], {"SEA": 60}, **keys)
    first_year = (by_rule(15) / 60 - 1) / 0.6
    assert result.members[0].annual_betas[0] == pytest.approx(first_year, abs=0.05)


def in_thrust_or_shear(plate):
    """It is a fifth stronger than the rule says in thrust, and fails at 140 MPa in shear."""
    is_sheared = abs(plate.shear) > abs(plate.axial)
    return 140 / abs(plate.shear) if is_sheared else at_ratio(1.2)(plate)


THRUST_AND_SHEAR = {"THRUST": 130, "SHEAR": {"shear": 95}}


def test_another_condition_is_a_rival_unless_it_has_the_same_mix_of_loads(ship):
    conditions = {
        "laden": {"THRUST": "load"},
        "lighter": {"THRUST": "0.95 * load"},
        "twisted": {"SHEAR": "load"},
    }
    result, tasks = ship(in_thrust_or_shear, [12], THRUST_AND_SHEAR, conditions)
    assert len(tasks) == 2
    capacity = 1.2 * by_rule(12)
    expected = beta_of(capacity, 130), beta_of(capacity, 0.95 * 130), beta_of(140, 95)
    assert [part.beta for part in result.members[0].conditions] == pytest.approx(expected, abs=0.03)
    assert result.members[0].collapse.condition == "twisted"


def test_a_gain_under_one_load_does_not_hide_a_failure_under_another(ship):
    conditions = {"sea": {"THRUST": "max(load, 0)", "SHEAR": "max(-load, 0)"}}
    keys = {"variables": {"load": normal(0, 0.6)}}
    result, tasks = ship(in_thrust_or_shear, [12], THRUST_AND_SHEAR, conditions, **keys)
    assert len(tasks) == 2
    expected = norm.sf(1.2 * by_rule(12) / 130 / 0.6) + norm.sf(140 / 95 / 0.6)
    assert result.members[0].pf == pytest.approx(expected, rel=0.06)


def test_a_member_that_cannot_be_solved_keeps_the_rules_beta_with_a_warning(ship):
    outcome = Outcome(load_factor=3, fault="it carries its loads as a membrane")
    result, tasks = ship(lambda plate: outcome, [12] * 3, {"SEA": 130})
    assert len(tasks) == 1  # its twins would fare no better
    assert result.members[0].beta == pytest.approx(beta_of(by_rule(12), 130), abs=0.02)
    assert result.members[0].solved_by == "rule-buckling"
    (warning,) = result.warnings
    assert warning.code == "only-screened"
    assert "3 members" in warning.message
    assert "membrane" in warning.message


def test_a_solve_that_may_be_too_strong_raises_no_beta(ship):
    doubt = Caution(code="mesh-not-converged", message="its mesh is too coarse.")
    outcome = Outcome(load_factor=1.3, mode="plate-buckling", warnings=[doubt])
    result, _ = ship(lambda plate: outcome, [12], {"SEA": 130})
    assert result.members[0].beta == pytest.approx(beta_of(by_rule(12), 130), abs=0.02)
    assert codes(result) == {"mesh-not-converged"}


def changed_rule(monkeypatch, change):
    """Let `change` alter what the rule makes of the second plate."""
    original = rule_models.RuleModels._keys_and_model

    def keys_and_model(self, member):
        keys, model = original(self, member)
        return keys, change(self.doubts, model) if member == 1 else model

    monkeypatch.setattr(rule_models.RuleModels, "_keys_and_model", keys_and_model)


def weak_if_thick(plate):
    return at_ratio(0.5 if plate.thickness > 13 else 1)(plate)


@pytest.mark.parametrize("code", ["outside-range", "left-out"])
def test_a_member_that_the_rule_does_not_cover_is_solved_and_loses_that_doubt(
    ship, monkeypatch, code
):
    def doubted(doubts, model):
        doubts[1] = Caution(code=code, message="the rule does not cover it.")
        return None if code == "left-out" else model

    changed_rule(monkeypatch, doubted)
    # By the rule the second plate has a beta of 9, which no plain member could fall from.
    result, _ = ship(weak_if_thick, [12, 16], {"SEA": [125, 95]})
    assert result.members[0].beta == pytest.approx(beta_of(0.5 * by_rule(16), 95), abs=0.02)
    assert result.members[0].solved_by == "shell-collapse"
    assert result.systems["ship"].beta == pytest.approx(result.members[0].beta, abs=0.03)
    assert not result.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"worst": -1}, "ship.worst"),
        ({"recogniser": "knowlege-base"}, "knowledge-base"),
        ({"bases": ["none.sqlite"]}, "none.sqlite"),
    ],
)
def test_wrong_keys_are_refused(ship, keys, words):
    with pytest.raises(hullsure.InputError, match=words):
        ship(at_ratio(1), [12], {"SEA": 130}, **keys)


@pytest.mark.parametrize("cov", [0.03, 0.1, 0.2])
@pytest.mark.parametrize("first", ["stretched", "stocky"])
def test_the_plate_that_governs_is_solved_however_little_the_loads_scatter(ship, cov, first):
    """By the rule the thin plate has a fifth more reserve than the first. It has 70 % of that."""

    def outcome(plate):
        return at_ratio(0.7)(plate) if plate.thickness < 13 else YIELD / plate.axial

    reserve = 1 + 6 * cov
    stress = by_rule(12) / (1.2 * reserve)
    first_stress = {"stretched": -YIELD, "stocky": YIELD}[first] / reserve
    keys = {"variables": {"load": normal(1, cov)}, "checks": None}
    result, _ = ship(outcome, [30, 12], {"SEA": [first_stress, stress]}, **keys)
    expected = (0.7 * by_rule(12) / stress - 1) / cov
    assert result.members[0].beta == pytest.approx(expected, abs=0.05)
    assert result.systems["ship"].beta == pytest.approx(expected, abs=0.05)


def test_a_plate_in_tension_does_not_lose_what_one_in_compression_does(ship):
    keys = {"variables": {"load": normal(1, 0.1)}, "worst": 2}
    result, _ = ship(at_ratio(0.75), [14, 12], {"SEA": [-225, 130]}, **keys)
    expected = (0.75 * by_rule(12) / 130 - 1) / 0.1
    assert result.systems["ship"].beta == pytest.approx(expected, abs=0.05)


def test_a_member_that_cannot_be_solved_is_warned_of_however_little_the_loads_scatter(ship):
    def outcome(plate):
        return Outcome(fault="no equilibrium was found") if plate.thickness < 13 else 1.0

    stresses = [-YIELD / 1.1, by_rule(12) / 1.2]
    keys = {"variables": {"load": normal(1, 0.03)}}
    result, _ = ship(outcome, [14, 12], {"SEA": stresses}, **keys)
    assert "only-screened" in codes(result)


def test_a_member_that_may_miss_the_target_shares_its_twins_solve_or_is_warned_of(ship):
    """By the rule all but the first hold the target. The third is too thick to be a twin."""
    stresses = [by_rule(12) / 1.5, by_rule(12) / 2.1, by_rule(13) / 2.1, by_rule(12) / 2.6]
    result, tasks = ship(at_ratio(0.85), [12, 12, 13, 12], {"SEA": stresses}, target_beta=5)
    assert len(tasks) == 1
    _, twin, unsolved, safe = result.members
    assert twin.beta == pytest.approx(beta_of(0.85 * 2.1, 1), abs=0.03)
    assert unsolved.beta == pytest.approx(beta_of(2.1, 1), abs=0.03)
    assert [warning.code for warning in unsolved.warnings] == ["only-screened"]
    assert not safe.warnings
    (warning,) = result.warnings
    assert "the own figures of 1 unsolved member may be" in warning.message


def test_a_panel_between_thin_bays_is_no_twin_of_one_beside_a_thick_bay(tmp_path, monkeypatch):
    def stand_in(task):
        """A stiffener's sub-model is a fifth weaker if all its deck is thin."""
        is_field = not len(task.model.beams.ids)
        is_restrained = task.model.shells.thickness.max() > 16
        return Outcome(load_factor=1.0 if is_field or is_restrained else 0.8).model_dump_json()

    monkeypatch.setattr(member_solves, "collapse", stand_in)
    box = Box({"SAG": {"sagging": 2.5e10}}, decks=(20, 20, 16, 16, 16, 20, 20), thickness=24)
    keys = {"checks": ["buckling"], "worst": None, "hull_girder": False}
    study = ship_study(box.write(tmp_path / "box.bdf"), {"sag": {"SAG": "load"}}, **keys)
    weakest = hullsure.run(study, workers=1).members[0]
    assert weakest.position[0] == 3.5 * BAY
    assert weakest.collapse.capacity_ratio == pytest.approx(0.8, abs=0.03)


def test_a_ship_that_fails_anyway_is_not_said_to_have_shown_her_weakest_member(ship):
    result, tasks = ship(at_ratio(1), [10, 16], {"SEA": [1.3 * by_rule(10), 1.2 * by_rule(16)]})
    assert len(tasks) == 1
    assert "likelier to fail than not, so no other was solved" in str(result.notes)


def test_an_unsolved_member_gains_no_more_by_a_renewal_than_its_solved_twin(ship):
    life = {"time": "age", "years": 11, "renewed": "load", "target_beta": 6}
    life |= {"survived": 10, "renewal": {"years": 1}}
    keys = {"variables": {"age": 0, "load": normal(1, 0.1)}, "tables": {"life": life}}
    result, _ = ship(at_ratio(0.8), [14, 14], {"SEA": 110}, wastage="0.3 * age", worst=1, **keys)
    gains = {option.name: option.beta_gained for option in result.systems["ship"].renewal.options}
    solved, unsolved = (gains[member.name] for member in result.members)
    # Its loss is read from the twin's beta, which overstates it a little.
    assert solved - 0.5 < unsolved < solved + 0.05


def test_a_stiffened_frame_is_no_neighbour_of_the_deck_that_it_meets():
    members = MemberArrays.blank(3, Kind.STIFFENED_PANEL)
    members.position[:] = [(1200, 0, 0), (2400, 0, -400), (3600, 0, 0)]
    members.along[:] = [(1, 0, 0), (0, 0, 1), (1, 0, 0)]
    members.normal[:] = [(0, 0, 1), (1, 0, 0), (0, 0, 1)]
    members.length[:], members.width[:] = (2400, 800, 2400), 800
    members.thickness[:], members.scantlings[:] = (12, 30, 15), (150, 10, 0, 0)
    by_thickness = traits_of_surroundings(members)[:, 0] / IN_LINE_WEIGHT
    assert by_thickness == pytest.approx(np.log([15 / 12, 1, 12 / 15]))
