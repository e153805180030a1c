"""Holds the means of the steel's formulas against what such a quantity can be."""

import numpy as np

from hullsure import InputError
from hullsure.plugin import Run
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.formulas import Formulas

POSSIBLE_FACTORS = 0.1, 5.0
USUAL_FACTORS = 0.5, 2.0
ROUNDING = 1e-9  # mm


def check_means(formulas: Formulas, states: States, ship: ShipModel, run: Run) -> None:
    """Refuse a factor or a wastage that cannot be meant, and warn of a factor that is unusual."""
    factors = [*formulas.errors.values()]
    for key in "yield_factor", "thickness_factor":
        factors += formulas.steel[key].values()
    for name in dict.fromkeys(factors):
        _check_factor(name, formulas.texts[name], states, run)

    members = ship.inventory.members
    for place, name in enumerate(formulas.steel["wastage"].values()):
        wastage = states.mean_of(name)
        key = name.removeprefix("ship.")
        if wastage.min() < -ROUNDING:
            fault = f"it is {wastage.min():.3g} mm at the means; give the loss as a positive number"
            raise InputError(fault, key)
        is_gone = (states.key_of["wastage"] == place) & (members.thickness <= wastage[0])
        if is_gone.any():
            member = int(is_gone.argmax())
            raise InputError(
                f"it is {wastage[0]:.3g} mm at the means, but {members.name[member]} is only "
                f"{members.thickness[member]:.3g} mm thick; give the loss, in mm",
                key,
            )


def _check_factor(name: str, text: str, states: States, run: Run) -> None:
    means = states.mean_of(name)
    farthest = float(means[np.abs(np.log(means.clip(min=1e-300))).argmax()])
    fault = f"it is {farthest:.3g} at the means, but is a factor whose nominal value is 1"
    if not POSSIBLE_FACTORS[0] <= farthest <= POSSIBLE_FACTORS[1]:
        raise InputError(f"{fault}; divide it by its nominal value", name.removeprefix("ship."))
    is_number = text.replace(".", "", 1).isdigit()  # which its key has checked already
    if not (is_number or USUAL_FACTORS[0] <= farthest <= USUAL_FACTORS[1]):
        run.setup.warn("check-units", f"{name}: {fault}. Check it.")
