"""The class rule's model of every member, evaluated for many members at once.

Members whose structures differ only in their numbers form a *family*. A family has one validated
model, whose numbers are replaced by arrays with a value for each point.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hullsure import InputError, Model
from hullsure.mechanics.shell_model import (
    FieldLoads,
    Kind,
    MemberArrays,
    axial_stress,
    pressure_and_peak_ratio,
    ratio_to,
    structure_keys,
)
from hullsure.plugin import Array, Indices, Mask, Run, validated
from hullsure.plugins.ship.states.arrays import State, Thinning
from hullsure.plugins.ship.states.stresses import ShipStresses
from hullsure.schemas import Caution, Stresses

RULE = "rule-buckling"
COUNTS = ("stiffeners",)  # the numbers of a structure that must be the same throughout a family

Path = tuple[str | int, ...]  # of a key within a structure
DIAMETER: Path = "section", "diameter"
WALL: Path = "section", "thickness"


@dataclass(frozen=True)
class Family:
    model: Model
    kind: str  # of its structure
    numbers: dict[Path, Array]  # by row


class RuleModels:
    """This holds the families. A member that cannot buckle, or that the rule refuses, has none."""

    def __init__(self, members: MemberArrays, stresses: ShipStresses, run: Run) -> None:
        self._members = members
        self._is_stiffened = members.are(Kind.STIFFENED_PANEL)
        self._stresses = stresses
        self._schema = run.setup.model(RULE)
        self._validated: dict[str, Model | InputError] = {}
        self.family_of = np.full(len(members), -1)
        self._row_of = np.zeros(len(members), int)
        self.doubts: dict[int, Caution] = {}  # by member

        gathered: dict[str, tuple[int, Model, list[dict[Path, float]]]] = {}
        may_buckle = ~members.cannot_buckle & ~members.are(Kind.CLOSED_STIFFENER)
        for member in np.flatnonzero(may_buckle).tolist():
            keys, model = self._keys_and_model(member)
            if model is None:
                continue
            leaves = dict(_leaves(keys["structure"], ()))
            numbers = {path: value for path, value in leaves.items() if _is_size(path, value)}
            likeness = repr([keys.get("method"), leaves | dict.fromkeys(numbers)])
            family, _, rows = gathered.setdefault(likeness, (len(gathered), model, []))
            self.family_of[member], self._row_of[member] = family, len(rows)
            rows.append(numbers)
        self.families = []
        for _, model, rows in gathered.values():
            columns = {path: np.array([row[path] for row in rows], float) for path in rows[0]}
            self.families.append(Family(model, dict(model)["structure"].kind, columns))

    @property
    def is_covered(self) -> Mask:
        return self.family_of >= 0

    def _keys_and_model(self, member: int) -> tuple[dict[str, Any], Model | None]:
        """Return a member's model, as flat plating if the rule has no check of its curved shape."""
        structure = structure_keys(self._members, member)
        keys: dict[str, Any] = {"structure": structure, "stresses": {"axial": 1}}
        if structure["kind"] == "stiffened-panel":
            keys["method"] = "a" if self._members.edges_stay_straight[member] else "b"
        if "radius" in structure and "openings" in structure:
            del structure["radius"]
            message = (
                "the rule has no check of curved plating with openings, so it is taken as flat."
            )
            self.doubts[member] = Caution(code="outside-range", message=message)
        text = repr(keys)
        if text not in self._validated:
            try:
                self._validated[text] = validated(self._schema, keys)
            except InputError as error:
                self._validated[text] = error
        model = self._validated[text]
        if isinstance(model, InputError):
            message = f"the rule refuses it, so only its yield is checked: {model}."
            self.doubts[member] = Caution(code="left-out", message=message)
            return keys, None
        return keys, model

    def at(self, members: Indices, state: State) -> Iterator[tuple[Indices, Model]]:
        """Yield the points of each family, with its model at those points."""
        loads = self._stresses.loads(members, state)
        stresses, pressure = _rule_loads(loads, self._is_stiffened[members])
        thinning = state.thinning(members)
        yield_factor = state.yield_factor.of(members)
        family_of = self.family_of[members]
        for index in np.flatnonzero(np.bincount(family_of + 1)[1:]).tolist():
            family = self.families[index]
            points = np.flatnonzero(family_of == index)
            rows = self._row_of[members[points]]
            structure = _structure(family, rows, thinning.at(points), yield_factor[points])
            changes = _loads_on(family.kind, stresses, pressure, points)
            yield points, family.model.model_copy(update=changes | {"structure": structure})

    def one_by_one(
        self, members: Indices, state: State, is_wanted: Mask
    ) -> Iterator[tuple[int, Model]]:
        """Yield each wanted point with a model of plain numbers, which can be prepared."""
        for points, model in self.at(members, state):
            for place in np.flatnonzero(is_wanted[points]).tolist():
                yield int(points[place]), _at_point(model, place)


