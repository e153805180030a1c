"""Takes a table's rows to the study's method: many at once where it can, and else one by one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hullsure.framework.contracts.executor import WorkerLost
from hullsure.framework.journal import Journal
from hullsure.framework.workflows.cases import Outcome, each_case, has_costly_models, spread
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_groups import Group, groups_of
from hullsure.framework.workflows.screening import method_of, screen
from hullsure.framework.workflows.stored_verdicts import StoredVerdicts
from hullsure.framework.workflows.verdicts import RowVerdicts, Verdicts
from hullsure.schemas.series import BatchRow

SCREENED_AT_ONCE = 1000
SPREAD_SCREENED = 100  # fewer rows are not worth starting workers for


def why_not_screened(base: PreparedStudy) -> str:
    """Return the reason why no method could take the study's rows together, if there is one."""
    study, registry = base.study, base.resources.registry
    if not (study.limit_states and registry.get("method", study.analysis.method).uses_scatter):
        return "it asks for no probability"
    if base.compiled.costly_modules():
        return "it has a costly model with no analysis.low_fidelity"
    return ""


def in_parts(
    base: PreparedStudy,
    task: Callable[[PreparedStudy, Group], Outcome],
    rows: Sequence[Mapping[str, Any]],
) -> Iterator[tuple[Group, Outcome | WorkerLost]]:
    """Yield the rows in parts that can be solved together, each with the task's outcome."""
    parts = []
    for group in groups_of(base, rows):
        for first in range(0, len(group.cases), SCREENED_AT_ONCE):
            parts.append(group.of(np.arange(len(group.cases))[first : first + SCREENED_AT_ONCE]))
    is_large = len(parts) > 1 and len(rows) >= SPREAD_SCREENED
    if is_large or base.resources.scheduler:
        outcomes = spread(base, task, parts)
    else:
        outcomes = enumerate(task(base, part) for part in parts)
    for index, outcome in outcomes:
        yield parts[index], outcome


class RowSolver:
    """Gives rows their verdicts: from the store, by screening, or by a run of each."""

    def __init__(self, base: PreparedStudy, rows: Sequence[BatchRow], journal: Journal) -> None:
        self._base = base
        self._rows = rows
        self._journal = journal
        self._verdicts = Verdicts.of(base.compiled)
        self._stored = StoredVerdicts(base, rows)

    def verdicts(self, rows: list[int], screens: bool | None) -> RowVerdicts:
        """Yield each row's verdict. Unless `screens` says, that is up to the study's method."""
        can_screen = screens is not False and not why_not_screened(self._base)
        if not (can_screen and method_of(self._base, bool(screens))):
            yield from self._load_or_run(rows)
            return
        unsettled = []
        screened = partial(self._screened, is_forced=bool(screens))
        stage = f"screened {bool(screens)}"
        for row, verdict in self._stored.load_or_solve(screened, stage, rows):
            if verdict:
                yield row, verdict
            else:
                unsettled.append(row)
        yield from self._load_or_run(sorted(unsettled))
        if len(unsettled) < len(rows):
            self._journal.note(
                f"{len(rows) - len(unsettled):,} distinct rows were screened, and "
                f"{len(unsettled):,} needed a run of their own."
            )

    def _screened(self, rows: list[int], is_forced: bool) -> RowVerdicts:
        """Yield each row's verdict by screening. It is empty if the row needs a run of its own."""
        task = partial(screen, verdicts=self._verdicts, is_forced=is_forced)
        settings = [self._rows[row].settings for row in rows]
        for part, outcome in in_parts(self._base, task, settings):
            if isinstance(outcome, WorkerLost):  # each row's own run shows which one is at fault
                outcome = [{} for _ in part.cases]
            yield from zip([rows[case] for case in part.cases], outcome, strict=True)

    def _load_or_run(self, rows: list[int]) -> RowVerdicts:
        """Yield full runs. The store keeps a costly model's solves, and else the rows' verdicts."""
        if has_costly_models(self._base):
            return self._run(rows)
        return self._stored.load_or_solve(self._run, "run", rows)

    def _run(self, rows: list[int]) -> RowVerdicts:
        settings = [self._rows[row].settings for row in rows]
        for index, outcome in each_case(self._base, self._verdicts.of_run, settings):
            if isinstance(outcome, WorkerLost):
                outcome = {"error": str(outcome)}
            yield rows[index], outcome
