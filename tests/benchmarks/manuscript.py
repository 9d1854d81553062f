"""Times `symq check` on one manuscript, beside release 4a4b961 on the same.

Run it in a clone as `python tests/benchmarks/manuscript.py FILE`. Both get the default timeout and a fresh
process, and start-up is counted. The release needs a root to follow a link out of the file's folder, so both
are given the folder above it.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

RELEASE = "4a4b961"
CLONE = Path(__file__).resolve().parents[2]


def timed(package, manuscript):
    command = [sys.executable, "-P", "-m", "symq", "check", manuscript, "--root", manuscript.parents[1]]
    start = time.perf_counter()
    done = subprocess.run(
        [*command, "--format", "json"], env=os.environ | {"PYTHONPATH": str(package)}, capture_output=True
    )
    return time.perf_counter() - start, json.loads(done.stdout)["summary"]


@contextmanager
def release():
    """A folder with the package as it was then."""
    archive = subprocess.run(["git", "archive", RELEASE, "symq"], cwd=CLONE, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield folder


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    manuscript = Path(sys.argv[1]).absolute()
    with release() as folder:
        theirs, before = timed(folder, manuscript)
    ours, now = timed(CLONE, manuscript)
    print(f"{RELEASE}  {theirs:6.1f} s  {before}")
    print(f"this one {ours:6.1f} s  {now}")
    print(f"ratio    {theirs / ours:6.1f}")


if __name__ == "__main__":
    main()
