"""How often the recogniser is right on fields from CalculiX, and what an applicability is worth.

python benchmarks/recognition_accuracy.py damage FOLDER [FIRST LAST] | buckling | applicability

FOLDER keeps the nonlinear runs, which take about 15 s each. FIRST and LAST are their seeds.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import damage_cases
import numpy as np
import surveys
from scipy.optimize import minimize
from scipy.stats import binomtest

import hullsure
from hullsure import DeformationField, KnowledgeBase, Recognition
from hullsure.plugin import read_structure
from hullsure.plugins.damage.features import measure
from hullsure.plugins.damage.index import OF_STRUCTURE
from hullsure.plugins.damage.recogniser import NearestRecords

# Damage seeds below 1300 have guided the recogniser's scales and limits, or its base's families and
# rules. Those of the table in docs/validation.md have guided nothing. If they come to, test on
# seeds from 1399 on.
SEEDS, DAMAGE_SEEDS = range(2000, 2200), range(1300, 1399)
DOUBTS = {"poor-match", "weak-match", "mixed-modes", "slight-deformation"}
NOISE = 0.5  # mm
RECOGNISER = NearestRecords()


def damage_trials(seed: int, folder: Path) -> list[tuple[str, damage_cases.Case, Recognition]]:
    """Each is surveyed with noise and a gap; and as `x y w`, unless a web has failed."""
    found = []
    for number, case in enumerate(damage_cases.cases(seed, folder)):
        whole = surveys.surveyed(case.field, 10 * seed + number, NOISE)
        views = {"x y z ux uy uz": whole}
        if case.mode not in ("tripping", "web-buckling"):
            face = np.isclose(case.field.points[:, 2], -case.structure["thickness"] / 2)
            points, moves = case.field.points[face] * [1, 1, 0], case.field.displacements[face]
            seen = surveys.surveyed(
                DeformationField(points=points, displacements=moves), seed, NOISE
            )
            views["x y w"] = seen.model_copy(
                update={"displacements": seen.displacements * [0, 0, 1]}
            )
        structure = read_structure(case.structure)
        for name, own in views.items():
            try:
                found.append((name, case, RECOGNISER.recognize(own, structure)))
            except hullsure.InputError as error:  # as when the gap takes in a whole end
                refusal = [{"code": "poor-match", "message": str(error)}]
                found.append(
                    (name, case, Recognition(mode="unknown", match="poor", warnings=refusal))
                )
    return found


def outcomes(case: damage_cases.Case, seen: Recognition) -> dict[str, int]:
    codes = {warning.code for warning in seen.warnings}
    mode, grade = seen.mode == case.mode, abs((seen.damage_class or 9) - case.damage_class) <= 1
    least, highest = seen.class_range or (1, 0)
    return {
        "cases": True,
        "mode right": mode,
        "class within one": grade,
        "class in its range": least <= case.damage_class <= highest,
        "classes in the ranges": highest - least + 1,
        "right": mode and grade,
        "right with a warning": mode and grade and bool(codes),
        "wrong with no warning": not (mode and grade) and not codes,
        **{f"right with {code}": mode and grade for code in codes},
    }


def damage(folder: Path, seeds: range) -> None:
    folder.mkdir(exist_ok=True)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    pairs = []
    silent_errors = []
    with ProcessPoolExecutor() as pool:
        for own in pool.map(partial(damage_trials, folder=folder), seeds):
            for view, case, seen in own:
                for key in f"{view}, {case.kind}", f"{view}: all":
                    counts[key].update({name: int(x) for name, x in outcomes(case, seen).items()})
                if outcomes(case, seen)["wrong with no warning"]:
                    truth = f"{case.mode} {case.damage_class}"
                    silent_errors.append(f"{view}: {truth} as {seen.mode} {seen.damage_class}")
                for match in seen.matches:
                    row = RECOGNISER.judge.index.rows[match.record]
                    pairs.append((match.applicability, applies(row, case.mode, case.damage_class)))
    for key, own in sorted(counts.items()):
        print(f"{key}:", ", ".join(f"{name} {count}" for name, count in own.items()))
    print("wrong with no warning:", *silent_errors, sep="\n  ")
    fields = sum(counts[key]["cases"] for key in counts if key.endswith(": all"))
    interval = binomtest(len(silent_errors), fields, alternative="less").proportion_ci()
    print(f"of {fields} surveys, so at most {interval.high:.1%} with 95 % confidence")
    said, applied = np.array(pairs).T
    for low, high in (0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1):
        own = (said > low) & (said <= high)
        if not own.any():
            continue
        print(
            f"applicability {said[own].mean():.2f}: {applied[own].mean():.0%} of {own.sum()} apply"
        )


def class_of(row: int) -> int:
    return RECOGNISER.judge.opinion(row).damage_class


def applies(row: int, mode: str, damage_class: int) -> bool:
    right = RECOGNISER.judge.index.entries[row].mode == mode
    return right and abs(class_of(row) - damage_class) <= 1


def held_out_matches() -> Iterator[tuple[float, bool]]:
    """A survey of each starter record, against the nearest records of the other structures, and
    as many that are picked at random."""
    index = RECOGNISER.judge.index
    likeness = index.table[OF_STRUCTURE]
    for row, (_, record) in enumerate(KnowledgeBase("starter").records()):
        try:
            seen = measure(surveys.surveyed(record.field, row, NOISE), record.structure)
        except hullsure.InputError:  # too few points are left
            continue
        alike = np.flatnonzero((likeness == likeness[:, row, None]).all(axis=0))
        found = index.search(seen.features, alike.tolist())
        picked = np.random.default_rng(row).integers(len(index.entries), size=len(found.rows))
        squares = index.distances(seen.features)[1]
        for other in [*found.rows, *np.setdiff1d(picked, alike).tolist()]:
            square = float(squares[other])
            yield square**0.5, applies(other, record.mode, class_of(row))


def applicability() -> None:
    distance, applied = np.array(list(held_out_matches())).T

    def misfit(given: np.ndarray) -> float:
        chance = 1 / (1 + (distance / given[0]) ** given[1])
        return -np.log(np.where(applied, chance, 1 - chance) + 1e-12).sum()

    best = minimize(misfit, [2.5, 3], method="Nelder-Mead").x
    print("{:,} matches: half apply at {:.2f}, steepness {:.2f}".format(len(distance), *best))


def buckling_trials(seed: int) -> list[tuple[str, str]]:
    """Each kind of field, with how it was answered."""
    keys, random = surveys.panel(seed), np.random.default_rng(seed)
    model = {"use": "calculix", "analysis": "buckling", "structure": keys, "elements": 5}
    if not (modes := hullsure.check({"models": {"p": model}}).outputs["p.modes"].fields):
        return []
    label, size = surveys.label(modes[0], keys), keys["spacing"] * random.uniform(0.015, 0.07)
    clean, points = surveys.sized(modes[0], size), modes[0].points
    waves = [
        np.sin(points @ random.normal(0, 1 / 300, (3, 3)) + random.uniform(0, 6, 3))
        for _ in range(6)
    ]
    strange = {
        "white noise": random.normal(0, random.uniform(5, 20), points.shape),
        "smooth noise": sum(waves) * size / 4,
    }
    cases = {
        "as solved": (clean, label),
        "2 % noise, 70 % of the points": (surveys.surveyed(clean, seed, 0.02 * size, 5000), label),
        "5 % noise, 400 points": (surveys.surveyed(clean, seed, 0.05 * size, 400), label),
        "10 % noise, 200 points": (surveys.surveyed(clean, seed, 0.1 * size, 200), label),
        "intact, 1 mm noise": (surveys.surveyed(surveys.sized(clean, 0), seed, 1), "none"),
        **{
            n: (DeformationField(points=points, displacements=u), "unknown")
            for n, u in strange.items()
        },
    }
    found = []
    for name, (field, expected) in ((n, case) for n, case in cases.items() if case[1]):
        seen = RECOGNISER.recognize(field, read_structure(keys))
        doubted = DOUBTS & {w.code for w in seen.warnings}
        found.append((name, "right" if seen.mode == expected else "warned" if doubted else "wrong"))
    return found


def buckling() -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    with ProcessPoolExecutor() as pool:
        for name, outcome in (pair for own in pool.map(buckling_trials, SEEDS) for pair in own):
            counts[name][outcome] += 1
    for name, own in counts.items():
        print(f"| {name} | {own.total()} | {own['right']} | {own['warned']} | {own['wrong']} |")


if __name__ == "__main__":
    part, *arguments = sys.argv[1:]
    if part == "damage":
        folder, *ends = arguments
        damage(Path(folder), range(int(ends[0]), int(ends[1]) + 1) if ends else DAMAGE_SEEDS)
    else:
        {"buckling": buckling, "applicability": applicability}[part]()
