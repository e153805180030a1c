"""The bays of a box girder, and the forces in them against statics."""

import numpy as np
import pytest
from box_hulls import BAY, Box

import hullsure
from hullsure.mechanics.shell_model import HullBays, Inventory, solved, with_yield_stresses

TURNED = (0, 0, -1), (-1, 0, 0), (0, 1, 0)


def hull_of(box, folder):
    model = with_yield_stresses(hullsure.read_model(box.write(folder / "box.bdf")), 315.0)
    model = solved(model, 1)
    axes = np.array(box.axes, float)
    return HullBays(Inventory(model, axes), axes), model


def rows_of(box, folder):
    hull, model = hull_of(box, folder)
    return hull.table(hull.bays[1], np.full(len(model.shells.ids), "", object)).rows


CASES = {
    "SAG": {"sagging": 1e10},
    "LIFT": {"lift": 2e6},
    "PUSH": {"thrust": 5e6},
    "SIDE": {"to_port": 1e10},
}


@pytest.mark.parametrize("shape", [{}, {"triangles": True}, {"axes": TURNED}, {"half": True}])
def test_the_forces_in_every_bay_of_a_cantilever_are_those_of_statics(tmp_path, shape):
    hull, model = hull_of(Box(CASES, decks=(12, 9, 12), **shape), tmp_path)
    assert [(bay.aft, bay.forward) for bay in hull.bays] == [(0, 1600), (1600, 3200), (3200, 4800)]
    # The stresses stand for another program's elements, whose triangles have no drilling.
    by_stresses = [] if shape.get("triangles") else [(False, 5e7)]
    for is_own, tolerance in [(True, 1e5), *by_stresses]:
        for bay, forces in zip(hull.bays, hull.forces(hull.bays, model.cases, is_own), strict=True):
            sagging, lift, _, to_port = forces.moment.T
            arms = 3 * BAY - np.array([bay.aft, bay.forward])
            assert sagging == pytest.approx(1e10j, abs=tolerance)
            assert lift[[0, -1]] == pytest.approx(2e6j * arms, abs=tolerance)
            assert forces.axial[0, :3] == pytest.approx([0, 0, 5e6], abs=tolerance / 1e4)
            if not shape.get("half"):
                assert to_port == pytest.approx(1e10, abs=tolerance)


@pytest.mark.parametrize("centre_wall", [False, True])
def test_a_half_model_and_a_turned_one_have_the_whole_ships_section(tmp_path, centre_wall):
    whole = rows_of(Box(centre_wall=centre_wall), tmp_path)
    assert rows_of(Box(centre_wall=centre_wall, half=True), tmp_path) == whole
    assert rows_of(Box(centre_wall=centre_wall, axes=TURNED), tmp_path) == whole


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        ({}, ""),
        ({"half": True, "centre_wall": True}, ""),
        ({"walls": ("bottom", "port", "starboard")}, ""),
        ({"walls": ("deck", "port", "starboard")}, "lacks a bottom"),
        ({"walls": ("bottom", "port")}, "or a side"),
        ({"walls": ("deck",)}, "as wide as it is deep"),
        ({"held_sides": True}, "supported along its length"),
    ],
)
def test_only_a_floating_section_with_a_bottom_and_sides_is_a_hull(tmp_path, shape, reason):
    hull, _ = hull_of(Box({"PUSH": {"thrust": 1e5}}, **shape), tmp_path)
    why = hull.why_no_hull(hull.bays[1])
    assert reason in why
    assert bool(why) == bool(reason)