def _leaves(data: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    """Yield each value within nested tables and lists, after its path."""
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _leaves(value, (*path, key))
    else:
        yield path, data


def _is_size(path: Path, value: Any) -> bool:
    return isinstance(value, int | float) and path[-1] not in COUNTS


def _structure(family: Family, rows: Indices, thinning: Thinning, yield_factor: Array) -> Any:
    """Return a family's structure, with the sizes and the steel of each point's member."""
    numbers = {}
    for path, column in family.numbers.items():
        values = column[rows]
        if str(path[-1]).endswith("thickness"):
            values = thinning(values)
        elif path[-1] == "yield_stress":
            values = yield_factor * values
        numbers[path] = values
    if DIAMETER in numbers:
        # A tube wastes on both faces, and a solid bar only on its outside.
        diameter, wall = (family.numbers[path][rows] for path in (DIAMETER, WALL))
        numbers[DIAMETER] = replace(thinning, factor=np.ones(len(rows)))(diameter)
        is_solid = 2 * wall >= diameter
        numbers[WALL] = np.where(is_solid, np.inf, numbers[WALL]).clip(max=numbers[DIAMETER] / 2)
    return _with_numbers(dict(family.model)["structure"], numbers)


def _with_numbers(data: Any, numbers: Mapping[Path, Any]) -> Any:
    """Return a copy of validated data with other values at these paths. Nothing is checked."""
    if () in numbers:
        return numbers[()]
    by_key: dict[Any, dict[Path, Any]] = {}
    for (key, *rest), values in numbers.items():
        by_key.setdefault(key, {})[tuple(rest)] = values
    if isinstance(data, list):
        return [_with_numbers(item, by_key[index]) for index, item in enumerate(data)]
    changes = {key: _with_numbers(getattr(data, key), within) for key, within in by_key.items()}
    return data.model_copy(update=changes)


def _at_point(data: Any, place: int) -> Any:
    """Return data whose numbers are arrays, with the values of one point in their place."""
    if isinstance(data, np.ndarray):
        return data[..., place].tolist()
    if isinstance(data, list):
        return [_at_point(item, place) for item in data]
    if hasattr(data, "model_copy"):
        return data.model_copy(update={key: _at_point(value, place) for key, value in data})
    return data


def _rule_loads(loads: FieldLoads, is_stiffened: Mask) -> tuple[dict[str, Array], Array]:
    """Return the keys of the rule's `stresses`, and the pressure."""
    axial = axial_stress(loads, is_stiffened)
    pressure, peak_ratio = pressure_and_peak_ratio(loads)
    stresses = {
        "axial": axial.value,
        "transverse": np.array([loads.transverse.near, loads.transverse.far]),
        "shear": loads.shear,
        "axial_near_ratio": ratio_to(loads.axial.near, axial.value),
        "axial_far_ratio": ratio_to(loads.axial.far, axial.value),
        "axial_least_ratio": ratio_to(axial.least, axial.value),
        "axial_stiffener_ratio": ratio_to(axial.at_stiffener, axial.value),
        "peak_pressure_ratio": peak_ratio,
    }
    return stresses, pressure


def _loads_on(
    kind: str, stresses: Mapping[str, Array], pressure: Array, points: Indices
) -> dict[str, Any]:
    """Return the model's two keys of loads at some points, with what applies to this structure."""
    left_out = [] if kind == "stiffened-panel" else ["axial_stiffener_ratio"]
    if kind == "pillar":  # the rule checks it under axial stress alone
        left_out.append("transverse")
    keys: dict[str, Any] = {"axial_in": "plating"}
    for key, values in stresses.items():
        if key not in left_out:
            keys[key] = values[..., points]
    on_plating = 0.0 if kind == "pillar" else pressure[points]
    return {"stresses": Stresses.model_construct(**keys), "pressure": on_plating}
