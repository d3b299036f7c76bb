"""Fitted classifiers as plain numbers, which score without scikit-learn and outlast its changes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.prediction.encoding import Matrix

# Votes and densities can be all but certain, and would then swamp the calibration.
MOST_LOG_ODDS = 7.0


def log_odds(probability: Matrix) -> Matrix:
    """The logit, within `MOST_LOG_ODDS`."""
    with np.errstate(divide="ignore"):
        logit: Matrix = np.log(probability) - np.log1p(-probability)
    return logit.clip(-MOST_LOG_ODDS, MOST_LOG_ODDS)


@dataclass(frozen=True, eq=False)
class Network:
    """Linear layers with a rectifier between them. Logistic regression has just one."""

    layers: list[tuple[Matrix, Matrix]]
    with_squares: bool = False
    clipped: bool = False

    def inputs(self, matrix: Matrix) -> Matrix:
        return np.hstack([matrix, matrix**2]) if self.with_squares else matrix

    def score(self, matrix: Matrix) -> Matrix:
        values = self.inputs(matrix)
        for depth, (weights, biases) in enumerate(self.layers):
            values = (values.clip(min=0) if depth else values) @ weights + biases
        return values[:, 0].clip(-MOST_LOG_ODDS, MOST_LOG_ODDS) if self.clipped else values[:, 0]

    def to_data(self) -> dict[str, Any]:
        layers = [[weights.tolist(), biases.tolist()] for weights, biases in self.layers]
        return {"kind": "network", **vars(self), "layers": layers}

    @classmethod
    def from_data(cls, data: dict[str, Any], width: int) -> Self:
        layers = [(np.array(w, dtype=float), np.array(b, dtype=float)) for w, b in data["layers"]]
        return cls(layers, data["with_squares"], data["clipped"])


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes in arrays. A leaf has no `left`, marked by 0, and adds its `value` to the score."""

    column: NDArray[np.intp]
    threshold: Matrix
    left: NDArray[np.intp]
    right: NDArray[np.intp]
    value: Matrix

    @classmethod
    def checked(cls, nodes: list[Any], width: int) -> Self:
        column, threshold, left, right, value = (np.array(part, dtype=float) for part in nodes)
        split = left > 0
        children, parents = np.array([left, right])[:, split], np.flatnonzero(split)
        # Children come after their parents, so no walk can go round for ever.
        if ((children <= parents) | (children >= len(value))).any():
            raise InputError("a tree's nodes are out of order")
        if not np.isin(column[split], np.arange(width)).all():
            raise InputError("a tree splits on a column that does not exist")
        column, left, right = ((part * split).astype(np.intp) for part in (column, left, right))
        return cls(column, np.where(split, threshold, 0), left, right, np.where(split, 0, value))

    def score(self, matrix: Matrix) -> Matrix:
        scores = np.empty(len(matrix))
        unsplit = [(0, np.arange(len(matrix)))]
        while unsplit:
            node, rows = unsplit.pop()
            if not self.left[node]:
                scores[rows] = self.value[node]
            elif len(rows):
                lower = matrix[:, self.column[node]].take(rows) <= self.threshold[node]
                unsplit.append((self.left[node], rows.compress(lower)))
                unsplit.append((self.right[node], rows.compress(~lower)))
        return scores


@dataclass(frozen=True, eq=False)
class Forest:
    """A sum of trees, which is log-odds or, if it `votes`, a probability."""

    trees: list[Tree]
    base: float = 0.0
    votes: bool = False

    def score(self, matrix: Matrix) -> Matrix:
        total, by_column = np.full(len(matrix), self.base), np.asfortranarray(matrix)
        for tree in self.trees:
            total += tree.score(by_column)
        return log_odds(total.clip(0, 1)) if self.votes else total

    def to_data(self) -> dict[str, Any]:
        trees = [[part.tolist() for part in vars(tree).values()] for tree in self.trees]
        return {"kind": "forest", **vars(self), "trees": trees}

    @classmethod
    def from_data(cls, data: dict[str, Any], width: int) -> Self:
        trees = [Tree.checked(nodes, width) for nodes in data["trees"]]
        return cls(trees, float(data["base"]), data["votes"])


@dataclass(frozen=True, eq=False)
class Fitted:
    """Any fitted scikit-learn classifier. It scores, but cannot be stored."""

    estimator: Any

    def score(self, matrix: Matrix) -> Matrix:
        if hasattr(self.estimator, "decision_function"):
            return np.asarray(self.estimator.decision_function(matrix), dtype=float)
        if hasattr(self.estimator, "predict_proba"):
            return log_odds(self.estimator.predict_proba(matrix)[:, 1])
        return np.asarray(self.estimator.predict(matrix), dtype=float)

    def to_data(self) -> dict[str, Any]:
        raise InputError(
            f"a {type(self.estimator).__name__} cannot be saved, since a model file holds numbers "
            "and no code; use it from Python, or train a linear model, a tree ensemble, "
            "Gaussian naive Bayes or a multilayer perceptron"
        )


Scorer = Network | Forest | Fitted


def scorer_from_data(data: dict[str, Any], width: int) -> Scorer:
    """The scorer that ``to_data`` described, for a matrix of `width` columns."""
    kinds: dict[str, type[Network | Forest]] = {"network": Network, "forest": Forest}
    return kinds[data["kind"]].from_data(data, width)
