"""The kinds of damage that the starter base must tell apart and grade."""

import hashlib

import damage_cases
import numpy as np
import pytest
import surveys
from helpers import YIELDING, codes, plate

import hullsure
from hullsure import DeformationField, KnowledgeBase
from hullsure.plugin import read_structure
from hullsure.plugins.damage.features import measure
from hullsure.plugins.damage.residual import case_of
from hullsure.plugins.damage.starter.restrained import RestrainedSolver
from hullsure.schemas import Imperfection

THREE_FIELDS = {
    "kind": "stiffened-panel", "length": 2000, "spacing": 800, "stiffeners": 2, "thickness": 13,
    "stiffener": "T 400x18+160x14", "material": YIELDING,
}  # fmt: skip


def deflected(*depths):
    """Each plate field is one bulge of its depth, with level edges."""
    lines = np.linspace(0, 2000, 21), np.linspace(0, 2400, 25)
    x, y = (line.ravel() for line in np.meshgrid(*lines))
    depth = np.array(depths)[np.minimum(y // 800, 2).astype(int)]
    w = depth * np.sin(np.pi * x / 2000) * np.abs(np.sin(np.pi * y / 800)) ** 1.3
    points = np.column_stack([x, y, 0 * x])
    return DeformationField(points=points, displacements=np.outer(w, [0, 0, 1]))


@pytest.mark.parametrize(
    ("depths", "share"),
    [((20, 20, 20), 1), ((0, 20, 10), 0.5), ((20, 0, 0), 0), ((20, -20, 20), 0), ((20, 0, 20), 0)],
)
def test_alongside_is_how_far_the_next_field_follows(depths, share):
    features = measure(deflected(*depths), read_structure(THREE_FIELDS)).features
    assert features["alongside"] == pytest.approx(share, abs=0.08)


def test_plating_that_is_set_in_alike_in_every_field_is_no_long_dent():
    seen = hullsure.recognize(deflected(20, 20, 20), THREE_FIELDS)
    assert (seen.mode, codes(seen)) == ("set-in-plating", set())
    assert hullsure.recognize(deflected(0, 20, 0), THREE_FIELDS).mode == "dent"


def test_a_flat_plate_between_moved_edges_follows_hooke_and_then_the_flow_rule():
    structure = read_structure(
        plate(material=YIELDING, length=1600, thickness=160, sides="straight")
    )
    case = case_of(structure, Imperfection(plate=0), max_strain=12)
    steps, unloaded = RestrainedSolver(case, 0.5, 0.7).collapsed(case)
    modulus, yield_stress = structure.material.modulus, structure.material.yield_stress

    def strains(step):
        return np.ptp(step.displacements[:, :2], axis=0) / [1600, structure.width]

    def stress(step):
        return step.stress / 1600 / 160

    axial, transverse = strains(steps[1])
    assert axial / transverse == pytest.approx(0.5, rel=0.01)
    elastic = modulus / (1 - 0.3**2) * (transverse + 0.3 * axial)
    assert stress(steps[1]) == pytest.approx(elastic, rel=0.01)
    # Plastic strains in the ratio 0.5 need stresses in the ratio 0.8, on von Mises' ellipse.
    flowing = yield_stress / (1 - 0.8 + 0.8**2) ** 0.5
    assert stress(steps[-1]) == pytest.approx(flowing, rel=0.02)
    recovered = strains(steps[-1]) - strains(unloaded(len(steps) - 1))
    assert recovered == pytest.approx(flowing / modulus * np.array([0.5, 0.76]), rel=0.05)


@pytest.mark.usefixtures("_ccx")
def test_a_biaxial_collapse_from_calculix_is_not_rated_as_if_it_still_held_its_load(tmp_path):
    collapsed = [case for case in damage_cases.cases(1182, tmp_path) if case.mode != "none"]
    assert {case.kind for case in collapsed} == {"biaxial"}
    for case in collapsed:
        seen = hullsure.recognize(surveys.surveyed(case.field, 0, 0.5), case.structure)
        assert seen.mode == "plate-buckling"
        assert min(seen.damage_class, case.damage_class) >= 5


def test_new_starter_records_leave_the_ids_of_the_others_as_they_were():
    ids = "".join(entry.id for entry in KnowledgeBase("starter").entries()[:3913])
    assert hashlib.sha256(ids.encode()).hexdigest().startswith("9e2f49623544d88f")
