"""Plates under uniform stresses, as Nastran decks, and studies of `[ship]` on them."""

import numpy as np
from helpers import normal

import hullsure

LENGTH, WIDTH, PARTS = 2400, 800, 4
YIELD = 315
EXACT = {"yield_factor": 1, "thickness_factor": 1, "model_error": 1}


def write_plates(path, thicknesses, cases, tied=False, yield_stress=None):
    """Write plates that lie apart, each with a property of its own.

    A case is the axial stress in each plate, with compression positive. It may add a `shear` and a
    `pressure` for all. With `tied`, the far ends of all plates move as one.
    """
    lines = ["SOL 101", "CEND", "SPC = 1", *(["MPC = 1"] if tied else [])]
    for number, name in enumerate(cases, 1):
        lines += [f"SUBCASE {number}", f"  LABEL = {name}", f"  LOAD = {number}"]
    lines += ["BEGIN BULK", "MAT1,1,206000.,,0.3"]
    if yield_stress:
        lines.append(f"MATS1,1,,PLASTIC,0.,1,1,{yield_stress}.")
    columns = 3 * PARTS
    for plate, thickness in enumerate(thicknesses):
        nodes = 1000 * plate + 1 + np.arange((columns + 1) * (PARTS + 1)).reshape(columns + 1, -1)
        lines.append(f"PSHELL,{plate + 1},1,{float(thickness)},1,,1")
        for (i, j), node in np.ndenumerate(nodes):
            x, y = i * LENGTH / columns, j * WIDTH / PARTS + 2 * WIDTH * plate
            lines.append(f"GRID,{node},,{x},{y},0.")
            if i in (0, columns) or j in (0, PARTS):
                lines.append(f"SPC1,1,3,{node}")
            if i < columns and j < PARTS:
                corners = node, nodes[i + 1, j], nodes[i + 1, j + 1], nodes[i, j + 1]
                lines.append(f"CQUAD4,{node},{plate + 1},{','.join(map(str, corners))}")
            if tied and i == 0:
                lines.append(f"SPC1,1,1,{node}")
            if tied and i == columns and (plate, j) != (0, 0):
                lines.append(f"MPC,1,{node},1,1.,{1 + columns * (PARTS + 1)},1,-1.")
        lines += [f"SPC1,1,12,{nodes[0, 0]}", f"SPC1,1,2,{nodes[-1, 0]}"]
        for number, loads in enumerate(cases.values(), 1):
            lines += _loads(number, nodes, thickness, loads, plate)
    path.write_text("\n".join([*lines, "ENDDATA", ""]))
    return str(path)


def _loads(number, nodes, thickness, loads, plate):
    loads = loads if isinstance(loads, dict) else {"axial": loads}
    axial = loads.get("axial", 0)
    if np.ndim(axial):
        axial = axial[plate]
    shear = loads.get("shear", 0)
    tractions = [
        (nodes[0], (axial, -shear)),
        (nodes[-1], (-axial, shear)),
        (nodes[:, 0], (-shear, 0)),
        (nodes[:, -1], (shear, 0)),
    ]
    lines = []
    for edge, traction in tractions:
        shares = np.r_[0.5, np.ones(len(edge) - 2), 0.5]
        for node, share in zip(edge, shares, strict=True):
            x, y = np.multiply(traction, share * thickness * WIDTH / PARTS)
            lines.append(f"FORCE,{number},{node},,1.,{x:.4f},{y:.4f},0.")
    if "pressure" in loads:
        lines += [f"PLOAD2,{number},{loads['pressure']},{n}" for n in nodes[:-1, :-1].ravel()]
    return lines


def ship_study(model, conditions, variables=None, tables=None, **keys):
    """A study of yield by the rule alone, in which nothing scatters but the `variables`."""
    ship = {"model": model, "yield_stress": YIELD, "conditions": conditions, "checks": ["yield"]}
    ship = {key: x for key, x in (ship | EXACT | {"worst": 0} | keys).items() if x is not None}
    variables = {"load": normal(1, 0.2)} if variables is None else variables
    return {"variables": variables, "ship": ship} | (tables or {})


def run_ship(*arguments, **keys):
    return hullsure.run(ship_study(*arguments, **keys), workers=1)


def reading(model):
    """Return the plugins with which any file of Python is read as this model."""

    class Reader(hullsure.ModelReader):
        suffixes = (".py",)

        def read(self, file, results, reporter):
            return model

    class Readers:
        @hullsure.hookimpl
        def register_model_readers(self, register):
            register("memory", Reader)

    return [Readers()]
