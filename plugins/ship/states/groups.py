"""Tells which key of a table by group each member takes.

A key is a group such as `deck`, a kind such as `pillar`, or the name of one of the model's
properties or sets. The model's own names come first, then the kinds, and then the groups.
"""

from collections.abc import Collection, Sequence

import numpy as np

from hullsure import InputError
from hullsure.mechanics.shell_model import GROUPS, Inventory, Kind
from hullsure.plugin import Indices, Reporter, listed, suggestion
from hullsure.plugins.ship.study.keys import DEFAULT, Ship


def _plain(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())


def keys_of_members(
    inventory: Inventory, keys: Sequence[str], table: str, reporter: Reporter
) -> Indices:
    """Return each member's place among the `keys` of a table, one of which is `default`."""
    members = inventory.members
    places = np.full(len(members), keys.index(DEFAULT))
    if len(keys) == 1:
        return places
    place_of = _places_by_name(keys, table)
    names_by_rank = _names_of_members(inventory, place_of)
    matched: set[int] = set()
    for member in range(len(members)):
        for names in reversed(names_by_rank):
            matches = sorted({place_of[name] for name in names[member] if name in place_of})
            if len(matches) > 1:
                both = listed([keys[place] for place in matches])
                raise InputError(f"{members.name[member]} is in {both}; keep one of them", table)
            if matches:
                places[member] = matches[0]
                matched.update(matches)
    for place, key in enumerate(keys):
        if key != DEFAULT and place not in places:
            _remark_on_idle_key(inventory, key, table, place in matched, reporter)
    return places


def warn_of_unwasted(keys: Ship, places: Indices, inventory: Inventory, reporter: Reporter) -> None:
    """Warn of the members that a table of wastage leaves out. `places` are theirs in it."""
    if not isinstance(keys.wastage, dict) or DEFAULT in keys.wastage:
        return
    is_unnamed = places == len(keys.wastage)
    if is_unnamed.any():
        groups = sorted(set(inventory.members.group[is_unnamed]))
        reporter.warn(
            "no-wastage",
            f"{is_unnamed.sum():,} members, of {listed(groups)}, match no key of "
            f"ship.wastage and never waste. Add `{DEFAULT}`, with 0 if that is meant.",
        )


def _places_by_name(keys: Sequence[str], table: str) -> dict[str, int]:
    place_of: dict[str, int] = {}
    for place, key in enumerate(keys):
        if key != DEFAULT and place_of.setdefault(_plain(key), place) != place:
            raise InputError(f"it has {keys[place_of[_plain(key)]]!r} and {key!r}; keep one", table)
    return place_of


def _names_of_members(inventory: Inventory, wanted: Collection[str]) -> list[list[list[str]]]:
    """Return each member's names in the model, then its kind, and then its group.

    A name of the model that is also a group's or a kind's means the group or the kind. Otherwise
    a property named DECK would take the deck's stiffeners away from the group `deck`.
    """
    members = inventory.members
    reserved = set(map(_plain, [*GROUPS, *Kind]))
    in_model: list[list[str]] = [[] for _ in range(len(members))]
    if not reserved.issuperset(wanted):
        pairs = zip(inventory.property_names, inventory.set_names, strict=True)
        for names, (properties, sets) in zip(in_model, pairs, strict=True):
            names += set(map(_plain, properties + sets)) - reserved
    kinds = [[_plain(kind)] for kind in members.kind]
    groups = [[_plain(group)] for group in members.group]
    return [in_model, kinds, groups]


def _remark_on_idle_key(
    inventory: Inventory, key: str, table: str, is_overruled: bool, reporter: Reporter
) -> None:
    """Warn of a key that no member takes, and refuse one that could be no member's."""
    model = inventory.model
    present = sorted(set(inventory.members.group))
    known = [*present, *GROUPS, *Kind, *model.property_names, *model.element_sets]
    if _plain(key) not in map(_plain, known):
        raise InputError(
            f"the group {key!r} matches nothing: no group, kind, property or set has that name; "
            f"{suggestion(key, list(dict.fromkeys(map(str, known))))}",
            f"{table}.{key}",
        )
    why = f"matches no member; the model's groups are {', '.join(present)}"
    if is_overruled:
        why = "has no effect, as all its members match other keys first"
    reporter.warn("unused-input", f"ship.{table}: the group {key!r} {why}.")
