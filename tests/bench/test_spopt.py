"""The models of spopt have the same optimum here."""

import pytest
from spopt_models import MODELS, Town, ours, theirs

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")


@pytest.mark.parametrize("size", [(100, 5), (50, 15)], ids=str)
@pytest.mark.parametrize("model", MODELS)
def test_both_prove_the_same_optimum(model, size):
    town = Town.drawn(*size, seed=3)
    (expected, known), (found, proven) = (one(model, town, 200) for one in (theirs, ours))
    assert known and proven and found == pytest.approx(expected, rel=2e-6) and found > 0
