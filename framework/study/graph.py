"""A study's models, outputs and limit states, in the order in which they feed one another.

Each of those is a *node*. A *scope* maps names to arrays whose last axis counts samples. The
*varied* constants are those that a method or a table sets anew for each sample. In a study with a
*timeline*, which is a life of several years, a node that depends on the time is *ageing*.
"""

import time
import unicodedata
from collections.abc import Iterable, Mapping, Set
from copy import copy
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from hullsure.framework.contracts.extension import Envelope
from hullsure.framework.contracts.registry import Registry
from hullsure.framework.contracts.timeline import Timeline
from hullsure.framework.errors import InputError, located, shown, suggestion
from hullsure.framework.journal import Journal
from hullsure.framework.probability.random_vector import RandomVector
from hullsure.framework.study.curve_readings import farthest_readings
from hullsure.framework.study.exposures import hold_to_one_year
from hullsure.framework.study.expression import RESERVED, Scope
from hullsure.framework.study.extensions import ExtendedStudy
from hullsure.framework.study.names import owner_of
from hullsure.framework.study.nodes.base import Node, Start
from hullsure.framework.study.nodes.envelope import EnvelopeNode
from hullsure.framework.study.nodes.formula import FormulaNode
from hullsure.framework.study.nodes.function import FunctionNode
from hullsure.framework.study.nodes.model import ModelNode
from hullsure.framework.study.nodes.scaled import ScaledNode
from hullsure.framework.study.parameters import with_shared_structure
from hullsure.framework.study.years import Years
from hullsure.schemas.base import Array
from hullsure.schemas.study import ModelUse, Study, variate_of


def limit_state_key(name: str) -> str:
    """Return a limit state's name in the scope, which no expression can spell."""
    return f"<{name}>"


def formula_key(key: str) -> str:
    """Return the scope's name for an extension's formula, which no expression can spell."""
    return f"[{key}]"


def is_reported(name: str) -> bool:
    """Tell whether a node is neither a limit state nor an extension's formula."""
    return not name.startswith(("<", "["))


