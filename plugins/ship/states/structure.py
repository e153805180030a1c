"""Reads and solves the ship's model, and finds its members and the load cases of its conditions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullsure import InputError, ShellModel
from hullsure.mechanics.shell_model import (
    Inventory,
    LoadCase,
    case_named,
    centreline_of,
    counted,
    lacks_yield_stress,
    remarks_on_flanges,
    remarks_on_loads,
    remarks_on_primary_members,
    ship_axes,
    solved,
    used_materials,
    with_yield_stresses,
)
from hullsure.plugin import Array, Indices, Mask, Run, listed, located
from hullsure.plugins.ship.study.keys import Ship

ON_CENTRELINE = 10.0  # mm


@dataclass(frozen=True)
class ShipModel:
    """This is the solved model, with only those load cases that some condition uses."""

    model: ShellModel
    inventory: Inventory
    conditions: list[str]
    cases_of: list[Indices]  # each condition's places in `model.cases`, in the study's order
    has_own_results: bool  # hullsure solved it, and no other program
    has_image: Mask  # by member: the model is a half, and the other half has this member too
    threads: int

    @cached_property
    def own_solution(self) -> ShellModel | InputError:
        """This is the model as hullsure's own elements solve it, or the reason why they cannot."""
        if self.has_own_results:
            return self.model
        try:
            return solved(self.model.without_results(), self.threads)
        except InputError as error:
            return error


def read_ship(keys: Ship, run: Run) -> ShipModel:
    """Return the ship, having told the user what is doubtful in her model."""
    setup = run.setup
    axes = ship_axes(keys.forward, keys.up)
    try:
        model = setup.read_model(keys.model, keys.profiles, keys.units, keys.results)
    except InputError as error:
        raise InputError(str(error), "model") from None
    if not len(model.shells.ids):
        raise InputError("it has beams but no shell elements, so it has no plating", "model")
    model = _with_steel(model, keys, run)
    cases, cases_of = _cases_of_conditions(model, keys, run)
    model = replace(model, cases=cases)
    if keys.results is None:
        with located("model"):
            model = solved(model, run.workers)
    for case in model.cases:
        for doubt in case.doubts:
            # `batch` does not trust the rows of such a case either.
            if doubt.code:
                setup.warn(doubt.code, doubt.message, trusted=False)
            else:
                setup.note(doubt.message)
    setup.doubt(remarks_on_loads(model.cases))

    inventory = Inventory(model, axes)
    contents = f"{len(model.shells.ids):,} shells and {len(model.beams.ids):,} beams"
    setup.note(f"The {contents} of {keys.model} give {counted(inventory.members)}.")
    setup.doubt(remarks_on_flanges(inventory.structure))
    setup.doubt(remarks_on_primary_members(inventory.members))
    has_image = _have_images(inventory, axes, run)
    has_own_results = keys.results is None
    conditions = list(keys.conditions)
    return ShipModel(
        model, inventory, conditions, cases_of, has_own_results, has_image, run.workers
    )


def _have_images(inventory: Inventory, axes: Array, run: Run) -> Mask:
    """Tell for each member whether it has a mirror image beyond the model's centreline."""
    centreline = centreline_of(inventory.structure, axes)
    if centreline is None:
        return np.zeros(len(inventory.members), bool)
    run.setup.note(
        "The model is half a ship. Her pf and her girder include the mirror image, but the list of "
        "members and any tonnes are those of this half."
    )
    return np.asarray(np.abs(inventory.members.position @ axes[1] - centreline) > ON_CENTRELINE)


def _with_steel(model: ShellModel, keys: Ship, run: Run) -> ShellModel:
    """Return the model with a yield stress for every material."""
    stated = keys.yield_stress
    if isinstance(stated, float):
        kept = {steel.yield_stress for steel in used_materials(model)}
        others = [f"{stress:g}" for stress in sorted(kept - {stated}) if not np.isnan(stress)]
        if others and lacks_yield_stress(model):
            run.setup.note(
                f"The materials for which the model gives {listed(others)} MPa keep that."
            )
        elif others:
            run.setup.warn(
                "unused-input",
                f"ship.yield_stress is not used, since the model gives {listed(others)} MPa. To "
                "change those, give a table by material.",
            )
        lacking = [steel.name for steel in model.materials if np.isnan(steel.yield_stress)]
        stated = dict.fromkeys(lacking, stated)
    model = with_yield_stresses(model, stated)
    if lacks_yield_stress(model):
        raise InputError("missing, and the model gives none; add it, in MPa", "yield_stress")
    return model


def _cases_of_conditions(
    model: ShellModel, keys: Ship, run: Run
) -> tuple[list[LoadCase], list[Indices]]:
    """Return the load cases that are used, and each condition's places among them."""
    used: dict[int, LoadCase] = {}  # by their identity
    cases_of = []
    for condition, factors in keys.conditions.items():
        places = []
        for name in factors:
            key = f"conditions.{condition}.{name}"
            case = case_named(model, name, key)
            if keys.results is not None and case.displacements is None:
                fault = (
                    f"{keys.results} has no results of {case.name}; solve it, or remove `results`"
                )
                raise InputError(fault, key)
            used.setdefault(id(case), case)
            place = list(used).index(id(case))
            if place in places:
                raise InputError(f"it names {case.name} twice; add the two factors", key)
            places.append(place)
        cases_of.append(np.array(places))
    unused = [case.name for case in model.cases if id(case) not in used]
    if unused:
        run.setup.warn(
            "unused-input",
            f"no condition uses the load case {listed(unused)}, so nothing is checked under it. "
            "Add it to [ship.conditions], with the factor 0 if it is to be left out.",
        )
    return list(used.values()), cases_of
