"""`[ship]` adds its default variables and its formulas to a study, and brings the assessment."""

import math
from dataclasses import dataclass

from hullsure import Extension, InputError, Setup, Study
from hullsure.plugin import Findings, Rewritten, Run, Supplement, listed, located, shown, suggestion
from hullsure.plugins.ship.study.formulas import Formulas
from hullsure.plugins.ship.study.keys import Ship
from hullsure.plugins.ship.study.shares import LoadModels, renewed_in, with_shares
from hullsure.schemas import Variable

SYSTEM = "ship"


class ShipExtension(Ship, Extension):
    """Every member of a ship's finite-element model, in every condition and year."""

    order = 70

    def rewrite(self, study: Study, setup: Setup) -> Rewritten:
        with located("ship"):
            self._check_independent(study)
            if self.target_beta and "life" in (study.model_extra or {}):
                raise InputError(
                    "with a life the target is annual; move it to [life]", "target_beta"
                )
            if self.gaugings and "life" not in (study.model_extra or {}):
                raise InputError("they were taken at some age; add [life]", "gaugings")
        for file in filter(None, [self.model, self.results, self.gaugings, *self.bases]):
            setup.depends_on(file.replace("\\", "/"))
        formulas_as_given = Formulas.of(self, self.conditions, study)
        period = _period_of_loads(self, study, setup)
        _warn_of_lasting_loads(self, study, setup)
        if study.analysis.method not in ("auto", "nominal") and not study.limit_states:
            setup.note(
                f"[ship] has a method of its own, so analysis.method = {study.analysis.method!r} "
                "does not change her betas."
            )
        shared, conditions = with_shares(self, study, setup)
        formulas = Formulas.of(self, conditions, study) if self.shares else formulas_as_given
        formulas.waves = _wave_cases(self, study, setup)
        defaults = {name: Variable.model_validate(keys) for name, keys in formulas.defaults.items()}
        rewritten = shared.model_copy(update={"variables": shared.variables | defaults})
        rewritten = rewritten.model_copy(update={"models": shared.models | formulas.models})
        independent = list(dict.fromkeys(self.independent + formulas.independent))
        keys = self.model_copy(update={"independent": independent})
        added_models = rewritten.models.keys() - study.models.keys()
        supplement = ShipSupplement(keys, formulas, period, added_models)
        return Rewritten(rewritten, formulas=formulas.texts, supplement=supplement)

    def _check_independent(self, study: Study) -> None:
        """Refuse an independent variable that is not random, or that is correlated."""
        random = [name for name, value in study.variables.items() if isinstance(value, Variable)]
        random += list(Formulas.of(self, {}, study).defaults)
        correlated: set[str] = set()
        for correlation in study.correlations:
            correlated.update(label.partition("[")[0] for label in correlation.between)
        for name in self.independent:
            if name not in random:
                fault = f"{shown(name)} is no random variable; {suggestion(name, random)}"
                raise InputError(fault, "independent")
            if name in correlated:
                raise InputError(
                    f"{name} is correlated; give its distribution a shared parameter instead",
                    "independent",
                )


def _wave_cases(ship: Ship, study: Study, setup: Setup) -> dict[str, list[str]]:
    """Return each condition's load cases that are named as waves, or that a load model scales."""
    loads = LoadModels(study, setup)
    named = [case.upper() for case in ship.wave_cases]
    waves: dict[str, list[str]] = {}
    for condition, factors in ship.conditions.items():
        waves[condition] = [
            case for case in factors if case.upper() in named or loads.read_by([factors[case]])
        ]
    return waves


def _all_factors(ship: Ship) -> list[float | str]:
    factors: list[float | str] = []
    for condition in ship.conditions.values():
        factors += condition.values()
    return factors


def _warn_of_lasting_loads(ship: Ship, study: Study, setup: Setup) -> None:
    """Warn of a load model that gives one year's largest load, but is drawn once for a life."""
    life = (study.model_extra or {}).get("life")
    if not isinstance(life, dict) or life.get("years") == 1:
        return
    loads = LoadModels(study, setup)
    renewed = renewed_in(study)
    for name in loads.read_by(_all_factors(ship)):
        exposure, variates = loads.exposure(name), loads.variates(name)
        assert exposure
        period = loads.period(name, is_annual=False)
        fits_a_year = isinstance(period, int | float) and period <= exposure.most < math.inf
        if fits_a_year and variates and not any(variate in renewed for variate in variates):
            setup.warn(
                "not-renewed",
                f"{name} has {exposure.period} = {period:g}, which one year may hold, but it is "
                "drawn once for the whole life. So the ship meets only one year's loads, and her "
                f"beta is too high. Add {listed(variates)} to life.renewed.",
            )


def _period_of_loads(ship: Ship, study: Study, setup: Setup) -> str:
    """Return the sentence that says to what period a pf refers, if the study has no life."""
    loads = LoadModels(study, setup)
    periods = []
    for name in loads.read_by(_all_factors(ship)):
        exposure = loads.exposure(name)
        assert exposure
        period = loads.period(name, is_annual=False)
        amount = f"{period:,.10g}" if isinstance(period, int | float) else period
        periods.append(f"{name}.{exposure.period} = {amount}")
    if study.period:
        return f"The study gives the period of each pf as: {study.period}."
    if periods:
        return f"Each pf is for the period of the loads, which have {listed(periods)}."
    return (
        "Each pf is for the period of which the conditions' factors are the largest values. The "
        "study does not name it; give `period`, a load model or a life."
    )


@dataclass(frozen=True)
class ShipSupplement(Supplement):
    """This assesses the ship after the study's own method has run."""

    keys: Ship
    formulas: Formulas
    period_of_loads: str
    copied_models: set[str]  # for the conditions' shares of the time, and for new steel

    systems = (SYSTEM,)

    def solve(self, run: Run) -> Findings:
        # This takes a moment to import, and every study loads the extension.
        from hullsure.plugins.ship.assessment import assess

        estimate, members, basis = assess(self.keys, self.formulas, self.period_of_loads, run)
        return Findings({SYSTEM: estimate}, {"members": members, "ship": basis}, self.copied_models)
