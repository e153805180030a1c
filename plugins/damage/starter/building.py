"""Makes records of each damaged structure, and a base of them."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from hullsure import DeformationField, InputError, KnowledgeBase, Record
from hullsure.plugin import check_writable, parallel_map, replacing
from hullsure.plugins.damage.features import Measurement, distance, measure
from hullsure.plugins.damage.outline import Outline
from hullsure.plugins.damage.starter import analyses, population, rules
from hullsure.plugins.damage.starter.analyses import Damaged

_AXIAL = [family for family in population.FAMILIES if family != "light frames"]
# Each structure's load, and its family.
PLAN = [
    *[("compression", family) for family in population.FAMILIES] * 18,
    *[("axial", family) for family in _AXIAL] * 5,
    *[("transverse", "stout stiffeners"), ("transverse", "ordinary"),
      ("biaxial", "thin plating")] * 9,
    *[("shear", "shear panel"), ("shear", "bare shear plate")] * 16,
    *[("pressure", "stout stiffeners"), ("pressure", "weak stiffeners")] * 18,
    *[("pressure", "bare plate"), ("indenter", "bare plate"),
      ("indenter", "stout stiffeners")] * 10,
    *[("drawn dent", "bare plate"), ("drawn dent", "stout stiffeners")] * 36,
    *[("axial", "deep webs"), ("axial", "narrow flanges"), ("axial", "small stiffeners"),
      ("biaxial", "stout stiffeners"), ("transverse", "stout stiffeners")] * 9,
    *[("wide dent", "stout stiffeners"), ("wide dent", "ordinary")] * 32,
    *[("axial", "built-in deep webs"), ("axial", "built-in deep webs"),
      ("axial", "built-in narrow flanges"), ("biaxial", "ordinary")] * 10,
    *[("restrained shear", "slender shear panel"), ("restrained shear", "bare slender plate"),
      ("axial", "flat bars between girders"), ("biaxial", "medium stiffeners"),
      ("transverse", "medium stiffeners"), ("axial", "bare plate")] * 20,
    *[("compression", "light frames and flat bars")] * 30,
]  # fmt: skip
PANELS = len(PLAN)


def damaged(index: int) -> list[Damaged]:
    random, (load, family) = np.random.default_rng([1, index]), PLAN[index]
    keys = population.draw(index, family)
    if load == "compression":
        return list(analyses.compressed(keys, family, index, random))
    if load != "axial" and keys["sides"] == "free":  # it could carry none of these loads
        keys |= {"sides": "straight", "overhang": keys["spacing"]}
    keys |= {"stiffeners": min(keys["stiffeners"], 3)} if "stiffeners" in keys else {}
    if load.endswith("dent"):
        return list(analyses.dented(keys, load == "wide dent", random))
    if load in ("pressure", "indenter"):
        return list(analyses.pressed(keys, load, random))
    return list(analyses.in_plane(keys, load, random))


def records_of(index: int, states: Iterable[Damaged]) -> list[Record]:
    load, family = PLAN[index]
    found: list[Record] = []
    for state in states:
        state = state._replace(field=_rounded(state.field))
        whole = measure(state.field, state.structure)
        if not (mode := rules.mode(whole, load)):
            continue
        for view, seen in [(state, whole), *_partial_views(state, whole, mode, load)]:
            if any(_is_alike(seen.features, own.features) for own in found):
                continue
            found.append(
                Record(
                    structure=view.structure,
                    field=view.field,
                    mode=mode,
                    model_labelled=True,
                    provenance=f"starter panel {index} ({family}), {load}, {view.state}",
                    features=seen.features,
                    created=rules.CREATED,
                    assessments=[view.assessment],
                )
            )
    return found


def _is_alike(these: dict[str, float], those: dict[str, float]) -> bool:
    """Two such states of one structure would only add to the file's size."""
    sizes = (abs(these[name] - those[name]) for name in ("severity", "strain"))
    return distance(these, those) < 0.6 and max(sizes) < 0.3


def records(index: int) -> list[Record]:
    return records_of(index, damaged(index))


def _partial_views(
    state: Damaged, whole: Measurement, mode: str, load: str
) -> Iterator[tuple[Damaged, Measurement]]:
    """As a surveyor may see it: the plating's deflection alone, and one bay of several."""
    structure, (x, _, z) = state.structure, state.field.points.T
    views = []
    if mode not in ("none", "tripping", "web-buckling") and not state.loaded:
        plating = np.abs(z) < 0.1 * (Outline(structure).depth or np.inf)
        points, moves = state.field.points[plating], state.field.displacements[plating]
        field = DeformationField(points=points * [1, 1, 0], displacements=moves * [0, 0, 1])
        views.append(state._replace(field=field, state=f"{state.state}, plating alone"))
    if structure.ends == "continuous" and load == "pressure":  # a collapse spares most bays
        inside = x < 1.001 * structure.length
        points, moves = state.field.points[inside], state.field.displacements[inside]
        field = DeformationField(points=points, displacements=moves)
        one = structure.model_copy(update={"bays": 1})
        views.append(Damaged(one, field, state.assessment, f"{state.state}, one bay"))
    for view in views:
        seen = measure(view.field, view.structure)
        differs = distance(seen.features, whole.features) > 0.7 or whole.features["strain"] > -1
        # One bay whose stiffeners have hinged at the frames is the shape of column buckling.
        hinged = mode == "set-in-stiffeners" and seen.features["fixity"] < 0.55
        if differs and not hinged and rules.mode(seen, load) == mode:
            yield view, seen


def _rounded(field: DeformationField) -> DeformationField:
    """To whole binary fractions of a mm, which pack to a fifth of the size."""
    return DeformationField(
        stress=field.stress,
        strain=field.strain,
        points=np.round(field.points) + 0.0,
        displacements=np.round(4 * field.displacements) / 4 + 0.0,
        quadrilaterals=field.quadrilaterals,
    )


def build(
    file: Path, panels: int, workers: int | None, progress: Callable[[int, int], None]
) -> None:
    check_writable(file, ".sqlite")
    if file.exists():
        raise InputError("it exists already; remove it, or name a new file", file=file)
    solved = parallel_map(records, range(min(panels, PANELS)), workers, progress)
    found = [record for own in solved for record in own]
    with replacing(file) as partial:
        KnowledgeBase(partial, create=True).add(found, "build the starter base")
        # Without a write-ahead log it opens in a folder that cannot be written to.
        with closing(sqlite3.connect(partial)) as connection:
            connection.executescript(
                "PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM"
            )
