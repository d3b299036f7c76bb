import pickle

import fairsched as fs
import pandas as pd

from tests.support import FIXTURES


def test_a_prediction_is_still_frozen_after_pickling():
    found = fs.predict(FIXTURES / "synthetic-requests.csv", model=FIXTURES / "model-2.json")
    again = pickle.loads(pickle.dumps(found))
    pd.testing.assert_frame_equal(again.table, found.table)
    assert again.show_prob.tolist() == found.show_prob.tolist()
    assert not again.show_prob.flags.writeable
