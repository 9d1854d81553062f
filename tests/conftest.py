"""A test marked `sampled(n)` has every n-th case in the quick run, and its other cases are exhaustive."""

from collections import Counter

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if marker := item.get_closest_marker("sampled"):
            if seen[item.function] % marker.args[0]:
                item.add_marker(pytest.mark.exhaustive)
            seen[item.function] += 1
