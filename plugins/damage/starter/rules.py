"""The rules that label the starter base. docs/knowledge-base.md states them in words."""

from collections.abc import Sequence

import numpy as np

from hullsure import Assessment, DeformationField
from hullsure.plugins.damage.features import KINDS, Measurement
from hullsure.plugins.damage.judging import level_of
from hullsure.schemas import LOCAL_TOLERANCE

ASSESSOR = "starter rules"
# It is fixed, so that a rebuild repeats itself. Move it on when a rule changes, so that the new
# assessments replace the old ones in a base that has merged both.
CREATED = "2026-01-02T00:00:00.000000+00:00"
YIELDED = 1e-4  # plastic strain
RUPTURE = 0.2  # plastic strain
GRADE_MARGIN = 0.1  # either way, on every grade but 0
# A deformation that follows from another: a buckled web twists its flange, stiffeners fold between
# frames that have given way, and plating that is pushed across turns its stiffeners. The cause
# names the mode if it is at least this share of the effect.
CAUSES = {"flange": "web", "column": "frames"}
TRANSVERSE_LOADS = "transverse", "biaxial", "restrained biaxial"
LEAST_CAUSE = {"web": 0.5, "frames": 0.35, "plate": 0.5}
# What a shape is called under these loads. Any other shape does not belong to them.
BY_LOAD = {
    "shear": {"plate-buckling": "shear-buckling"},
    "restrained shear": {"plate-buckling": "shear-buckling"},
    "pressure": {"plate-buckling": "set-in-plating", "column-buckling": "set-in-stiffeners"},
    "indenter": {"plate-buckling": "dent"},
    "drawn dent": {"plate-buckling": "dent"},
    "long dent": {"plate-buckling": "dent"},
    "wide dent": {"plate-buckling": "dent", "column-buckling": "dent"},
}


def mode(measured: Measurement, load: str) -> str | None:
    """Returns the mode, or None if the largest deformation is of no mode, or not of this load."""
    if measured.severity < 1:
        return "none"
    amplitudes = measured.amplitudes
    kind = max(amplitudes, key=amplitudes.__getitem__)
    cause = CAUSES.get(kind)
    if kind == "tripping" and load in TRANSVERSE_LOADS:
        cause = "plate"
    if cause and amplitudes[cause] > LEAST_CAUSE[cause] * amplitudes[kind]:
        kind = cause
    by_shape = KINDS[kind]
    if by_shape and load in BY_LOAD:
        return BY_LOAD[load].get(by_shape)
    return by_shape


def of_collapse(
    steps: Sequence[DeformationField],
    measured: Sequence[Measurement],
    at: int,
    permanent: float | None = None,
) -> Assessment:
    """Returns the assessment of step `at` of a collapse.

    `permanent` is the set that unloading left, in tolerances, if it was solved.
    """
    stresses = np.array([step.stress for step in steps], dtype=float)
    plastic_strains = np.array([step.plastic_strain.max() for step in steps])
    severity = measured[at].severity
    has_yielded = plastic_strains[at] > YIELDED
    highest_so_far = stresses[: at + 1].max()
    residual = 1.0 if at == 0 else 0.0  # if it carries no stress: not yet, or no longer
    if stresses[at] > 0:
        residual = stresses[at] / highest_so_far
    if permanent is None:
        # Unloading gives back the deflection at first yield, in proportion to the stress.
        last_elastic = max(int(np.argmax(plastic_strains > YIELDED)) - 1, 1)
        recovered = measured[last_elastic].severity * max(stresses[at], 0) / stresses[last_elastic]
        permanent = max(severity - recovered, 0) if has_yielded else 0.0
    # On a plateau the stress hardly falls, but no reserve is left.
    strength_used = highest_so_far / stresses.max() if severity > 1 and has_yielded else 0.0
    # The level is the worst of four: by the strength that is used up, by the deformation, by the
    # permanent set, and by the stress that has been lost since the peak.
    level = max(
        np.interp(strength_used, [0.8, 0.95], [0.2, 0.6], left=0),
        np.interp(severity, [0.8, 1.5], [0, 0.2]),
        np.interp(permanent, [0, 1, 4], [0, 0.4, 0.6]),
        np.interp(1 - residual, [0.01, 0.15, 0.4], [0.6, 0.8, 1], left=0),
    )
    return _assessment(float(level), residual, permanent, plastic_strains[at], measured[at])


def of_permanent_set(field: DeformationField, measured: Measurement, ratio: float) -> Assessment:
    """Returns the assessment of a dent or a set-in that leaves this `ratio` of the strength."""
    by_depth = np.interp(np.log2(measured.severity), [0, 2, 4], [0.2, 0.4, 0.5])
    by_strength = level_of(ratio, is_deformed=True)[1]
    if field.plastic_strain is None:
        # A dent that was drawn has no strain of its own: take that of a string pulled aside.
        plastic_strain = 2 * (measured.severity * LOCAL_TOLERANCE) ** 2
    else:
        plastic_strain = field.plastic_strain.max()
    level = max(by_strength, by_depth)
    return _assessment(level, min(ratio, 1), measured.severity, plastic_strain, measured)


def _assessment(
    level: float, residual: float, permanent: float, plastic_strain: float, measured: Measurement
) -> Assessment:
    """Returns the rules' assessment, with the harm to each ship system.

    `residual` is the share of the strength that is left, and `permanent` is the set in tolerances.
    Each divisor below is the value at which that system counts as lost.
    """
    amplitudes = measured.amplitudes
    of_framing = max(amplitudes["column"], amplitudes["frames"], amplitudes["tripping"])
    framing_share = of_framing / max(*amplitudes.values(), 1e-9)
    harms_and_importances = {
        "remaining_strength": (1 - residual, "very high"),
        "stability": (plastic_strain / RUPTURE, "high"),
        "repair_criticality": (permanent / 8, "medium"),
        "propulsion_and_power": (framing_share * permanent / 20, "medium"),
        "combat_systems": (framing_share * permanent / 10, "low"),
        "hydrodynamics": (permanent / 20, "low"),
    }
    effects = {}
    for system, (harm, importance) in harms_and_importances.items():
        effects[system] = {"effect": _grade(harm), "importance": importance}
    return Assessment.model_validate(
        {
            "assessor": ASSESSOR,
            "model_labelled": True,
            "confidence": 0.5,
            "created": CREATED,
            "level": _grade(level),
            "effects": effects,
            "note": f"residual strength {residual:.0%}, permanent set {permanent:.1f} tolerances",
        }
    )


def _grade(value: float) -> tuple[float, float]:
    """Returns an interval around the value that stays from 0 to 1."""
    value = min(float(value), 1.0)
    margin = min(GRADE_MARGIN, value, 1 - value)
    return round(value - margin, 2), round(value + margin, 2)
