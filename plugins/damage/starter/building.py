"""Makes records of each damaged structure, and a base of them."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from hullsure import DeformationField, InputError, KnowledgeBase, Record
from hullsure.mechanics.surveys import Outline
from hullsure.plugin import check_writable, parallel_map, replacing
from hullsure.plugins.damage.aggregation import overall
from hullsure.plugins.damage.features import Measurement, distance, measure
from hullsure.plugins.damage.starter import analyses, population, rules
from hullsure.plugins.damage.starter.analyses import Damaged

_AXIAL = [family for family in population.FAMILIES if family != "light frames"]
# Each structure's load, and its family. A structure's place in this list seeds its random draws, so
# new ones go at the end.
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
    *[("long dent", "bare plate"), ("long dent", "bare plate"),
      ("long dent", "stout stiffeners")] * 14,
    *[("restrained biaxial", "free stiffener ends"),
      ("restrained biaxial", "medium stiffeners"),
      ("restrained biaxial", "free stiffener ends"), ("pressure", "stout stiffeners")] * 14,
    *[("compression", "firm light frames and flat bars")] * 24,
]  # fmt: skip
PANELS = len(PLAN)

# Two states of one structure are alike if their shapes, and their sizes' logarithms, are this near.
ALIKE_DISTANCE = 0.6
ALIKE_SIZE = 0.3
# A partial view is kept if it is this far from the whole one, or lacks a strain that that has.
DISTINCT_DISTANCE = 0.7
CLEAR_LOG_STRAIN = -1
HINGED_FIXITY = 0.55
COLLAPSE_LEVEL = 0.45  # the lower end of the grade of a state that has nearly reached its strength
FEATURE_DECIMALS = 3  # which leaves a field well within the distance of an exact match


def damaged(index: int) -> list[Damaged]:
    """Returns a few damaged states of one structure of the plan."""
    random = np.random.default_rng([1, index])
    load, family = PLAN[index]
    keys = population.draw(index, family)
    if load == "compression":
        return list(analyses.compressed(keys, family, index, random))
    if load != "axial" and keys["sides"] == "free":  # it could carry none of these loads
        keys |= {"sides": "straight", "overhang": keys["spacing"]}
    if "stiffeners" in keys:
        keys["stiffeners"] = min(keys["stiffeners"], 3)
    if load.endswith("dent"):
        return list(analyses.dented(keys, load, random))
    if load in ("pressure", "indenter"):
        return list(analyses.pressed(keys, load, random))
    if load == "restrained biaxial":
        return list(analyses.restrained_biaxially(keys, random))
    return list(analyses.in_plane(keys, load, random))


def records(index: int) -> list[Record]:
    """Returns the records of one structure of the plan."""
    load, family = PLAN[index]
    kept: list[Record] = []
    for state in damaged(index):
        state = state._replace(field=_rounded(state.field))
        whole = measure(state.field, state.structure)
        mode = rules.mode(whole, load)
        if not mode:
            continue
        for view, measured in [(state, whole), *_distinct_views(state, whole, mode, load)]:
            if any(_is_alike(measured.features, record.features) for record in kept):
                continue  # it would only add to the file's size
            record = Record(
                structure=view.structure,
                field=view.field,
                mode=mode,
                model_labelled=True,
                provenance=f"starter panel {index} ({family}), {load}, {view.state}",
                features=rounded_features(measured.features),
                created=rules.CREATED,
                assessments=[view.assessment],
            )
            kept.append(record)
    return kept


def rounded_features(features: dict[str, float]) -> dict[str, float]:
    return {name: round(value, FEATURE_DECIMALS) for name, value in features.items()}


def _shape_distance(first: dict[str, float], second: dict[str, float]) -> float:
    """Returns the distance that chooses which states are stored.

    It leaves out `alongside`, so that every record that a user may have named is still chosen.
    """
    return distance(first | {"alongside": 0.0}, second | {"alongside": 0.0})


def _is_alike(first: dict[str, float], second: dict[str, float]) -> bool:
    size_difference = max(abs(first[name] - second[name]) for name in ("severity", "strain"))
    return _shape_distance(first, second) < ALIKE_DISTANCE and size_difference < ALIKE_SIZE


def _distinct_views(
    state: Damaged, whole: Measurement, mode: str, load: str
) -> Iterator[tuple[Damaged, Measurement]]:
    """Yields the partial views that differ from the whole state, and yet show its mode."""
    is_strained = whole.features["strain"] > CLEAR_LOG_STRAIN
    for view in _partial_views(state, mode, load):
        measured = measure(view.field, view.structure)
        is_distinct = _shape_distance(measured.features, whole.features) > DISTINCT_DISTANCE
        # One bay whose stiffeners have hinged at the frames is the shape of column buckling.
        is_hinged = mode == "set-in-stiffeners" and measured.features["fixity"] < HINGED_FIXITY
        if (is_strained or is_distinct) and not is_hinged and rules.mode(measured, load) == mode:
            yield view, measured


def _partial_views(state: Damaged, mode: str, load: str) -> Iterator[Damaged]:
    """Yields it as a surveyor may see it: the plating's deflection alone, and one bay of many."""
    structure = state.structure
    points = state.field.points
    displacements = state.field.displacements
    # A strain that the neighbours impose may stay, so such a collapse is surveyed under load too.
    stays_loaded = load == "restrained biaxial" and overall(state.assessment)[0] >= COLLAPSE_LEVEL
    if mode not in ("none", "tripping", "web-buckling") and (stays_loaded or not state.is_loaded):
        on_plate = np.abs(points[:, 2]) < 0.1 * (Outline(structure).depth or np.inf)
        field = DeformationField(
            points=points[on_plate] * [1, 1, 0], displacements=displacements[on_plate] * [0, 0, 1]
        )
        yield state._replace(field=field, state=f"{state.state}, plating alone")
    if structure.ends == "continuous" and load == "pressure":  # a collapse spares most bays
        in_bay = points[:, 0] < 1.001 * structure.length
        field = DeformationField(points=points[in_bay], displacements=displacements[in_bay])
        one_bay = structure.model_copy(update={"bays": 1})
        yield Damaged(one_bay, field, state.assessment, f"{state.state}, one bay")


def _rounded(field: DeformationField) -> DeformationField:
    """Returns the field in whole binary fractions of a mm, which pack to a fifth of the size.

    Adding 0.0 turns -0.0 into 0.0, which would otherwise give another id.
    """
    return DeformationField(
        stress=field.stress,
        strain=field.strain,
        points=np.round(field.points) + 0.0,
        displacements=np.round(4 * field.displacements) / 4 + 0.0,
        quadrilaterals=field.quadrilaterals,
    )


def build(
    file: Path, panels: int, workers: int | None, progress: Callable[[int, int], None] | None
) -> None:
    """Writes a new base of the first `panels` structures of the plan."""
    check_writable(file, ".sqlite")
    if file.exists():
        raise InputError("it exists already; remove it, or name a new file", file=file)
    solved = list(parallel_map(records, range(min(panels, PANELS)), workers, progress))
    with replacing(file) as partial:
        base = KnowledgeBase(partial, create=True)
        base.add(chain.from_iterable(solved), "build the starter base")
        base.compact()
