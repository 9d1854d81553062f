"""Measures the time and memory of each refusal, and the memory of a table as its grid grows tenfold.

Run it as `python tests/benchmarks/limits.py`, on Linux. Each command gets a fresh process, with its start-up.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

oversized = runpy.run_path(str(Path(__file__).parents[1] / "oversized.py"))


def measured(line, folder, expected):
    """Seconds, and the megabytes of the largest process."""
    start, command = time.perf_counter(), [sys.executable, "-m", "symq", *line.split()]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != expected:
        raise SystemExit(f"{line[:60]} did not end with status {expected}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main(folder):
    oversized["write_files"](folder)
    found = {line[:60]: measured(line, folder, 2) for line in oversized["COMMANDS"]}
    for k, unit in enumerate(("s", "MB")):
        worst = max(found, key=lambda line: found[line][k])
        print(f"of {len(found)} refusals, at most {found[worst][k]:.3g} {unit}: {worst}")
    for name, jobs in (("t.csv", 1), ("t.csv", 2), ("t.json", 2)):
        for rows in (10**4, 10**5):
            line = f"table mginf.long_time lam=1 mu=1 a=2 t=9..99:{rows} --jobs {jobs} -o {name}"
            seconds, megabytes = measured(line, folder, 0)
            print(f"{rows:>6} rows, --jobs {jobs}, {name:6} {seconds:5.1f} s {megabytes:4.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
