"""The choice of the cases that a costly model solves."""

import numpy as np
import pytest

from hullsure.reliability import Rivals


def rivals_of(betas, modes, places=None, feared_drops=1.8, **keys):
    places = np.linspace(0, 0.3, len(betas)) if places is None else np.array(places)
    betas, modes = np.array(betas), np.array(modes)
    return Rivals(betas, betas - feared_drops, modes, lambda row: abs(places - places[row]), **keys)


def test_a_measured_drop_bounds_its_own_mode_and_no_other():
    rivals = rivals_of([3.0, 3.4, 4.0, 4.0], [0, 0, 0, 1], places=[0, 0.2, 0.2, 0.2])
    rivals.measure(0, 2.9)
    assert rivals.remaining().tolist() == [3, 1]
    assert rivals.drops()[0] == pytest.approx([0, 0.1, 0.1, 0])
    assert not len(rivals.remaining(elsewhere=2.0))


def test_a_case_that_is_like_a_solved_one_is_no_rival():
    rivals = rivals_of([3.0, 3.1, 3.1], [0, 0, 0], places=[0, 0.02, 0.5])
    rivals.measure(0, 2.5)
    assert rivals.remaining().tolist() == [2]


def test_a_case_that_the_cheap_model_does_not_cover_may_fall_as_far_as_is_feared():
    keys = {"feared_drops": np.r_[2, 6, 4], "is_doubted": np.r_[False, True, True]}
    rivals = rivals_of([3.0, 8.0, 8.0], [0, 0, 0], [0, 9, 9], **keys)
    rivals.measure(0, 3.0)
    assert rivals.remaining().tolist() == [1]


def test_a_case_that_is_unlike_all_the_solved_ones_may_fall_as_far_as_is_feared():
    rivals = rivals_of([3.0, 4.5, 4.5], [0, 0, 0], places=[0, 0.3, 0.7])
    rivals.measure(0, 3.0)
    assert rivals.remaining().tolist() == [2]


def test_a_measured_loss_lowers_beta_most_where_there_is_least_scatter():
    rivals = rivals_of([3.0, 6.0, 6.0], [0, 0, 0], [0, 0, 0], feared_drops=np.r_[2, 2, 8])
    rivals.measure(0, 2.0)
    assert rivals.drops()[0] == pytest.approx([0, 1, 4])


def test_a_loss_is_measured_in_full_although_the_beta_is_remote():
    rivals = rivals_of([20.0, 4.0], [0, 0], [0, 0], feared_drops=np.r_[16, 2])
    rivals.measure(0, 12.0)
    assert rivals.drops()[0][1] == pytest.approx(1)


def test_supposing_a_solve_changes_only_the_copy():
    rivals = rivals_of([3.0, 4.0], [0, 0])
    assert not len(rivals.supposing(0).remaining())
    assert rivals.remaining().tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(5))
def test_solving_the_rivals_in_turn_finds_the_weakest(seed):
    generator = np.random.default_rng(seed)
    cheap, modes = generator.uniform(3, 6, 300), generator.integers(3, size=300)
    costly = cheap - generator.uniform(-0.5, 1, 3)[modes] - generator.normal(0, 0.05, 300)
    rivals = rivals_of(cheap, modes, generator.uniform(0, 1, 300))
    while len(rivals.remaining()):
        case = rivals.remaining()[0]
        rivals.measure(case, costly[case])
    assert rivals.weakest() < costly.min() + 0.05
    assert rivals.is_tried.sum() < 30
