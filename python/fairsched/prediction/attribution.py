"""How far each feature moves a chance from that of a typical request.

Typical requests are made from what a model file holds, so a request's parts need no history and
never depend on the other requests.
"""

from collections.abc import Callable, Collection

import numpy as np
from scipy.special import expit

from fairsched.prediction.encoding import Category, Encoding, Matrix
from fairsched.prediction.scorers import MOST_LOG_ODDS, Fitted, Forest, Network, Tree, log_odds
from fairsched.prediction.selection import Predictor

_TYPICAL_ROWS = 64
# Few enough for a block to stay in the processor's cache.
_BLOCK_ROWS = 8192
_NO_CHANGE = 1e-9

Parts = tuple[Matrix, Matrix]
"""A typical request's score, and what each column of each row adds to it."""


def typical_rows(encoding: Encoding, given: Collection[str]) -> Matrix:
    """Rows with every amount at its mean, and the `given` categories in their usual shares.

    A row of zeros would not do: to a tree it is none of the weekdays, and so perhaps a Saturday.
    """
    rng, blocks = np.random.default_rng(0), []
    for rule in encoding.rules:
        blocks.append(np.zeros((_TYPICAL_ROWS, rule.width)))
        if isinstance(rule, Category) and rule.name in given and rule.width > 1:
            # An indicator is centred by its share. The rest were too rare to keep, and are zeros.
            edges = np.cumsum(1 - np.diag(rule.codes))
            chosen = np.searchsorted(edges, (rng.permutation(_TYPICAL_ROWS) + 0.5) / _TYPICAL_ROWS)
            blocks[-1][:] = np.array([*rule.codes, [0] * rule.width], np.float32)[chosen]
    return np.hstack(blocks or [np.zeros((1, 1))], dtype=float)


def attribute(predictor: Predictor, matrix: Matrix, typical: Matrix) -> tuple[float, Matrix]:
    """A typical request's chance, and for each row and feature what it adds to that."""
    scorer, spans = predictor.scorer, list(predictor.encoding.spans.values())
    if isinstance(scorer, Forest):
        start, parts = _of_forest(scorer, matrix, typical)
    elif isinstance(scorer, Network):
        found = [_of_network(scorer, block, typical) for block in _blocks(matrix)]
        start, parts = found[0][0], np.vstack([own for _, own in found])
    else:
        start, parts = _by_replacing(scorer, matrix, typical.mean(axis=0), spans)

    def calibrated(score: Matrix) -> Matrix:
        return np.asarray(expit(predictor.slope * score + predictor.intercept))

    baseline, parts = _through(calibrated, start, parts)
    firsts = np.array([span.start for span in spans], np.intp)
    return baseline.item(), np.add.reduceat(parts, firsts, axis=1)


def _blocks(matrix: Matrix) -> list[Matrix]:
    return np.split(matrix, range(_BLOCK_ROWS, len(matrix), _BLOCK_ROWS))


def _slope(curve: Callable[[Matrix], Matrix], start: Matrix, change: Matrix) -> Matrix:
    """The slope of a curve's chord, which is its tangent where the changes cancel out."""
    change = np.where(np.abs(change) < _NO_CHANGE, _NO_CHANGE, change)
    return (curve(start + change) - curve(start)) / change


def _through(curve: Callable[[Matrix], Matrix], start: Matrix, parts: Matrix) -> Parts:
    """The parts of a score, scaled alike so that they add up to a curve of it."""
    return curve(start), parts * _slope(curve, start, parts.sum(axis=1, keepdims=True))


def _of_network(network: Network, matrix: Matrix, typical: Matrix) -> Parts:
    """Weight times difference, with each rectifier taken at its chord: DeepLIFT's rescale rule."""
    usual = network.inputs(typical).mean(axis=0)
    (first, biases), *later = network.layers
    differences = network.inputs(matrix) - usual
    start, change, slopes = usual @ first + biases, differences @ first, []
    for weights, biases in later:
        slopes.append(_slope(_rectified, start, change))
        start, change = _rectified(start) @ weights + biases, (slopes[-1] * change) @ weights
    gain = np.ones((1, 1))
    for (weights, _), slope in zip(reversed(later), reversed(slopes), strict=True):
        gain = (gain @ weights.T) * slope
    parts = (differences * (gain @ first.T)).reshape(len(matrix), -1, matrix.shape[1]).sum(axis=1)
    return _through(_clipped, start, parts) if network.clipped else (start, parts)


def _of_forest(forest: Forest, matrix: Matrix, typical: Matrix) -> Parts:
    start, parts, typical = np.full(1, forest.base), np.zeros(matrix.shape), typical.T.copy()
    blocks = list(zip(_blocks(np.ascontiguousarray(matrix)), _blocks(parts), strict=True))
    for tree in forest.trees:
        worth = _worth(tree, typical)
        start += worth[0]
        for block, own in blocks:
            _add_paths(tree, worth, block, own)
    return _through(_vote_log_odds, start, parts) if forest.votes else (start, parts)


def _worth(tree: Tree, by_column: Matrix) -> Matrix:
    """For each node, the mean value of the leaves that the typical rows would reach from it."""
    levels, nodes = [], np.zeros(1, np.intp)
    while len(nodes := nodes[tree.left[nodes] > 0]):
        levels.append(nodes)
        nodes = np.union1d(tree.left[nodes], tree.right[nodes])
    reached = np.repeat(tree.value[:, None], by_column.shape[1], axis=1)
    for nodes in reversed(levels):
        lower = by_column[tree.column[nodes]] <= tree.threshold[nodes, None]
        reached[nodes] = np.where(lower, reached[tree.left[nodes]], reached[tree.right[nodes]])
    return np.asarray(reached.mean(axis=1))


def _add_paths(tree: Tree, worth: Matrix, matrix: Matrix, parts: Matrix) -> None:
    """Walk every row to its leaf, and credit each step's change in worth to the column it read."""
    values, credits = matrix.reshape(-1), parts.reshape(-1)
    rows, nodes = np.arange(0, matrix.size, matrix.shape[1]), np.zeros(len(matrix), np.intp)
    while (splits := tree.left[nodes] > 0).any():
        rows, nodes = rows[splits], nodes[splits]
        cells = rows + tree.column[nodes]
        lower = values[cells] <= tree.threshold[nodes]
        children = np.where(lower, tree.left[nodes], tree.right[nodes])
        credits[cells] += worth[children] - worth[nodes]
        nodes = children


def _by_replacing(scorer: Fitted, matrix: Matrix, usual: Matrix, spans: list[slice]) -> Parts:
    """Give a typical request each feature in turn, forwards and backwards, and take the mean."""
    start, parts = scorer.score(usual[None]), np.zeros(matrix.shape)
    for order in spans, spans[::-1]:
        mixed, before = np.tile(usual, (len(matrix), 1)), start
        for span in order:
            mixed[:, span] = matrix[:, span]
            after = scorer.score(mixed)
            parts[:, span.start] += (after - before) / 2
            before = after
    return start, parts


def _rectified(values: Matrix) -> Matrix:
    return values.clip(min=0)


def _clipped(score: Matrix) -> Matrix:
    return score.clip(-MOST_LOG_ODDS, MOST_LOG_ODDS)


def _vote_log_odds(share: Matrix) -> Matrix:
    return log_odds(share.clip(0, 1))
