"""Members that finite elements really solve, and the damage classes of their collapses."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import command_json, normal
from loaded_plates import YIELD, reading, ship_study, write_plates
from scipy.stats import norm
from sub_models import Deck, whole

import hullsure
from hullsure.mechanics import fem
from hullsure.mechanics.parts import member_regions, sum_of_cases
from hullsure.mechanics.shell_model import Inventory, Supports, solved
from hullsure.plugins.ship.checks.doubts import OVERRATED
from hullsure.plugins.ship.solves import member_solves
from hullsure.plugins.ship.solves.capacities import Solve
from hullsure.plugins.ship.solves.collapse_tasks import Outcome, Shape, Step, collapse

FE = {"checks": ["buckling"], "worst": None}


def own_load_factor(model, plugins=(), **keys):
    structure = {"kind": "fe-model", "file": model, "yield_stress": YIELD} | keys
    study = {"models": {"part": {"use": "shell-collapse", "structure": structure}}}
    result = hullsure.run(study | {"analysis": {"method": "nominal"}}, workers=1, plugins=plugins)
    return result.outputs["part.load_factor"].value


@pytest.mark.slow
def test_a_solved_member_agrees_with_a_study_of_its_own(tmp_path):
    cases = {"STILL": [30, 10], "WAVE": [-40, -10], "SUM": [100, 25]}
    model = write_plates(tmp_path / "plates.bdf", [14, 14], cases)
    conditions = {"sea": {"STILL": "2 * load", "WAVE": "-load", "SUM": 0}}
    study = ship_study(model, conditions, wastage=2, yield_factor=1.1, **FE)
    member = hullsure.run(study, workers=1).members[0]
    keys = {"case": "SUM", "thickness_factor": 12 / 14, "yield_factor": 1.1}
    load_factor = own_load_factor(model, field_at=list(member.position), **keys)
    assert member.usage == pytest.approx(1 / load_factor, rel=0.005)
    assert member.beta == pytest.approx((load_factor - 1) / 0.2, abs=0.05)
    assert (member.solved_by, member.mode) == ("shell-collapse", "plate-buckling")

    assert member.collapse.recognised_mode == "plate-buckling"
    assert member.collapse.model_labelled
    assert [reached.number for reached in member.collapse.classes] == [2, 3, 4, 5, 6]
    assert member.collapse.classes[0].pf > member.pf
    for reached in member.collapse.classes:
        assert reached.is_past_collapse == (reached.number > member.collapse.damage_class)
        expected = (reached.load_share * load_factor - 1) / 0.2
        assert reached.beta == pytest.approx(expected, abs=0.06)


@pytest.mark.slow
def test_workers_a_cluster_and_resuming_change_no_number(tmp_path, monkeypatch):
    from distributed import LocalCluster

    model = write_plates(tmp_path / "plates.bdf", [18, 22], {"SEA": [170, 190]})
    study = ship_study(model, {"sea": {"SEA": "load"}}, **FE)
    saved, store = tmp_path / "result.json", tmp_path / "store.sqlite"
    alone = hullsure.run(study, workers=1)
    assert [member.solved_by for member in alone.members] == ["shell-collapse"] * 2
    with LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp://"
    ) as cluster:
        assert hullsure.run(study, scheduler=cluster.scheduler_address).members == alone.members

    # Another process fills the store, so the tasks' digests must not depend on the process.
    saved.write_text(alone.model_dump_json())
    shared = command_json("run", saved, "--workers", "2", "--store", store)
    assert shared["members"] == alone.model_dump(mode="json")["members"]
    monkeypatch.setattr(fem.ModelSolver, "collapse", None)
    resumed = hullsure.run(study, workers=1, store=store)
    assert (resumed.members, resumed.systems) == (alone.members, alone.systems)


def test_a_stiffened_panel_has_its_field_and_a_stiffener_beside_that():
    inventory = Inventory(whole(Deck()))
    model, members = inventory.model, inventory.members
    member = np.linalg.norm(members.position - [6000, 2800, 0], axis=1).argmin()
    regions = member_regions(inventory, member)
    assert set(regions["field"].shells) == set(members.shells[member])
    assert set(members.beams[member]) < set(regions["stiffener"].beams)
    corners = model.points[model.shells.corners[regions["stiffener"].shells]].reshape(-1, 3)
    assert np.ptp(corners, axis=0) == pytest.approx([7200, 3200, 0])


@pytest.mark.slow
def test_a_field_that_is_cut_out_under_pressure_agrees_with_a_study_of_its_own(monkeypatch):
    def field_alone(task):
        return (
            Outcome(load_factor=9).model_dump_json()
            if len(task.model.beams.ids)
            else collapse(task)
        )

    monkeypatch.setattr(member_solves, "collapse", field_alone)
    plugins = reading(whole(Deck(thickness=16, transverse=15, pressure=0.03)))
    # All its steel is thinned alike, since the study of its own has no redistribution.
    keys = FE | {"worst": 1, "yield_stress": None, "thickness_factor": 14 / 16}
    study = ship_study(__file__, {"sea": {"design": "load"}}, **keys)
    members = hullsure.run(study, workers=1, plugins=plugins).members
    (member,) = [member for member in members if member.collapse]
    keys = {"field_at": list(member.position), "thickness_factor": 14 / 16, "yield_stress": None}
    load_factor = own_load_factor(__file__, plugins, **keys)
    assert member.beta == pytest.approx((load_factor - 1) / 0.2, abs=0.05)


def on_a_deck(monkeypatch, of_field, of_stiffener, stress_in_results=None):
    """Return the member of a stiffened deck that was tried, given its sub-models' outcomes."""
    model = whole(Deck())
    keys = {"worst": 1, "tables": {"analysis": {"method": "nominal"}}, "yield_stress": None}
    if stress_in_results:
        case = model.cases[0]
        case = replace(case, displacements=stress_in_results * case.displacements, rotations=None)
        model = replace(model, cases=[case], unverifiable="they are made up")
        keys["results"] = __file__
    works = []

    def stand_in(task):
        works.append(task.model.cases[0].cut_work)
        return (of_stiffener if len(task.model.beams.ids) else of_field).model_dump_json()

    monkeypatch.setattr(member_solves, "collapse", stand_in)
    study = ship_study(__file__, {"sea": {"design": 1}}, {}, **FE | keys)
    members = hullsure.run(study, workers=1, plugins=reading(model)).members
    (member,) = [one for one in members if one.collapse or one.warnings not in ([], [OVERRATED])]
    return member, works


