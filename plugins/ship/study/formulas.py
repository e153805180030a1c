"""The expressions of `[ship]`, each under the key by which a problem evaluates it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hullsure import InputError, Study
from hullsure.plugin import located, names_in
from hullsure.plugins.ship.study.design_factors import at_design
from hullsure.plugins.ship.study.keys import DEFAULT, ERROR_KEYS, Ship
from hullsure.schemas import ModelUse
from hullsure.wastage import LifeKeys, NewSteel, life_keys_of

STEEL_KEYS = "yield_factor", "thickness_factor", "wastage"
# The variable that stands for each key that is left out, with its entry in the library.
DEFAULTS = {
    "yield_factor": ("ship_yield_factor", "yield-factor"),
    "thickness_factor": ("ship_thickness_factor", "thickness"),
    "yield": ("ship_yield_error", "steel-capacity-error"),
    "buckling": ("ship_buckling_error", "rule-buckling-error"),
    "hull-girder": ("ship_girder_error", "smith-error"),
}
SCATTER_VARIATE = "ship_scatter_variate"  # how far a member's wastage is from its group's
DEFAULT_SCATTER = "ship_scatter"
# This is assumed, and is wide so that the gaugings decide: 90 % of it lies from 0.10 to 0.64.
SCATTER_PRIOR = {"distribution": "lognormal", "mean": 0.3, "cov": 0.6}


@dataclass
class Formulas:
    """This holds the `texts` by their keys. The other tables give those keys."""

    texts: dict[str, str] = field(default_factory=dict)
    loads: dict[str, dict[str, str]] = field(default_factory=dict)  # by condition and load case
    design_loads: dict[str, dict[str, str]] = field(default_factory=dict)
    steel: dict[str, dict[str, str]] = field(default_factory=dict)  # by `STEEL_KEYS` and group
    errors: dict[str, str] = field(default_factory=dict)  # by check
    waves: dict[str, list[str]] = field(default_factory=dict)  # each condition's cases of waves
    defaults: dict[str, dict[str, Any]] = field(default_factory=dict)  # the variables to add
    independent: list[str] = field(default_factory=list)  # those of them that are a member's own
    life: LifeKeys = field(default_factory=LifeKeys)
    scatter: str = ""
    scatter_variate: str = ""  # if the wastage scatters
    new_wastage: dict[str, str] = field(default_factory=dict)  # by group, after any renewal
    models: dict[str, ModelUse] = field(default_factory=dict)  # to add, as those formulas read them

    @classmethod
    def of(
        cls, ship: Ship, conditions: Mapping[str, Mapping[str, float | str]], study: Study
    ) -> "Formulas":
        """Return the formulas of a ship. `conditions` are hers, after any shares of the time."""
        formulas = cls(life=life_keys_of(study))
        for name, factors in conditions.items():
            formulas._add_condition(name, factors, ship, study)
        for key in STEEL_KEYS:
            formulas._add_steel(key, getattr(ship, key))
        formulas._add_scatter(ship)
        formulas._add_new_steel(study)
        errors = ship.model_error
        for check in ERROR_KEYS:
            error = errors.get(check) if isinstance(errors, dict) else errors
            key = f"ship.model_error.{check}" if isinstance(errors, dict) else "ship.model_error"
            if error is None:
                key, error = f"ship.model_error.{check}", formulas._default(check)
            formulas.errors[check] = formulas._add(key, error)
        for name in formulas.defaults.keys() & {*study.variables, *study.models, *study.outputs}:
            raise InputError(f"it needs the name {name!r}; rename the study's own", "ship")
        return formulas

    def _add(self, key: str, formula: float | str) -> str:
        self.texts[key] = str(formula)
        with located(key):
            names_in(self.texts[key])  # a fault in its syntax is named here, by its own key
        return key

    def _default(self, key: str) -> str:
        name, entry = DEFAULTS[key]
        self.defaults[name] = {"distribution": "library", "entry": entry}
        return name

    def _add_condition(
        self, name: str, factors: Mapping[str, float | str], ship: Ship, study: Study
    ) -> None:
        self.loads[name] = {}
        self.design_loads[name] = {}
        for case, factor in factors.items():
            self.loads[name][case] = self._add(f"ship.conditions.{name}.{case}", factor)
        for case, factor in ship.conditions[name].items():
            design = ship.design_loads.get(name, {}).get(case, at_design(str(factor), study))
            self.design_loads[name][case] = self._add(f"ship.design_loads.{name}.{case}", design)

    def _add_steel(self, key: str, value: float | str | Mapping[str, float | str] | None) -> None:
        by_group = {}
        if isinstance(value, Mapping):
            for group, formula in value.items():
                by_group[group] = self._add(f"ship.{key}.{group}", formula)
        elif value is not None:
            by_group[DEFAULT] = self._add(f"ship.{key}", value)
        if DEFAULT not in by_group:
            otherwise = self._default(key) if key in DEFAULTS else 0
            by_group[DEFAULT] = self._add(f"ship.{key}.{DEFAULT}", otherwise)
        self.steel[key] = by_group

    def _add_scatter(self, ship: Ship) -> None:
        scatter = ship.scatter or 0
        if ship.gaugings and ship.scatter is None:
            scatter = DEFAULT_SCATTER
            self.defaults[DEFAULT_SCATTER] = SCATTER_PRIOR
        self.scatter = self._add("ship.scatter", scatter)
        if scatter:
            self.defaults[SCATTER_VARIATE] = {"distribution": "normal", "mean": 0, "std": 1}
            self.independent.append(SCATTER_VARIATE)
            self.scatter_variate = self._add("ship.scatter.variate", SCATTER_VARIATE)
        # Were it shared, readings of some plates would take away the tolerance of all the others,
        # and a thin reading would be put down to the mill and not to a wastage that goes on.
        thickness_factor, _ = DEFAULTS["thickness_factor"]
        if ship.gaugings and thickness_factor in self.defaults:
            self.independent.append(thickness_factor)

    def _add_new_steel(self, study: Study) -> None:
        if not (self.life.renewal and self.life.time):
            return
        steel = NewSteel(study, self.life.time, self.life.renewal_age, "ship.wastage")
        for group, key in self.steel["wastage"].items():
            renewed = steel.wastage(self.texts[key])
            self.new_wastage[group] = self._add(f"{key} (of new steel)", renewed)
        for name, model in steel.models.items():
            if name in {*study.variables, *study.outputs} or study.models.get(name, model) != model:
                raise InputError(f"it needs the name {name!r}; rename the study's own", "ship")
        self.models = steel.models
