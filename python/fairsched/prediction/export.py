"""Copies the numbers out of scikit-learn's fitted classifiers."""

from typing import Any

import numpy as np
from sklearn import ensemble
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from fairsched.prediction.encoding import Matrix
from fairsched.prediction.scorers import Fitted, Forest, Network, Scorer, Tree

_CHECKED_ROWS = 500


def exported(estimator: Any, matrix: Matrix) -> Scorer:
    """A plain copy if one scores `matrix` as `estimator` does, and otherwise the estimator.

    The comparison is what makes it safe to read attributes that scikit-learn may change.
    """
    original, sample = Fitted(estimator), matrix[:: len(matrix) // _CHECKED_ROWS + 1]
    try:
        copy = _copy(estimator, matrix.shape[1])
        faithful = np.allclose(copy.score(sample), original.score(sample), atol=1e-6)
    except (AttributeError, LookupError, ValueError):
        return original
    return copy if faithful else original


def _copy(estimator: Any, width: int) -> Scorer:
    match estimator:
        case ensemble.HistGradientBoostingClassifier():
            fields = "feature_idx", "num_threshold", "left", "right", "value"
            stages = (
                [stage.nodes[field] for field in fields] for (stage,) in estimator._predictors
            )
            trees = [Tree.checked(nodes, width) for nodes in stages]
            return Forest(trees, estimator._baseline_prediction.item())
        case ensemble.GradientBoostingClassifier():
            rate, zero = estimator.learning_rate, np.zeros((1, width))
            trees = [_tree(t, rate * t.tree_.value[:, 0, 0]) for (t,) in estimator.estimators_]
            return Forest(trees, (estimator.decision_function(zero) - Forest(trees).score(zero))[0])
        case ensemble.AdaBoostClassifier():
            shares = 2 * estimator.estimator_weights_ / estimator.estimator_weights_.sum()
            pairs = zip(estimator.estimators_, shares, strict=False)
            return Forest([_tree(t, np.where(_votes(t) > 0.5, w, -w)) for t, w in pairs])
        case ensemble.RandomForestClassifier() | ensemble.ExtraTreesClassifier():
            members = estimator.estimators_
            return Forest([_tree(t, _votes(t) / len(members)) for t in members], votes=True)
        case DecisionTreeClassifier():
            return Forest([_tree(estimator, _votes(estimator))], votes=True)
        case MLPClassifier():
            layers = list(zip(estimator.coefs_, estimator.intercepts_, strict=True))
            return Network(layers, clipped=True)
        case GaussianNB():
            mean, variance = estimator.theta_, estimator.var_
            weights = np.hstack([mean / variance, -0.5 / variance])
            bias = (
                np.log(estimator.class_prior_) - (mean**2 / variance + np.log(variance)).sum(1) / 2
            )
            return Network([(np.diff(weights.T), np.diff(bias))], with_squares=True, clipped=True)
    return Network([(np.reshape(estimator.coef_, (width, 1)), np.ravel(estimator.intercept_))])


def _votes(member: Any) -> Matrix:
    """The share of each node's rows that showed."""
    shares: Matrix = member.tree_.value[:, 0, 1]
    return shares


def _tree(member: Any, values: Matrix) -> Tree:
    tree = member.tree_
    nodes = [tree.feature, tree.threshold, tree.children_left, tree.children_right, values]
    return Tree.checked(nodes, member.n_features_in_)
