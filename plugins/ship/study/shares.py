"""Gives a condition that lasts only a share of the time the largest loads of that share.

Each such condition gets its own copy of every load model that it reads. The copy has that share of
the model's period. It also has a variate of its own, since the largest waves of two different times
are independent. To weigh a condition's pf by its share would be unsafe: a member that is too weak
fails in a short time too.
"""

import re
from collections.abc import Collection

from hullsure import InputError, Setup, Study
from hullsure.plugin import Exposure, located, names_in
from hullsure.plugins.ship.study.design_factors import NAME, root_name
from hullsure.plugins.ship.study.keys import Ship
from hullsure.schemas import ModelUse, Variable

Conditions = dict[str, dict[str, float | str]]


class LoadModels:
    """This knows the study's models that give the largest load of a period."""

    def __init__(self, study: Study, setup: Setup) -> None:
        self._study = study
        self._setup = setup

    def exposure(self, name: str) -> Exposure | None:
        """Return how a model names its period, or None if the name is of no load model."""
        model = self._study.models.get(name)
        if not isinstance(model, ModelUse):
            return None
        with located(f"models.{name}.use"):
            return self._setup.model(model.use).exposure

    def keys(self, name: str) -> dict[str, object]:
        return dict(getattr(self._study.models[name], "model_extra", None) or {})

    def period(self, name: str, is_annual: bool) -> object:
        """Return the period of a load model, as the study gives it or by default."""
        exposure = self.exposure(name)
        model = self._study.models[name]
        assert exposure
        assert isinstance(model, ModelUse)
        default = self._setup.model(model.use).model_fields[exposure.period].default
        if is_annual and exposure.default is not None:
            default = exposure.default
        return self.keys(name).get(exposure.period, default)

    def expanded(self, formula: str, visited: tuple[str, ...] = ()) -> str:
        """Return an expression with the study's outputs written out in it."""

        def written_out(match: re.Match[str]) -> str:
            name = match[0]
            output = self._study.outputs.get(name)
            if not isinstance(output, str) or name in visited:
                return name
            return f"({self.expanded(output, (*visited, name))})"

        return NAME.sub(written_out, formula)

    def read_by(self, factors: Collection[float | str]) -> list[str]:
        """Return the load models that these factors read, directly or through outputs."""
        names: set[str] = set()
        for factor in factors:
            names |= names_in(self.expanded(str(factor)))
        owners = sorted({name.partition(".")[0] for name in names})
        return [name for name in owners if self.exposure(name)]

    def variates(self, name: str) -> list[str]:
        """Return the random variables that make a load model's value random."""
        exposure = self.exposure(name)
        assert exposure
        read = names_in(self.expanded(str(self.keys(name).get(exposure.variate, 0))))
        return sorted(n for n in read if isinstance(self._study.variables.get(n), Variable))


def renewed_in(study: Study) -> list[str]:
    """Return the variables that a study's life draws afresh each year."""
    life = (study.model_extra or {}).get("life")
    renewed = life.get("renewed", []) if isinstance(life, dict) else []
    return list(renewed) if isinstance(renewed, list) else [renewed]


def with_shares(ship: Ship, study: Study, setup: Setup) -> tuple[Study, Conditions]:
    """Return the study with the copies of its load models, and the conditions that read them."""
    conditions = dict(ship.conditions)
    for number, (name, share) in enumerate(ship.shares.items(), 1):
        suffix = f"_in_{name}" if name.isidentifier() and name.isascii() else f"_in_{number}"
        study, conditions[name] = _in_share(study, setup, name, conditions[name], share, suffix)
    return study, conditions


def _in_share(
    study: Study,
    setup: Setup,
    condition: str,
    factors: dict[str, float | str],
    share: float,
    suffix: str,
) -> tuple[Study, dict[str, float | str]]:
    """Return the study with one condition's copies, whose names end with `suffix`."""
    loads = LoadModels(study, setup)
    key = f"ship.shares.{condition}"
    names = loads.read_by(factors.values())
    variates = {variate for name in names for variate in loads.variates(name)}
    if not variates:
        raise InputError(
            "a share shortens the period of a load model such as design-wave, but this condition "
            "reads none; use one, or remove the share and give the largest loads of that time",
            key,
        )
    _refuse_clashes(study, variates, {name + suffix for name in (*names, *variates)}, key)

    def renamed(formula: object) -> str:
        def copied(match: re.Match[str]) -> str:
            owner = root_name(match[0])
            is_copied = owner in names or owner in variates
            return owner + suffix + match[0].removeprefix(owner) if is_copied else match[0]

        return NAME.sub(copied, loads.expanded(str(formula)))

    life = (study.model_extra or {}).get("life")
    renewed = renewed_in(study)
    models = dict(study.models)
    for name in names:
        exposure, model = loads.exposure(name), study.models[name]
        assert exposure
        assert isinstance(model, ModelUse)
        is_annual = any(variate in renewed for variate in loads.variates(name))
        shortened = {exposure.period: f"{share} * ({loads.period(name, is_annual)})"}
        if exposure.variate in loads.keys(name):
            shortened[exposure.variate] = renamed(loads.keys(name)[exposure.variate])
        models[name + suffix] = model.model_copy(update=shortened)

    copies = {variate + suffix: study.variables[variate] for variate in sorted(variates)}
    changes: dict[str, object] = {"models": models, "variables": study.variables | copies}
    if isinstance(life, dict):
        renewed += [variate + suffix for variate in sorted(variates) if variate in renewed]
        changes["life"] = life | {"renewed": renewed}
    return study.model_copy(update=changes), {case: renamed(x) for case, x in factors.items()}


def _refuse_clashes(study: Study, variates: set[str], new_names: set[str], key: str) -> None:
    """Refuse a copy whose name is taken, or which would lose a correlation."""
    for name in new_names & {*study.variables, *study.models, *study.outputs}:
        raise InputError(f"it needs the name {name!r}; rename the study's own", key)
    for correlation in study.correlations:
        for name in variates.intersection(correlation.between):
            raise InputError(
                f"it needs a copy of {name}, which is correlated; remove the share, and give this "
                "condition a load model of its own",
                key,
            )
