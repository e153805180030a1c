"""The steps of a run: from the model's file to the members' betas and the ship's."""

from dataclasses import dataclass

from hullsure import Estimate, InputError
from hullsure.plugin import Run
from hullsure.plugins.ship.checks.checks import BucklingCheck, Check, YieldCheck
from hullsure.plugins.ship.checks.doubts import add_doubts_of_checks, warn_of_doubts
from hullsure.plugins.ship.checks.member_list import MemberList
from hullsure.plugins.ship.checks.rule_models import RuleModels
from hullsure.plugins.ship.gaugings.evidence import prior_of, warn_of_rough_map
from hullsure.plugins.ship.gaugings.updating import given_gaugings
from hullsure.plugins.ship.girder.frames import girder_checks
from hullsure.plugins.ship.girder.proof import prove_surrogates
from hullsure.plugins.ship.renewal.planning import Planning, refuse_options_on_ship
from hullsure.plugins.ship.results.remarks import (
    remark_on_assumptions,
    remark_on_usages,
    warn_of_estimate,
)
from hullsure.plugins.ship.results.verdicts import governing_checks, member_records, weakest_first
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Problems
from hullsure.plugins.ship.screening.undefined import warn_of_undefined_formulas
from hullsure.plugins.ship.screening.unions import SeriesOfMembers, annual_betas
from hullsure.plugins.ship.solves.damage_classes import recogniser_of
from hullsure.plugins.ship.solves.records import record_solves
from hullsure.plugins.ship.solves.worst import WorstMembers
from hullsure.plugins.ship.states.plausibility import check_means
from hullsure.plugins.ship.states.states import States
from hullsure.plugins.ship.states.stresses import ShipStresses
from hullsure.plugins.ship.states.structure import ShipModel, read_ship
from hullsure.plugins.ship.study.formulas import Formulas
from hullsure.plugins.ship.study.keys import Ship
from hullsure.schemas import Member, ShipBasis


@dataclass(frozen=True)
class Assessment:
    """This is a ship with all her problems, which are ready to be solved."""

    keys: Ship
    formulas: Formulas
    run: Run
    ship: ShipModel
    states: States
    stresses: ShipStresses
    members: MemberList
    all_problems: list[Problems]  # one for each check that has members

    @classmethod
    def of(cls, keys: Ship, formulas: Formulas, run: Run) -> "Assessment":
        ship = read_ship(keys, run)
        states = States(keys, formulas, ship, run)
        check_means(formulas, states, ship, run)
        refuse_options_on_ship(states, run)
        states = given_gaugings(states, keys, ship, run)
        members = MemberList(ship.inventory)
        seed = int(run.problem.generator("screening").integers(2**32))
        stresses = ShipStresses(ship, states, run)
        all_problems = []
        checks = _checks(keys, ship, stresses, members, run)
        checks += girder_checks(keys, formulas, ship, states, members, run)
        for check in checks:
            if len(check.members):
                error = formulas.errors[check.name]
                all_problems.append(Problems(check, error, states, len(ship.conditions), seed))
        if not all_problems:
            raise InputError('no member of the model can buckle; add "yield"', "checks")
        add_doubts_of_checks(all_problems, states, members)
        return cls(keys, formulas, run, ship, states, stresses, members, all_problems)

    @property
    def survived(self) -> int:
        return self.run.timeline.survived if self.run.timeline else 0


def _checks(
    keys: Ship, ship: ShipModel, stresses: ShipStresses, members: MemberList, run: Run
) -> list[Check]:
    """Return the checks that the study asks for."""
    arrays = ship.inventory.members
    models = RuleModels(arrays, stresses, run)
    checks: list[Check] = []
    if "yield" in keys.checks:
        checks.append(YieldCheck(arrays, stresses, models, run))
    if "buckling" in keys.checks:
        checks.append(BucklingCheck(models, run))
        for member, doubt in models.doubts.items():
            members.doubt(member, [doubt])
    return checks


