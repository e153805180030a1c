"""Says what the gaugings have changed, and warns of readings that the study cannot explain."""

import numpy as np

from hullsure.mechanics.shell_model import Words
from hullsure.plugin import Indices, Run, listed
from hullsure.plugins.ship.gaugings.unlike_members import Unlike, groups_that_read_thin
from hullsure.plugins.ship.states.gauged_steel import Update
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.study.formulas import DEFAULT_SCATTER, SCATTER_PRIOR

MOST_UNLIKE = 0.05  # of the members; if more are unlike their groups, the study is at fault
RULED_OUT = 4.9  # standard deviations by which a variable is moved, once in a million tables


class GaugingRemarks:
    """This compares the states `before` the gaugings of one `file` with the `updated` ones."""

    def __init__(self, before: States, updated: States, file: str, run: Run) -> None:
        assert updated.gauged
        self._before = before
        self._updated = updated
        self._gauged = updated.gauged
        self._file = file
        self._run = run

    def warn_of_unlike(self, unlike: Unlike, names: Words) -> None:
        """Warn of the members whose readings the study cannot explain. `names` are by row."""
        setup = self._run.setup
        is_thin, is_faster = unlike.is_thin.any(axis=0), unlike.is_faster_since.any(axis=0)
        # The earlier reading of a member that speeds up only seems thick beside its later one.
        is_thick = (unlike.is_thick & ~unlike.is_faster_since).any(axis=0)
        as_gauged = "They are taken as gauged, and go on at their own rates"
        left_out = "Those readings are left out, as the steel may have been renewed"
        findings = (
            (is_faster, "have thinned faster between two surveys", as_gauged),
            (is_thin & ~is_faster, "read far thinner", as_gauged),
            (is_thick, "read far thicker", left_out),
        )
        for is_unlike, how, treatment in findings:
            if is_unlike.any():
                setup.warn(
                    "check-gaugings",
                    f"{self._file}: {is_unlike.sum():,} of the members {how} than the wastage and "
                    f"its scatter allow: {listed(names[is_unlike].tolist())}. {treatment}. Check "
                    "the readings.",
                )
        unlike_count = np.sum(is_thick | is_thin | is_faster)
        if unlike_count > max(MOST_UNLIKE * len(names), 2):
            setup.warn(
                "implausible-evidence",
                f"{self._file}: the study cannot explain the readings of {unlike_count:,} of the "
                f"{len(names):,} members, so those that were not gauged may be as far off. Make "
                "ship.wastage random, give it more groups, or raise ship.scatter.",
                trusted=False,
            )

    def warn_of_thin_groups(self, update: Update) -> None:
        """Warn of the groups that have outrun their law of wastage, whatever its variables are."""
        group_of = self._updated.key_of["wastage"][self._gauged.members]
        names = list(self._updated.formulas.steel["wastage"])
        groups = groups_that_read_thin(self._gauged.surveys, update, group_of)
        if groups:
            self._run.setup.warn(
                "implausible-evidence",
                f"{self._file}: taken together, the latest readings are thinner than ship.wastage "
                f"can follow in the group {listed([names[group] for group in groups])}, so later "
                "betas are too high. Give it a random rate, and a coating's life or a random power "
                "of the age.",
                trusted=False,
            )

    def on_changes(self, axes: Indices) -> None:
        """Say what the gaugings have changed, and what they have not. They read `axes`."""
        updated = self._updated
        problem, setup = self._run.problem, self._run.setup
        shifts = np.abs(updated.medians()[0, axes])
        if shifts.max(initial=0) > RULED_OUT:
            setup.warn(
                "implausible-evidence",
                f"{self._file}: the study all but rules out these readings, as they move "
                f"{problem.labels[updated.axes[axes[shifts.argmax()]]]} by {shifts.max():.1f} "
                "standard deviations. Check their ages; if they are right, it is too narrow.",
                trusted=False,
            )
        self._note_wastage()

        def reading_them(names: tuple[str, ...]) -> list[str]:
            return [
                name for name in names if np.isin(problem.axes_of(name), updated.axes[axes]).any()
            ]

        if reading_them(problem.limit_states):
            setup.warn(
                "unused-input",
                "ship.gaugings updates only the ship, and not the limit state "
                f"{listed(reading_them(problem.limit_states))}. Give that its own [evidence].",
            )
        elif reading_them(problem.outputs):
            setup.note("ship.gaugings updates the ship, but not the statistics of the outputs.")

    def _note_wastage(self) -> None:
        """Give the median wastage of each group that was gauged, before the gaugings and after."""
        updated = self._updated
        age = self._gauged.surveys.age.max()
        medians = self._before.medians(), updated.medians()
        steel = updated.steel.by_key(np.vstack(medians), np.full(2, age))
        groups = list(updated.formulas.steel["wastage"])
        changes = []
        for key in np.unique(updated.key_of["wastage"][self._gauged.members]):
            before, after = steel.wastage[key]
            changes.append(f"{groups[key]} from {before:.2f} to {after:.2f} mm")
        if DEFAULT_SCATTER in updated.formulas.defaults:
            self._run.setup.note(
                "ship.scatter is not given, so it is found from the gaugings. Before them it is "
                f"taken as lognormal, with a mean of {SCATTER_PRIOR['mean']} and a COV of "
                f"{SCATTER_PRIOR['cov']}, which is an assumption."
            )
        self._run.setup.note(
            f"The gaugings take the median wastage at the age of {age:g}: {'; '.join(changes)}. "
            f"Given them, its scatter between members has a COV of {steel.scatter[1]:.2f}."
        )
