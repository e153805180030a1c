"""Solves one check's members by finite elements, until no unsolved one could govern.

The solves go in rounds of a fixed size, so that the choice never depends on the workers.
"""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from hullsure.plugin import Array, Indices, Mask
from hullsure.plugins.ship.screening import efforts
from hullsure.plugins.ship.screening.problems import Effort, Problems
from hullsure.plugins.ship.solves.capacities import Capacities, Solve
from hullsure.plugins.ship.solves.collapse_tasks import SHELL_COLLAPSE
from hullsure.plugins.ship.solves.entrants import Entrants
from hullsure.plugins.ship.solves.likeness import differences, may_buckle
from hullsure.plugins.ship.solves.member_solves import Request
from hullsure.plugins.ship.states.arrays import State
from hullsure.reliability import NOTABLE_DROP, Rivals

ROUND = 3  # members, of which a stiffened panel gives two tasks
TWINS = 0.03  # in traits. Problems that differ by less share a solve, at under 0.1 in beta.
MOST_SOLVES_OF_A_PROBLEM = 3  # as its design point moves
MOST_SOLVES = 60  # unless the study asks for more; a warning then tells what is left
# Where the solves find the rule too low, unsolved members head the list although they cannot
# govern. Those are solved too, while there have been fewer solves than this.
MOST_SOLVES_FOR_THE_LIST = 8
NO_ROOM = "it has been solved in too many other conditions"