def in_order(needs: Mapping[str, list[str]], keys: Mapping[str, str]) -> list[str]:
    """Return the names, each after all that it needs. A cycle is refused at one of its `keys`."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"these feed one another in a cycle: {' -> '.join(cycle)}; remove one of the links",
            keys[cycle[0]],
        ) from None


class Graph:
    """The graph has a node for each model, output, limit state and conditional variable.

    `nodes` are in the order of evaluation. `sources` holds all that is upstream of each node:
    variables and other nodes.
    """

    def __init__(
        self, extended: ExtendedStudy, conditional: Mapping[str, Node], registry: Registry
    ) -> None:
        """Make the nodes. `conditional` are the variables whose distributions read other names."""
        study = extended.crisp
        self._varied = extended.varied
        self.formulas = set(map(formula_key, extended.formulas))
        _check_names(study, extended.reserved)
        if not (study.models or study.outputs or study.limit_states or extended.supplements):
            fault = "there is nothing to compute; add [limit_states], [outputs] or [models]"
            raise InputError(fault)
        nodes = {**conditional, **_nodes(extended, registry)}
        known = [*study.variables, *map(variate_of, conditional), *study.models, *study.outputs]
        for node in nodes.values():
            with located(node.key):
                _check_needs(node, known, extended.reserved)

        owners = {name: list(map(owner_of, node.needs)) for name, node in nodes.items()}
        order = in_order(owners, {name: node.key for name, node in nodes.items()})
        self.nodes: dict[str, Node] = {}
        self.sources: dict[str, set[str]] = {}
        self._places: dict[str, int] = {}
        self._labels: dict[str, set[str]] = {}
        for place, name in enumerate(order):
            if name not in nodes:  # it is a variable
                continue
            self.nodes[name] = nodes[name]
            self._places[name] = place
            self._labels[name] = nodes[name].labels()
            self.sources[name] = set(owners[name])
            for owner in owners[name]:
                self.sources[name].update(self.sources.get(owner, ()))
        if extended.timeline:
            self._check_dates(extended.timeline)
            hold_to_one_year(self.nodes, self.sources, extended.timeline.renewed)

    def _check_dates(self, timeline: Timeline) -> None:
        """Refuse an observation that depends on the time, but gives none."""
        for key in timeline.undated:
            if timeline.time in self.sources[formula_key(key)]:
                raise InputError(
                    f"it depends on {timeline.time}, but does not say when it was seen; add "
                    f"at = {{ {timeline.time} = ... }}",
                    key,
                )

    def copy(self) -> "Graph":
        """Return a graph that can be started again, and keeps what costly models have prepared."""
        other = copy(self)
        other.nodes = {name: node.copy() for name, node in self.nodes.items()}
        return other

    def scale_outputs(self, factors: Mapping[str, float]) -> None:
        """Multiply these outputs of cheap models in all samples, once the graph has started."""
        models = set(map(owner_of, factors))
        for name in models:
            self.nodes[name] = ScaledNode(self.nodes[name], factors)
        for name, node in self.nodes.items():
            if name in self._fixed and (name in models or self.sources[name] & models):
                self.constants |= node.evaluate(self.means | self.constants, 1, Journal())

    def start(
        self,
        space: RandomVector,
        folder: Path,
        journal: Journal,
        registry: Registry,
        checking: bool,
        constants: Set[str],
        timeline: Timeline | None = None,
    ) -> None:
        """Prepare every node, and keep all values at the means in `self.means`.

        `constants` are those that may change without preparing a costly model again.
        """
        sampled = space.random_names() | self._varied
        self.means = dict(space.means)
        changing = sampled | constants
        fixed = {name: x for name, x in self.means.items() if name not in changing}
        self._start = start = Start(
            means=self.means,
            varying=set(sampled),
            adjustable=set(constants),
            standard=space.standard_normals(),
            used=farthest_readings(self.nodes, fixed),
            folder=folder,
            journal=journal,
            registry=registry,
            checking=checking,
            space=space,
        )
        self._fixed = self.nodes.keys() - self.fed_by(sampled)
        self.seconds: dict[str, float] = {}  # that each node took
        self.years = Years(timeline, self.nodes, self.sources) if timeline else None
        if self.years:
            self.means.update(self.years.in_year(self.years.last))

        in_last_year: dict[str, Journal] = {}
        for name, node in self.nodes.items():
            began = time.perf_counter()
            with located(node.key):
                values = self._start_node(name, node, in_last_year)
            self.means.update(values)
            self.seconds[name] = time.perf_counter() - began
            if name not in self._fixed:
                start.varying.update(values)
            if self.sources[name] & constants:
                start.adjustable.update(values)
        self.constants = {name: x for name, x in self.means.items() if name not in start.varying}
        self._random_names = self._without_varied_constants(start)
        if self.years:
            self.years.check(start, in_last_year)
            self._report_one_year(self.years, space.means, journal)

    def _start_node(
        self, name: str, node: Node, in_last_year: dict[str, Journal]
    ) -> dict[str, Array]:
        """Return a node's values at the means. An ageing one's remarks go to `in_last_year`."""
        self._check_outputs_exist(node)
        upstream = self.sources[name] & self.nodes.keys()
        if any(self.nodes[source].withheld for source in upstream):
            node.withheld = True
            node.outputs = {}
            return {name: np.full(1, np.nan)}
        if self.years and name in self.years.ageing:
            in_last_year[name] = Journal()
            with self.years.naming(self.years.last):
                return node.start(replace(self._start, journal=in_last_year[name]))
        return node.start(self._start)

    def _without_varied_constants(self, start: Start) -> set[str]:
        """Return the names that would still vary if the varied constants were plain ones."""
        random_nodes = self.fed_by(start.space.random_names())
        steady = self._varied | (self.nodes.keys() - random_nodes)
        return {name for name in start.varying if owner_of(name) not in steady}

    def _report_one_year(self, years: Years, means: dict[str, Array], journal: Journal) -> None:
        """Move the means, and the samples behind the outputs' statistics, to the study's time."""
        self.means.update(years.report(self._start, float(means[years.time][0])))
        means[years.time] = self.means[years.time]
        if any(map(is_reported, self.nodes)):
            journal.note(f"The outputs are those at {years.time} = {means[years.time][0]:g}.")

    def inspect(
        self, means: Scope, solves: bool, generated: Set[str] = frozenset()
    ) -> tuple[Journal, dict[str, Any]]:
        """Return the models' warnings and notes at other values of the varied constants.

        `means` holds every value at those. Each model sees them as a plain run's constants. With
        `solves` the models are solved too, and their outputs of the kind "label" are returned with
        the journal. `generated` are the constants whose names the user has never seen.
        """
        journal = Journal()
        start = replace(
            self._start,
            means=means,
            varying=self._random_names,
            journal=journal,
            solves=solves,
            generated=generated,
        )
        ageing = self.years.ageing if self.years else {}
        if self.years:
            # What a model says as it solves, it says again of the samples of each year.
            self.years.check(replace(start, solves=False), {})
        labels = {}
        for name, node in self.nodes.items():
            if not isinstance(node, ModelNode) or (name in ageing and not solves):
                continue
            started = node.copy()
            started.start(replace(start, journal=Journal()) if name in ageing else start)
            if solves:
                labels.update(started.label_outputs())
        return journal, labels

    def _check_outputs_exist(self, node: Node) -> None:
        """Refuse a node that reads an output which its model does not have."""
        for name, key in node.needs.items():
            if name in self.means or (node.takes_whole_models and name in self.nodes):
                continue
            owner = owner_of(name)
            if owner in self.nodes and self.nodes[owner].withheld and owner in self.means:
                continue  # it was never started, so its outputs are unknown
            offered = [output for output in self.means if owner_of(output) == owner]
            raise InputError(f"{name!r} is not a value; {suggestion(name, offered)}", key)

    def is_costly(self, names: set[str]) -> bool:
        """Tell whether a sample has to solve any costly node among `names`."""
        return any(self.nodes[name].costly for name in self.varying(names))

    def varying(self, names: set[str]) -> list[str]:
        """Return those of the nodes that differ from sample to sample, in order."""
        return sorted(names - self._fixed, key=self._places.__getitem__)

    def labels_read(self, nodes: Iterable[str]) -> set[str]:
        """Return the variables, or their elements, that these nodes and those upstream read."""
        return set().union(*(self._labels[name] for name in self.needed_for(nodes)))

    def needed_for(self, names: Iterable[str]) -> set[str]:
        """Return these nodes and those upstream."""
        needed = set()
        for name in names:
            needed.add(name)
            needed |= self.sources[name]
        return needed & self.nodes.keys()

    def fed_by(self, variables: set[str]) -> set[str]:
        """Return the nodes that are downstream of any of these variables."""
        return {name for name, sources in self.sources.items() if sources & variables}


def _check_needs(node: Node, known: list[str], reserved: Mapping[str, str]) -> None:
    """Refuse a node that reads a name which the study does not define."""
    for name, key in node.needs.items():
        owner = owner_of(name)
        if owner in known:
            continue
        if owner in reserved:
            raise InputError(f"only a limit state can read {owner}; write this part there", key)
        raise InputError(f"unknown name {owner!r}; {suggestion(owner, known)}", key)


def _check_names(study: Study, reserved: Mapping[str, str]) -> None:
    """Refuse a name that is taken, or that no expression could spell."""
    taken = {name: f"[{table}]" for name, table in reserved.items()}
    for table in "variables", "models", "outputs":
        for name in getattr(study, table):
            key = f"{table}.{name}"
            spellable = name.isidentifier() and name == unicodedata.normalize("NFKC", name)
            if not spellable:
                raise InputError(
                    f"{shown(name)} cannot stand in an expression; use letters, digits and _", key
                )
            if name in RESERVED or name in taken:
                user = taken.get(name, "the expression language")
                raise InputError(f"the name {name!r} is used by {user}; choose another", key)
            taken[name] = key


def _nodes(extended: ExtendedStudy, registry: Registry) -> dict[str, Node]:
    """Return a node for each model, output, limit state and extension's formula, by its name."""
    study = extended.crisp
    nodes: dict[str, Node] = {}
    defined = {*study.variables, *study.models, *study.outputs}
    for name, model in study.models.items():
        with located(f"models.{name}"):
            if isinstance(model, ModelUse):
                keys = with_shared_structure(model.model_extra or {}, study)
                with located("use"):
                    schema = registry.model(model.use, keys)
                nodes[name] = ModelNode(name, schema, keys, registry)
            else:
                nodes[name] = FunctionNode(f"models.{name}", name, model, defined)
    for name, formula in study.outputs.items():
        nodes[name] = _formula_node(f"outputs.{name}", name, formula, defined)
    for name, formula in study.limit_states.items():
        key = f"limit_states.{extended.origin(name)}"
        nodes[limit_state_key(name)] = _formula_node(key, limit_state_key(name), formula, defined)
    for key, formula in extended.formulas.items():
        nodes[formula_key(key)] = _formula_node(key, formula_key(key), formula, defined)
    return nodes


def _formula_node(key: str, name: str, formula: Any, defined: set[str]) -> Node:
    """Return the node of an expression, a Python function, or an envelope of either.

    `key` is its place in the study, for messages, and `name` is its name in the scope.
    """
    if isinstance(formula, Envelope):
        inner = _formula_node(key, name, formula.formula, defined | formula.cases[0].keys())
        return EnvelopeNode(inner, name, formula)
    with located(key):
        if isinstance(formula, str):
            return FormulaNode(key, name, formula, key.startswith("limit_states."))
        return FunctionNode(key, name, formula, defined)
