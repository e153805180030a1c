"""The members' stresses in any state of the ship.

A member that is thinner carries the same forces, so its stresses rise as its thickness falls. Where
groups waste unevenly, the forces also move from the thinner steel to the thicker. So the model is
solved once more, with the mean thicknesses of its worst year. Each other year takes a share of that
*redistribution*, in proportion to the steel that it has lost.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np

from hullsure import InputError, ShellModel
from hullsure.mechanics.parts import Scaling
from hullsure.mechanics.shell_model import (
    FieldLoads,
    Kind,
    LoadCase,
    MemberArrays,
    Profile,
    Varying,
    area_of,
    solved,
)
from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.states.arrays import LEAST_LEFT, State, Thinning, runs_of
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel

FACTOR_DECIMALS = 4  # of the thicknesses that are left; nearer ones share a property


@dataclass(frozen=True)
class Redistribution:
    """This holds the displacements of the load cases, by one solver, before and after wastage."""

    as_built: list[LoadCase]
    wasted: list[LoadCase]
    thickness_left: Array  # by member, as a share, in the wasted model
    shares: Array  # by year


class ShipStresses:
    """This gives each point of a state the stresses of its own member."""

    def __init__(
        self, ship: ShipModel, states: States, run: Run, is_as_built: bool = False
    ) -> None:
        self._ship = ship
        self._states = states
        self._run = run
        self._other: ShipStresses | None = None  # the last that was solved for other states
        self._solving = Lock()
        self._thickness = ship.inventory.members.thickness
        self._bar_widths = _bar_widths(ship.inventory.members)
        self._redistribution = None if is_as_built else _redistribution(ship, states, run)
        cases = list(ship.model.cases)
        blocks = 1
        if self._redistribution:
            # Those cases only correct the stresses. The pressures are the same in all years.
            cases += map(
                _without_loads, self._redistribution.as_built + self._redistribution.wasted
            )
            blocks = 3
        in_all_cases = ship.inventory.stresses(cases)
        starts = len(ship.model.cases) * np.arange(blocks)
        self._by_condition = [
            in_all_cases.in_cases(np.add.outer(starts, places).ravel()) for places in ship.cases_of
        ]

    def _for(self, state: State) -> "ShipStresses":
        """Return the stresses of the ship that a state is of, such as one with some new steel."""
        if state.is_of_sub_models and not self._ship.has_own_results:
            return self._by_own_solution
        if state.solved_for is self._states:
            return self
        with self._solving:
            if self._other is None or self._other._states is not state.solved_for:
                self._other = ShipStresses(self._ship, state.solved_for, self._run)
            return self._other

    @cached_property
    def _by_own_solution(self) -> "ShipStresses":
        model = self._ship.own_solution
        assert isinstance(model, ShellModel)
        ship = replace(self._ship, model=model, has_own_results=True)
        return ShipStresses(ship, self._states, self._run, is_as_built=True)

    def loads(self, members: Indices, state: State) -> FieldLoads:
        """Return the rule's reference stresses and the pressure."""
        solution = self._for(state)
        parts = []
        for condition, points in runs_of(state.condition):
            factors = solution._factors(condition, points, members, state)
            parts.append(
                (points, solution._by_condition[condition].loads(members[points], factors))
            )
        return _joined(parts, len(members)).with_stresses_times(self._rise(members, state))

    def von_mises(self, members: Indices, state: State) -> Array:
        """Return the von Mises stress of each member's worst element."""
        solution = self._for(state)
        stress = np.empty(len(members))
        for condition, points in runs_of(state.condition):
            factors = solution._factors(condition, points, members, state)
            stress[points] = solution._by_condition[condition].von_mises(members[points], factors)
        return self._rise(members, state) * stress

    def _rise(self, members: Indices, state: State) -> Array:
        """Return the factor by which thinning raises the stresses of forces that stay the same."""
        thinning = state.thinning(members)
        thinning = replace(thinning, wastage=state.stressed_share * thinning.wastage)
        rise = self._thickness[members] / thinning(self._thickness[members])
        # A solid pillar is stocky, so it loses much of its area at its edges too.
        left_by_edges = 1 - thinning.wastage / self._bar_widths[members]
        return rise / left_by_edges.clip(min=LEAST_LEFT)

    def _factors(
        self, condition: int, points: Indices | slice, members: Indices, state: State
    ) -> Array:
        """Return the factors on a condition's cases that give the forces on as-built sections."""
        factors = state.factors[points][:, self._ship.cases_of[condition]]
        moved = self._redistribution
        if moved is None:
            return factors
        share = moved.shares[state.year[points], None] * state.is_redistributed
        left = moved.thickness_left[members[points], None]
        return np.hstack([factors, -share * factors, share * left * factors])


def _bar_widths(members: MemberArrays) -> Array:
    """Return the longer side of each pillar that is a flat bar, and infinity for other members."""
    widths = np.full(len(members), np.inf)
    for member in np.flatnonzero(members.are(Kind.PILLAR)):
        profile: Profile | None = members.section[member]
        if profile and profile.kind == "flat":
            widths[member] = max(profile.height, profile.web)
    return widths


