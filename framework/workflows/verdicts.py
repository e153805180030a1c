"""Verdicts: what a batch keeps of each row's result, or of its refusal."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hullsure.framework.errors import InputError
from hullsure.framework.study.compiled import CompiledStudy
from hullsure.framework.study.graph import limit_state_key
from hullsure.framework.workflows.prepared import PreparedStudy
from hullsure.framework.workflows.row_regions import RowRegions
from hullsure.schemas.result import Estimate, Result

SHARED = "units", "files", "versions"  # what the rows' results add to their common basis
REGIONS = "regions"  # where the row fails, for the system of all rows

Verdict = dict[str, Any]  # fields of a `BatchRow`, and the keys `SHARED` and `REGIONS`
RowVerdicts = Iterator[tuple[int, Verdict]]  # each with its row's index


class Verdicts(NamedTuple):
    """Turns a row's result or refusal into its verdict. It is small enough to send to workers."""

    study_file: Path | None
    sources: Mapping[str, set[str]]  # by limit state: all that it reads, directly or not

    @classmethod
    def of(cls, compiled: CompiledStudy) -> "Verdicts":
        sources: dict[str, set[str]] = {}
        for crisp in compiled.extended.crisp.limit_states:
            read = sources.setdefault(compiled.extended.origin(crisp), set())
            read |= compiled.graph.sources[limit_state_key(crisp)]
        return cls(compiled.study.file, sources)

    def of_run(self, base: PreparedStudy, settings: Mapping[str, Any]) -> Verdict:
        """Run one row. Its refusal is its verdict; one that would stop any row is raised."""
        try:
            study = base.with_overrides(settings)
            result, problem = study.solve()
        except InputError as error:
            if base.resources.is_at_fault(error):
                raise
            return self.of_refusal(error)
        regions = RowRegions(study.compiled.extended, study.compiled.space, is_screened=False)
        packed = regions.packed(
            result.limit_states | result.systems,
            lambda crisp: problem.regions(crisp, _pf_of(result, study.compiled, crisp)),
        )
        return self.of_result(result) | {REGIONS: packed, "solved_by": study.study.analysis.method}

    def of_refusal(self, error: InputError) -> Verdict:
        """Return the reason on one line. It names a file only if that is not the study."""
        if error.file == self.study_file:
            error.file = None
        return {"error": str(error).replace("\n", "; ")}

    def of_result(self, result: Result) -> Verdict:
        verdict = of_estimates(result.limit_states, result.systems)
        values = {name: output.value for name, output in result.outputs.items()}
        return verdict | {
            **result.model_dump(include={*SHARED, "trusted", "warnings"}),
            "outputs": {name: value for name, value in values.items() if value is not None},
            "mode": self.mode_of(labels_of(result), verdict.get("governing", "")),
        }

    def mode_of(self, labels: Mapping[str, str], limit_state: str) -> str:
        """Return, in words, the labels of the models that this limit state reads."""
        read = self.sources.get(limit_state)
        if read is not None:
            labels = {name: labels[name] for name in labels if name.partition(".")[0] in read}
        if len(labels) == 1:
            return next(iter(labels.values()))
        return "; ".join(f"{name}: {label}" for name, label in labels.items())


def _pf_of(result: Result, compiled: CompiledStudy, crisp: str) -> float:
    """Return the pf of the study's own event behind a crisp one."""
    return (result.limit_states | result.systems)[compiled.extended.origin(crisp)].pf or 0.0


def labels_of(result: Result) -> dict[str, str]:
    return {name: output.label for name, output in result.outputs.items() if output.label}


def of_estimates(limit_states: Mapping[str, Estimate], systems: Mapping[str, Estimate]) -> Verdict:
    """Return the likeliest event's pf, the likeliest limit state's name, and all betas."""
    events = {**limit_states, **systems}
    known = {name: estimate for name, estimate in events.items() if estimate.pf is not None}
    if not known:
        return {}
    worst = max(known.values(), key=lambda estimate: estimate.pf or 0)
    likeliest = max(limit_states, key=lambda name: limit_states[name].pf or 0)
    return {
        "pf": worst.pf,
        "beta": worst.beta,
        "interval": worst.interval,
        "governing": likeliest if worst.pf else "",
        "betas": {name: estimate.beta for name, estimate in known.items()},
    }
