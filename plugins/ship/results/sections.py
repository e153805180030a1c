"""The sections on a ship's members, her groups, her conditions and her assumptions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from hullsure import Result, Section
from hullsure.plugin import (
    Block,
    Heading,
    Subject,
    SummarySection,
    basis_of,
    number,
    probability,
    without_empty_columns,
)
from hullsure.schemas import Collapse, Member, ShipBasis

MEMBERS_IN_BRIEF = 8
MEMBERS_ON_THE_PAGE = 12
LEAST_SHARE = 0.01  # in failure, of a variable that is listed
WIDER = 0.2  # of a standard deviation, for the table of assumptions

Rows = list[list[str]]


def _ship_of(subject: Subject) -> tuple[Result, ShipBasis] | None:
    if isinstance(subject, Result) and subject.ship and subject.members:
        return subject, subject.ship
    return None


class WeakestMembers(SummarySection):
    """The members that are likeliest to fail, and the weakest of each group."""

    title = "Members"
    order = 21

    def finding(self, subject: Subject) -> str:
        of_ship = _ship_of(subject)
        if not of_ship:
            return ""
        result, ship = of_ship
        weakest = result.members[0]
        figure = f"beta = {number(weakest.beta, 3)}"
        if weakest.beta is None:
            figure = f"a usage of {number(weakest.usage, 3)} at the means"
        count = len(result.members)
        which = f"weakest of {count:,} members" if count > 1 else "only member"
        sentences = [
            f"The {which} is {weakest.name}, with {figure}, by {weakest.mode} in "
            f"{weakest.condition}.",
            _against_the_target(result, ship),
            _against_the_rule(result.members),
        ]
        return " ".join(filter(None, sentences))

    def describe(self, subject: Subject, brief: bool) -> Iterator[Block]:
        of_ship = _ship_of(subject)
        if not of_ship:
            return
        result, ship = of_ship
        yield Heading("The weakest members")
        shown = result.members[: MEMBERS_IN_BRIEF if brief else MEMBERS_ON_THE_PAGE]
        yield _members_table(shown, brief)
        yield Heading("The weakest of each group")
        yield _groups_table(result.members, ship, brief)
        yield (
            "The rule's usage is that at the design loads, with the specified yield stress. Each "
            "beta is by all checks in all conditions."
        )


def _lowest_annual_beta(member: Member) -> float | None:
    return min((beta for beta in member.annual_betas if beta is not None), default=None)


def _misses(member: Member, ship: ShipBasis) -> bool:
    """Tell whether a member is below the target, which is annual if the study has a life."""
    beta = _lowest_annual_beta(member) if ship.years else member.beta
    if beta is None:
        return member.pf == 1
    return ship.target_beta is not None and beta < ship.target_beta


def _count(count: int, singular: str, plural: str) -> str:
    """Return words such as "1 member is" or "No member is"."""
    return f"{count:,} members {plural}" if count > 1 else f"{count or 'No'} member {singular}"


def _against_the_target(result: Result, ship: ShipBasis) -> str:
    estimate = result.systems["ship"]
    if ship.target_beta is None or estimate.pf is None:
        return ""
    count = sum(_misses(member, ship) for member in result.members)
    below = f"{_count(count, 'is', 'are')} below"
    if ship.years:
        when = "some year" if count else "any year"
        return f"{below} the annual target of {ship.target_beta:g} in {when}."
    verdict = "MISSES" if result.misses_a_target() else "meets"
    return f"The ship {verdict} the target beta of {ship.target_beta:g}. {below} it."


def _against_the_rule(members: Sequence[Member]) -> str:
    usages = [member.rule_usage for member in members if member.rule_usage is not None]
    if not usages:
        return ""
    highest = f"The highest usage by the rule is {number(max(usages), 3)}"
    count = sum(usage > 1 for usage in usages)
    return f"{highest}; {_count(count, 'is', 'are')} over 1." if count else f"{highest}."


def _members_table(members: Sequence[Member], brief: bool) -> Rows:
    headings = ["member", "beta", "lowest annual", "rule's usage", "condition", "mode"]
    rows = [[*headings, "solved by", "warnings"]]
    for member in members:
        betas = number(member.beta, 3), number(_lowest_annual_beta(member), 3)
        codes = dict.fromkeys(warning.code for warning in member.warnings)
        row = [member.name, *betas, number(member.rule_usage, 3), member.condition, member.mode]
        rows.append([*row, "" if brief else member.solved_by, ", ".join(codes)])
    return without_empty_columns(rows)


def _groups_table(members: Sequence[Member], ship: ShipBasis, brief: bool) -> Rows:
    """Return a row for each group, in the order of their weakest members."""
    groups: dict[str, list[Member]] = {}
    for member in members:
        groups.setdefault(member.group, []).append(member)
    rows = [["group", "members", "below the target", "lowest beta", "highest rule's usage"]]
    rows[0] += [] if brief else ["weakest member"]
    for name, group in groups.items():
        has_target = ship.target_beta is not None and group[0].pf is not None
        below = f"{sum(_misses(member, ship) for member in group):,}" if has_target else ""
        rule_usage = max((member.rule_usage or 0) for member in group)
        row = [name, f"{len(group):,}", below, number(group[0].beta, 3), number(rule_usage, 3)]
        rows.append(row if brief else [*row, group[0].name])
    return without_empty_columns(rows)


class SolvedMembers(SummarySection):
    """The members that were solved to collapse, and the damage that each may reach."""

    title = "Collapse and its consequences"
    order = 21.5

    def finding(self, subject: Subject) -> str:
        of_ship = _ship_of(subject)
        collapse = of_ship[0].members[0].collapse if of_ship else None
        if collapse is None or collapse.damage_class is None:
            return ""
        labels = ", by a model-labelled base" if collapse.model_labelled else ""
        damage = f"damage class {collapse.damage_class}, {collapse.class_name}"
        return f"At collapse, the weakest member has {damage}{labels}."

    def describe(self, subject: Subject, brief: bool) -> Iterator[Block]:
        of_ship = _ship_of(subject)
        solved: dict[str, tuple[Member, Collapse]] = {}  # the weakest that each solve stands for
        counts = Counter[str]()
        for member in of_ship[0].members if of_ship else []:
            if member.collapse:
                solved.setdefault(member.collapse.solved_as, (member, member.collapse))
                counts[member.collapse.solved_as] += 1
        if not solved:
            return
        shown = list(solved.values())[: MEMBERS_IN_BRIEF if brief else MEMBERS_ON_THE_PAGE]
        yield Heading("Solved to collapse by shell elements")
        yield _collapses_table(shown, counts)
        if len(shown) < len(solved):
            yield f"These are the weakest {len(shown)} of {len(solved)}."
        classes = _classes_table(shown)
        if len(classes) > 1 and not brief:
            yield Heading("The probability of reaching each damage class")
            yield classes
            yield "A class that lies past the collapse is reached at most as often as that."
        for member, collapse in [] if brief else shown:
            if collapse.remark:
                yield f"{member.name}: {collapse.remark}"


def _collapses_table(solved: Sequence[tuple[Member, Collapse]], counts: Counter[str]) -> Rows:
    rows = [["member", "stands for", "beta by the rule", "beta", "capacity ratio", "mode", "class"]]
    for member, collapse in solved:
        betas = number(member.screened_beta, 3), number(member.beta, 3)
        row = [member.name, f"{counts[collapse.solved_as]:,}", *betas]
        row += [
            number(collapse.capacity_ratio, 3),
            collapse.mode,
            str(collapse.damage_class or "-"),
        ]
        rows.append(row)
    return without_empty_columns(rows)


def _classes_table(solved: Sequence[tuple[Member, Collapse]]) -> Rows:
    names: dict[int, str] = {}
    for _, collapse in solved:
        names |= {reached.number: reached.name for reached in collapse.classes}
    numbers = sorted(names)
    rows = [["member", *(f"{class_number}: {names[class_number]}" for class_number in numbers)]]
    for member, collapse in solved:
        cells = {}
        for reached in collapse.classes:
            bound = "at most " if reached.is_past_collapse else ""
            cells[reached.number] = bound + probability(reached.pf)
        if cells:
            rows.append([member.name, *(cells.get(class_number, "-") for class_number in numbers)])
    return rows


class Assumptions(SummarySection):
    """How much each random variable decides the ship's beta."""

    title = "The assumptions that matter"
    order = 38

    def finding(self, subject: Subject) -> str:
        of_ship = _ship_of(subject)
        shares = of_ship[0].systems["ship"].importance if of_ship else {}
        if not shares:
            return ""
        name = max(shares, key=shares.__getitem__)
        return f"The variable that moves beta most is {name}, with a share of {shares[name]:.0%}."

    def describe(self, subject: Subject, brief: bool) -> Iterator[Block]:
        of_ship = _ship_of(subject)
        if brief or not of_ship or not of_ship[0].systems["ship"].importance:
            return
        result, ship = of_ship
        estimate = result.systems["ship"]
        variables = result.study.get("variables", {}) | ship.defaults
        rows = [["variable", "share in failure", f"beta if it scatters {WIDER:.0%} more", "from"]]
        for name, share in sorted(estimate.importance.items(), key=lambda pair: -pair[1]):
            if share >= LEAST_SHARE:
                eta = estimate.eta.get(name)
                change = "" if eta is None else f"{WIDER * eta:+.2f}"
                rows.append([name, f"{share:.0%}", change, _origin(name, variables, ship)])
        yield without_empty_columns(rows)
        yield (
            "The shares are of the ship's failures. The changes are those of her weakest member in "
            "its worst year, to first order."
        )