PLATING = Outcome(load_factor=1.7, mode="plate-buckling")
TRIPPING = Outcome(load_factor=1.5, mode="tripping")


@pytest.mark.parametrize(
    ("of_field", "of_stiffener", "part", "weaker"),
    [
        (PLATING, TRIPPING, "stiffener", TRIPPING),
        (PLATING, Outcome(load_factor=1.9, fault="it found no peak"), "field", PLATING),
    ],
)
def test_the_weaker_of_a_panels_sub_models_counts(
    monkeypatch, of_field, of_stiffener, part, weaker
):
    member, _ = on_a_deck(monkeypatch, of_field, of_stiffener)
    assert (member.collapse.part, member.mode) == (part, weaker.mode)
    assert member.usage == pytest.approx(1 / weaker.load_factor, rel=2e-3)


def test_a_panel_is_not_solved_if_the_sub_model_that_fails_may_be_the_weaker(monkeypatch):
    member, _ = on_a_deck(monkeypatch, PLATING, Outcome(load_factor=1, fault="it found no peak"))
    assert member.solved_by == "rule-buckling"
    assert "no peak" in member.warnings[0].message


@pytest.mark.slow
def test_another_programs_results_change_the_usage_but_not_the_capacity(monkeypatch):
    by_own, _ = on_a_deck(monkeypatch, PLATING, TRIPPING)
    member, _ = on_a_deck(monkeypatch, PLATING, TRIPPING, stress_in_results=1.1)
    assert member.collapse.capacity_ratio == pytest.approx(by_own.collapse.capacity_ratio, rel=1e-3)
    assert member.usage == pytest.approx(1.1 * by_own.usage, rel=0.02)
    member, works = on_a_deck(monkeypatch, PLATING, TRIPPING, stress_in_results=1.5)
    assert not works
    assert "in `results`" in member.warnings[-1].message


