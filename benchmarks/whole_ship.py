"""`[ship]` on the example: its speed at full size, and its betas beside slower methods.

python benchmarks/whole_ship.py rules | shells | members | system

`rules` and `shells` time 1,000 and 10,000 members in ten conditions and 25 years, without and with
the solves to collapse. `members` gives 30 members a study each, and `system` samples whole lives.
"""

import csv
import json
import subprocess
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from measuring import command_cost

import hullsure
from hullsure.plugins.ship.assessment import Assessment

EXAMPLES = Path(__file__).parents[1] / "examples"
SIZES = {
    "--holds 2 --bays 3 --half-breadth 9 --depth 10": "1,000",
    "--holds 9 --bays 4 --half-breadth 14 --depth 16": "10,000",
}
HIGHEST_USAGE = 0.65  # by the rule, as in the example
COMPARED = 30
LIVES = 40_000
NEAR_FAILURE = 1.5  # in beta, short of a problem's plane; nearer samples are evaluated
TRIED_IN_A_YEAR = 12  # of the problems that are so near


def example(folder: Path, sizes: str = "", **keys: object) -> dict:
    """Write the example's model, and return its study with these keys in [ship]."""
    model = folder / "hold.bdf"
    script = [sys.executable, EXAMPLES / "make_hold.py", model, *sizes.split()]
    subprocess.run(script, check=True, capture_output=True)
    study = tomllib.loads((EXAMPLES / "ship.toml").read_text("utf-8"))
    study["ship"].pop("worst", None)
    study["ship"] |= {"model": str(model), **keys}
    return study


def with_ten_conditions(study: dict) -> dict:
    """Add part loads and a harbour to the example's four conditions."""
    conditions = study["ship"]["conditions"]
    for still, wave in product(["LADEN", "ALTERNATE"], ["SAGGING", "HOGGING"]):
        factors = {still: "0.7 * still", wave: "1.1 * wave_error * waves.factor"}
        conditions[f"part_{still}_{wave}".lower()] = factors
    for still in "LADEN", "ALTERNATE":
        conditions[f"harbour_{still}".lower()] = {still: "1.2 * still"}
    return study


def as_safe_as_the_example(study: dict) -> dict:
    """Scale the loads to the usage of the example, since a larger hull has the same scantlings."""
    at_means = hullsure.run(study, overrides={"analysis.method": "nominal", "ship.worst": 0})
    scale = HIGHEST_USAGE / max(member.rule_usage for member in at_means.members)
    for factors in study["ship"]["conditions"].values():
        for case, factor in factors.items():
            factors[case] = f"{scale:.3f} * {factor}"
    return study


def _timed(folder: Path, sizes: dict[str, str], **keys: object) -> None:
    for options, about in sizes.items():
        file = folder / "ship.json"
        study = as_safe_as_the_example(with_ten_conditions(example(folder, options, **keys)))
        file.write_text(json.dumps(study))
        seconds, megabytes = command_cost("run", file, "--table", folder / "members.csv")
        with (folder / "members.csv").open(encoding="utf-8-sig") as table:
            rows = list(csv.DictReader(table))
        solved = {row.get("collapse solved_as") for row in rows} - {None, ""}
        print(
            f"about {about}: {len(rows):,} members, {len(solved)} solved by shell elements, "
            f"the lowest beta {float(rows[0]['beta']):.2f}, {seconds:.0f} s, {megabytes:.0f} MB",
            flush=True,
        )


def rules(folder: Path) -> None:
    _timed(folder, SIZES, worst=0)


def shells(folder: Path) -> None:
    _timed(folder, dict([list(SIZES.items())[-1]]))


def assessed(study: dict) -> tuple[hullsure.Result, Assessment]:
    """Run a study, and keep its problems, whose margins the slower methods then evaluate."""
    kept = []
    make = Assessment.of

    def keeping(*arguments):
        kept.append(make(*arguments))
        return kept[-1]

    with mock.patch.object(Assessment, "of", keeping):
        return hullsure.run(study), kept[0]


def renewed_axes(assessment: Assessment) -> np.ndarray:
    return assessment.states.are_of(list(assessment.run.timeline.renewed))


