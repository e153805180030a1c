"""Damages each structure of the starter base, and picks a few of its states.

The order of the random draws fixes the starter base.

`keys` are a structure's keys, as `population.draw` gives them. A *state* is one deformed shape of
it: a step of a collapse, what unloading leaves, or a dent. The ranges of the random draws only vary
the records' shapes and sizes.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import hullsure
from hullsure import Assessment, DeformationField, StiffenedPanel
from hullsure.mechanics.plating import SharedInput, Survey, field_width
from hullsure.mechanics.surveys import Outline
from hullsure.plugin import Array, read_structure
from hullsure.plugins.damage.features import FeatureExtractor, measure
from hullsure.plugins.damage.residual import case_of
from hullsure.plugins.damage.starter import rules
from hullsure.plugins.damage.starter.population import Keys
from hullsure.plugins.damage.starter.rating import CoarseRating
from hullsure.plugins.damage.starter.restrained import RestrainedSolver
from hullsure.plugins.damage.starter.unloading import Unloader, UnloadingSolver
from hullsure.schemas import Imperfection, Recognisable

SEVERITIES = 1.3, 4, 12, 40  # in tolerances; one state is drawn from below each
STRAINS = 0.7, 1.5, 3  # in yield strains; one more is drawn from between each two
COARSE = 0.7  # a refinement; it is the shapes that count
STRAIN_RATIOS = 0.15, 0.65  # axial over transverse, between edges that are moved
# These are ranges of an inner frame's stiffness, in squash loads over the span.
SOFT_FRAMES = 0.02, 0.25
FIRM_FRAMES = 0.1, 0.6
# The least severity of an unloaded collapse, and of a dent or a set-in, that is worth a record.
LEAST_SET_OF_COLLAPSE = 1.2
LEAST_SET = 1.5
# These are shares of a plate field's width.
PRESSED_DEPTHS = 0.02, 0.045, 0.1
DRAWN_DEPTHS = (0.015, 0.06), (0.06, 0.35)  # one dent is drawn from each range
LONG_DEPTHS = (0.01, 0.025), (0.025, 0.09)


class Damaged(NamedTuple):
    structure: Recognisable
    field: DeformationField
    assessment: Assessment
    state: str

    @property
    def is_loaded(self) -> bool:
        return self.state.startswith("step")


def compressed(keys: Keys, family: str, index: int, random: Generator) -> Iterator[Damaged]:
    """Yields states under axial stress, as a study's fields are."""
    structure = read_structure(keys)
    size = random.uniform(0.5, 1.5) * random.choice([-1, 1])  # of the imperfection
    if "light frames" in family:
        stiffnesses = FIRM_FRAMES if family.startswith("firm") else SOFT_FRAMES
        yield from _on_light_frames(structure, size, stiffnesses, random)
        return
    model: Keys = {
        "use": "shell-collapse",
        "structure": keys,
        "eigenmodes": [3 * size],
        "refinement": 1,
        "convergence_check": False,
    }
    if family in ("ordinary", "bare plate"):
        bow = size * keys["length"] / 1000 if "bays" in keys else 0.0
        imperfection = {"plate": 4 * abs(size), "column": bow, "half_waves": "buckling-mode"}
        model["structure"] = keys | {"imperfection": imperfection}
        model["eigenmodes"] = [0.5]
    steps = hullsure.check({"models": {"p": model}}).outputs["p.steps"].fields or []
    yield from _some_states(structure, steps, index % 2, random)


def _on_light_frames(
    structure: Recognisable, size: float, stiffnesses: tuple[float, float], random: Generator
) -> Iterator[Damaged]:
    """Yields states of a panel that buckles over all its bays, taking the frames with it.

    Each inner frame is a bed of springs, too soft to stay a node of the stiffeners' bow.
    """
    length = structure.length * structure.bays
    points = _grid(structure)
    bow = 2 * size * length / 1000 * np.sin(np.pi * points[:, 0] / length)
    if structure.sides in ("supported", "straight"):
        bow *= np.sin(np.pi * points[:, 1] / structure.width)
    squash_load = structure.section_properties().area * (structure.material.yield_stress or 0)
    stiffness = random.uniform(*stiffnesses) * squash_load / structure.length
    survey = Survey(_deflected(points, bow), structure)
    shared = SharedInput(survey=survey, frame_stiffness=stiffness)
    case = case_of(structure, Imperfection(plate=1, half_waves="buckling-mode"), measured="bow")
    steps, unloaded = UnloadingSolver(case, shared, COARSE).collapsed(case)
    yield from _some_states(structure, steps, 0, random, unloaded)