def _origin(name: str, variables: dict[str, object], ship: ShipBasis) -> str:
    keys = variables.get(name)
    if not isinstance(keys, dict):
        return "added by [ship]"
    if str(keys.get("distribution")).lower() != "library":
        return "the study"
    return f"the library's {keys['entry']}" + (", by default" if name in ship.defaults else "")


class Conditions(Section):
    """Each condition's load cases, with their factors."""

    title = "Conditions"
    part = "basis"
    order = 12

    def blocks(self, subject: Subject) -> Iterator[Block]:
        of_ship = _ship_of(subject)
        if not of_ship:
            return
        result, ship = of_ship
        keys = result.study["ship"]
        rows = [["condition", "share of the time", "load case", "factor", "at the design loads"]]
        for name, factors in keys["conditions"].items():
            labels = [name, str(keys.get("shares", {}).get(name, ""))]
            for case, factor in factors.items():
                rows.append([*labels, case, str(factor), number(ship.design_factors[name][case])])
                labels = ["", ""]
        yield without_empty_columns(rows)


class ShipPeriod(SummarySection):
    """It says that a ship's study names no period, where no other section gives one."""

    title = "Period of the ship's loads"
    order = 96

    def period(self, subject: Subject) -> str:
        basis = basis_of(subject)
        return basis.ship.period if basis and basis.ship else ""

    def describe(self, subject: Subject, brief: bool) -> Iterable[Block]:
        return ()