def bases_of(problems, chosen: np.ndarray) -> np.ndarray:
    """Return what takes points on the ship's axes to those of each problem."""
    unit = np.broadcast_to(np.eye(problems.dimension), (len(chosen), *[problems.dimension] * 2))
    return problems.on_ships_axes(chosen, unit)


def study_of_one(assessment: Assessment, member: int, year: int) -> dict:
    """Return a study of one member in one year, by all its checks in all conditions."""
    parts = []
    for problems in assessment.all_problems:
        chosen = np.flatnonzero(problems.member == member)
        if len(chosen):
            parts.append((problems, chosen, bases_of(problems, chosen)))
    is_read = np.any([np.abs(bases).sum(axis=(0, 1)) > 0 for _, _, bases in parts], axis=0)

    def margin(normals):
        count = normals.shape[-1]
        least = np.ones(count)
        for problems, chosen, bases in parts:
            u = np.concatenate([normals.T @ basis[:, is_read].T for basis in bases])
            margins = problems.margins(chosen.repeat(count), np.full(len(u), year), u)
            least = np.minimum(least, margins.reshape(-1, count).min(axis=0))
        return least

    normals = {"distribution": "normal", "mean": 0, "std": 1, "size": int(is_read.sum())}
    return {
        "variables": {"normals": normals},
        "limit_states": {"g": hullsure.Function(margin, vectorized=True)},
        "analysis": {"target_cov": 0.1},
    }


def members(folder: Path) -> None:
    """Compare the first year of the life, and the ship at 25 years with no life."""
    with_life = example(folder, worst=0)
    aged = {key: table for key, table in with_life.items() if key != "life"}
    aged["variables"] = aged["variables"] | {"age": 25}
    for label, study in ("aged", aged), ("new", with_life):
        result, assessment = assessed(study)
        by_name = {member.name: member for member in result.members}
        drawn = np.random.default_rng(1).choice(len(assessment.members), COMPARED, replace=False)
        for place in drawn:
            member = by_name[assessment.members.name[place]]
            beta = member.annual_betas[0] if member.annual_betas else member.beta
            alone = hullsure.run(study_of_one(assessment, place, 0), workers=1)
            beta_alone = alone.limit_states["g"].beta
            codes = [warning.code for warning in alone.warnings]
            print(
                f"{label:4} {member.name:48} {beta or np.inf:5.2f}, alone "
                f"{beta_alone or np.inf:5.2f} {' '.join(codes)}",
                flush=True,
            )


def system(folder: Path) -> None:
    """Sample lives plainly. The planes only choose which members are worth evaluating."""
    result, assessment = assessed(example(folder, worst=0))
    is_renewed = renewed_axes(assessment)
    random = np.random.default_rng(1)
    z = random.standard_normal((LIVES, len(is_renewed)))
    first_year = np.full(LIVES, 99)
    for year in range(25):
        z[:, is_renewed] = random.standard_normal((LIVES, is_renewed.sum()))
        for problems in assessment.all_problems:
            weak = np.flatnonzero(problems.betas.beta[:, year] < 6)
            if not len(weak):
                continue
            normals = problems.on_ships_axes(weak, problems.betas.mean_directions(weak)[:, year])
            depths = (z @ normals.T - problems.betas.beta[weak, year]).astype(np.float32)
            lives = np.flatnonzero((depths.max(axis=1) > -NEAR_FAILURE) & (first_year == 99))
            nearest = weak[np.argsort(-depths[lives], axis=1)[:, :TRIED_IN_A_YEAR]]
            chosen, lives = nearest.ravel(), lives.repeat(nearest.shape[1])
            u = np.einsum("nda,na->nd", bases_of(problems, chosen), z[lives])
            first_year[lives[problems.margins(chosen, np.full(len(u), year), u) < 0]] = year
    ship = result.systems["ship"]
    for year in 5, 15, 20, 25:
        count = np.count_nonzero(first_year < year)
        print(
            f"up to year {year}: {ship.years[year - 1].cumulative:.4f}, and by {LIVES:,} lives "
            f"{count / LIVES:.4f} +- {np.sqrt(count) / LIVES:.4f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"rules": rules, "shells": shells, "members": members, "system": system}[sys.argv[1]](
            Path(scratch)
        )
