"""What is too large is refused, and what is at the limit is not."""

import math

import oversized
import pytest

import symq
from symq._cli import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    oversized.write_files(path := tmp_path_factory.mktemp("oversized"))
    return path


@pytest.mark.sampled(4)
@pytest.mark.parametrize("line", oversized.COMMANDS, ids=lambda line: line[:60])
def test_one_message_names_the_limit(line, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    status, (out, err) = main(line.split()), capsys.readouterr()
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert oversized.COMMANDS[line] in err


@pytest.mark.exhaustive
def test_the_highest_symbolic_order():
    text = str(symq.cramer.coefficient(50))
    # There are 147,273 partitions of 48.
    assert text.count(" + ") + text.count(" - ") + 1 == 147_273
    assert text.endswith(f" - {math.prod(range(1, 96, 2))}*gamma_3**48")


def test_the_highest_numeric_order():
    assert symq.cramer.coefficient(1_000, "exponential(1)").expr == -math.factorial(999)


@pytest.mark.exhaustive
def test_open_intervals_are_no_nesting():
    assert symq.check("$x \\in [0, 1[$ and " * 600 + "$x + x = 2x$").counts["proved"] == 1
