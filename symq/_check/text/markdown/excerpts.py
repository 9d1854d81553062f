"""The part of a file that the options of {include} select, by the rules of Sphinx."""

import re
from collections.abc import Callable, Mapping

from ...._errors import shorten


def excerpt(text: str, options: Mapping[str, str], on_fault: Callable[[str], None]) -> str:
    """Empty lines stand for what precedes it, so that places are true. A faulty option cuts nothing."""

    def number(key: str) -> int | None:
        if re.fullmatch(r"-?[0-9]{1,9}", value := options.get(key, "")):
            return int(value)
        if value:
            on_fault(f"{key} is {shorten(value)}, which is no whole number")
        return None

    def find(key: str, start: int, end: int) -> int:
        position = text.find(options[key], start, end) if options.get(key) else -1
        if position < 0 and options.get(key):
            on_fault(f"the text of {key}, '{shorten(options[key])}', is not found")
        return position

    lines = re.findall(r".*\n|.+", text)
    first, last, _ = slice(number("start-line"), number("end-line")).indices(len(lines))
    start, end = (sum(map(len, lines[:count])) for count in (first, last))
    if (position := find("start-after", start, end)) >= 0:
        start = position + len(options["start-after"])
    if (position := find("end-before", start, end)) >= 0:
        end = position
    return "\n" * text.count("\n", 0, start) + text[start:end]
