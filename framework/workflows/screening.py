"""Hands a group of rows to a method that can take many cases at once."""

from collections.abc import Mapping

import numpy as np
from threadpoolctl import threadpool_limits

from hullsure.framework.contracts.method import Method
from hullsure.framework.errors import InputError
from hullsure.framework.execution.parametric import Parametric
from hullsure.framework.journal import Journal
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_cases import RowCases
from hullsure.framework.workflows.row_checks import RowCheck, check_rows
from hullsure.framework.workflows.row_groups import Group
from hullsure.framework.workflows.row_regions import RowRegions
from hullsure.framework.workflows.verdicts import REGIONS, Verdict, Verdicts, of_estimates
from hullsure.schemas.base import Array
from hullsure.schemas.result import Estimate
from hullsure.schemas.study import DEFAULT_METHOD

PLAIN_SAMPLES = 512  # of a row, for what its models say of its scatter
FEWEST_IN_A_YEAR = 32  # of those samples


def method_of(study: PreparedStudy, is_forced: bool) -> Method | None:
    """Return the method that screens the study's rows, if there is one.

    If screening `is_forced`, the default method stands in for one that takes a case at a time.
    """
    method = study.compiled.analysis(study.study.analysis, Journal())[0]
    if method.takes_many():
        return method
    if is_forced and method.uses_scatter and not study.compiled.extended.method:
        return study.resources.registry.get("method", DEFAULT_METHOD)()
    return None


def screen(base: PreparedStudy, group: Group, verdicts: Verdicts, is_forced: bool) -> list[Verdict]:
    """Return each row's verdict, which is empty if the row must be run on its own."""
    try:
        with threadpool_limits(1):
            return _screen_together(base, group, verdicts, is_forced)
    except InputError as error:
        if base.resources.is_at_fault(error):
            raise
    # One row may have spoiled it for the others. Alone, its own run says what is wrong with it.
    if len(group.cases) == 1:
        return [{}]
    first_half, second_half = np.array_split(np.arange(len(group.cases)), 2)
    screened = screen(base, group.of(first_half), verdicts, is_forced)
    return screened + screen(base, group.of(second_half), verdicts, is_forced)


def _screen_together(
    base: PreparedStudy, group: Group, verdicts: Verdicts, is_forced: bool
) -> list[Verdict]:
    """Return the same as `screen`, but raise `InputError` if any row spoils the group."""
    fixed = base.with_overrides(group.fixed | group.numbers(0))
    method = method_of(fixed, is_forced)
    if method is None or fixed.compiled.costly_modules():
        return [{} for _ in group.cases]
    checks = check_rows(base, group, verdicts)
    screened = [check.verdict if "error" in check.verdict else {} for check in checks]
    accepted = np.flatnonzero([not verdict for verdict in screened])
    if not len(accepted):
        return screened

    group = group.of(accepted)
    study = group.parametric(base)
    study.journal.warnings.clear()
    cases = RowCases(study, group.values)
    solved = method.solve_cases(cases)
    # Some models warn only of samples. If any did, each row's own samples tell whether it is meant.
    samples_gave_warnings = bool(study.journal.warnings)
    outputs = _outputs_at_means(study, group.values, set(base.study.variables))
    regions = RowRegions(study.extended, study.space, is_screened=True)
    method_name = fixed.study.analysis.method
    for case, (row, crisp) in enumerate(zip(accepted, solved, strict=True)):
        if crisp is None:
            continue
        journal = Journal()
        estimates = study.extended.combined(crisp, 0, journal)
        if samples_gave_warnings:
            journal.absorb(_remarks_on_samples(study, group.values[case]))
        verdict = _verdict(checks[row], study, estimates, journal)
        how = "sampling" if verdict.get("interval") else "FORM"
        is_default = is_forced or method_name == DEFAULT_METHOD
        screened[row] = verdict | {
            "mode": verdicts.mode_of(checks[row].labels, verdict.get("governing", "")),
            "outputs": outputs[case],
            "solved_by": f"screening, by {how if is_default else method_name}",
            REGIONS: regions.packed(estimates, cases.regions[case].get),
        }
    return screened


def _verdict(
    check: RowCheck, study: Parametric, estimates: Mapping[str, Estimate], journal: Journal
) -> Verdict:
    """Return a row's estimates, with the warnings of its check and any new ones of `journal`."""
    written = study.extended.given
    limit_states = {name: estimates[name] for name in written.limit_states}
    systems = {name: estimates[name] for name in written.systems}
    warnings = check.verdict["warnings"]
    codes = {warning["code"] for warning in warnings}
    new = [warning.model_dump() for warning in journal.cautions() if warning.code not in codes]
    doubts = {"warnings": warnings + new, "trusted": check.verdict["trusted"] and journal.trusted}
    return check.verdict | of_estimates(limit_states, systems) | doubts


def _remarks_on_samples(study: Parametric, values: Array) -> Journal:
    """Return what the models say of one row's plain samples, in all the years of any life."""
    life = study.extended.timeline
    if life is None:
        return study.said_at(study.problem.normals("plain", 0, PLAIN_SAMPLES), values)
    count = max(PLAIN_SAMPLES, FEWEST_IN_A_YEAR * life.years)
    u = study.problem.normals("plain", 0, count)
    ages = np.resize(np.arange(1.0, life.years + 1), count)
    study.journal.warnings.clear()
    study.journal.trusted = True
    with np.errstate(all="ignore"):
        for limit_state in study.problem.limit_states:
            study.margin(limit_state, u, np.tile(values, (count, 1)), {life.time: ages})
    return study.journal


def _outputs_at_means(
    study: Parametric, values: Array, variables: set[str]
) -> list[dict[str, float]]:
    """Return each row's finite outputs at the means, without those that are `variables`."""
    names = [name for name in study.problem.outputs if name.partition(".")[0] not in variables]
    with np.errstate(all="ignore"):
        columns = study.at_means(names, values)
    rows: list[dict[str, float]] = [{} for _ in values]
    for name, column in columns.items():
        numbers = column.tolist()
        for row in np.flatnonzero(np.isfinite(column)).tolist():
            rows[row][name] = numbers[row]
    return rows
