import fairsched as fs
import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import ThreadpoolController


@pytest.mark.parametrize("library", ["openmp", "blas"])
def test_boosting_keeps_to_one_thread_and_restores_the_callers_limit(library):
    pools, seen = ThreadpoolController().select(user_api=library), {}

    def note(step):
        seen.setdefault(step, set()).update(pool["num_threads"] for pool in pools.info())

    class Watched(HistGradientBoostingClassifier):
        def fit(self, X, y):
            note("fit")
            return super().fit(X, y)

        def decision_function(self, X):
            note("score")
            return super().decision_function(X)

    features = np.random.default_rng(0).random((100, 2))
    with pools.limit(limits=3):
        fs.ShowClassifier(Watched(max_iter=2), cv=2).fit(features, features[:, 0] > 0.5)
        note("after")
    assert seen == {"fit": {1}, "score": {1}, "after": {3}}
