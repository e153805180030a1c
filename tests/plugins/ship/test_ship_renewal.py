"""`life.renewal` beside `[ship]`, against quadrature."""

import numpy as np
import pytest
from gauged_plates import annual_betas, by_name, grid, lognormal, name, run_life
from helpers import codes
from ship_models import deck

from hullsure import Estimate, InputError
from hullsure.mechanics.shell_model import Inventory, area_of
from hullsure.plugins.life.sections import _life, _renewal_in_words
from hullsure.plugins.ship.renewal.steel_weights import SteelWeights
from hullsure.schemas import Renewal, RenewalOption, RenewedGroup, Year

LIFE = {"survived": 15, "renewal": {"years": 5}}
PLATE_TONNES = 2.4 * 0.8 * 0.014 * 7.85
U_RATE, WEIGHTS = grid(201)
RATE = lognormal(0.1, 0.04, U_RATE)


def renewal_of(result):
    renewal = result.systems["ship"].renewal
    return renewal, [option.name for option in renewal.options]


def betas_with_new_plate(stress_of_new, stress_of_old, survived_as):
    """The loads are shared, so in each year the ship is as her most stressed plate."""

    def thickness(age):
        if age <= 15:
            return (14 - RATE * age) / survived_as
        of_new = (14 - RATE * (age - 15)) / stress_of_new
        return np.minimum(of_new, (14 - RATE * age) / stress_of_old)

    return annual_betas(1, thickness, WEIGHTS)[15:]


@pytest.mark.slow
@pytest.mark.parametrize("by_model", [False, True])
def test_only_the_plate_that_misses_the_target_is_renewed(tmp_path, by_model):
    keys = {}
    if by_model:
        corrosion = {"use": "corrosion", "age": "age", "coating_life": 0, "rates": {"all": "rate"}}
        keys = {"wastage": "rust.all", "tables": {"models": {"rust": corrosion}}}
    result = run_life(tmp_path, [150, 190, 100], life=LIFE, **keys)
    renewal, names = renewal_of(result)
    assert names == [name(1)]
    assert renewal.holds
    assert renewal.tonnes == renewal.groups[0].tonnes == pytest.approx(PLATE_TONNES)
    before = annual_betas(190, lambda age: 14 - RATE * age, WEIGHTS)
    assert renewal.beta_before == pytest.approx(before.min(), abs=0.06)
    after = [year.beta for year in renewal.renewed[15:]]
    # Linearised limit states take only a part of the credit for what the old plate has survived.
    assert (betas_with_new_plate(190, 150, survived_as=150) - 0.06 < after).all()
    assert (after < betas_with_new_plate(190, 150, survived_as=190) + 0.06).all()
    assert f"renewing {name(1)} (0.211 t)" in " ".join(str(result).split())


@pytest.mark.slow
def test_a_new_plate_draws_load_from_the_old_ones_beside_it(tmp_path):
    """Tied plates have one stress, which falls only as their whole area grows."""
    result = run_life(tmp_path, [182] * 6, life=LIFE | {"target_beta": 3.6}, tied=True)
    renewal, names = renewal_of(result)

    def lowest_beta(count):
        def mean_thickness(age):
            return 14 - RATE * (age - 15 * count / 6 * (age > 15))

        return annual_betas(182, mean_thickness, WEIGHTS)[15:].min()

    assert lowest_beta(0) < 3.6 <= lowest_beta(len(names)) + 0.05
    assert renewal.holds
    assert renewal.beta_after <= lowest_beta(len(names)) + 0.05


@pytest.mark.slow
def test_members_that_each_hold_the_target_are_renewed_until_the_ship_does(tmp_path):
    keys = {"wastage": "0.12 * age", "scatter": 0.45}
    result = run_life(tmp_path, [158] * 10 + [100] * 2, life=LIFE | {"target_beta": 2.98}, **keys)
    renewal, names = renewal_of(result)
    assert min(min(member.annual_betas) for member in result.members) > 2.98 > renewal.beta_before
    assert 0 < len(names) < 10
    assert 2.98 <= renewal.beta_after < 3.1


