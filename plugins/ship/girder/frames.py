"""Cuts the hull girder from the ship's model, and says what is checked of it and what is not."""

from collections import defaultdict

import numpy as np

from hullsure import InputError
from hullsure.mechanics.shell_model import Bay, CutForces, HullBays, ship_axes
from hullsure.plugin import Array, Mask, Run, listed
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.girder.check import CAPACITY_FACTOR, WAVE_FACTOR, Frame, GirderCheck
from hullsure.plugins.ship.girder.gauged import GaugedSections
from hullsure.plugins.ship.girder.strength import SectionStrength, SteelClasses
from hullsure.plugins.ship.girder.surrogate import Surrogate
from hullsure.plugins.ship.girder.trials import Trials, could_govern, train, trials_of, widest_heel
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.structure import ShipModel
from hullsure.plugins.ship.study.formulas import Formulas
from hullsure.plugins.ship.study.keys import DEFAULT, Ship
from hullsure.schemas import Caution

# The highest of the Common Structural Rules, Pt 1 Ch 5 Sec 2, 2.1.2: that of a BC-A's empty hold.
DOUBLE_BOTTOM_FACTOR = 1.25
MOST_LEFT_OUT = 0.02  # of a section's area, in beams that Smith's method cannot take
MOST_MISMATCH = 0.08  # of the highest moment; the stresses of a coarse mesh were 0.035 off
GIRDER_KEYS = "girder_between", "double_bottom_factor", "wave_cases"
MOST_AXIAL = 0.1  # the part of a usage up to which the axial force's simple term is good enough
AXIAL_FORCE = Caution(
    code="girder-axial-force",
    message=f"the axial force uses over {MOST_AXIAL:.0%} of the girder's strength, and is only "
    "roughly allowed for. Check that one end of the model is free to move along the ship.",
)


def girder_checks(
    keys: Ship, formulas: Formulas, ship: ShipModel, states: States, members: MemberList, run: Run
) -> list[GirderCheck]:
    """Return the check of the hull girder if there is one, and add its frames to the `members`."""
    is_wanted = "buckling" in keys.checks if keys.hull_girder is None else keys.hull_girder
    check = None
    if is_wanted:
        check = _Girder(keys, formulas, ship, states, run).check(members)
    else:
        run.setup.note("The hull girder is not checked; ship.hull_girder = true checks it.")
    unused = [f"ship.{key}" for key in GIRDER_KEYS if getattr(keys, key)]
    if unused and check is None:
        run.setup.warn(
            "unused-input", f"the hull girder is not checked, so {listed(unused)} has no effect."
        )
    return [check] if check else []