def _joined(parts: list[tuple[Indices | slice, FieldLoads]], count: int) -> FieldLoads:
    """Return the loads of all points, from those of some points at a time."""
    if len(parts) == 1:
        return parts[0][1]
    size = len(Varying._fields)
    columns = np.empty((2 * size + len(FieldLoads._fields) - 2, count))
    for points, loads in parts:
        columns[:, points] = [*loads.axial, *loads.transverse, *loads[2:]]
    return FieldLoads(
        Varying(*columns[:size]), Varying(*columns[size : 2 * size]), *columns[2 * size :]
    )


def _without_loads(case: LoadCase) -> LoadCase:
    return LoadCase(
        case.number,
        case.name,
        np.zeros_like(case.pressure),
        displacements=case.displacements,
        rotations=case.rotations,
        edge_bows=case.edge_bows,
    )


def mean_thinning(ship: ShipModel, states: States, year: int) -> Thinning:
    """Return what becomes of every member's thicknesses in one year, at the means."""
    count = len(ship.inventory.members)
    state, _ = states.at_means(np.zeros(count, int), np.full(count, year))
    return state.thinning(np.arange(count))


def _redistribution(ship: ShipModel, states: States, run: Run) -> Redistribution | None:
    """Solve the wasted model, unless no steel is lost or only the study is being checked."""
    thickness = ship.inventory.members.thickness
    thinnings = [mean_thinning(ship, states, year) for year in range(states.year_count)]
    lost = np.array([1 - thinning(thickness) / thickness for thinning in thinnings])
    worst = int(np.linalg.norm(lost, axis=1).argmax())
    if run.is_checking or not lost[worst].round(FACTOR_DECIMALS).any():
        return None
    try:
        as_built = ship.own_solution
        if isinstance(as_built, InputError):
            raise as_built
        wasted = solved(thinned(ship, thinnings[worst]).without_results(), run.workers)
    except InputError as error:
        run.setup.warn(
            "no-redistribution",
            "each member keeps its forces as it wastes, though one that wastes less than its "
            f"neighbours takes more. hullsure could not solve the wasted model: {error}.",
        )
        return None
    shares = lost @ lost[worst] / (lost[worst] @ lost[worst])
    return Redistribution(as_built.cases, wasted.cases, 1 - lost[worst], shares)


def thinned(ship: ShipModel, thinning: Thinning) -> ShellModel:
    """Return the model with every member thinned. `thinning` is by member.

    An element that belongs to several members is thinned as the worst of them is.
    """
    model, members = ship.model, ship.inventory.members
    factors = []
    for elements, thickness in zip(
        (members.shells, members.beams), thicknesses_of_elements(model), strict=True
    ):
        drawn = thickness[elements.rows]
        left = np.full(len(thickness), np.inf)
        np.minimum.at(left, elements.rows, thinning.at(elements.owners.labels)(drawn) / drawn)
        factors.append(np.where(np.isinf(left), 1, left))

    relabelled, scaling = scaled_by_element(model, factors)
    scaled = scaling(relabelled)
    return replace(
        scaled,
        shells=scaled.shells._replace(property=model.shells.property),
        beams=scaled.beams._replace(property=model.beams.property),
        property_names=model.property_names,
    )


def thicknesses_of_elements(model: ShellModel) -> tuple[Array, Array]:
    """Return the thickness of each shell, and that of each beam's walls."""
    walls = np.array([*map(_mean_wall, model.profiles), 1.0])[model.beams.profile]
    return model.shells.thickness, walls


def scaled_by_element(
    model: ShellModel, factors: list[Array], yield_factor: float = 1.0
) -> tuple[ShellModel, Scaling]:
    """Return a model and a scaling that thins its shells, and then its beams, by these factors."""
    # `Scaling` goes by property, so each distinct factor becomes one.
    rounded = np.concatenate(factors).round(FACTOR_DECIMALS)
    distinct, places = np.unique(rounded, return_inverse=True)
    by_property = {str(place): factor for place, factor in enumerate(distinct.tolist())}
    relabelled = replace(
        model,
        shells=model.shells._replace(property=places[: len(factors[0])]),
        beams=model.beams._replace(property=places[len(factors[0]) :]),
        property_names=list(by_property),
    )
    return relabelled, Scaling(thickness=by_property, yield_factor=yield_factor)


def _mean_wall(profile: Profile) -> float:
    """Return the mean thickness of a profile's walls. One of unknown sizes counts as a square."""
    if not profile.web:
        return float(np.sqrt(area_of(profile))) or 1.0
    if profile.kind in ("flat", "tube"):
        return min(profile.web, profile.height)
    web_height = profile.height - profile.flange - profile.foot
    web_length = 2 * web_height if profile.kind == "box" else web_height
    return area_of(profile) / (web_length + profile.flange_width + profile.foot_width)