def assess(
    keys: Ship, formulas: Formulas, period_of_loads: str, run: Run
) -> tuple[Estimate, list[Member], ShipBasis]:
    """Return the ship's estimate, her members with the weakest first, and what they refer to."""
    recogniser = recogniser_of(keys, run.setup)
    assessment = Assessment.of(keys, formulas, run)
    all_problems, states, survived = assessment.all_problems, assessment.states, assessment.survived
    conditions = assessment.ship.conditions
    member_count = len(assessment.members)

    if run.uses_scatter:
        efforts.screen(all_problems, member_count, survived, run.workers)
        prove_surrogates(all_problems, member_count, run)
    worst = WorstMembers(
        assessment.ship, states, assessment.stresses, assessment.members, all_problems, run
    )
    worst.solve(keys, formulas.errors["buckling"])

    estimate = Estimate()
    betas = None
    if run.uses_scatter:
        betas = annual_betas(all_problems, member_count, len(conditions), states.is_renewed)
        with_drops, member_betas, cov_of_drops = worst.with_drops(betas.in_all)
        series = SeriesOfMembers(with_drops, states, states.is_own, run)
        estimate = series.estimate(member_betas, cov_of_drops)
        warn_of_undefined_formulas(all_problems, states, survived, run)
        warn_of_rough_map(all_problems, states, run)
        estimate = estimate.model_copy(update={"prior": prior_of(with_drops, states, run)})
        if formulas.life.renewal:
            planning = Planning(with_drops, states, assessment.ship, assessment.members, run)
            renewal = planning.plan(member_betas, estimate.years)
            estimate = estimate.model_copy(update={"renewal": renewal})

    shape = len(conditions), member_count
    governing = governing_checks(all_problems, states, shape, survived, run.uses_scatter)
    open_years = slice(survived, states.year_count) if run.timeline else None
    records = member_records(assessment.members, conditions, governing, betas, open_years)
    record_solves(worst, records, recogniser)
    # With one check alone, a member that lacks it has nothing to show.
    members = weakest_first([record for record in records if record["check"]])

    calls = sum(problems.calls for problems in all_problems)
    estimate = estimate.model_copy(update={"value": 1 - governing.usage.max(), "calls": calls})
    basis = _basis(assessment, period_of_loads)
    remark_on_assumptions(keys, basis, assessment.ship, member_count - len(members), run)
    remark_on_usages(keys, basis, states, run)
    warn_of_doubts(members, run)
    warn_of_estimate(estimate, len(states.axes), run)
    return estimate, members, basis


def _basis(assessment: Assessment, period_of_loads: str) -> ShipBasis:
    keys, formulas, timeline = assessment.keys, assessment.formulas, assessment.run.timeline
    design_factors: dict[str, dict[str, float]] = {}
    for condition, by_case in formulas.design_loads.items():
        design_factors[condition] = {
            case: float(assessment.states.mean_of(name)[-1]) for case, name in by_case.items()
        }
    # Of the model errors, only those of the checks that were made count.
    read = [formulas.errors[problems.check.name] for problems in assessment.all_problems]
    read += [name for by_group in formulas.steel.values() for name in by_group.values()]
    used = {formulas.texts[name] for name in read}
    years = []
    period = period_of_loads
    if formulas.life.time and not timeline:
        period = "No pf is found, as the study is solved only at the means."
    if timeline:
        years = list(range(timeline.survived + 1, timeline.years + 1))
        period = (
            f"Each pf is that of failing in any of the years {years[0]} to {years[-1]}. An annual "
            "beta is that of one year, given survival to its start."
        )
    return ShipBasis(
        period=period,
        years=years,
        target_beta=timeline.target_beta if timeline else keys.target_beta,
        forward=keys.forward,
        up=keys.up,
        design_factors=design_factors,
        defaults={name: entry for name, entry in formulas.defaults.items() if name in used},
    )
