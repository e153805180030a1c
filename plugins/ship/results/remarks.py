"""What a result says of a ship's assumptions, and of an estimate that is not what it seems."""

from hullsure import Estimate
from hullsure.mechanics.shell_model import used_materials
from hullsure.plugin import Run, listed
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.keys import Ship
from hullsure.schemas import ShipBasis

LEAST_MODULUS_OF_STEEL = 180_000  # MPa


def remark_on_assumptions(
    keys: Ship, basis: ShipBasis, ship: ShipModel, unchecked_count: int, run: Run
) -> None:
    """Say what was assumed in the place of the keys that the study left out."""
    setup = run.setup
    if unchecked_count:
        setup.note(f"{unchecked_count:,} members can only yield, which is not checked.")
    if "buckling" not in keys.checks:
        setup.note("Only yield is checked. A member in compression or shear may buckle earlier.")
    if basis.defaults:
        entries = [f"{name} is {variable['entry']}" for name, variable in basis.defaults.items()]
        setup.note(f"[ship] takes these variables from the library: {', '.join(entries)}.")
        is_of_steel = [
            steel.modulus > LEAST_MODULUS_OF_STEEL for steel in used_materials(ship.model)
        ]
        if not all(is_of_steel):
            setup.warn(
                "outside-range",
                "the library's statistics are of steel, but the model has another material. Give "
                "ship.yield_factor, thickness_factor and model_error.",
            )
    if not keys.corrosion_addition:
        setup.note(
            "For the rule's usage the model's thicknesses are taken as net. If they are as built, "
            "give ship.corrosion_addition."
        )
    if run.uses_scatter:
        names = listed(keys.independent)
        sharing = f"all variables but {names}" if names else "all variables"
        setup.note(
            f"The ship fails if any member does. The members share {sharing}; ship.independent "
            "names the variables that differ from member to member."
        )


def remark_on_usages(keys: Ship, basis: ShipBasis, states: States, run: Run) -> None:
    """Say what the usages leave out: a random load with no design value, or the later years."""
    formulas = states.formulas
    left_out = []
    for condition, factors in basis.design_factors.items():
        for case, factor in factors.items():
            is_random = len(states.axes_read([formulas.loads[condition][case]])) > 0
            if is_random and not factor and case not in keys.design_loads.get(condition, {}):
                left_out.append(f"{case} in {condition}")
    if left_out:
        run.setup.note(
            f"The rule's usage leaves out {listed(left_out)}, as the factor is 0 at the means. "
            "Give its design value in ship.design_loads."
        )
    if formulas.life.time and run.timeline is None:
        run.setup.note(
            f"The members' usages are at the value that [variables] gives {formulas.life.time}, "
            "and not in the worst year of the life."
        )


def warn_of_estimate(estimate: Estimate, axis_count: int, run: Run) -> None:
    """Warn of a pf that is 0 or 1 for want of scatter, or because nothing was seen to fail."""
    if not run.uses_scatter:
        return
    if not axis_count:
        run.setup.warn(
            "not-random",
            "[ship] reads no random variable, so each pf is exactly 0 or 1. Go by the usages, or "
            "make the loads random.",
        )
    elif not estimate.pf:
        run.setup.warn(
            "no-failures",
            "no member was found to fail at any likely load. Check the conditions' factors, and "
            "the units of the model.",
        )
