"""Each notebook runs, and its stored outputs are what it gives."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def outputs(notebook):
    """Pictures depend on matplotlib's version, so only their presence counts."""
    return [
        {
            kind: kind == "image/png" or data
            for kind, data in output.get("data", {"text": output.get("text")}).items()
        }
        for cell in notebook.cells
        for output in cell.get("outputs", ())
    ]


@pytest.mark.exhaustive
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path):
    stored, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=200, record_timing=False, coalesce_streams=True).execute()
    assert len(outputs(stored)) >= 4
    assert outputs(fresh) == outputs(stored)
