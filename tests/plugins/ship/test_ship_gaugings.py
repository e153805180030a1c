"""`ship.gaugings` and `ship.scatter`, against quadrature and the normal density."""

import numpy as np
import pytest
from gauged_plates import annual_betas, by_name, grid, lognormal, name, read, run_life
from helpers import codes, normal
from scipy import stats
from ship_models import deck

from hullsure import InputError, Setup
from hullsure.framework.journal import Journal
from hullsure.mechanics.shell_model import Inventory
from hullsure.plugins.ship.gaugings.survey_table import read_surveys
from hullsure.plugins.ship.gaugings.unlike_members import (
    groups_that_read_thin,
    latest_of,
    speeds_up,
)
from hullsure.plugins.ship.states.gauged_steel import Gauged, GroupSteel, Summary, Surveys, Update
from hullsure.plugins.ship.study.keys import Ship
from hullsure.wastage import LifeKeys

STRESS = 165
SURVIVED = {"survived": 12}


def table(*readings):
    return ["name,age,reading", *(f"{name(plate)},12,{x}" for plate, x in enumerate(readings))]


def test_the_closed_forms_are_those_of_the_multivariate_normal():
    generator = np.random.default_rng(1)
    count = 30
    drawn = np.tile(generator.choice([12.0, 16.0], count), (2, 1))
    precision = np.array([np.full(count, 25.0), generator.choice([0, 50.0], count)])
    ages = np.repeat([[10.0], [15.0]], count, axis=1)
    surveys = Surveys(ages, drawn, drawn - generator.uniform(0, 3, drawn.shape), precision)
    gauged = Gauged(np.arange(count), surveys, np.arange(count))
    summary = Summary.of(gauged, np.zeros((1, count), int))
    assert len(summary.class_size) <= 12

    def exact(row, rate):
        used = precision[:, row] > 0
        t, wastage = drawn[used, row], rate * ages[used, row]
        effects = np.column_stack([0.03 * t, -0.25 * wastage])
        covariance = effects @ effects.T + np.diag(1 / precision[used, row])
        excess = surveys.reading[used, row] - (1.01 * t - wastage)
        gain = effects.T @ np.linalg.inv(covariance)
        log_density = stats.multivariate_normal(cov=covariance).logpdf(excess)
        return log_density, gain @ excess, np.eye(2) - gain @ effects

    rates = np.array([0.05, 0.2])
    logs = summary.log_likelihood(
        GroupSteel(1.01, 0.03, summary.surveys.age[..., None] * rates, 0.25)
    )
    expected = [sum(exact(row, rate)[0] for row in range(count)) for rate in rates]
    assert np.diff(logs) == pytest.approx(np.diff(expected))

    update = Update(surveys, GroupSteel(1.01, 0.03, 0.2 * ages, 0.25))
    mean = np.array(update.own_variables(0, 0))
    root = np.stack([update.own_variables(*step) - mean for step in np.eye(2)], axis=1)
    for row in range(count):
        assert mean[:, row] == pytest.approx(exact(row, 0.2)[1])
        assert root[..., row] @ root[..., row].T == pytest.approx(exact(row, 0.2)[2])


@pytest.mark.slow
def test_gaugings_update_their_own_members_and_through_the_rate_the_others(tmp_path):
    readings = 11.4, 12.9
    keys = {"rows": table(*readings), "scatter": 0.25, "thickness_factor": None}
    result = run_life(tmp_path, [STRESS] * 3, life=SURVIVED, **keys)

    # The library's thickness factor is each member's own.
    u_rate, u_factor, u_scatter, weights = grid(41, 41, 41, reach=5)
    rate = lognormal(0.1, 0.04, u_rate)

    def thickness(age):
        return 14 * (1 + 0.04 * u_factor) - rate * age * (1 + 0.25 * u_scatter)

    own = [read(thickness(12), reading, 0.2) for reading in readings]
    of_rate = [(weights * one).reshape(41, -1).sum(axis=1).repeat(41**2) for one in own]
    of_rate = [one * np.exp(u_rate**2 / 2) for one in of_rate]
    likelihoods = own[0] * of_rate[1], of_rate[0] * own[1], of_rate[0] * of_rate[1]
    for plate, likelihood in enumerate(likelihoods):
        expected = annual_betas(STRESS, thickness, weights * likelihood)[12:]
        assert by_name(result)[name(plate)].annual_betas == pytest.approx(expected, abs=0.07)
    assert not codes(result) & {"rough-posterior", "check-gaugings", "implausible-evidence"}

    ungauged = {"scatter": 0.25, "thickness_factor": None, "independent": "ship_thickness_factor"}
    prior = run_life(tmp_path, [STRESS] * 3, life=SURVIVED, **ungauged).systems["ship"]
    assert result.systems["ship"].prior.beta == pytest.approx(prior.beta, abs=0.04)