class Contest:
    """This chooses the problems to solve.

    `elsewhere` is the lowest beta of any other check, and `target` is the study's, if it has one.
    """

    def __init__(
        self,
        problems: Problems,
        capacities: Capacities,
        entrants: Entrants,
        solve: Callable[[Sequence[Request]], list[Solve | str]],
        elsewhere: float,
        target: float | None,
    ) -> None:
        self.problems = problems
        self.kept = problems  # those that the result takes
        self.capacities = capacities
        self.is_of_a_rule = capacities.is_of_a_rule
        self.is_limited = False  # to a number of members
        self.elsewhere = elsewhere
        self._target = -np.inf if target is None else target
        self._entrants = entrants
        self._solve_members = solve
        self.solves: list[Solve] = []
        self.faults: dict[int, str] = {}  # by problem: why it could not be solved
        self._attempts = 0
        self.moved: list[int] = []  # the solved problems with a design point that is not solved
        self._anchors: dict[int, list[tuple[Array, Solve]]] = {}  # by problem that was cut out
        self._is_allowed = np.ones(problems.count, bool)

        self._state_traits = entrants.state_traits(problems, np.arange(problems.count))
        betas = entrants.standings.betas(problems)
        self._usages = entrants.standings.usages(problems)
        self._modes = entrants.modes(problems)
        is_doubted = entrants.are_doubted(problems) & self.is_of_a_rule
        feared_betas = entrants.feared_betas(problems, is_doubted)
        self.rivals = Rivals(betas, feared_betas, self._modes, self._differences, is_doubted)
        self._weakest_first = np.lexsort((-self._usages, self.rivals.cheap_betas))
        # The rule's check of buckling also limits tension, for which no solve is needed.
        stretched = np.flatnonzero(~may_buckle(self._state_traits))
        only_stretched = stretched[~np.isin(stretched, list(self._unsolved_points(stretched)))]
        self.lacks_sub_model = ~entrants.has_sub_model[problems.member]
        self.rivals.give_up(np.flatnonzero(self.lacks_sub_model))
        self.rivals.inherit(only_stretched, betas[only_stretched])
        self.lacks_sub_model[only_stretched] = False

    @property
    def is_solved(self) -> Mask:
        return np.asarray(self.problems.solved_by == SHELL_COLLAPSE)

    def highest_that_matters(self) -> float:
        """Return the beta above which a problem holds the target, and adds little to the pf."""
        return max(self.rivals.weakest(self.elsewhere) + efforts.NEGLIGIBLE_BEYOND, self._target)

    def overrated(self) -> Indices:
        """Return the unsolved problems that matter, and that the solves show to be overrated."""
        drops, _ = self.rivals.drops()
        matters = self.rivals.cheap_betas - drops < self.highest_that_matters()
        return np.flatnonzero(matters & (drops > NOTABLE_DROP))

    def solves_by_problem(self) -> dict[int, Solve]:
        """Return the solve on which each solved one of the `kept` problems rests most."""
        solved = np.flatnonzero(self.kept.solved_by == SHELL_COLLAPSE)
        traits = self._entrants.state_traits(self.kept, solved)
        solves = self.capacities.nearest_solves(self.kept.member[solved], traits)
        return dict(zip(solved.tolist(), solves, strict=True))

    def _differences(self, problem: int) -> Array:
        of_shapes, member = self._entrants.traits.of_shapes, self.problems.member
        in_shape = differences(of_shapes, of_shapes[member[problem]])[member]
        return np.maximum(in_shape, differences(self._state_traits, self._state_traits[problem]))

    def solve_the_weakest(self, member_count: int) -> None:
        """Solve so many members, each in every condition in which it could govern."""
        candidates = self._weakest_first[~self.rivals.is_tried[self._weakest_first]]
        candidates = candidates[self._usages[candidates] > 0]
        _, firsts = np.unique(self.problems.member[candidates], return_index=True)
        chosen: Indices = candidates[np.sort(firsts)[:member_count]]
        self.is_limited = True
        self._is_allowed = np.isin(self.problems.member, self.problems.member[chosen])
        while len(chosen):
            self._solve(chosen)
            chosen = self._next_round()

    def solve_all_rivals(self) -> None:
        """Solve the weakest problem if it governs, however safe it is, and then every rival."""
        first = self._weakest_first[:1]
        governs = self._entrants.standings.betas(self.problems)[first] < self.elsewhere
        chosen = self._next_round()
        if not len(chosen):
            chosen = first[governs & ~self.rivals.is_tried[first] & (self._usages[first] > 0)]
        while len(chosen):
            self._solve(chosen)
            self._settle_twins()
            chosen = self._next_round() if self._attempts < MOST_SOLVES else chosen[:0]

    def _next_round(self) -> Indices:
        """Return the rivals that would still be such if those before them were solved as usual."""
        chosen: list[int] = []
        rivals = self.rivals
        is_open = self._is_allowed.copy()
        while len(chosen) < ROUND:
            candidates = rivals.remaining(self.elsewhere)
            if not self._attempts:  # they all may drop alike, so the list's own order is best
                candidates = self._weakest_first[np.isin(self._weakest_first, candidates)]
            if self._attempts + len(chosen) < MOST_SOLVES_FOR_THE_LIST:
                candidates = np.append(candidates, rivals.seemingly_weaker(self.elsewhere))
            candidates = candidates[is_open[candidates]]
            if not len(candidates):
                break
            problem = int(candidates[0])
            chosen.append(problem)
            rivals = rivals.supposing(problem)
            is_open &= ~self._twins_of(problem)
            is_open &= self.problems.member != self.problems.member[problem]
        return np.array(chosen, int)

    def _twins_of(self, problem: int) -> Mask:
        return (self._differences(problem) <= TWINS) & (self._modes == self._modes[problem])

    def _solve(self, chosen: Indices) -> None:
        """Solve some problems of different members, and again at each design point that is new."""
        problems, standings = self.problems, self._entrants.standings
        points = self._unsolved_points(chosen)
        for _ in range(MOST_SOLVES_OF_A_PROBLEM):
            if not points:
                break
            anchored = self._anchor(points)
            self.moved += [problem for problem in points if problem not in anchored]
            points = {}
            if len(anchored):
                self._screen_again(anchored, efforts.FINE)
                betas = standings.betas(problems)
                weakest = self.rivals.weakest(self.elsewhere)
                matters = betas[anchored] < weakest + efforts.NEGLIGIBLE_BEYOND
                points = self._unsolved_points(anchored[matters])
        self.moved = [problem for problem in (*self.moved, *points) if problem not in self.faults]
        betas = standings.betas(problems)
        for problem in chosen.tolist():
            if problem not in self.faults:
                self.rivals.measure(problem, betas[problem], -np.log(problems.capacity[problem]))

    def _unsolved_points(self, chosen: Indices) -> dict[int, Array]:
        """Return each problem's likeliest design point that matters, and is near no anchor."""
        if not len(chosen):
            return {}
        rows, u = self._entrants.standings.design_points(self.problems, chosen)
        distances = np.linalg.norm(u, axis=1)
        likeliest = np.searchsorted(rows, rows)
        matters = distances < distances[likeliest] + efforts.NEGLIGIBLE_BEYOND
        traits = self._entrants.state_traits(self.problems, chosen[rows], u)
        is_near = self.capacities.are_near(self.problems.member[chosen[rows]], traits)
        points: dict[int, Array] = {}
        for place in np.flatnonzero(matters & ~is_near & may_buckle(traits)):
            points.setdefault(int(chosen[rows[place]]), u[place])
        return points

    def _anchor(self, points: dict[int, Array]) -> Indices:
        """Solve each problem at its point, and return those that got an anchor."""
        problems, entrants = self.problems, self._entrants
        years = entrants.standings.years(problems)
        requests = {}
        answers: dict[int, Solve | str] = dict.fromkeys(points, NO_ROOM)
        for problem, u in points.items():
            if self.capacities.has_room(problems.member[problem]):
                requests[problem] = self._request(problem, int(years[problem]), u)
        names = "; ".join(entrants.members.name[request.member] for request in requests.values())
        logging.getLogger("hullsure").info(
            "finite elements, %d solved so far: now %s", self._attempts, names
        )
        self._attempts += len(requests)
        answers |= zip(requests, self._solve_members(list(requests.values())), strict=True)

        anchored = []
        for problem, answer in answers.items():
            anchors = self._anchors.setdefault(problem, [])
            if isinstance(answer, Solve):
                state = requests[problem].state(1)
                (traits,) = entrants.traits.of_states(problems.member[[problem]], state)
                self.solves.append(answer)
                self.capacities.add(answer.member, traits, answer)
                anchors.append((traits, answer))
                anchored.append(problem)
            elif not anchors:
                self._give_up(problem, answer)
        return np.array(anchored, int)

    def _request(self, problem: int, year: int, u: Array) -> Request:
        def at_points(count: int) -> tuple[State, Array]:
            repeated = np.full(count, problem), np.full(count, year), np.tile(u, (count, 1))
            return self._entrants.standings.state(self.problems, *repeated)

        member, error = int(self.problems.member[problem]), float(at_points(1)[1][0])
        return Request(member, lambda count: at_points(count)[0], error)

    def _give_up(self, problem: int, fault: str) -> None:
        self.faults[problem] = fault
        self.rivals.give_up(problem)

    def _screen_again(self, anchored: Indices, effort: Effort) -> None:
        """Find the betas of these problems, and of their members' others that an anchor covers."""
        problems = self.problems
        theirs = np.flatnonzero(np.isin(problems.member, problems.member[anchored]))
        is_near = self.capacities.are_near(problems.member[theirs], self._state_traits[theirs])
        covered = np.union1d(anchored, theirs[is_near | self.is_solved[theirs]])
        self.capacities.apply_to(problems, covered)
        if self._entrants.standings.uses_scatter:
            problems.solve(effort, covered)
        self.rivals.inherit(covered, self._entrants.standings.betas(problems)[covered])
        for problem in covered.tolist():
            self.faults.pop(problem, None)

    def _settle_twins(self) -> None:
        """Give each solve to those of its twins that matter to the ship, or could."""
        rivals = self.rivals
        lowest = np.minimum(rivals.lowest_betas(), rivals.cheap_betas)
        matters = lowest < self.highest_that_matters()
        anchored = []
        for original, anchors in self._anchors.items():
            is_twin = matters & ~rivals.is_tried & self._twins_of(original)
            for twin in np.flatnonzero(is_twin).tolist():
                if original in self.faults:
                    self._give_up(twin, self.faults[original])
                elif anchors and self._inherit(twin, original):
                    anchored.append(twin)
                    self.moved += [twin] * (original in self.moved)
        if anchored:
            self._screen_again(np.array(anchored), efforts.CAREFUL)

    def _inherit(self, twin: int, original: int) -> bool:
        """Give a twin's member the anchors that it lacks, and tell whether it now has them all."""
        member = int(self.problems.member[twin])
        for traits, solve in self._anchors[original]:
            if not self.capacities.has_solve(member, solve):
                if not self.capacities.has_room(member):
                    return False
                self.capacities.add(member, traits, solve)
        return True
