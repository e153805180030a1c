"""Runs the supplements of a study's extensions, and adds what they find to its result."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hullsure.framework.contracts.executor import Executor, WorkerLost
from hullsure.framework.contracts.model import Setup
from hullsure.framework.contracts.problem import PosteriorPoints
from hullsure.framework.contracts.supplement import Run, Unfinished
from hullsure.framework.errors import located
from hullsure.framework.execution.reliability_problem import StudyProblem
from hullsure.framework.execution.resources import Resources
from hullsure.framework.execution.store import Store
from hullsure.framework.study.compiled import CompiledStudy
from hullsure.framework.study.fingerprints import code_of, digest
from hullsure.framework.study.names import owner_of
from hullsure.schemas.base import Array
from hullsure.schemas.result import Result
from hullsure.schemas.study import Analysis


@dataclass(frozen=True, kw_only=True)
class StudyRun(Run):
    """This is the `Run` of a compiled study."""

    problem: StudyProblem
    means: Mapping[str, Array]  # of the variables
    executor: Executor
    store: Store | None
    time_limit: float | None  # of one task, in seconds

    def at_means(self, names: Sequence[str], constants: Mapping[str, float]) -> list[float]:
        scope = dict(self.means)
        for name, value in constants.items():
            scope[name] = np.array([value], float)
        nodes: set[str] = set()
        for name in names:
            nodes |= self.problem.nodes_of(name)
        scope = self.problem.evaluate(scope, 1, nodes)
        return [float(self.problem.read(name, scope, 1)[0]) for name in names]

    def solve_tasks(self, function: Callable[[Any], str], tasks: Sequence[Any]) -> list[Any]:
        answers: list[Any] = [None] * len(tasks)
        keys = []
        if self.store:
            code = code_of(function)
            keys = [digest([*code, pickle.dumps(task)]) for task in tasks]
            answers = [self.store.get_text(key) for key in keys]
        waiting = [place for place, answer in enumerate(answers) if answer is None]
        if not waiting:
            return answers
        unsolved = [tasks[place] for place in waiting]
        for index, answer in self.executor.map(function, unsolved, self.time_limit):
            place = waiting[index]
            if isinstance(answer, WorkerLost):
                answers[place] = Unfinished(str(answer))
                continue
            answers[place] = answer
            if self.store:
                self.store.put_texts({keys[place]: answer})
        return answers


def supplemented(
    result: Result,
    compiled: CompiledStudy,
    analysis: Analysis,
    problem: StudyProblem,
    resources: Resources,
    *,
    posterior: PosteriorPoints | None = None,
    uses_scatter: bool = False,
    is_checking: bool = False,
) -> Result:
    """Return the result with the findings of each supplement. `problem` has an empty journal."""
    journal = problem.journal
    folder = compiled.study.file.parent if compiled.study.file else Path()
    setup = Setup("", journal, folder, frozenset(), _registry=compiled.registry)
    run = StudyRun(
        problem=problem,
        setup=setup,
        timeline=compiled.extended.timeline if uses_scatter else None,
        posterior=posterior,
        uses_scatter=uses_scatter,
        is_checking=is_checking,
        workers=resources.workers,
        means=compiled.space.means,
        executor=resources.executor(analysis.executor, analysis.time_limit is not None),
        store=resources.store,
        time_limit=analysis.time_limit,
    )
    systems = dict(result.systems)
    keys: dict[str, Any] = {}
    unreported: set[str] = set()
    for table, supplement in compiled.extended.supplements.items():
        with located(table):
            findings = supplement.solve(run)
        systems |= findings.systems
        keys |= findings.keys
        unreported.update(findings.unreported)
    setup.remark_on_tables()

    new_warnings = [warning for warning in journal.cautions() if warning not in result.warnings]
    new_notes = [note for note in journal.notes if note not in result.notes]
    keys["systems"] = systems
    keys["outputs"] = {
        name: output for name, output in result.outputs.items() if owner_of(name) not in unreported
    }
    keys["trusted"] = result.trusted and journal.trusted
    keys["warnings"] = result.warnings + new_warnings
    keys["notes"] = result.notes + new_notes
    return result.model_copy(update=keys)
