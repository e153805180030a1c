"""Writes the factor that a load case has at the design loads, from its factor in a condition."""

import re

from hullsure import Study
from hullsure.plugin import names_in
from hullsure.schemas import Variable

# A name in an expression, with any output or element. One that is called as a curve does not match.
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(\.\w+)?(\[\d+\])?(?![\w.]|\s*\()")


def root_name(name: str) -> str:
    """Return the variable or the model of which a name is an element or an output."""
    return re.split(r"[.\[]", name)[0]


def at_design(factor: str, study: Study) -> str:
    """Return the expression whose value at the means is a load case's factor at the design loads.

    A load model's `factor` is 1, and a variable that has a `characteristic` value takes that. A
    load case is a design load, so any other quantity that scatters counts as at least 1, with the
    sign of its mean. Where that would lessen the load, as in `1 - filling`, the means are kept.
    """

    def as_stated(match: re.Match[str]) -> str:
        return _stated_value(match[0], study) or match[0]

    def as_raised(match: re.Match[str]) -> str:
        name = match[0]
        if _stated_value(name, study) or not _may_scatter(name, study):
            return as_stated(match)
        return f"where({name} < 0, min({name}, -1), where({name} > 0, max({name}, 1), 0))"

    stated, raised = NAME.sub(as_stated, factor), NAME.sub(as_raised, factor)
    if stated == raised:
        return stated
    return f"where(({raised}) * ({stated}) > ({stated}) ** 2, {raised}, {stated})"


def _stated_value(name: str, study: Study) -> str | None:
    """Return the design value that the study gives a name, if it gives one."""
    owner = root_name(name)
    variable = study.variables.get(owner)
    if isinstance(variable, Variable):
        characteristic = (variable.model_extra or {}).get("characteristic")
        return None if characteristic is None else f"({characteristic})"
    return "1" if owner in study.models and name.endswith(".factor") else None


def _may_scatter(name: str, study: Study, visited: tuple[str, ...] = ()) -> bool:
    """Tell whether a name is a random variable, a model's output, or an output that reads one."""
    owner = root_name(name)
    output = study.outputs.get(owner)
    if isinstance(output, str) and owner not in visited:
        return any(_may_scatter(read, study, (*visited, owner)) for read in names_in(output))
    return isinstance(study.variables.get(owner), Variable) or owner in study.models