@pytest.mark.slow
def test_scatter_is_each_members_own(tmp_path):
    result = run_life(tmp_path, [STRESS] * 4, life={"years": 1}, wastage=2, scatter=0.4)
    u, weights = grid(201)
    loads = np.linspace(0.2, 2.2, 801)
    fails = stats.norm.sf((14 * (1 - STRESS * loads / 315) / 2 - 1) / 0.4)
    density = stats.norm(1, 0.15).pdf(loads) * (loads[1] - loads[0])
    expected = annual_betas(STRESS, lambda age: 14 - 2 * (1 + 0.4 * u), weights, 1)
    assert result.members[0].beta == pytest.approx(expected[0], abs=0.03)
    assert result.systems["ship"].pf == pytest.approx(density @ (1 - (1 - fails) ** 4), rel=0.12)


@pytest.mark.slow
def test_gaugings_and_other_evidence_act_together(tmp_path):
    coupon = {"measured": "rate", "values": 0.18, "std": 0.03}
    keys = {"rows": table(12.9), "scatter": 0.25, "tables": {"evidence": {"coupon": coupon}}}
    result = run_life(tmp_path, [STRESS] * 2, life=SURVIVED, **keys)
    u_rate, u_scatter, weights = grid(161, 81)
    rate = lognormal(0.1, 0.04, u_rate)
    weights *= read(rate, 0.18, 0.03)
    weights *= stats.norm(14 - 12 * rate, np.hypot(0.2, 0.25 * 12 * rate)).pdf(12.9)
    expected = annual_betas(STRESS, lambda age: 14 - rate * age * (1 + 0.25 * u_scatter), weights)
    assert by_name(result)[name(1)].annual_betas == pytest.approx(expected[12:], abs=0.07)


@pytest.mark.slow
def test_the_scatter_is_found_from_the_gaugings(tmp_path):
    losses = 1.8 * (1 + 0.15 * stats.norm.ppf((np.arange(16) + 0.5) / 16))
    rows = table(*(14 - losses).round(2))
    result = run_life(tmp_path, [STRESS] * 16, life=SURVIVED | {"years": 13}, rows=rows, std=0.05)
    note = next(note for note in result.notes if "median wastage" in note)
    assert float(note.split("from 1.11 to ")[1].split()[0]) == pytest.approx(1.8, abs=0.04)
    assert float(note.rstrip(".").split()[-1]) == pytest.approx(0.16, abs=0.025)
    assert any("is an assumption" in note for note in result.notes)
    assert result.trusted


def test_a_member_that_the_study_cannot_explain_is_taken_as_gauged(tmp_path):
    """The study's coating is still whole, so its scatter can explain nothing."""
    keys = {"wastage": "0.1 * max(age - 15, 0)", "scatter": 0.2, "rows": table(11.6, 14)}
    result = run_life(tmp_path, [STRESS] * 2, life=SURVIVED | {"years": 14}, **keys)
    expected = annual_betas(STRESS, lambda age: np.array([14 - 0.2 * age]), np.ones(1), 14)
    assert result.members[0].name == name(0)
    assert result.members[0].annual_betas == pytest.approx(expected[12:], abs=0.03)
    assert f"far thinner than the wastage and its scatter allow: {name(0)}." in str(result.warnings)


def on_a_line(age, thickness, rate):
    """The annual betas of a plate that has this thickness at this age, and thins at this rate."""
    return annual_betas(STRESS, lambda at: np.array([thickness - rate * (at - age)]), np.ones(1))


@pytest.mark.parametrize("second", [11.5, 10.5])
def test_a_member_whose_wastage_speeds_up_goes_on_at_its_latest_rate(tmp_path, second):
    rows = "name,age,reading", f"{name(0)},10,13", f"{name(0)},15,{second}"
    keys = {"rows": rows, "scatter": 0.25, "thickness_factor": None}
    result = run_life(tmp_path, [STRESS] * 2, life={"survived": 15}, **keys)
    on_its_trend = on_a_line(15, second, (13 - second) / 5)
    # The doubt that is left about its thickness lowers beta a little further.
    assert -0.25 < result.members[0].annual_betas[-1] - on_its_trend[-1] < 0.05
    assert "thinned faster between two surveys" in str(result.warnings)
    assert "far thicker" not in str(result.warnings)


