"""Values computed apart from symq, and the computed cells of Tables 1–3 of Mandjes & Żuraniewski (2011)."""

import json
from operator import attrgetter
from pathlib import Path

import mpmath
import pytest
from support import assert_digits, assert_equal, assert_read_as, assert_verdicts

import symq

CASES = {
    f"{path.stem}:{number}": json.loads(line)
    for path in sorted((Path(__file__).parents[1] / "cases").glob("*.jsonl"))
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
}


def formula(case):
    return attrgetter(case["formula"])(symq)(**case["args"])


@pytest.mark.sampled(10)
@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("case", CASES.values(), ids=CASES.keys())
def test_case(case):
    if "tex" in case:
        assert_verdicts(case["tex"], case["verdicts"])
    elif "latex" in case and "equals" in case:
        assert_read_as(case["latex"], case["equals"])
    elif "latex" in case:
        with pytest.raises(symq.InputError, match=case["refused_naming"]):
            symq.parse_latex(case["latex"])
    elif "refused_naming" in case:
        with pytest.raises(symq.InputError, match=rf"\b{case['refused_naming']}\b"):
            formula(case).evaluate(**case["at"])
    elif "equals" in case:
        assert_equal(formula(case), case["equals"])
    else:
        found = formula(case).evaluate(digits=case["digits"], **case["at"])
        if "between" in case:
            low, high = map(mpmath.mpf, case["between"])
            assert low <= found <= high
        else:
            assert_digits(found, case["value"], case["digits"])
