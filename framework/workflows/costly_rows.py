"""Gives the costly model the rows that the cheap one cannot be trusted to rank."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from hullsure.framework.journal import Journal
from hullsure.framework.study.low_fidelity import name_of
from hullsure.framework.workflows.feared_rows import FearedRows
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_groups import is_number
from hullsure.framework.workflows.row_regions import events_of_a_row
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
    index into them. An *event* is a limit state or a parallel system that fails a row, and a *case*
    is one place's event, among those that read the costly model.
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
        self._changes: list[float] = []  # of the solved rows' betas
        self._numbers = _scaled_settings(self._rows)

        models = list(base.study.analysis.low_fidelity)
        events = events_of_a_row(base.study)
        self._events = [name for name in events if self._sources_of(name) & set(models)]
        others = [name for name in events if name not in self._events]
        cheap_betas = np.array([_betas_of(dict(row), self._events) for row in self._rows])
        by_others = np.array([_betas_of(dict(row), others) for row in self._rows])
        self._lowest_by_others = by_others.min(axis=1, initial=np.inf)
        self._elsewhere = float(self._lowest_by_others.min())
        self._cases = np.arange(cheap_betas.size).reshape(cheap_betas.shape)  # by place

        example = self._rows[self._weakest_first[0]].settings
        self._feared = FearedRows(cheap, models, self._events, example)
        modes = np.unique([row.mode for row in self._rows], return_inverse=True)[1]
        feared_betas = self._feared_betas(cheap_betas, modes)
        count = len(self._events)  # each of them has modes of its own
        modes_of_cases = np.add.outer(count * modes, np.arange(count)).ravel()
        self._rivals = Rivals(
            cheap_betas.ravel(), feared_betas.ravel(), modes_of_cases, self._differences
        )

    def _sources_of(self, event: str) -> set[str]:
        """Return all that a limit state reads, or the members of a system."""
        system = self._base.study.systems.get(event)
        if system is None:
            return self._verdicts.sources[event]
        return set().union(*map(self._sources_of, system.members))

    def _feared_betas(self, cheap_betas: Array, modes: Indices) -> Array:
        """Return the betas if the cheap model overstates the capacity as far as is feared.

        A row that cannot be screened takes the drops of the weakest such row in its mode.
        """
        betas = cheap_betas.clip(-HIGHEST, HIGHEST)
        drops = betas - self._feared.screened([row.settings for row in self._rows])
        is_unscreened = np.isnan(drops).any(axis=1)
        for mode in np.unique(modes[is_unscreened]):
            places = np.flatnonzero(is_unscreened & (modes == mode))
            weakest = places[betas[places].min(axis=1).argmin()]
            drops[places] = betas[weakest] - self._feared.by_a_run(self._rows[weakest].settings)
        return betas - np.fmax(drops, LEAST_FEARED_DROP)

    def _differences(self, case: int) -> Array:
        numbers = self._numbers[case // len(self._events)]
        by_place = np.abs(self._numbers - numbers).max(axis=1, initial=0)
        return np.repeat(by_place, len(self._events))

    def _rival_places(self) -> list[int]:
        """Return the rows that could still be the weakest, the likeliest first."""
        cases = self._rivals.remaining(self._elsewhere).tolist()
        return list(dict.fromkeys(case // len(self._events) for case in cases))

    def verdicts(self, worst: int | None) -> RowVerdicts:
        """Solve the `worst` panels, or else go on until no other row could be the weakest."""
        panel_count = FEWEST_PANELS if worst is None else worst
        for place in dict.fromkeys(self._weakest_first[:panel_count]):
            yield self._indices[place], self._solve(place)
        while worst is None:
            rivals = self._rival_places()
            if not rivals:
                return
            yield self._indices[rivals[0]], self._solve(rivals[0])

    def _solve(self, place: int) -> Verdict:
        """Run one row by the costly model."""
        row = self._rows[place]
        verdict = self._verdicts.of_run(self._base, row.settings)
        if verdict.get("pf") is None:
            self._rivals.give_up(self._cases[place])
            reason = verdict.get("error", "it gave no pf")
            message = f"{self._uses} refused it, so its beta is the screening's: {reason}"
            warnings = [*row.warnings, {"code": "only-screened", "message": message}]
            return {"warnings": warnings, "trusted": False}
        loss = self._feared.loss_at_means(row.outputs, verdict["outputs"])
        betas = _betas_of(verdict, self._events)
        for case, beta in zip(self._cases[place].tolist(), betas, strict=True):
            self._rivals.measure(case, beta, loss)
        screened = self._rivals.cheap_betas[self._cases[place]].min(initial=HIGHEST)
        solved = self._rivals.costly_betas[self._cases[place]].min(initial=HIGHEST)
        self._changes.append(solved - screened)
        return verdict | {"solved_by": self._uses, "screened_beta": row.beta}

    def drops(self) -> dict[int, Drop]:
        """Return what to take off each screened beta in the ship's pf, by the drops in its mode."""
        drops, errors = self._rivals.drops()
        by_row = {}
        for place, cases in enumerate(self._cases):
            if len(cases) and np.isnan(self._rivals.costly_betas[cases]).all():
                betas = self._rivals.cheap_betas[cases]
                screened, dropped, doubted = (
                    float(np.min(betas - fall, initial=self._lowest_by_others[place]))
                    for fall in (0, drops[cases], drops[cases] + errors[cases])
                )
                by_row[self._indices[place]] = Drop(screened - dropped, dropped - doubted)
        return by_row

    def remark(self, journal: Journal) -> None:
        """Tell how far the costly model changed the betas, and whether that leaves any doubt."""
        changes = self._changes
        if not changes:
            journal.note(none_solved(self._base.study))
            return
        rows = f"{len(changes)} rows" if len(changes) > 1 else "1 row"
        span = " to ".join(dict.fromkeys(f"{x:+.2f}" for x in (min(changes), max(changes))))
        words = f"by {self._uses} the beta of {rows} changed by {span}"
        rivals = self._rival_places()
        if rivals:
            message = f"{words}, so {len(rivals):,} more could be the weakest. Leave out --worst."
            journal.warn("only-screened", message)
        elif min(changes) < -NOTABLE_DROP and not self._rivals.is_tried.all():
            journal.warn(
                "only-screened",
                f"{words}. No other row can be the weakest, and the system allows for the change, "
                "but a screened row's own beta may be as far off. --worst solves more.",
            )
        else:
            journal.note(f"{words[0].upper()}{words[1:]}. No other row can be the weakest.")


def _betas_of(verdict: Verdict, events: Sequence[str]) -> list[float]:
    """Return these betas of a verdict. One that it lacks is of a pf of 0, or of one of 1."""
    betas = []
    for name in events:
        is_certain = verdict["pf"] == 1 and verdict["governing"] == name
        beta = verdict["betas"].get(name)
        betas.append((-np.inf if is_certain else np.inf) if beta is None else beta)
    return betas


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
