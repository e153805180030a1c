"""Seeded panels, in families whose proportions invite each failure mode."""

from typing import Any

import numpy as np
from numpy.random import Generator

# Ranges of: spacing over thickness, web height, its slenderness, flange over web height, length.
FAMILIES = {
    "thin plating": ((55, 110), (160, 420), (18, 32), (0.3, 0.5), (1800, 4000)),
    "small stiffeners": ((28, 55), (60, 140), (8, 14), (0.5, 0.9), (3000, 5500)),
    "narrow flanges": ((22, 36), (280, 480), (28, 50), (0.10, 0.18), (3000, 5500)),
    "deep webs": ((24, 40), (450, 750), (65, 110), (0.3, 0.45), (1600, 3000)),
    "light frames": ((32, 60), (100, 200), (12, 18), (0.4, 0.7), (1800, 3000)),
    "ordinary": ((35, 75), (140, 400), (14, 34), (0.2, 0.5), (2000, 4800)),
    "thin plating and webs": ((45, 85), (400, 720), (55, 90), (0.3, 0.45), (1800, 3600)),
    "light throughout": ((35, 70), (90, 330), (14, 36), (0.15, 0.4), (3000, 5500)),
    "bare plate": ((35, 110), (1, 1), (1, 1), (1, 1), (800, 3200)),
}
# These take other loads than axial stress.
OTHER_FAMILIES = {
    "stout stiffeners": ((45, 95), (320, 500), (20, 30), (0.3, 0.45), (1500, 2900)),
    "weak stiffeners": ((30, 55), (80, 170), (9, 15), (0.4, 0.7), (1800, 3200)),
    "shear panel": ((80, 150), (180, 380), (18, 28), (0.3, 0.45), (1200, 3000)),
    "bare shear plate": ((80, 160), (1, 1), (1, 1), (1, 1), (900, 3200)),
    "slender shear panel": ((110, 190), (200, 360), (18, 28), (0.3, 0.45), (1000, 2800)),
    "bare slender plate": ((110, 190), (1, 1), (1, 1), (1, 1), (1000, 2800)),
    "medium stiffeners": ((42, 85), (200, 360), (17, 28), (0.3, 0.5), (1500, 3200)),
    "free stiffener ends": ((42, 85), (200, 360), (17, 28), (0.3, 0.5), (1500, 3000)),
    "flat bars between girders": ((28, 46), (65, 120), (7, 12), (0, 0), (2400, 4600)),
    "light frames and flat bars": ((30, 48), (90, 150), (9, 14), (0, 0), (1200, 2300)),
    "firm light frames and flat bars": ((30, 46), (90, 140), (9, 14), (0, 0), (1100, 1900)),
}
# Built in at their ends, they carry their load long after they have buckled.
BUILT_IN_FAMILIES = {
    "built-in deep webs": ((22, 34), (500, 760), (70, 110), (0.33, 0.52), (1300, 2700)),
    "built-in narrow flanges": ((22, 34), (340, 480), (28, 40), (0.12, 0.19), (2600, 4800)),
}


Keys = dict[str, Any]


def draw(index: int, family: str) -> Keys:
    """Returns the keys of one structure. The order of its random draws fixes the starter base."""
    random = np.random.default_rng([0, index])
    ranges = (FAMILIES | OTHER_FAMILIES | BUILT_IN_FAMILIES)[family]
    proportions = [float(random.uniform(least, most)) for least, most in ranges]
    plate_slenderness, web_height, web_slenderness, flange_share, length = proportions
    spacing = round(float(random.uniform(550, 900)), -1)
    structure = {
        "length": round(length, -2),
        "thickness": round(2 * spacing / plate_slenderness) / 2,
        "material": {"modulus": 206_000, "yield_stress": _pick(random, 235, 315, 355)},
        "sides": _pick(random, "supported", "straight"),
    }
    if family.startswith("bare"):
        return structure | {"kind": "plate", "width": spacing}

    stiffener = _stiffener(random, family, web_height, web_slenderness, flange_share)
    structure |= {
        "kind": "stiffened-panel",
        "spacing": spacing,
        "overhang": spacing,
        "stiffener": stiffener,
    }
    if family in BUILT_IN_FAMILIES:
        stiffener["flange_thickness"] = round(random.uniform(11, 17))
        return structure | {"stiffeners": 1, "ends": "continuous"}
    if family == "free stiffener ends":  # so a stiffener can tilt as a whole with the plating
        return structure | {"stiffeners": _pick(random, 1, 2), "stiffener_ends": "free"}
    if "flat bars" in family:
        structure["stiffeners"] = _pick(random, 2, 3, 3)
        if "light frames" in family:
            structure["bays"] = _pick(random, 2, 3, 3)
            structure["material"]["tangent_modulus"] = _pick(random, 1000, 2000)
        if family.startswith("firm"):  # only with two inner frames does a bay fold between them
            structure["bays"] = 3
        return structure
    structure["sides"] = _pick(random, "supported", "supported", "straight", "free", "continuous")
    structure["stiffeners"] = _pick(random, 1, 2, 2, 3, 3, 4)
    structure["bays"] = _pick(random, 2, 3) if family == "light frames" else 1
    overhang_shares = {"continuous": 0.5, "free": _pick(random, 0.3, 0.5, 1)}
    structure["overhang"] = spacing * overhang_shares.get(structure["sides"], 1)
    return structure


def _stiffener(
    random: Generator, family: str, web_height: float, web_slenderness: float, flange_share: float
) -> Keys:
    """Returns the keys of a stiffener of these proportions, in a profile to suit the family."""
    profiles = ["tee", "angle"] if "webs" in family else ["tee", "angle", "flat", "bulb"]
    profile = _pick(random, *profiles)
    if family in BUILT_IN_FAMILIES:
        profile = "tee"
    elif "flat bars" in family:
        profile = "flat"
    elif family == "narrow flanges":
        profile = _pick(random, "tee", "tee", "flat", "angle")
    elif profile == "flat":
        web_slenderness = min(web_slenderness, 15)
    stiffener = {
        "profile": profile,
        "web_height": round(web_height, -1),
        "web_thickness": round(web_height / web_slenderness),
    }
    if profile in ("tee", "angle"):
        stiffener["flange_width"] = round(flange_share * web_height)
        stiffener["flange_thickness"] = round(4 + web_height / 40)
    return stiffener


def _pick(random: Generator, *options: Any) -> Any:
    return options[random.integers(len(options))]
