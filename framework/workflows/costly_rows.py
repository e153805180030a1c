"""Gives the costly model the rows that the cheap one cannot be trusted to rank."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from hullsure.framework.journal import Journal
from hullsure.framework.study.low_fidelity import name_of
from hullsure.framework.workflows.feared_rows import (
    beta_of,
    feared_beta_by_a_run,
    screened_feared_betas,
)
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_groups import is_number
from hullsure.framework.workflows.series_of_rows import Drop
from hullsure.framework.workflows.verdicts import RowVerdicts, Verdict, Verdicts
from hullsure.reliability.rivals import HIGHEST, NOTABLE_DROP, Rivals
from hullsure.schemas.base import Array, Indices
from hullsure.schemas.series import BatchRow, governing_rows
from hullsure.schemas.study import Study

FEWEST_PANELS = 3
# In beta. A factor on a cheap model does nothing where its output is itself a margin.
LEAST_FEARED_DROP = 1.8
LEFT_OUT = 2.0  # stands for a key that a row lacks, among numbers that are scaled to at most 1


class CostlyRows:
    """Chooses which of the screened `rows` the costly model solves, and solves them.

    `cheap` is the study that screened them. `solved_as` gives the first row that has the same
    settings as each. The arrays here hold only those first rows that have a pf, and a *place* is an
    index into them.
    """

    def __init__(
        self,
        base: PreparedStudy,
        cheap: PreparedStudy,
        rows: Sequence[BatchRow],
        solved_as: Mapping[int, int],
    ) -> None:
        self._base = base
        self._verdicts = Verdicts.of(base.compiled)
        self._uses = _costly_models(base.study)
        self._indices = [
            row for row in dict.fromkeys(solved_as.values()) if rows[row].pf is not None
        ]
        self._rows = [rows[row] for row in self._indices]
        places = {row: place for place, row in enumerate(self._indices)}
        self._weakest_first = [places[solved_as[row]] for row in governing_rows(rows)]

        cheap_betas = np.array([beta_of(dict(row)) for row in self._rows])
        modes = [f"{row.governing}: {row.mode}" for row in self._rows]
        self._numbers = _scaled_settings(self._rows)
        mode_numbers = np.unique(modes, return_inverse=True)[1]
        feared_betas = self._feared_betas(cheap, cheap_betas, mode_numbers)
        self._rivals = Rivals(cheap_betas, feared_betas, mode_numbers, self._differences)

    def _feared_betas(self, cheap: PreparedStudy, cheap_betas: Array, modes: Indices) -> Array:
        """Return each row's beta if the cheap model overstates its capacity as far as is feared.

        A row that cannot be screened takes the drop of the weakest such row in its mode.
        """
        models = list(self._base.study.analysis.low_fidelity)
        settings = [row.settings for row in self._rows]
        betas = cheap_betas.clip(-HIGHEST, HIGHEST)
        drops = betas - screened_feared_betas(cheap, models, settings)
        for mode in np.unique(modes[np.isnan(drops)]):
            places = np.flatnonzero(np.isnan(drops) & (modes == mode))
            weakest = places[betas[places].argmin()]
            drops[places] = betas[weakest] - feared_beta_by_a_run(cheap, models, settings[weakest])
        return betas - np.fmax(drops, LEAST_FEARED_DROP)

    def _differences(self, place: int) -> Array:
        return np.abs(self._numbers - self._numbers[place]).max(axis=1, initial=0)

    def verdicts(self, worst: int | None) -> RowVerdicts:
        """Solve the `worst` panels, or else go on until no other row could be the weakest."""
        panel_count = FEWEST_PANELS if worst is None else worst
        for place in dict.fromkeys(self._weakest_first[:panel_count]):
            yield self._indices[place], self._solve(place)
        while worst is None:
            rivals = self._rivals.remaining().tolist()
            if not rivals:
                return
            yield self._indices[rivals[0]], self._solve(rivals[0])

    def _solve(self, place: int) -> Verdict:
        """Run one row by the costly model."""
        row = self._rows[place]
        verdict = self._verdicts.of_run(self._base, row.settings)
        if verdict.get("pf") is None:
            self._rivals.give_up(place)
            reason = verdict.get("error", "it gave no pf")
            message = f"{self._uses} refused it, so its beta is the screening's: {reason}"
            warnings = [*row.warnings, {"code": "only-screened", "message": message}]
            return {"warnings": warnings, "trusted": False}
        self._rivals.measure(place, beta_of(verdict))
        return verdict | {"solved_by": self._uses, "screened_beta": row.beta}

    def drops(self) -> dict[int, Drop]:
        """Return what to take off each screened beta in the ship's pf, by the drops in its mode."""
        drops, errors = self._rivals.drops()
        places = np.flatnonzero(np.isnan(self._rivals.costly_betas))
        by_row = {}
        for place in places:
            by_row[self._indices[place]] = Drop(float(drops[place]), float(errors[place]))
        return by_row

    def remark(self, journal: Journal) -> None:
        """Tell how far the costly model changed the betas, and whether that leaves any doubt."""
        changes = self._rivals.changes()
        if not len(changes):
            journal.note(none_solved(self._base.study))
            return
        rows = f"{len(changes)} rows" if len(changes) > 1 else "1 row"
        span = " to ".join(dict.fromkeys(f"{x:+.2f}" for x in (changes.min(), changes.max())))
        words = f"by {self._uses} the beta of {rows} changed by {span}"
        rivals = self._rivals.remaining().tolist()
        if rivals:
            message = f"{words}, so {len(rivals):,} more could be the weakest. Leave out --worst."
            journal.warn("only-screened", message)
        elif changes.min() < -NOTABLE_DROP and not self._rivals.is_tried.all():
            journal.warn(
                "only-screened",
                f"{words}. No other row can be the weakest, and the system allows for the change, "
                "but a screened row's own beta may be as far off. --worst solves more.",
            )
        else:
            journal.note(f"{words[0].upper()}{words[1:]}. No other row can be the weakest.")


def none_solved(study: Study) -> str:
    """Return the note for a table of which the costly model has solved no row."""
    return f"No row was solved by {_costly_models(study)}: every pf is the cheap model's."


def _costly_models(study: Study) -> str:
    return ", ".join(name_of(study.models[name]) for name in study.analysis.low_fidelity)


def _scaled_settings(rows: Sequence[BatchRow]) -> Array:
    """Return each row's numbers over the column's largest. Other settings differ by 1 or more."""
    columns = []
    for key in dict.fromkeys(chain.from_iterable(row.settings for row in rows)):
        values = [row.settings.get(key) for row in rows]
        if all(value is None or is_number(value) for value in values):
            numbers = np.array(values, float)
            largest = np.abs(np.nan_to_num(numbers)).max() or 1
            columns.append(np.nan_to_num(numbers / largest, nan=LEFT_OUT))
        else:
            columns.append(np.unique(list(map(repr, values)), return_inverse=True)[1].astype(float))
    return np.reshape(columns, (len(columns), len(rows))).T