@pytest.mark.slow
def test_a_plate_that_was_gauged_thin_is_renewed_and_forgets_its_gauging(tmp_path):
    rows = ["name,age,reading", f"{name(0)},15,13.2", f"{name(1)},15,10.4", f"{name(2)},15,13.1"]
    result = run_life(tmp_path, [165] * 3, life=LIFE, rows=rows, scatter=0.5)
    renewal, names = renewal_of(result)
    assert names == [name(1)]
    lowest = [min(by_name(result)[name(plate)].annual_betas) for plate in range(3)]
    assert lowest[1] + renewal.options[0].beta_gained > lowest[0]
    assert renewal.beta_after == pytest.approx(lowest[2], abs=0.15)


@pytest.mark.slow
def test_it_says_when_even_new_steel_cannot_hold_the_target(tmp_path):
    result = run_life(tmp_path, [225, 100], life=LIFE)
    renewal, names = renewal_of(result)
    assert (names, renewal.holds) == ([name(0)], False)
    assert "target-out-of-reach" in codes(result)
    assert "Even with new steel in every member" in str(result.warnings)


@pytest.mark.slow
def test_the_renewed_ship_keeps_what_finite_elements_found(tmp_path):
    keys = {"checks": ["buckling"], "wastage": "0.1 * age", "life": LIFE}
    by_elements = run_life(tmp_path, [-115], worst=1, **keys)
    ratio = by_elements.members[0].collapse.capacity_ratio
    assert abs(ratio - 1) > 0.05
    scaled_rule = run_life(tmp_path, [-115], model_error=ratio, **keys)
    (corrected, names), (expected, _) = renewal_of(by_elements), renewal_of(scaled_rule)
    assert names == [name(0)]
    assert corrected.beta_after == pytest.approx(expected.beta_after, abs=0.05)


def test_a_ship_that_holds_the_target_is_left_alone(tmp_path):
    result = run_life(tmp_path, [130], life=LIFE, tables={"limit_states": {"g": "1.8 - load"}})
    renewal, names = renewal_of(result)
    assert (names, renewal.holds, renewal.tonnes) == ([], True, 0)
    assert any("no account of the study's own limit states" in note for note in result.notes)


def test_an_option_that_sets_a_constant_of_the_ship_is_refused(tmp_path):
    renewal = {"years": 5, "options": {"paint": {"tonnes": 1, "set": {"share": 0.5}}}}
    with pytest.raises(InputError, match=r"ship\.wastage.*reads share, which an option"):
        run_life(tmp_path, [180], {"share": 1}, {"renewal": renewal}, wastage="share * rate * age")


def test_a_stiffener_between_two_panels_is_weighed_once():
    model = deck().model()
    inventory = Inventory(model)
    weights = SteelWeights(inventory, len(inventory.members))
    plating = 7200 * 3200 * 14 + (4 * 3200 + 2 * 7200) * 900 * 12
    whole = 7.85e-9 * (plating + 3 * 7200 * area_of(model.profiles[0]))
    assert weights.of(np.ones(len(inventory.members), bool)).sum() == pytest.approx(whole)
    assert weights.alone().sum() > 1.05 * whole


def test_thousands_of_members_are_summed_up_by_group():
    keys = {"tonnes": 0.2, "beta_gained": 1, "beta_per_tonne": 5, "chosen": True}
    options = [RenewalOption(name=name(plate), **keys) for plate in range(3000)]
    years = [Year(year=1, annual=1e-3, cumulative=1e-3, beta=3.09, interval=(9e-4, 2e-3))]
    renewal = Renewal(
        age=0,
        years=1,
        options=options,
        groups=[RenewedGroup(name="deck", members=3000, tonnes=600)],
        tonnes=600,
        beta_before=2,
        beta_after=3,
        holds=True,
        renewed=years,
    )
    assert _renewal_in_words(renewal).startswith("renewing 3,000 members (600 t)")
    *_, totals, members, rest = _life("ship", Estimate(years=years, renewal=renewal), brief=False)
    assert totals[1][:2] == ["deck", "3,000"]
    assert len(members) == 41
    assert rest.startswith("There are 2,960 more")
