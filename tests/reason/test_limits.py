"""A limit is believed only if values bear it out."""

import pytest
import sympy as sp

from symq._reason import limits
from symq._reason.domain import Domain
from symq._reason.limits import FAR

LOG = sp.log(FAR)
TO_THREE = [
    3 + 1 / FAR,
    3 - 5 / LOG,
    3 + sp.log(LOG) / LOG,
    3 + 1 / sp.sqrt(LOG),
    3 - 1 / sp.log(LOG),
    sp.log(2 * FAR**3 + sp.exp(-FAR)) / LOG,
]


@pytest.mark.parametrize("e", TO_THREE, ids=str)
def test_only_the_true_limit_is_borne_out(e):
    assert limits.limit(e, Domain(())) == 3
    claims = [3, 4, 10, sp.oo, -sp.oo, sp.Rational(29, 10), sp.Rational(31, 10)]
    assert [claim for claim in claims if limits.borne_out(e, sp.S(claim), {})] == [3]


def test_a_failed_evaluation_confirms_nothing():
    assert not limits.borne_out(3 + sp.sqrt(1 - FAR) / FAR, sp.Integer(3), {})
    assert not limits.borne_out(3 + sp.Function("f")(FAR), sp.Integer(3), {})
