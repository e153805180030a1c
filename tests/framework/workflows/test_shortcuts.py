"""Screening, the ship's pf and the choice of rows for a costly model, against closed forms."""

import numpy as np
import pytest
from helpers import codes, costly, normal
from measuring import offering
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtr

import hullsure
from hullsure.schemas.series import NOT_RUN

RARE = {"distribution": "binomial", "trials": 1, "probability": 0.01}


def batch(variables, margin, rows, tables=(), **options):
    study = {"variables": variables, "limit_states": {"g": margin}, **dict(tables)}
    return hullsure.batch(study, rows, workers=1, **options)


def over_normal(function):
    return quad(lambda u: stats.norm.pdf(u) * function(u), -9, 9, epsabs=0)[0]


def as_function(function):
    """A function gets fewer probes than an expression does."""
    return hullsure.Function(function, vectorized=True)


@pytest.mark.parametrize(
    "margin",
    ["size + x - 150 * a * b", as_function(lambda size, x, a, b: size + x - 150 * a * b)],
)
def test_two_rare_events_must_come_together(margin):
    variables = {"size": 100, "x": normal(0, 10), "a": RARE, "b": RARE}
    [row] = batch(variables, margin, [{"size": 100}]).rows
    assert row.pf == pytest.approx(1e-4, rel=0.06)


@pytest.mark.parametrize("capacity", [60, 72])
def test_a_sum_of_many_skewed_loads(capacity):
    loads = {"distribution": "exponential", "scale": 1, "size": 30}
    variables = {"capacity": 60, "load": loads}
    [row] = batch(variables, "capacity - sum(load)", [{"capacity": capacity}]).rows
    assert row.beta == pytest.approx(stats.norm.isf(stats.gamma(30).sf(capacity)), abs=0.05)


def test_bands_fail_apart_from_each_other():
    centres = np.array([12, 12.2, 12.4])
    checked = batch({"w": 12, "f": normal(10, 1)}, "abs(f - w) - 0.05", [{"w": w} for w in centres])
    exact = ndtr(centres - 9.95) - ndtr(centres - 10.05)
    assert [row.pf for row in checked.rows] == pytest.approx(exact, rel=0.06)
    assert checked.system.pf == pytest.approx(exact.sum(), rel=0.06)


def test_a_row_does_not_depend_on_the_size_of_its_table():
    variables = {"size": 5, "x": normal(), "y": normal()}
    rows = [{"size": 3 + k / 100} for k in range(200)]
    answers = [batch(variables, "size - x - 0.1 * y**2", rows[:n]).rows[0] for n in (1, 199, 200)]
    assert [row.pf for row in answers] == pytest.approx([answers[0].pf] * 3, rel=1e-9)


def test_the_ship_counts_every_one_of_thousands_of_rows():
    rows = [
        {"name": f"p{k // 10}", "case": f"c{k % 10}", "k": 1 - k % 10 / 1e6} for k in range(7000)
    ]
    variables = {"k": 1, "R": normal(200, 20), "S": normal(100, 5)}
    checked = batch(variables, "R - k * S", rows, independent=["R"])
    exact = over_normal(lambda u: -np.expm1(700 * stats.norm.logcdf((100 - 5 * u) / 20)))
    assert checked.system.pf == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize("order", ["RS", "SR"])
def test_an_independent_variable_stays_correlated_with_a_shared_one(order):
    laws = {"R": normal(200, 20), "S": normal(130, 20)}
    variables = {"k": 1} | {name: laws[name] for name in order}
    tables = {"correlations": [{"between": ["R", "S"], "rho": 0.5}]}
    checked = batch(variables, "R - k * S", [{"k": 1}] * 20, tables, independent=["R"])
    exact = over_normal(lambda u: 1 - ndtr((70 - 10 * u) / (20 * np.sqrt(0.75))) ** 20)
    assert checked.system.pf == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize("screen", [None, False])
@pytest.mark.parametrize(
    "margin", ["size + R - age - S", as_function(lambda size, R, age, S: size + R - age - S)]
)
def test_rows_with_a_life_share_each_years_load(margin, screen):
    variables = {"age": 0, "size": 200, "R": normal(0, 15), "S": normal(120, 15)}
    tables = {"life": {"time": "age", "years": 10, "renewed": ["S"]}}
    rows = [{"size": 200}, {"size": 200}, {"size": 203}]
    checked = batch(variables, margin, rows, tables, screen=screen)
    exact = over_normal(lambda u: 1 - ndtr((80 + 15 * u - np.arange(1, 11)) / 15).prod())
    assert checked.rows[0].solved_by.startswith("screening") == (screen is None)
    assert checked.rows[0].pf == pytest.approx(exact, rel=0.06)
    assert checked.system.pf == pytest.approx(exact, rel=0.08)


