"""Finds the members whose readings the wastage of their group does not explain.

Such a member is taken as it was gauged, and goes on at its own rate. Arrays are (survey, row).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import false_discovery_control

from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.states.gauged_steel import LocalLoss, Surveys, Update

FALSE_ALARMS = 0.001  # tables of sound readings in which one is called unlike its group
LEAST_SURPRISE = 3.0  # standard deviations, from which a reading in any table may be called so
# The share of false ones among the members that are said to speed up. It is the larger, because
# a few years at a higher rate take off much steel, and two readings show a rate only roughly.
FALSE_TRENDS = 0.05
SHORTEST_WASTING = 5.0  # years; a whole loss is spread over at least this time
# A group reads thinner than its law if the median of its latest readings is so many standard
# deviations short, and that is no chance.
NOTABLE_SHORTFALL = 0.5
MEDIANS_ERROR = np.sqrt(np.pi / 2)  # over that of the mean, for a normal sample
ONE_CAMPAIGN = 2.0  # years, within which a group's surveys count as its latest


def greatest_surprise(surveys: Surveys) -> float:
    """Return how many standard deviations off a sound survey may be, in a table this large."""
    return max(LEAST_SURPRISE, float(-ndtri(FALSE_ALARMS / surveys.age.size)))


def latest_of(surveys: Surveys) -> tuple[Indices, Indices]:
    """Return the index of each row's latest survey."""
    return (surveys.age * (surveys.precision > 0)).argmax(axis=0), np.arange(surveys.age.shape[1])


def speeds_up(surveys: Surveys, update: Update) -> Mask:
    """Tell for each survey whether its member has since wasted faster than the study explains."""
    latest = latest_of(surveys)
    is_earlier = (surveys.precision > 0) & (surveys.age < surveys.age[latest])
    is_faster = np.zeros(is_earlier.shape, bool)
    if is_earlier.any():
        chances = ndtr(update.surprises_since(latest)[is_earlier])
        is_faster[is_earlier] = false_discovery_control(chances) < FALSE_TRENDS
    return is_faster


class Unlike(NamedTuple):
    """These mark the surveys that the study does not explain."""

    is_thin: Mask
    is_thick: Mask
    is_faster_since: Mask

    def local_loss(self, surveys: Surveys, update: Update, onsets: Array) -> LocalLoss:
        """Return what the members lose beyond the update. `onsets` are when their groups start."""
        shortfall = -update.residuals()
        # A member that is far too thin has corroded, so none of its loss is the rolling tolerance.
        corroded = shortfall - update.tolerances()
        onsets = np.where(onsets < surveys.age, onsets, 0)
        wasting = np.maximum(surveys.age - onsets, surveys.age.clip(1, SHORTEST_WASTING))
        rate = self.is_thin * np.maximum(corroded, shortfall) / wasting
        is_as_gauged = self.is_thin.copy()

        latest = latest_of(surveys)
        since = np.where(self.is_faster_since, surveys.age[latest] - surveys.age, np.inf)
        # Parts of one member differ for other reasons too, so two of them show only a slow change.
        is_one_part = surveys.drawn == surveys.drawn[latest]
        since = np.maximum(since, np.where(is_one_part, 1, SHORTEST_WASTING))
        rate[latest] = np.maximum(rate[latest], ((shortfall[latest] - shortfall) / since).max(0))
        is_as_gauged[latest] |= self.is_faster_since.any(axis=0)
        return LocalLoss(surveys.age, is_as_gauged * shortfall.clip(min=0), rate)


def groups_that_read_thin(surveys: Surveys, update: Update, group_of: Indices) -> list[int]:
    """Return the groups whose latest readings, taken together, are thinner than their law."""
    latest = latest_of(surveys)
    ages, surprises = surveys.age[latest], update.surprises()[latest]
    is_read = surveys.precision[latest] > 0
    groups = []
    for group in np.unique(group_of[is_read]).tolist():
        is_in = is_read & (group_of == group)
        scores = surprises[is_in & (ages > ages[is_in].max() - ONE_CAMPAIGN)]
        by_chance = LEAST_SURPRISE * MEDIANS_ERROR / np.sqrt(len(scores))
        # One or two members say nothing of their group, and go on at their own rates.
        if len(scores) > 2 and -np.median(scores) > max(NOTABLE_SHORTFALL, by_chance):
            groups.append(group)
    return groups
