"""What a collapse means: its damage class, and how likely the member is to reach each class.

The recogniser judges each step of the path up to its peak. A class that is reached at some share of
the collapse load is a limit state with that share of the capacity. The ship's forces do not fall
when a member gives way, so every class beyond the peak's is taken as reached when it collapses.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr

from hullsure import InputError, Recogniser, Recognition, Setup
from hullsure.plugin import Array, Indices, Mask, located
from hullsure.plugins.ship.results.verdicts import DECIMALS
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.screening.unions import betas_of_members
from hullsure.plugins.ship.solves.collapse_tasks import Shape
from hullsure.plugins.ship.study.keys import Ship
from hullsure.reliability import over_all_years
from hullsure.schemas import CLASS_DOUBTS, ClassReached

NOT_PLAIN = "it is curved, pierced or no rectangle, and the recogniser knows no such shapes."
HALVINGS = 4  # of the step in which a class is reached
LEAST_SHARE = 1e-6  # of the collapse load, for a class that is reached with no load


@dataclass(frozen=True)
class Damage:
    """This is what the recogniser makes of one collapse."""

    keys: dict[str, Any]  # of a `Collapse`
    class_names: list[str] = field(default_factory=list)
    # By the number of each class that is reached up to the peak, from 2: its share of that load.
    load_shares: dict[int, float] = field(default_factory=dict)


def recogniser_of(keys: Ship, setup: Setup) -> Recogniser:
    """Return the study's recogniser, or refuse it before anything costly is solved."""
    files = [setup.folder / file.replace("\\", "/") for file in keys.bases]
    for file in files:
        if not file.is_file():
            raise InputError(f"there is no file {file}; correct its name", "bases")
    # Another recogniser need not have this option, so it is passed only if it is set.
    options = {"bases": list(map(str, files))} if files else {}
    with located("recogniser"):
        return setup.recogniser(keys.recogniser, **options)


def judged(shape: Shape | None, recogniser: Recogniser) -> Damage:
    """Return the damage at a shape's peak, and the loads at which it reaches the milder classes."""
    if shape is None:
        return Damage({"remark": NOT_PLAIN})
    try:
        peak = recogniser.recognize(shape.field_at(len(shape.steps) - 1), shape.structure)
    except InputError as error:
        return Damage({"remark": f"the recogniser refuses its shape: {error}."})
    keys: dict[str, Any] = {"recognised_mode": peak.mode, "model_labelled": peak.model_labelled}
    if peak.damage_class is None:
        return Damage(keys | {"remark": "no assessed record matches its shape."})

    names = list(peak.memberships)
    names += [""] * (peak.damage_class - len(names))
    doubts = [warning.message for warning in peak.warnings if warning.code in CLASS_DOUBTS]
    keys |= {
        "damage_class": peak.damage_class,
        "class_name": names[peak.damage_class - 1],
        "class_range": peak.class_range,
        "remark": " ".join(doubts),
    }
    return Damage(keys, names, _load_shares(shape, recogniser, peak))


def _load_shares(shape: Shape, recogniser: Recogniser, peak: Recognition) -> dict[int, float]:
    """Return the share of the collapse load that each class up to the peak's needs, from below."""
    assert peak.damage_class
    last = len(shape.steps) - 1
    recognize = recogniser.for_mesh(shape.field_at(last), shape.structure)
    classes = {float(last): peak.damage_class}

    def class_at(step: float) -> int:
        if step not in classes:
            # A shape that matches nothing shows no class, so the search goes on past it.
            classes[step] = recognize(shape.field_at(step), shape.structure).damage_class or 0
        return classes[step]

    shares = {}
    for number in range(2, peak.damage_class + 1):
        gaps = pairwise(map(float, range(-1, last + 1)))
        low, high = next(gap for gap in gaps if class_at(gap[1]) >= number)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if class_at(middle) >= number else (middle, high)
        shares[number] = shape.highest_load_until(low) / shape.steps[-1].load_factor
    return shares


class ClassBetas:
    """This finds the betas of reaching each class, in any of a member's solved conditions."""

    def __init__(
        self, problems: Problems, condition_count: int, is_renewed: Mask, survived: int
    ) -> None:
        self._problems = problems
        self._condition_count = condition_count
        self._is_renewed = is_renewed
        self._survived = survived

    def of(self, damages: Mapping[int, Damage], members: Indices) -> dict[int, Array]:
        """Return these members' betas by class. `damages` are by solved problem."""
        class_count = max(len(damage.class_names) for damage in damages.values())
        solved = np.array(list(damages))
        betas = {}
        for number in range(class_count, 1, -1):
            shares = [damage.load_shares.get(number, 1.0) for damage in damages.values()]
            betas[number] = self._with_shares(solved, np.array(shares), members)
            if number < class_count:  # the noise of sampling must not put a milder class later
                betas[number] = np.minimum(betas[number], betas[number + 1])
        return betas

    def _with_shares(self, solved: Indices, shares: Array, members: Indices) -> Array:
        """Return the members' betas, if their solved problems had these shares of the capacity."""
        weaker = self._problems.weakened(solved, np.maximum(shares, LEAST_SHARE))
        if (shares < 1).any():
            weaker.solve(efforts.CAREFUL, solved[shares < 1])
        weaker.betas.beta[~np.isin(np.arange(weaker.count), solved)] = np.inf
        annual = betas_of_members([weaker], members, self._condition_count, self._is_renewed)
        return over_all_years(annual.in_all[:, self._survived :])


def classes_reached(damage: Damage, betas: Mapping[int, float]) -> list[ClassReached]:
    """Return the record of each class but the first. With no scatter there are no `betas`."""
    classes = []
    for number, name in enumerate(damage.class_names[1:], 2):
        beta = betas.get(number)
        reached = ClassReached(
            number=number,
            name=name,
            load_share=round(damage.load_shares.get(number, 1.0), DECIMALS),
            is_past_collapse=number not in damage.load_shares,
            beta=None if beta is None else round(beta, DECIMALS),
            pf=None if beta is None else float(ndtr(-beta)),
        )
        classes.append(reached)
    return classes
