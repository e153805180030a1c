"""`[ship]`: every member of a ship's finite-element model, in every condition and year.

These terms are used throughout the package:
- A *condition* is a sum of the model's load cases, each times a factor that may be random.
- A *check* is one way for members to fail, such as yield or buckling. Its *usage* is 1 at failure.
- A *problem* is one member, by one check, in one condition. It has a beta in each year.
- A *state* holds the loads and the steel at some points of standard normal space.
- A *solve* is one member's collapse by finite elements.
- Years count from 0 in arrays, and a study with no life has one.

`extension` rewrites the study, and `assessment` then takes the steps of a run in their order. The
folders follow that order: `study`, `states`, `gaugings`, `checks` and `girder`, `screening`,
`solves`, `renewal` and `results`.
"""

from hullsure import Register, hookimpl


@hookimpl
def register_extensions(register: Register) -> None:
    register("ship", f"{__name__}.extension:ShipExtension")


@hookimpl
def register_sections(register: Register) -> None:
    register("ship-map", f"{__name__}.results.member_map:ShipMap")
    register("weakest-members", f"{__name__}.results.sections:WeakestMembers")
    register("solved-members", f"{__name__}.results.sections:SolvedMembers")
    register("assumptions", f"{__name__}.results.sections:Assumptions")
    register("conditions", f"{__name__}.results.sections:Conditions")
    register("ship-period", f"{__name__}.results.sections:ShipPeriod")
