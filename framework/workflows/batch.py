"""Runs one study for each row of a table."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, NamedTuple

from hullsure.framework.errors import InputError, shown, suggestion
from hullsure.framework.execution.interruption import keeping, until_stopped
from hullsure.framework.execution.resources import Resources
from hullsure.framework.execution.sample_evaluation import Progress
from hullsure.framework.io.files import File
from hullsure.framework.journal import Journal
from hullsure.framework.study.loading import Source, load
from hullsure.framework.study.low_fidelity import low_fidelity
from hullsure.framework.workflows.annual_target import warn_of_annual_target
from hullsure.framework.workflows.costly_rows import CostlyRows, none_solved
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.series_of_rows import Drop, SeriesOfRows
from hullsure.framework.workflows.solved_table import SolvedTable
from hullsure.framework.workflows.solving_rows import RowSolver, why_not_screened
from hullsure.framework.workflows.table_rows import Records, read_rows
from hullsure.schemas.panel_table import NOT_CHECKED
from hullsure.schemas.series import BatchRow, Checked
from hullsure.schemas.study import Study, Variable


class Options(NamedTuple):
    """The options of `batch` that say how to read and to solve the table."""

    ignore: Collection[str] = ()
    labels: Collection[str] = ()
    screen: bool | None = None
    worst: int | None = None
    independent: Collection[str] = ()


def batch(
    study: Source,
    table: File | Records | Any,
    *,
    ignore: Collection[str] = (),
    labels: Collection[str] = (),
    screen: bool | None = None,
    worst: int | None = None,
    independent: Collection[str] = (),
    workers: int | None = None,
    store: File | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    plugins: Iterable[object] = (),
) -> Checked:
    """Run the study for each row of a CSV or xlsx file, a list of dictionaries, or a DataFrame.

    Each heading names a variable or a key, or is listed in `ignore` or in `labels`, which are kept.
    A row that is refused gets its reason, and the others go on. `screen` says whether to solve many
    rows at once. A costly model then solves the `worst` panels, or else every row that could be the
    weakest. Each panel has its own value of the variables that are `independent`. After Ctrl-C it
    returns the rows that were finished, with the warning `interrupted`.
    """
    with Resources(plugins, workers, store, scheduler) as resources:
        base = PreparedStudy(load(study), resources)
        options = Options(ignore, labels, screen, worst, independent)
        return until_stopped(partial(batch_of, base, table, options, progress))


def batch_of(
    base: PreparedStudy,
    table_source: File | Records | Any,
    options: Options,
    progress: Progress | None,
    keep: Callable[[Checked], None] | None = None,
) -> Checked:
    """Return the checked rows. If it is stopped, `keep` is given those that were finished."""
    journal = Journal()
    base.compiled.extended.refuse_supplements("batch")
    _check_independent(options.independent, base.study)
    rows, sources, of_other_structures = read_rows(
        base, table_source, options.ignore, options.labels, journal
    )
    table = SolvedTable(base.study, rows, sources, journal, progress)
    first, ranks_cheaply = _first_model(base, options, journal)
    drops: dict[int, Drop] = {}
    with keeping(table.as_stopped, keep):
        distinct_rows = list(table.twins)
        verdicts = RowSolver(first, rows, journal).verdicts(distinct_rows, options.screen)
        table.take(verdicts, first.study)
        if ranks_cheaply:
            drops = _solve_costly_rows(base, first, rows, table, options.worst, journal)
        _mark_unchecked(rows, of_other_structures, journal)
        life = base.compiled.extended.timeline
        if life and life.target_beta is not None:
            warn_of_annual_target(rows, life.target_beta, life.years, journal)
        ship = SeriesOfRows(first, rows, table.regions, drops, options.independent)
        system = ship.estimate(journal)
    return table.checked(system)


def _mark_unchecked(rows: list[BatchRow], of_other_structures: set[int], journal: Journal) -> None:
    """Warn of the members whose structures the study refused. That is no fault of the table."""
    unchecked = [index for index in sorted(of_other_structures) if rows[index].error]
    if not unchecked:
        return
    first = rows[unchecked[0]]
    journal.warn(
        "left-out",
        f"{len(unchecked):,} rows of members that are no plain stiffened panels were not checked, "
        f"and the system's pf leaves them out. The first is on line {first.line}: {first.error}",
    )
    for index in unchecked:
        error = f"{NOT_CHECKED}: {rows[index].error}"
        rows[index] = rows[index].model_copy(update={"error": error})


def _solve_costly_rows(
    base: PreparedStudy,
    cheap: PreparedStudy,
    rows: list[BatchRow],
    table: SolvedTable,
    worst: int | None,
    journal: Journal,
) -> dict[int, Drop]:
    """Solve the weakest rows by the costly model. Return what it would take off the other betas."""
    if worst == 0 or all(row.pf is None for row in rows):
        journal.note(none_solved(base.study))
        return {}
    solved_as: dict[int, int] = {}  # rows with the same settings are solved only once
    for row, twins in table.twins.items():
        solved_as |= dict.fromkeys(twins, row)
    costly = CostlyRows(base, cheap, rows, solved_as)
    table.take(costly.verdicts(worst), base.study)
    costly.remark(journal)
    drops: dict[int, Drop] = {}
    for row, drop in costly.drops().items():
        drops |= dict.fromkeys(table.twins[row], drop)
    return drops


def _check_independent(names: Collection[str], study: Study) -> None:
    random = [name for name, variable in study.variables.items() if isinstance(variable, Variable)]
    for name in sorted(names):
        if name not in random:
            fault = f"{shown(name)} is no random variable; {suggestion(name, random)}"
            raise InputError(fault, "independent")


def _first_model(
    base: PreparedStudy, options: Options, journal: Journal
) -> tuple[PreparedStudy, bool]:
    """Return the study that solves every row, and whether it has cheap models for costly ones."""
    first = base
    notes: list[str] = []
    if base.study.analysis.low_fidelity and options.screen is not False:
        cheap, notes = low_fidelity(base.study, base.resources.registry)
        first = PreparedStudy(cheap, base.resources)
    fault = why_not_screened(first)
    if fault:
        if options.screen:
            fault = f"its rows cannot be screened, as {fault}; leave out --screen"
            raise InputError(fault, file=base.study.file)
        first = base
        notes = []
    if options.worst is not None and (first is base or options.worst < 0):
        raise InputError("give 0 or more, and only to screen with analysis.low_fidelity", "worst")
    journal.notes += notes
    return first, first is not base