class _Girder:
    """This makes the frames of one ship, and chooses among them."""

    def __init__(
        self, keys: Ship, formulas: Formulas, ship: ShipModel, states: States, run: Run
    ) -> None:
        self._keys = keys
        self._formulas = formulas
        self._ship = ship
        self._states = states
        self._run = run
        self._hull = HullBays(ship.inventory, ship_axes(keys.forward, keys.up))
        first = np.zeros(1, int)
        of_tables = [states.at_means(first, first)[0], states.at_design(first)]
        self._classes = SteelClasses(ship.inventory, of_tables)

    def check(self, members: MemberList) -> GirderCheck | None:
        """Return the check of the frames that could govern, or None if there is no frame."""
        states, run = self._states, self._run
        frames = self._frames()
        if not frames:
            return None
        is_wave = self._wave_cases()
        of_all = GirderCheck(frames, np.arange(len(frames)), self._classes, is_wave)
        trials = trials_of(states, len(self._ship.conditions), run)
        heel = widest_heel(of_all, trials, states)
        of_all.is_heeled = bool(heel)
        if heel and run.uses_scatter:  # each trial then has its own heel at each frame
            train(of_all, self._classes, states, heel, run)
        is_chosen = could_govern(of_all, trials, states)

        chosen = [frames[place] for place in np.flatnonzero(is_chosen)]
        names = [f"hull girder {self._place_name(frame.bay)}" for frame in chosen]
        outlines = [self._hull.outline(frame.bay) for frame in chosen]
        places = members.add(names, GirderCheck.name, outlines)
        check = GirderCheck(chosen, places, self._classes, is_wave)
        check.is_heeled = bool(heel)
        if run.uses_scatter and not heel:
            train(check, self._classes, states, heel, run)
        for member, frame in zip(places.tolist(), chosen, strict=True):
            members.doubt(member, self._doubts(frame))
        for member in places[self._axial_usages(check, trials) > MOST_AXIAL].tolist():
            members.doubt(member, [AXIAL_FORCE])
        self._remark(chosen, len(frames), is_wave)
        return check

    @np.errstate(all="ignore")
    def _axial_usages(self, check: GirderCheck, trials: Trials) -> Array:
        """Return each frame's highest axial usage, at the design loads or in any trial."""
        frames, states = check.members, self._states
        usages = []
        for condition in range(len(self._ship.conditions)):
            at_design = states.at_design(np.full(len(frames), condition))
            usages.append(check.axial_usage(frames, at_design))
        if self._run.uses_scatter:
            by_trial = check.axial_usage(*trials.for_each(frames, states))
            usages += list(by_trial.reshape(len(frames), -1).T)
        return np.asarray(np.nan_to_num(usages).max(axis=0))

    def _coordinates(self, bay: Bay) -> list[float]:
        """Return the ends of a bay along the model's own axis, with the lower first."""
        sign = -1 if self._keys.forward.startswith("-") else 1
        return sorted([sign * bay.aft + 0.0, sign * bay.forward + 0.0])

    def _place_name(self, bay: Bay) -> str:
        axis = self._keys.forward[-1]
        return " to ".join(f"{axis}{end:.0f}" for end in self._coordinates(bay))

    def _bays_in_range(self) -> list[Bay]:
        bays = self._hull.bays
        if self._keys.girder_between is None or not bays:
            return bays
        low, high = sorted(self._keys.girder_between)
        ends = np.array([self._coordinates(bay) for bay in bays])
        within = np.flatnonzero((ends[:, 1] > low) & (ends[:, 0] < high))
        if not len(within):
            remedy = f"give mm, from {ends.min():g} to {ends.max():g}"
            raise InputError(f"no bay is from {low:g} to {high:g}; {remedy}", "girder_between")
        return [bays[place] for place in within]

    def _bays_of_a_hull(self) -> list[Bay]:
        """Return the bays that are pieces of a hull, and say why any other is not."""
        note = self._run.setup.note
        bays = self._bays_in_range()
        if not bays:
            note("The hull girder is not checked, as no plating runs along ship.forward.")
        by_reason = defaultdict(list)
        for bay in bays:
            by_reason["" if self._keys.hull_girder else self._hull.why_no_hull(bay)].append(bay)
        of_a_hull = by_reason.pop("", [])
        for reason, others in by_reason.items():
            names = listed(list(map(self._place_name, others)))
            where = "" if len(others) == len(bays) else f" from {names}"
            note(
                f"The hull girder is not checked{where}, as the model is no whole hull: {reason}. "
                "If it is one, check ship.forward and ship.up, or set ship.hull_girder = true."
            )
        return of_a_hull

    def _frames(self) -> list[Frame]:
        """Return a frame for each bay of a hull, and warn of any that Smith's method refuses."""
        ship, bays = self._ship, self._bays_of_a_hull()
        if not bays:
            return []
        sections: dict[str, Surrogate] = {}  # by their tables
        frames, refusals = [], {}
        gauged = GaugedSections(self._hull, ship.inventory, self._states, self._run)
        for bay, forces in zip(bays, self._forces(bays), strict=True):
            rows, area_left_out = self._hull.table(bay, self._classes.of_shells)
            table = repr(rows)
            try:
                if table not in sections:
                    sections[table] = Surrogate(SectionStrength(rows, self._run))
                shares = gauged.shares(bay)
            except InputError as error:
                refusals[self._place_name(bay)] = error
                continue
            factors = self._double_bottom_factors(bay)
            frames.append(Frame(bay, sections[table], forces, factors, shares, area_left_out))
        if refusals:
            self._run.setup.warn(
                "left-out",
                f"the hull girder is not checked from {listed(list(refusals))}, as Smith's method "
                f"refuses the section: {next(iter(refusals.values()))}.",
            )
        return frames

    def _forces(self, bays: list[Bay]) -> list[CutForces]:
        """Return the forces in each bay.

        Those of hullsure's own elements are exact. They replace the rough ones of another program's
        `results`, unless the two differ so much that they cannot be of the same loads.
        """
        ship = self._ship
        forces = self._hull.forces(bays, ship.model.cases, ship.has_own_results)
        if ship.has_own_results or self._run.is_checking:
            return forces
        if isinstance(ship.own_solution, InputError):
            return forces
        exact_forces = self._hull.forces(bays, ship.own_solution.cases, is_own_solution=True)
        rough, exact = (np.array([bay.moment for bay in some]) for some in (forces, exact_forces))
        mismatch = np.abs(rough - exact).max()
        return exact_forces if mismatch <= MOST_MISMATCH * np.abs(exact).max() else forces

    def _stated_double_bottom_factors(self) -> Array:
        """Return the study's factor in each condition, or NaN where it gives none."""
        stated = self._keys.double_bottom_factor
        table = stated if isinstance(stated, dict) else {DEFAULT: stated or np.nan}
        otherwise = table.get(DEFAULT, np.nan)
        return np.array([table.get(condition, otherwise) for condition in self._ship.conditions])

    def _double_bottom_factors(self, bay: Bay) -> Array:
        default = DOUBLE_BOTTOM_FACTOR if self._hull.has_double_bottom(bay) else 1.0
        return np.nan_to_num(self._stated_double_bottom_factors(), nan=default)

    def _wave_cases(self) -> Mask:
        """Tell which load cases are waves, as (condition, load case)."""
        ship = self._ship
        is_wave = np.zeros((len(ship.conditions), len(ship.model.cases)), bool)
        for place, (condition, factors) in enumerate(self._keys.conditions.items()):
            waves = self._formulas.waves[condition]
            is_wave[place, ship.cases_of[place]] = [case in waves for case in factors]
        return is_wave

    def _doubts(self, frame: Frame) -> list[Caution]:
        strength = frame.section.strength
        if frame.area_left_out <= MOST_LEFT_OUT * strength.area:
            return strength.doubts
        message = (
            f"over {MOST_LEFT_OUT:.0%} of the section is in beams that are no stiffeners. The "
            "girder's strength leaves them out, and so is too low. Model them as shells."
        )
        return [*strength.doubts, Caution(code="outside-range", message=message)]

    def _remark(self, chosen: list[Frame], bay_count: int, is_wave: Mask) -> None:
        """Say what was cut, and which factors were taken."""
        note, hull = self._run.setup.note, self._hull
        note(
            f"The hull girder is cut in {bay_count:,} bays, and the {len(chosen):,} that could "
            "govern are listed as members."
        )
        end_bays = hull.bays[0], hull.bays[-1]
        if any(frame.bay is bay for frame in chosen for bay in end_bays):
            note(
                "The girder could fail in an end bay of the model. If the moments there are not "
                "the ship's, leave the ends out with ship.girder_between."
            )
        has_double_bottom = any(hull.has_double_bottom(frame.bay) for frame in chosen)
        if np.isnan(self._stated_double_bottom_factors()).any():
            effect = "No double bottom was found, so the girder's hogging strength is not reduced"
            if has_double_bottom:
                effect = (
                    "For the double bottom's bending, the girder's hogging strength is divided by "
                    f"{DOUBLE_BOTTOM_FACTOR}, the rule's highest factor"
                )
            note(f"{effect}, unless ship.double_bottom_factor gives one.")

        cases = self._ship.model.cases
        waves = [cases[place].name for place in np.flatnonzero(is_wave.any(axis=0))]
        on_waves = f"and {WAVE_FACTOR} on {listed(waves)}"
        if not waves:
            on_waves = f"but not its {WAVE_FACTOR} on waves, as ship.wave_cases names none"
        note(
            f"The girder's rule_usage has the rule's factor {CAPACITY_FACTOR} on the strength, "
            f"{on_waves}."
        )