def test_a_mode_of_the_middle_years_is_screened():
    def margin(size, x, y, age):
        return np.minimum(size - x, np.where(age == 5, 2.5, 9) - y)

    variables = {"age": 0, "size": 4, "x": normal(), "y": normal()}
    tables = {"life": {"time": "age", "years": 10}}
    [row] = batch(variables, as_function(margin), [{"size": 4}], tables).rows
    assert row.pf == pytest.approx(1 - ndtr(4) * ndtr(2.5), rel=0.04)


def test_the_costly_model_goes_on_until_no_row_could_be_the_weakest():
    study = {
        "variables": {"size": 4, "flaw": 0, "x": normal(), "y": normal()},
        "models": {"part": costly(lambda size, flaw, x: size - flaw + 0.6 * x)},
        "limit_states": {"g": "part.value - 0.8 * y"},
        "analysis": {"low_fidelity": {"part": lambda size, x: size + 0.6 * x}},
    }
    sizes = [(3.5, 0), (3.51, 0), (3.52, 0), (3.7, 0.9), (7, 0)]
    checked = hullsure.batch(study, [{"size": a, "flaw": b} for a, b in sizes], workers=1)
    assert checked.system.beta == pytest.approx(2.8, abs=0.05)
    assert [row.screened_beta is not None for row in checked.rows] == [True] * 4 + [False]


@pytest.mark.parametrize(
    "margin",
    ["part.strength - load", "1 - part.usage * load", "part.strength - part.stress * load"],
)
@pytest.mark.parametrize("has_evidence", [False, True])
def test_the_weakest_row_is_found_however_little_the_load_scatters(margin, has_evidence):
    def part(size, flaw=0):
        return {
            "strength": size * (1 - flaw),
            "usage": 1 / (size * (1 - flaw)),
            "stress": 1.0 + 0 * size,
        }

    study = {
        "variables": {"size": 1, "flaw": 0, "load": normal(1, 0.05)},
        "models": {"part": costly(part)},
        "limit_states": {"g": margin},
        "analysis": {"low_fidelity": {"part": lambda size: part(size)}},
    }
    if has_evidence:  # which tells nothing, but keeps the rows from being screened
        study["evidence"] = {"seen": {"holds": "load > 0.1"}}
    sizes = [(1.2, 0), (1.201, 0), (1.202, 0), (1.4, 0.2), (2.5, 0.2)]
    checked = hullsure.batch(study, [{"size": a, "flaw": b} for a, b in sizes], workers=1)
    assert checked.system.beta == pytest.approx((1.4 * 0.8 - 1) / 0.05, abs=0.05)


@pytest.mark.parametrize(
    "limit_states",
    [
        {"buckling": "part.value - load", "yielding": "steel - load"},
        {"either": "min(part.value, steel) - load"},
    ],
)
def test_a_loss_that_yield_hides_in_the_weakest_rows_is_feared_in_the_others(limit_states):
    study = {
        "variables": {"size": 1, "steel": 1, "load": normal(1, 0.1)},
        "models": {"part": costly(lambda size: 0.8 * size)},
        "limit_states": limit_states,
        "analysis": {"low_fidelity": {"part": lambda size: size}},
    }
    rows = [(1.9, 1.35), (1.9, 1.355), (1.9, 1.36), (1.52, 1.48)]
    checked = hullsure.batch(study, [{"size": a, "steel": b} for a, b in rows], workers=1)
    assert checked.system.beta == pytest.approx((0.8 * 1.52 - 1) / 0.1, abs=0.05)


def test_a_weak_member_of_a_parallel_system_does_not_end_the_costly_solves():
    study = {
        "variables": {"size": 1, "flaw": 0, "load": normal(1, 0.1)},
        "models": {"part": costly(lambda size, flaw: size * (1 - flaw))},
        "limit_states": {"main": "part.value - load", "reserve": "1 - load"},
        "systems": {"both": {"parallel": ["main", "reserve"]}},
        "analysis": {"low_fidelity": {"part": lambda size: size}},
    }
    rows = [(1.4, 0), (1.41, 0), (1.42, 0), (1.6, 0.2)]
    checked = hullsure.batch(study, [{"size": a, "flaw": b} for a, b in rows], workers=1)
    assert checked.system.beta == pytest.approx((0.8 * 1.6 - 1) / 0.1, abs=0.06)


def test_one_bad_row_names_its_line_and_spoils_no_other():
    variables = {"x": normal(), "p": {"distribution": "normal", "mean": 1, "cov": 0.1}}
    rows = batch(variables, "4 - x - p", [{"p": p} for p in (0, 1, 1.1, 0, 1.2)]).rows
    assert [bool(row.error) for row in rows] == [True, False, False, True, False]
    assert rows[1].beta == pytest.approx(3 / np.hypot(1, 0.1), abs=0.01)


