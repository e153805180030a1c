"""Reads `ship.gaugings`, and finds the member that each row is of."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import groupby
from statistics import fmean

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtrc

from hullsure import Setup
from hullsure.mechanics import unit
from hullsure.mechanics.shell_model import Kind, MemberArrays
from hullsure.plugin import Array, listed, located
from hullsure.plugins.ship.states.gauged_steel import Gauged, Surveys
from hullsure.plugins.ship.study.keys import Ship
from hullsure.schemas import Scantlings
from hullsure.wastage import Gauging, LifeKeys, read_gaugings

FARTHEST = 300  # mm from a member, within which a place is on it
ONE_SURVEY = 0.5  # years; readings that are closer in time show no rate of wastage
SURE = 2.0  # standard deviations of a mean reading
CANDIDATES = 64  # members, whose middles are the nearest to a place
SCATTERED = 1e-4  # how often a table of sound readings is said to scatter more than its `std`
# The kinds whose own thickness a surveyor may call that of a web, or of a flange.
WEBS = Kind.WEB, Kind.BRACKET, Kind.CORRUGATION_WEB, Kind.CORRUGATION, Kind.BEAM
FLANGES = Kind.FLANGE, Kind.CORRUGATION_FLANGE


def read_surveys(
    keys: Ship,
    life: LifeKeys,
    members: MemberArrays,
    setup: Setup,
    usual_loss: Callable[[int, float], float],
    thickness_cov: float = 0.0,
) -> Gauged:
    """Return the surveys of the members that the table has.

    `usual_loss` is given a member and an age, and returns the median wastage of its group.
    """
    assert keys.gaugings
    assert keys.std
    drawn = _drawn_thicknesses(members)
    with located("gaugings"):
        locate = partial(_names_at, members)
        gaugings = read_gaugings(
            keys.gaugings, drawn, keys.std, life.built, setup, locate, thickness_cov
        )
    _warn_of_scatter(gaugings, keys, setup)

    by_member: dict[str, list[list[float]]] = {}
    place_of = {name: member for member, name in enumerate(drawn)}
    has_several_parts = False
    in_order = sorted(gaugings, key=lambda gauging: (gauging.panel, gauging.age))
    for name, group in groupby(in_order, key=lambda gauging: gauging.panel):
        of_member = list(group)
        of_its_group = partial(usual_loss, place_of[name])
        by_member[name] = _surveys_of(of_member, drawn[name], keys.std, of_its_group)
        has_several_parts |= len({gauging.member for gauging in of_member}) > 1

    columns = np.zeros((len(Surveys._fields), max(map(len, by_member.values())), len(by_member)))
    for row, surveys in enumerate(by_member.values()):
        columns[0, :, row] = surveys[0][0]  # so that an unused survey has an age with values
        columns[:, : len(surveys), row] = np.transpose(surveys)
    gauged = np.array([place_of[name] for name in by_member])
    row_of = np.full(len(members), -1)
    row_of[gauged] = np.arange(len(gauged))

    reading_count = sum(len(gauging.values) for gauging in gaugings)
    ages = listed([f"{age:g}" for age in np.unique(columns[0])])
    setup.note(
        f"{keys.gaugings}: {reading_count:,} readings of {len(gauged):,} of the {len(members):,} "
        f"members, at the age of {ages}."
    )
    if has_several_parts:
        setup.note(
            f"{keys.gaugings}: where a plate and its stiffener were both gauged, the part that has "
            "lost most gives the wastage of the whole member."
        )
    return Gauged(gauged, Surveys(*columns), row_of)


def _surveys_of(
    gaugings: list[Gauging],
    drawn: dict[str, float],
    std: float,
    usual_loss: Callable[[float], float],
) -> list[list[float]]:
    """Return one member's `Surveys`, with a row for each. `drawn` is by part.

    A member has one wastage, so the part that has lost most stands for all of it. If such a part
    is not gauged again, a later reading of a sounder part is passed over.
    """
    surveys = []
    known: dict[str, tuple[float, float]] = {}  # by part: its latest age, and its sure loss then
    for campaign in _campaigns(gaugings):
        age = campaign[-1].age
        readings: dict[str, list[float]] = defaultdict(list)
        for gauging in campaign:
            readings[gauging.member] += gauging.values
        losses = {part: drawn[part] - fmean(values) for part, values in readings.items()}
        worst = max(losses, key=losses.__getitem__)
        of_others = []
        for part in known.keys() - readings.keys():
            then, loss = known[part]
            by_law = usual_loss(age) / usual_loss(then) if usual_loss(then) > 0 else 0
            of_others.append(loss * max(by_law, age / max(then, 1)))
        if losses[worst] >= max(of_others, default=-np.inf):
            precision = len(readings[worst]) / std**2
            surveys.append([age, drawn[worst], fmean(readings[worst]), precision])
        for part, values in readings.items():
            known[part] = age, losses[part] - SURE * std / len(values) ** 0.5
    return surveys


def _campaigns(gaugings: list[Gauging]) -> list[list[Gauging]]:
    """Return gaugings that are in the order of their ages, in groups of about one age."""
    campaigns: list[list[Gauging]] = []
    for gauging in gaugings:
        if campaigns and gauging.age <= campaigns[-1][0].age + ONE_SURVEY:
            campaigns[-1].append(gauging)
        else:
            campaigns.append([gauging])
    return campaigns


def _drawn_thicknesses(members: MemberArrays) -> dict[str, dict[str, float]]:
    """Return the thickness of each part that can be gauged, by the member's name."""
    stiffener = Scantlings(*members.scantlings.T)
    webs = np.where(members.are(*WEBS), members.thickness, stiffener.web_thickness)
    flanges = np.where(members.are(*FLANGES), members.thickness, stiffener.flange_thickness)
    drawn = {}
    for name, plate, web, flange in zip(
        members.name, members.thickness, webs, flanges, strict=True
    ):
        parts = {"plate": plate, "web": web, "flange": flange}
        drawn[name] = {part: float(size) for part, size in parts.items() if size > 0}
    return drawn