@pytest.mark.parametrize(("coating", "years_of_wasting"), [(0, 15), (5, 10)])
def test_a_member_that_is_far_too_thin_goes_on_as_fast_as_it_has_lost_it_all(
    tmp_path, coating, years_of_wasting
):
    keys = {"wastage": f"0.1 * max(age - {coating}, 0)", "scatter": 0.1, "thickness_factor": None}
    rows = "name,age,reading", f"{name(0)},15,10"
    result = run_life(tmp_path, [STRESS] * 2, {}, {"survived": 15}, rows=rows, **keys)
    on_its_trend = on_a_line(15, 10, 4 / years_of_wasting)
    assert -0.15 < result.members[0].annual_betas[-1] - on_its_trend[-1] < 0.05


def simulated(count, seed, exponent=1.0):
    """Members that are read at 10 and 15 years, and their update by the best linear law."""
    generator = np.random.default_rng(seed)
    ages = np.repeat([[10.0], [15.0]], count, axis=1)
    wastage = 1.5 * (ages / 15) ** exponent
    factor, scatter = generator.normal(1, [[0.04], [0.25]], (2, count))
    readings = generator.normal(14 * factor - wastage * scatter, 0.2)
    surveys = Surveys(ages, np.full(ages.shape, 14.0), readings, np.full(ages.shape, 25.0))
    linear = ages * wastage.sum() / ages.sum()
    return surveys, Update(surveys, GroupSteel(1.0, 0.04, linear, 0.25))


def test_the_change_of_a_sound_members_residual_is_standard_normal():
    surveys, update = simulated(4000, seed=0)
    scores = update.surprises_since(latest_of(surveys))[0]
    assert stats.kstest(scores, "norm").pvalue > 0.01


@pytest.mark.parametrize("count", [3, 1000])
def test_few_sound_tables_are_said_to_speed_up(count):
    tables = [simulated(count, seed) for seed in range(200)]
    assert np.mean([speeds_up(*table).any() for table in tables]) < 0.09
    assert sum(bool(groups_that_read_thin(*table, np.zeros(count, int))) for table in tables) <= 1


def test_a_group_whose_wastage_speeds_up_is_seen_although_few_single_members_show_it():
    surveys, update = simulated(100, seed=0, exponent=2)
    assert speeds_up(surveys, update).sum() < 25
    assert groups_that_read_thin(surveys, update, np.zeros(100, int)) == [0]


def test_a_group_that_outruns_its_law_is_not_trusted(tmp_path):
    rows = ["name,age,reading"]
    for plate in range(8):
        rows += [f"{name(plate)},10,13.6", f"{name(plate)},15,12.6"]
    keys = {"rows": rows, "scatter": 0.25, "thickness_factor": None}
    result = run_life(tmp_path, [STRESS] * 8, life={"survived": 15, "years": 16}, **keys)
    assert "thinner than ship.wastage can follow" in str(result.warnings)
    assert not result.trusted


@pytest.mark.slow
def test_a_plate_that_reads_as_new_does_not_slow_its_groups_wastage(tmp_path):
    readings = [11.6, 11.7, 11.5, 11.6, 11.8, 11.4]
    keys = {"life": SURVIVED | {"years": 13}, "scatter": 0.08}
    with_it = run_life(tmp_path, [STRESS] * 8, rows=table(*readings, 14), **keys)
    without = run_life(tmp_path, [STRESS] * 8, rows=table(*readings), **keys)
    assert f"far thicker than the wastage and its scatter allow: {name(6)}." in str(
        with_it.warnings
    )
    for plate in 6, 7:
        expected = by_name(without)[name(7)].beta
        assert by_name(with_it)[name(plate)].beta == pytest.approx(expected, abs=0.03)


@pytest.mark.slow
def test_readings_that_the_prior_rules_out_are_not_trusted(tmp_path):
    variables = {"rate": normal(0.05, 0.005)}
    result = run_life(
        tmp_path, [STRESS] * 6, variables, {"years": 1}, rows=table(*[11] * 6), scatter=0.1
    )
    assert "implausible-evidence" in codes(result)
    assert not result.trusted


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"std": None}, "give gaugings and std"),
        ({"wastage": 0}, "gaugings needs a wastage"),
        ({"scatter": 20}, "give a COV from 0 to 1"),
        ({"independent": "rate"}, r"ship\.wastage.*cannot read a variable of `independent`"),
        ({"wastage": "load * age / 10"}, r"ship\.wastage.*drawn afresh each year"),
    ],
)
def test_a_study_that_gaugings_cannot_update_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        run_life(tmp_path, [STRESS], rows=table(12.5), **keys)


