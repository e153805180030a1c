"""How low each row's betas would be, if the cheap model were as far off as is feared.

A study may read a strength from that model, or a usage. So each output that it reads is multiplied
by the feared share of the capacity, or divided by it, whichever lowers the margins.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from hullsure.framework.contracts.executor import WorkerLost
from hullsure.framework.errors import InputError
from hullsure.framework.journal import Journal
from hullsure.framework.study.nodes.base import names_read_by
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_cases import RowCases
from hullsure.framework.workflows.row_groups import Group
from hullsure.framework.workflows.screening import method_of
from hullsure.framework.workflows.solving_rows import in_parts
from hullsure.reliability.rivals import FEARED_CAPACITY
from hullsure.schemas.base import Array
from hullsure.schemas.result import Estimate

LOWER, HIGHER = FEARED_CAPACITY, 1 / FEARED_CAPACITY
PROBES = 64  # points at which a change of an output is tried
PROBES_SPREAD = 2.0  # their standard deviation

Settings = Mapping[str, Any]


class FearedRows:
    """This weakens the cheap `models` of a study. Betas are those of its `events`.

    `factors` has for each output that is read the factors that harm the `example` row.
    """

    def __init__(
        self,
        cheap: PreparedStudy,
        models: Sequence[str],
        events: Sequence[str],
        example: Settings,
    ) -> None:
        self._cheap = cheap
        self._events = events
        self.factors = {}
        for output in _outputs_read(cheap.with_overrides(example), models):
            self.factors[output] = self._harmful_factors(example, output)
        # An output that may harm either way is tried both ways.
        self._trials: list[dict[str, float]] = []
        for choose in min, max:
            trial = {output: choose(factors) for output, factors in self.factors.items()}
            if trial not in self._trials:
                self._trials.append(trial)

    def _weakened(self, settings: Settings, factors: Mapping[str, float]) -> PreparedStudy:
        study = self._cheap.with_overrides(settings)
        study.ready().graph.scale_outputs(factors)
        return study

    def _harmful_factors(self, example: Settings, output: str) -> list[float]:
        """Return those of the two factors that lower any margin, or both if neither does."""
        margins = []
        for factor in LOWER, HIGHER:
            study = self._weakened(example, {output: factor})
            u = np.random.default_rng(0).normal(0, PROBES_SPREAD, (PROBES, len(study.labels)))
            margins.append(np.array(list(study.evaluate_normal(u).limit_states.values())))
        lowered, raised = margins
        if (lowered < raised).any() == (raised < lowered).any():
            return [LOWER, HIGHER]
        return [LOWER if (lowered < raised).any() else HIGHER]

    def screened(self, rows: Sequence[Settings]) -> Array:
        """Return the feared betas as (row, event), or NaN where screening gives none."""
        betas = np.full((len(rows), len(self._events)), np.nan)
        task = partial(_of_group, trials=self._trials, events=self._events)
        for part, outcome in in_parts(self._cheap, task, rows):
            if not isinstance(outcome, WorkerLost):
                betas[part.cases] = outcome
        return betas

    def by_a_run(self, settings: Settings) -> Array:
        """Return one row's feared betas by the study's own method, or NaN if that refuses it."""
        betas = np.full((len(self._trials), len(self._events)), np.nan)
        for place, factors in enumerate(self._trials):
            with suppress(InputError):
                result = self._weakened(settings, factors).run()
                estimates = result.limit_states | result.systems
                betas[place] = [_beta_of(estimates[name]) for name in self._events]
        return betas.min(axis=0)

    def loss_at_means(self, cheap: Mapping[str, Any], costly: Mapping[str, Any]) -> float:
        """Return the logarithm of the greatest ratio by which a costly output is the worse one."""
        losses = []
        for output, factors in self.factors.items():
            values = cheap.get(output) or 0, costly.get(output) or 0
            if len(factors) == 1 and values[0] * values[1] > 0:
                losses.append(np.sign(1 - factors[0]) * np.log(values[0] / values[1]))
        return float(max(losses, default=-np.inf))


def _outputs_read(study: PreparedStudy, models: Sequence[str]) -> list[str]:
    """Return the numbers and the curves of these models that anything in the study reads."""
    nodes = study.ready().graph.nodes
    read = names_read_by(nodes.values())
    outputs = []
    for model in models:
        for name, output in nodes[model].outputs.items():
            if output.kind in ("number", "curve") and (name in read or model in read):
                outputs.append(name)
    return outputs


def _beta_of(estimate: Estimate) -> float:
    """Return a beta, which is infinite where the pf is 0 or 1, and NaN if there is none."""
    if estimate.pf is None:
        return np.nan
    return float(-ndtri(estimate.pf) if estimate.beta is None else estimate.beta)


def _of_group(
    cheap: PreparedStudy,
    group: Group,
    trials: Sequence[Mapping[str, float]],
    events: Sequence[str],
) -> Array:
    betas = np.full((len(trials), len(group.cases), len(events)), np.nan)
    # The rows' own verdicts have said what is wrong with any that is refused.
    with suppress(InputError), threadpool_limits(1):
        method = method_of(cheap.with_overrides(group.fixed | group.numbers(0)), is_forced=True)
        if method is None:
            return betas[0]
        for place, factors in enumerate(trials):
            study = group.parametric(cheap)
            study.scale_outputs(factors)
            for case, crisp in enumerate(method.solve_cases(RowCases(study, group.values))):
                if crisp is not None:
                    estimates = study.extended.combined(crisp, 0, Journal())
                    betas[place, case] = [_beta_of(estimates[name]) for name in events]
    return betas.min(axis=0)
