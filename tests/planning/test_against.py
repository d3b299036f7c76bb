import fairsched as fs
import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("against", "labels", "warning"),
    [
        ("Black", ["black", "Black ", "Black or African American"], "may also mean"),
        ("Black", ["Black or African American"], "may also mean 'Black'"),
        ("Hispanic", ["Hispanic", "Hispanic", "Hispanc"], "'Hispanc' may also mean 'Hispanic'"),
        ("Hispanc", ["Hispanic", "Hispanic"], "'Hispanc' is not in 'race'"),
    ],
)
def test_a_label_like_the_chosen_one_gets_one_warning(against, labels, warning):
    requests = pd.DataFrame({"race": [*labels, "White", "White"], "show_prob": 0.7})
    plan = fs.plan(requests, slots=4, group="race", against=against)
    (said,) = [text for text in plan.warnings if "'race'" in text]
    assert warning in said
