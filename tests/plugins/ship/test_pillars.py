"""Pillars that waste, against Johnson and Ostenfeld's column formula."""

from itertools import product

import numpy as np
import pytest
from loaded_plates import YIELD, run_ship

LENGTH, WASTAGE = 3500, 2
REACH, SIZE = 1600, 800  # of the two decks, and of their elements


def write_pillar(path, section, force):
    """Write a pillar between two decks, with a force on its head."""
    nodes, cards = {}, []

    def node(*point):
        return nodes.setdefault(point, len(nodes) + 1)

    places = range(-REACH, REACH, SIZE)
    for z, x, y in product((0, LENGTH), places, places):
        corners = (x, y), (x + SIZE, y), (x + SIZE, y + SIZE), (x, y + SIZE)
        cards.append(f"CQUAD4,{len(cards) + 1},1,{','.join(str(node(*xy, z)) for xy in corners)}")
    for z in range(0, LENGTH, LENGTH // 4):
        ends = f"{node(0, 0, z)},{node(0, 0, z + LENGTH // 4)}"
        cards.append(f"CBAR,{len(cards) + 1},2,{ends},1.,0.,0.")
    for (x, y, z), number in nodes.items():
        cards.append(f"GRID,{number},,{x}.,{y}.,{z}.")
        if REACH in (abs(x), abs(y)):
            cards.append(f"SPC1,1,{1245 if z else 123456},{number}")
    cards += [f"SPC1,1,3,{node(0, 0, 0)}", f"FORCE,1,{node(0, 0, LENGTH)},,{force:.1f},0.,0.,-1."]
    control = ["SOL 101", "CEND", "SPC = 1", "SUBCASE 1", "  LABEL = A", "  LOAD = 1", "BEGIN BULK"]
    properties = ["MAT1,1,206000.,,0.3", "PSHELL,1,1,25.,1,,1", f"PBARL,2,1,,{section}"]
    path.write_text("\n".join([*control, *properties, *cards, "ENDDATA\n"]))
    return str(path)


def ring(outer, inner):
    return np.pi / 4 * (outer**2 - inner**2), np.pi / 64 * (outer**4 - inner**4)


@pytest.mark.parametrize(
    ("section", "area", "inertia"),
    [
        ("ROD\n,50.", *ring(100 - WASTAGE, 0)),
        ("TUBE\n,110.,100.", *ring(220 - WASTAGE, 200 + WASTAGE)),
        ("BAR\n,60.,120.", 58 * 118, 118 * 58**3 / 12),
    ],
)
def test_a_pillar_wastes_on_all_its_faces(tmp_path, section, area, inertia):
    euler = np.pi**2 * 206_000 * inertia / area / LENGTH**2
    capacity = area * (YIELD * (1 - YIELD / 4 / euler) if euler > YIELD / 2 else euler)
    model = write_pillar(tmp_path / "pillar.bdf", section, capacity / 1.8)
    result = run_ship(model, {"laden": {"A": "load"}}, checks=["buckling"], wastage=WASTAGE)
    (pillar,) = [member for member in result.members if member.kind == "pillar"]
    assert pillar.beta == pytest.approx(0.8 / 0.2, abs=0.03)
