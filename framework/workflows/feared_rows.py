"""How low each row's beta would be, if the cheap model were as far off as is feared.

A study may read a strength from that model, or a usage. So its outputs are multiplied by the feared
share of the capacity, and then divided by it, and the lower beta counts.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from hullsure.framework.contracts.executor import WorkerLost
from hullsure.framework.errors import InputError
from hullsure.framework.journal import Journal
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_cases import RowCases
from hullsure.framework.workflows.row_groups import Group
from hullsure.framework.workflows.screening import method_of
from hullsure.framework.workflows.solving_rows import in_parts
from hullsure.framework.workflows.verdicts import Verdict, of_crisp_estimates, of_estimates
from hullsure.reliability.rivals import FEARED_CAPACITY
from hullsure.schemas.base import Array

FACTORS = FEARED_CAPACITY, 1 / FEARED_CAPACITY


def beta_of(verdict: Verdict) -> float:
    """Return a verdict's beta. It is infinite where the pf is 0 or 1, and NaN if there is none."""
    if verdict.get("pf") is None:
        return np.nan
    return float(-ndtri(verdict["pf"]) if verdict["beta"] is None else verdict["beta"])


def screened_feared_betas(
    cheap: PreparedStudy, models: Collection[str], rows: Sequence[Mapping[str, Any]]
) -> Array:
    """Return the feared beta for each row's settings, or NaN where screening gives none."""
    betas = np.full(len(rows), np.nan)
    for part, outcome in in_parts(cheap, partial(_of_group, models=list(models)), rows):
        if not isinstance(outcome, WorkerLost):
            betas[part.cases] = outcome
    return betas


def feared_beta_by_a_run(
    cheap: PreparedStudy, models: Collection[str], settings: Mapping[str, Any]
) -> float:
    """Return one row's feared beta by the study's own method, or NaN if that refuses it."""
    betas = []
    for factor in FACTORS:
        with suppress(InputError):
            study = cheap.with_overrides(settings)
            study.ready().graph.scale_outputs(models, factor)
            result = study.run()
            betas.append(beta_of(of_estimates(result.limit_states, result.systems)))
    return min(betas, default=np.nan)


def _of_group(cheap: PreparedStudy, group: Group, models: Collection[str]) -> Array:
    betas = np.full((len(FACTORS), len(group.cases)), np.nan)
    # The rows' own verdicts have said what is wrong with any that is refused.
    with suppress(InputError), threadpool_limits(1):
        method = method_of(cheap.with_overrides(group.fixed | group.numbers(0)), is_forced=True)
        if method is None:
            return betas[0]
        for place, factor in enumerate(FACTORS):
            study = group.parametric(cheap)
            study.scale_outputs(models, factor)
            for case, crisp in enumerate(method.solve_cases(RowCases(study, group.values))):
                if crisp is not None:
                    _, verdict = of_crisp_estimates(study.extended, crisp, Journal())
                    betas[place, case] = beta_of(verdict)
    return betas.min(axis=0)
