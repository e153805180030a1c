"""The strength of one section of the hull girder, by Smith's method.

Members that take the same keys of all the tables by group form a *steel class*. An array of `steel`
is (point, class, 3), with the yield factor, the thickness factor and the wastage. A `heel` is that
of the model `smith`, in degrees. Moments are in N mm, as (point, sagging or hogging).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from hullsure.mechanics import KILONEWTON, KILONEWTON_METRE, Groups
from hullsure.mechanics.shell_model import Inventory, Words
from hullsure.plugin import Array, Indices, Run
from hullsure.plugins.ship.states.arrays import LEAST_LEFT, State
from hullsure.schemas import Caution, Scantlings

SMITH = "smith"
SIDES = "sagging", "hogging"
GROUP_KEYS = "yield_factor", "thickness_factor", "wastage"  # of `smith`, and of a `State`
AS_DRAWN = 1.0, 1.0, 0.0
HEELS = np.linspace(-90, 90, 37)  # at which the strength as drawn is tabulated
SAMPLES_AT_ONCE = 256
DOUBTS_OF_SMITH = "outside-range", "loose-panel"


def labels_of_shells(inventory: Inventory, labels: Indices) -> Words:
    """Return the label of each shell's member, as the name of a group of a section."""
    shells = inventory.members.shells
    of_shells = np.zeros(len(inventory.model.shells.ids), int)
    of_shells[shells.rows] = labels[shells.owners.labels]
    return of_shells.astype(str).astype(object)


class SteelClasses:
    """This sorts the members into classes, by their keys in some states."""

    def __init__(self, inventory: Inventory, states: Sequence[State]) -> None:
        keys = [getattr(state, key).key_of for state in states for key in GROUP_KEYS]
        classes = Groups.of_equal(*keys)
        self._first_members = classes.first()
        self.of_shells = labels_of_shells(inventory, classes.labels)

    def steel(self, state: State) -> Array:
        """Return the steel of every class, at each point of a state."""
        tables = [getattr(state, key) for key in GROUP_KEYS]
        steel = np.transpose([table.values[table.key_of[self._first_members]] for table in tables])
        steel[..., :2] = steel[..., :2].clip(min=LEAST_LEFT)
        return steel


class SectionStrength:
    """This is a section, given as the rows of a table whose groups are steel classes."""

    def __init__(self, rows: Sequence[dict[str, Any]], run: Run) -> None:
        self._run = run
        self.classes = np.unique([int(row["group"]) for row in rows])  # those that it has
        self.thickest = np.zeros(len(self.classes))  # the plating of each
        for row in rows:
            place = self.classes.searchsorted(int(row["group"]))
            self.thickest[place] = max(self.thickest[place], row["thickness"])
        keys = {
            "structure": {"kind": "hull-section", "panels": list(map(_panel_keys, rows))},
            "groups": {str(steel_class): {} for steel_class in self.classes},
        }
        self._smith = run.setup.model_with(SMITH, keys)
        self._prepared, self._warnings = run.prepare(self._smith)

        wanted = *SIDES, "thrust", "area", "deck_modulus", "keel_modulus"
        outputs = run.evaluate(self._smith, 1, wanted, self._prepared)
        numbers = [float(outputs[name][0]) for name in wanted]
        sagging, hogging, thrust, self.area, deck, keel = numbers
        self._upright = KILONEWTON_METRE * np.array([sagging, hogging])
        # A weak flange lets the section bend, so that the rest never has its full shortening.
        by_weaker_flange = self.area * float(np.min(self._upright / [deck, keel]))
        self.axial_strength = min(KILONEWTON * thrust, by_weaker_flange)

    @property
    def doubts(self) -> list[Caution]:
        """Return what Smith's method doubts, without its remedies, which are for its own keys."""
        doubts = []
        for warning in self._warnings:
            if warning.code in DOUBTS_OF_SMITH:
                fault = warning.message.partition(". ")[0]
                message = f"{fault}. Check that frame with import-fe --section and shell-girder."
                doubts.append(Caution(code=warning.code, message=message))
        return doubts

    def as_drawn(self, heel: Array) -> Array:
        """Return the ultimate moments with no factor and no wastage."""
        if not heel.any():
            return np.tile(self._upright, (len(heel), 1))
        return np.asarray(self._by_heel(heel))

    @cached_property
    def _by_heel(self) -> Akima1DInterpolator:
        steel = np.tile(AS_DRAWN, (len(HEELS), len(self.classes), 1))
        return Akima1DInterpolator(HEELS, self.moments(steel, HEELS))

    def moments(self, steel: Array, heel: Array) -> Array:
        """Return the ultimate moments. `steel` has the section's own classes."""
        points = np.column_stack([steel.reshape(len(heel), -1), heel])
        distinct, places = np.unique(points, axis=0, return_inverse=True)
        moments = np.full((len(distinct), len(SIDES)), np.nan)
        finite = np.flatnonzero(np.isfinite(distinct).all(axis=1))
        for first in range(0, len(finite), SAMPLES_AT_ONCE):
            rows = finite[first : first + SAMPLES_AT_ONCE]
            by_class = distinct[rows, :-1].reshape(len(rows), *steel.shape[1:])
            moments[rows] = self._solve(by_class, distinct[rows, -1])
        return moments[places.ravel()]

    def _solve(self, steel: Array, heel: Array) -> Array:
        groups = {}
        for place, (name, group) in enumerate(dict(self._smith)["groups"].items()):
            values = dict(zip(GROUP_KEYS, steel[:, place].T, strict=True))
            groups[name] = group.model_copy(update=values)
        model = self._smith.model_copy(update={"groups": groups, "heel": heel})
        outputs = self._run.evaluate(model, len(heel), SIDES, self._prepared)
        return KILONEWTON_METRE * np.column_stack([outputs[side] for side in SIDES])


def _panel_keys(row: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of a section's panel, from its row of a table."""
    keys = {key: row[key] for key in ("thickness", "frame_spacing", "group")}
    keys["name"] = f"the plating from y{row['y1']:.0f} z{row['z1']:.0f}"
    keys["from"], keys["to"] = [row["y1"], row["z1"]], [row["y2"], row["z2"]]
    keys["material"] = {key: row[key] for key in ("modulus", "yield_stress")}
    if "positions" in row:
        keys["positions"] = list(map(float, row["positions"].split()))
        sizes = [key for key in Scantlings._fields if key in row]
        keys["stiffener"] = {key: row[key] for key in ("profile", *sizes)}
    return keys