def test_the_store_sees_a_change_in_a_file_that_a_row_names(tmp_path):
    history = tmp_path / "other.csv"
    (tmp_path / "usual.csv").write_text("stress\n" + "0\n50\n" * 20)
    study = {
        "variables": {"limit": {"distribution": "lognormal", "mean": 1e-4, "cov": 0.3}},
        "models": {
            "joint": {
                "use": "sn-fatigue",
                "curve": {"log_a": 12.164, "slope": 3},
                "history": str(tmp_path / "usual.csv"),
            }
        },
        "limit_states": {"g": "limit - joint.damage"},
    }
    betas = []
    for stress in 100, 140:
        history.write_text("stress\n" + f"0\n{stress}\n" * 20)
        rows, store = [{"history": str(history)}], tmp_path / "store.sqlite"
        betas.append(hullsure.batch(study, rows, store=store, workers=1).rows[0].beta)
    # Damage grows with the cube of the range.
    assert betas[0] - betas[1] == pytest.approx(3 * np.log(1.4) / np.sqrt(np.log(1.09)), abs=0.03)


def test_an_interrupted_batch_returns_its_rows_and_lists_the_rest_last():
    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    rows = [{"size": size} for size in (3, 4, 1, 2)]
    checked = batch({"size": 3, "x": normal()}, "size - x", rows, progress=stop, screen=False)
    assert [row.error for row in checked.panels()] == [None, None, NOT_RUN, NOT_RUN]
    assert checked.rows[0].beta == pytest.approx(3, abs=0.03)
    assert (codes(checked), checked.system) == ({"interrupted"}, None)


@pytest.mark.parametrize("size", [3.5, 4.5])
def test_a_steep_mode_of_the_middle_years_that_needs_several_variables_is_screened(size):
    def margin(size, x, a, b, c, age):
        steep = 10 * (3 - (a + b + c) / 3**0.5)
        return np.minimum(size - x, np.where(age == 7, steep, 99))

    variables = {"age": 0, "size": 4} | {name: normal() for name in "xabc"}
    tables = {"life": {"time": "age", "years": 15}}
    [row] = batch(variables, as_function(margin), [{"size": size}], tables).rows
    assert row.pf == pytest.approx(1 - ndtr(size) * ndtr(3), rel=0.04)


class Heated(hullsure.Model):
    """It warns of its samples, and refuses a thin plate."""

    thickness: float
    heat: float

    outputs = {"strength": hullsure.Output("", "the thickness")}

    def prepare(self, setup):
        if self.thickness < 3:
            raise hullsure.InputError("it is too thin", "thickness")

    def evaluate(self, batch):
        if np.max(self.heat) > 2:
            batch.warn("hot", "the heat is above 2")
        return {"strength": self.thickness + 0 * self.heat}


def heated(rows, thickness=4):
    variables = {"t": thickness, "fire": 0, "age": 0, "x": normal(), "y": normal(0, 0.1)}
    plate = {"use": "heated", "thickness": "t", "heat": "y + where(age == 5, fire, 0)"}
    tables = {"models": {"plate": plate}, "life": {"time": "age", "years": 8}}
    plugins = [offering("model", "heated", Heated)]
    return batch(variables, "plate.strength - x", rows, tables, plugins=plugins)


@pytest.mark.parametrize("fires", [(3, 0, 0.5, 4), (0, 3, 4, 0.5), (3, 4, 0, 0.5)])
def test_a_warning_of_one_year_goes_to_the_rows_that_it_concerns(fires):
    rows = heated([{"fire": fire} for fire in fires]).rows
    assert [codes(row) for row in rows] == [{"hot"} if fire > 2 else set() for fire in fires]


def test_the_ship_needs_no_value_of_the_study_that_every_row_replaces():
    assert heated([{"t": 3.5}, {"t": 4}], thickness=0).system.beta == pytest.approx(3.5, abs=0.02)


class Linear(hullsure.Method):
    """Exact for a margin of unit slope."""

    def solve(self, problem):
        [beta] = problem.margin("g", np.zeros((1, problem.dimension)))
        return {"g": hullsure.Estimate(pf=ndtr(-beta), beta=beta, alpha={"x": 1})}


class ManyLinear(Linear):
    def solve_cases(self, cases):
        betas = cases.margins("g", np.arange(cases.count), np.zeros((cases.count, 1)))
        return [{"g": hullsure.Estimate(pf=ndtr(-b), beta=b, alpha={"x": 1})} for b in betas]


@pytest.mark.parametrize(("method", "how"), [(Linear, "own"), (ManyLinear, "screening, by own")])
def test_a_third_partys_method_solves_the_rows(method, how):
    options = {
        "tables": {"analysis": {"method": "own"}},
        "plugins": [offering("method", "own", method)],
    }
    checked = batch({"size": 3, "x": normal()}, "size - x", [{"size": 3}, {"size": 2}], **options)
    assert [(row.beta, row.solved_by) for row in checked.rows] == [(3, how), (2, how)]
    assert checked.system.beta == pytest.approx(2, abs=0.01)
