"""A model whose outputs are multiplied by factors."""

from collections.abc import Mapping

from hullsure.framework.journal import Journal
from hullsure.framework.study.expression import Scope
from hullsure.framework.study.nodes.base import Node, Start
from hullsure.schemas.base import Array


class ScaledNode(Node):
    """This stands for a cheap model that has been started, to show what an error in it would do."""

    def __init__(self, model: Node, factors: Mapping[str, float]) -> None:
        self._model = model
        self._factors = factors  # by the full name of an output
        self.run_like(model)
        self.needs = model.needs
        self.outputs = model.outputs
        self.takes_whole_models = model.takes_whole_models

    def start(self, start: Start) -> dict[str, Array]:
        return self.evaluate(start.means, 1, start.journal)

    def evaluate(self, scope: Scope, size: int, journal: Journal) -> dict[str, Array]:
        values = self._model.evaluate(scope, size, journal)
        for name in values.keys() & self._factors.keys():
            factor = self._factors[name]
            if self.outputs[name].kind == "curve":  # which is (x and y, point, sample)
                values[name] = values[name] * [[[1]], [[factor]]]
            else:
                values[name] = values[name] * factor
        return values

    def nothing(self, size: int) -> dict[str, Array]:
        return self._model.nothing(size)