def _names_at(members: MemberArrays, points: Array) -> list[str]:
    """Return the name of the member that each point lies on, or "" if it is far from all."""
    # These two kinds are made of other members, which are the ones that are gauged.
    eligible = np.flatnonzero(~members.are(Kind.CORRUGATION, Kind.CLOSED_STIFFENER))
    outline = members.outline[eligible]
    middles = outline.mean(axis=1)
    ranks = np.arange(1, min(CANDIDATES, len(eligible)) + 1)
    nearest = KDTree(middles).query(points, ranks)[1]  # (point, candidate)

    sides = outline[:, 1] - outline[:, 0], outline[:, 3] - outline[:, 0]
    directions = np.stack([unit(sides[0]), unit(sides[1]), members.normal[eligible]], axis=1)
    length, width = np.linalg.norm(sides, axis=2)
    rise = width**2 / (8 * np.abs(members.radius[eligible]))  # of curved plating over its chord
    reach = np.column_stack([length / 2, width / 2, rise])
    offsets = np.einsum("pcij,pcj->pci", directions[nearest], points[:, None] - middles[nearest])
    distance = np.linalg.norm((np.abs(offsets) - reach[nearest]).clip(min=0), axis=2)
    distance = np.nan_to_num(distance, nan=np.inf)

    best = eligible[nearest[np.arange(len(points)), distance.argmin(axis=1)]]
    return list(np.where(distance.min(axis=1) <= FARTHEST, members.name[best], ""))


def _warn_of_scatter(gaugings: list[Gauging], keys: Ship, setup: Setup) -> None:
    """Warn of readings of one part that differ by more than `std` allows, by chi-squared."""
    assert keys.std
    repeated = [gauging for gauging in gaugings if len(gauging.values) > 1]
    counts = np.array([len(gauging.values) for gauging in repeated])
    variances = np.array([np.var(gauging.values, ddof=1) for gauging in repeated])
    chances = chdtrc(counts - 1, (counts - 1) * variances / keys.std**2)
    scattered_count = np.sum(chances * len(repeated) < SCATTERED)
    if scattered_count:
        worst = repeated[chances.argmin()]
        others = f", and so do those of {scattered_count - 1:,} more" if scattered_count > 1 else ""
        setup.warn(
            "implausible-evidence",
            f"{keys.gaugings} line {listed([*map(str, worst.lines)])}: the readings of "
            f"{worst.panel} run from {min(worst.values):g} to {max(worst.values):g} mm, and differ "
            f"by far more than std = {keys.std:g}{others}. Correct them, or raise `std`.",
            trusted=False,
        )