def in_plane(keys: Keys, load: str, random: Generator) -> Iterator[Damaged]:
    """Yields states under stresses that rise together, and unloaded again."""
    hardening = {"tangent_modulus": random.uniform(0, 2000)}
    structure = read_structure(keys | {"material": keys["material"] | hardening})
    sign = random.choice([-1, 1])
    stresses_by_load = {
        "axial": {"axial": 100},
        "shear": {"shear": 100 * sign, "axial": random.choice([0, 0, 25])},
        "transverse": {"transverse": 100},
        "biaxial": {"transverse": 100, "axial": random.uniform(50, 300)},
        "restrained shear": {"shear": 100 * sign},
    }
    stresses = stresses_by_load[load]
    if load == "restrained shear":  # by plating around it, which keeps its edges from pulling in
        tension = -random.uniform(15, 45)
        stresses |= {"axial": tension, "transverse": tension}
    size = random.uniform(0.3, 1.2) * field_width(structure) / 200
    half_waves = "buckling-mode" if load == "axial" else int(random.choice([1, 1, 2, 3]))
    shape = Imperfection.model_validate({"plate": size / 3, "half_waves": half_waves})
    case = case_of(structure, shape, stresses=stresses, eigenmodes=[sign * size], max_strain=4)
    solver = UnloadingSolver(case, SharedInput(), 1 if structure.stiffeners < 2 else COARSE)
    steps, unloaded = solver.collapsed(case)
    yield from _some_states(solver.modelled(case).structure, steps, 1, random, unloaded)


def restrained_biaxially(keys: Keys, random: Generator) -> Iterator[Damaged]:
    """Yields states under an axial and a transverse strain that rise together, and unloaded."""
    hardening = {"tangent_modulus": random.uniform(0, 2000)}
    held = {"sides": "straight", "overhang": keys["spacing"]}
    structure = read_structure(keys | held | {"material": keys["material"] | hardening})
    size = random.uniform(0.2, 1) * random.choice([-1, 1]) * field_width(structure) / 200
    shape = Imperfection(plate=size, half_waves=int(random.choice([1, 1, 1, 2])))
    case = case_of(structure, shape, max_strain=STRAINS[-1])
    solver = RestrainedSolver(case, random.uniform(*STRAIN_RATIOS), 1)
    steps, unloaded = solver.collapsed(case)
    yield from _some_states(solver.modelled(case).structure, steps, 1, random, unloaded)


def _some_states(
    structure: Recognisable,
    steps: list[DeformationField],
    first_band: int,
    random: Generator,
    unloaded: Unloader | None = None,
) -> Iterator[Damaged]:
    """Yields a step from each band of severity, from `first_band` on.

    If steps can be `unloaded`, it adds one from each band of strain, and what each leaves behind.
    """
    if len(steps) < 3:
        return
    extractor = FeatureExtractor(steps[-1], structure)
    measured = [extractor(step, structure) for step in steps]
    band_of_step = np.searchsorted(SEVERITIES, [state.severity for state in measured])
    bands = [band_of_step == band for band in range(first_band, len(SEVERITIES))]
    if unloaded:
        strains = np.exp([state.features["strain"] for state in measured])
        for least, most in pairwise(STRAINS):
            bands.append((strains > least) & (strains <= most))
    drawn = []
    for in_band in bands:
        if in_band.any():
            drawn.append(int(random.choice(np.flatnonzero(in_band))))

    for at in dict.fromkeys(drawn):
        yield Damaged(structure, steps[at], rules.of_collapse(steps, measured, at), f"step {at}")
        left_behind = unloaded(at) if unloaded else None
        if left_behind is None:
            continue
        permanent = extractor(left_behind, structure).severity
        if permanent > LEAST_SET_OF_COLLAPSE:
            assessment = rules.of_collapse(steps, measured, at, permanent)
            yield Damaged(structure, left_behind, assessment, f"unloaded from step {at}")


def pressed(keys: Keys, load: str, random: Generator) -> Iterator[Damaged]:
    """Yields what is left by pressure, or by an indenter's bell of pressure."""
    keys = keys | {"material": keys["material"] | {"tangent_modulus": 2000}}
    shape = Imperfection(plate=0)
    if load == "pressure" and "bays" in keys:
        ends = str(random.choice(["continuous", "continuous", "pinned"]))
        keys |= {"bays": 2, "ends": ends, "stiffeners": min(keys["stiffeners"], 2)}
        shape = Imperfection(plate=0, half_waves=2)  # an even number has whole bays modelled
    structure = read_structure(keys)
    width = Outline(structure).field
    yield_stress = structure.material.yield_stress or 0
    # The pressure at which plating yields in bending is in proportion to this.
    pressure = yield_stress * (structure.thickness / width) ** 2 * random.choice([-1, 1])
    if load == "indenter":
        case = case_of(structure, shape, pressure=10 * pressure)
        solver = UnloadingSolver(case, SharedInput(), 1.1)
        solver.footprint = _bell(structure, random, 0.12, 0.25)
    else:
        case = case_of(structure, shape, pressure=2 * pressure)
        solver = UnloadingSolver(case, SharedInput(), COARSE)
    depths = width * np.array(PRESSED_DEPTHS) * random.uniform(0.8, 1.4)
    fields = list(solver.pressed(case, depths.tolist()))
    yield from _rated(structure, fields, "unloaded")


