"""What every format is read into."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._files import Places
from .formulas import Formula
from .tokens import Token


class Document(NamedTuple):
    """One text that is checked by itself: a LaTeX project, a Markdown file or a notebook."""

    parts: Sequence[Formula | Token | str]  # as `formulas` gives them
    titles: Mapping[str, str]  # of the theorem-like environments, such as "Example" for eg
    warnings: Sequence[str] = ()
    is_complete: bool = True  # False: some of it was not read, and a warning says what
    places: Places = (Path(), ())  # where its directives may read data