def test_a_gain_raises_another_mode_only_as_far_as_the_solve_has_loaded_it():
    usages = {"plate-buckling": 1.0, "stiffener-induced": 0.9, "overall-buckling": 0.5}
    gain, loss = (Solve(0, "field", PLATING, ratio, usages) for ratio in (1.2, 0.8))
    assert gain.ratios_by_mode() == pytest.approx([1.2, 1.08, 1])
    assert loss.ratios_by_mode() == [0.8] * 3


@pytest.mark.parametrize("has_other_supports", [False, True])
def test_a_sum_of_cases_has_the_sum_of_their_solutions(tmp_path, has_other_supports):
    cases = {"THRUST": 100, "SEA": {"shear": 30, "pressure": 0.01}}
    model = hullsure.read_model(write_plates(tmp_path / "plate.bdf", [14], cases))
    if has_other_supports:
        rows = model.cases[1].supports
        kept = np.arange(len(rows.nodes)) != 2
        fewer = Supports(rows.nodes[kept], rows.directions[kept], rows.is_rotation[kept])
        model = replace(model, cases=[model.cases[0], replace(model.cases[1], supports=fewer)])
    thrust, sea = solved(model, 1).cases
    (solution,) = fem.solve_statics(model, [sum_of_cases([thrust, sea], [0.5, -2])], threads=1)
    expected = 0.5 * thrust.displacements - 2 * sea.displacements
    assert solution.displacements == pytest.approx(expected, abs=1e-6)


class ByDeflection(hullsure.Recogniser):
    """Gives one class more for each 10 mm of deflection."""

    def recognize(self, field, structure):
        return hullsure.Recognition(
            mode="plate-buckling",
            match="exact",
            damage_class=1 + int(field.displacements[0, 2] // 10),
            memberships=dict.fromkeys(["none", "slight", "grave", "lost"], 0.25),
        )


class Plugin:
    @hullsure.hookimpl
    def register_recognisers(self, register):
        register("by-deflection", ByDeflection)


def with_shape(tmp_path, monkeypatch, shape):
    outcome = Outcome(load_factor=1, mode="plate-buckling", shape=shape)
    monkeypatch.setattr(member_solves, "collapse", lambda task: outcome.model_dump_json())
    model = write_plates(tmp_path / "plates.bdf", [12], {"SEA": 130})
    keys = FE | {"recogniser": "by-deflection"}
    study = ship_study(model, {"sea": {"SEA": "load"}}, {"load": normal(1, 0.2)}, **keys)
    return hullsure.run(study, workers=1, plugins=[Plugin()]).members[0]


def test_each_class_has_the_probability_of_the_load_at_which_it_is_reached(tmp_path, monkeypatch):
    steps = []
    for load, deflection in (0.6, 4), (0.9, 16), (1, 24):
        keys = {"displacements": [[0, 0, deflection]], "plastic_strain": [0]}
        steps.append(Step(load_factor=load, strain=load, **keys))
    steel = {"modulus": 206_000, "yield_stress": YIELD}
    plate = hullsure.Plate(length=2400, width=800, thickness=12, material=steel)
    shape = Shape(structure=plate, points=[[0, 0, 0]], steps=steps)
    member = with_shape(tmp_path, monkeypatch, shape)
    assert (member.collapse.damage_class, member.collapse.class_name) == (3, "grave")
    slight, grave, lost = member.collapse.classes
    # The deflection passes 10 mm at a load of 0.75, and 20 mm at 0.95. Both are found from below.
    assert 0.73 < slight.load_share <= 0.75
    assert 0.94 < grave.load_share <= 0.95
    for reached in slight, grave:
        expected = norm.sf((reached.load_share / member.usage - 1) / 0.2)
        assert reached.pf == pytest.approx(expected, rel=0.05)
        assert not reached.is_past_collapse
    assert lost.is_past_collapse
    assert lost.pf == pytest.approx(member.pf)


def test_a_shape_that_the_recogniser_does_not_know_has_no_class(tmp_path, monkeypatch):
    member = with_shape(tmp_path, monkeypatch, None)
    assert (member.collapse.damage_class, member.collapse.classes) == (None, [])
    assert "curved, pierced" in member.collapse.remark
