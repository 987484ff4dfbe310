"""Which questions a fit can answer, by the kind of its simulated tests."""

import pytest
from support import coordinates_of, strengths, study

INERT = strengths([350, 380, 410, 450])
AT_ONE_STRESS = {"stress [MPa]": [200, 200, 200], "time [h]": [3, 20, 90]}
AT_TWO_STRESSES = {"stress [MPa]": [200, 200, 170, 170], "time [h]": [3, 20, 90, 700]}


@pytest.mark.parametrize(
    ("tables", "fast_fracture", "other_stresses"),
    [
        ([INERT], True, True),
        ([INERT, AT_ONE_STRESS], True, True),
        ([AT_TWO_STRESSES], False, True),
        ([AT_ONE_STRESS], False, False),
    ],
)
def test_lifetimes_alone_reach_less(tables, fast_fracture, other_stresses):
    reach = coordinates_of(study(*tables)).material.reach
    assert (reach.fast_fracture, reach.other_stresses) == (fast_fracture, other_stresses)