def test_a_study_at_the_means_reads_its_gaugings_but_is_not_updated(tmp_path):
    rows = [*table(12.5), "dek,12,13"]
    result = run_life(tmp_path, [STRESS], rows=rows, tables={"analysis": {"method": "nominal"}})
    assert "unread-row" in codes(result)
    assert any("does not update" in note for note in result.notes)


@pytest.fixture(scope="module")
def members():
    return Inventory(deck().model()).members


def surveyed(folder, members, *rows, coating=0):
    (folder / "g.csv").write_text("\n".join(rows))
    keys = Ship(model="m", conditions={"c": {"A": 1}}, wastage=1, gaugings="g.csv", std=0.2)
    journal = Journal()
    setup = Setup("", journal, folder, frozenset())
    gauged = read_surveys(keys, LifeKeys(), members, setup, lambda _, age: max(age - coating, 0))
    return gauged, " ".join(warning.message for warning in journal.cautions())


@pytest.mark.parametrize(
    "rows",
    [
        ["name,age,t1,t2", "{name},12,13,13.2"],
        ["Member,Part,Age,Reading", "{name},plate,12,13", ",,,13.2"],
        ["x,y,z,age,reading", "3000,1000,7,12,13", "4000,1400,-7,12,13.2"],
        ["x (m),y (m),z (m),member,age,reading", "3,1,0,plate,12,13", ",,,,,13.2"],
        ["name,x,y,z,age,reading", "{name},,,,12,13", ",3000,1000,0,12,13.2"],
    ],
)
def test_a_row_gives_its_member_by_name_or_by_place(tmp_path, members, rows):
    member = np.linalg.norm(members.position - (3600, 1200, 0), axis=1).argmin()
    rows = [row.format(name=members.name[member]) for row in rows]
    gauged, warnings = surveyed(tmp_path, members, *rows)
    assert gauged.members.tolist() == [member]
    assert np.ravel(gauged.surveys) == pytest.approx([12, 14, 13.1, 2 / 0.2**2])
    assert not warnings


@pytest.mark.parametrize("age", [11.9, 12, 12.1])
def test_the_part_that_has_lost_most_stands_for_its_member(tmp_path, members, age):
    web = members.scantlings[0, 1]
    rows = f"{members.name[0]},plate,12,13.5", f"{members.name[0]},web,{age},{web - 2}"
    gauged, _ = surveyed(tmp_path, members, "name,member,age,reading", *rows)
    assert (gauged.surveys.drawn - gauged.surveys.reading).tolist() == [[2]]


@pytest.mark.parametrize(
    ("coating", "later_loss", "losses"), [(0, 1.3, [1.6]), (0, 2.2, [1.6, 2.2]), (7, 2.2, [1.6])]
)
def test_a_later_reading_of_the_plate_does_not_erase_a_thin_web(
    tmp_path, members, coating, later_loss, losses
):
    name, web = members.name[0], members.scantlings[0, 1]
    rows = (
        f"{name},plate,10,13.1",
        f"{name},web,10,{web - 1.6}",
        f"{name},plate,15,{14 - later_loss}",
    )
    gauged, _ = surveyed(tmp_path, members, "name,member,age,reading", *rows, coating=coating)
    assert (gauged.surveys.drawn - gauged.surveys.reading).ravel() == pytest.approx(losses)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (",3000,1000,2000,12,13,13", "line 3: left out, as no member lies at that place"),
        ("dek,,,,12,13,13", "line 3: left out, as no panel is named 'dek'"),
        (",6000,1000,0,12,13,10", "line 3: the readings of"),
    ],
)
def test_a_doubtful_row_is_named(tmp_path, members, row, words):
    rows = "name,x,y,z,age,t1,t2", ",3000,1000,0,12,13,13", row
    assert words in surveyed(tmp_path, members, *rows)[1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["x,y,z,age,reading", "3,1,0,12,13"], "the unit of its places is not clear"),
        (["x (m),y,z,age,reading", "3,1000,0,12,13"], "the unit of its places is not clear"),
        (["x,y,age,reading", "3000,1000,12,13"], "has no column z"),
        (["x,y,z,age,reading", "3000,,0,12,13"], "line 2.*lacks a coordinate"),
        (["member,age,reading", "plate,12,13"], "it names no panels"),
    ],
)
def test_a_table_whose_places_are_unclear_is_refused(tmp_path, members, rows, words):
    with pytest.raises(InputError, match=words):
        surveyed(tmp_path, members, *rows)