def dented(keys: Keys, load: str, random: Generator) -> Iterator[Damaged]:
    """Yields drawn dents, in plating that has its own small deflection. No load is solved.

    A wide dent takes stiffeners with it, and a long dent is a scrape along a plate field.
    """
    structure = read_structure(keys)
    outline = Outline(structure)
    points = _grid(structure)
    x, y, _ = points.T
    sine_along = np.sin(np.pi * x / structure.length)
    if outline.overhangs:
        wave = np.cos(np.pi * (y - outline.roots[0] + outline.field / 2) / outline.field)
    else:
        wave = np.sin(np.pi * np.interp(y, outline.lines, np.arange(len(outline.lines))))
    sine_across = np.abs(wave)  # it is 0 on the stiffeners
    built_in = sine_along * sine_across * random.uniform(-1, 1) / 200

    fields = []
    for least, most in LONG_DEPTHS if load == "long dent" else DRAWN_DEPTHS:
        depth = np.exp(random.uniform(np.log(least), np.log(most))) * random.choice([-1, 1])
        if load == "wide dent":
            bell = _bell(structure, random, 0.2, 0.7, 0.5)(points[:, :2])
            if not outline.overhangs:
                to_a_side = np.minimum(y, structure.width - y) / outline.field
                bell *= np.minimum(1, 3 * to_a_side)
        elif load == "long dent":
            bell = _long_bell(structure, random)(points[:, :2])
            bell *= sine_across ** random.uniform(0.3, 1)
        else:
            bell = _bell(structure, random, 0.13, 0.55)(points[:, :2])
            bell *= sine_across ** random.uniform(0.3, 1)
        # The dent fades to nothing at the frames.
        bell *= np.minimum(1, 3 * sine_along)
        fields.append(_deflected(points, outline.field * (depth * bell / bell.max() + built_in)))
    yield from _rated(structure, fields, "drawn")


def _rated(
    structure: Recognisable, fields: list[DeformationField], state: str
) -> Iterator[Damaged]:
    """Yields each permanent set, assessed by the least share of a strength that it leaves."""
    rating = CoarseRating(structure, COARSE)
    for field in fields:
        measured = measure(field, structure)
        if measured.severity <= LEAST_SET:
            continue
        ratio = rating.share_left(field)
        if np.isfinite(ratio):
            assessment = rules.of_permanent_set(field, measured, ratio)
            depth = max(measured.amplitudes.values())
            yield Damaged(structure, field, assessment, f"{state}, {depth:.0f} mm")


def _bell(
    structure: Recognisable, random: Generator, least: float, most: float, off_middle: float = 0.2
) -> Callable[[Array], Array]:
    """Returns a Gaussian bell over (x, y), with a radius from `least` to `most`.

    Its centre is up to `off_middle` from the middle of a plate field. All are shares of its width.
    """
    outline = Outline(structure)
    field = random.integers(outline.fields)
    in_fields = field + random.uniform(0.5 - off_middle, 0.5 + off_middle)
    in_fields = np.clip(in_fields, 0.3, len(outline.lines) - 1.3)
    y = np.interp(in_fields, np.arange(len(outline.lines)), outline.lines)
    centre = structure.length * random.uniform(0.2, 0.8), y
    radius = outline.field * random.uniform(least, most)
    radii = radius * np.array([random.uniform(0.8, 1.5), 1])

    def height_at(positions: Array) -> Array:
        return np.exp(-(((positions - centre) / radii) ** 2).sum(axis=-1))

    return height_at


def _long_bell(structure: Recognisable, random: Generator) -> Callable[[Array], Array]:
    """Returns a Gaussian bell over (x, y) that is long, and lies a little askew in its field."""
    outline = Outline(structure)
    in_fields = random.integers(outline.fields) + random.uniform(0.35, 0.65)
    y = np.interp(in_fields, np.arange(len(outline.lines)), outline.lines)
    centre = structure.length * random.uniform(0.35, 0.65), y
    radii = structure.length * random.uniform(0.17, 0.4), outline.field * random.uniform(0.18, 0.5)
    slope = random.uniform(-0.08, 0.08)

    def height_at(positions: Array) -> Array:
        along, across = (positions - centre).T
        return np.exp(-((along / radii[0]) ** 2) - ((across - slope * along) / radii[1]) ** 2)

    return height_at


def _grid(structure: Recognisable) -> Array:
    """Returns points on the plating, eight to a plate field's width."""
    length = structure.length * structure.bays
    if isinstance(structure, StiffenedPanel):
        step = structure.spacing / 8
    else:
        step = min(length, structure.width) / 8
    x = np.linspace(0, length, 1 + round(length / step))
    y = np.linspace(0, structure.width, 1 + round(structure.width / step))
    return np.stack(np.meshgrid(x, y, [0.0], indexing="ij"), axis=-1).reshape(-1, 3)


def _deflected(points: Array, deflection: Array) -> DeformationField:
    return DeformationField(points=points, displacements=np.outer(deflection, [0, 0, 1]))
