"""Rows from several processes, threads or a cluster."""

import gc
import pickle
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import mpmath
import psutil
import pytest
import sympy as sp
from distributed import Client, LocalCluster
from support import assert_digits

import symq
from symq import Formula
from symq._cli import main

# With a law object, a lazy polynomial, warnings, undefined cells and an inversion.
FORMULAS = {
    "exact": "mg1.exact",
    "tail": symq.mg1.heavy_tail(excess="lomax(3, 1)"),
    "own": Formula("y", "log(x - 2)"),
    "lazy": symq.cramer.coefficient(3),
}
VALUES = {"excess": symq.laws.lomax(3, 1), "rho": [0.9, 1.5], "gamma_3": 2, "x": "1..3:5", "against": "exact"}


def outcome(**options):
    table = symq.table(FORMULAS, **VALUES, digits=18, **options)
    return table.rows, table.render("json")


@pytest.fixture(scope="module")
def serial():
    rows, text = outcome()
    assert (len(rows), "undefined" in text, "outside [0, 1]" in text) == (10, True, True)
    return rows, text


@pytest.mark.exhaustive
def test_jobs(serial):
    before = set(psutil.Process().children())
    assert outcome(jobs=2) == serial
    assert set(psutil.Process().children()) <= before


@pytest.mark.sampled(2)
@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_standard_executors(make, serial):
    with make(2) as executor:
        assert outcome(executor=executor) == serial


@pytest.mark.exhaustive
def test_formulas_reach_a_worker_just_as_they_stand():
    x = sp.Symbol("x")
    for formula in (
        symq.mginf.normal(service="exponential(1)"),
        symq.mg1.approx_z(3),
        Formula("y", "erfc(-x)"),
    ):
        copy = pickle.loads(pickle.dumps(formula))
        assert (copy, copy.expr, copy.latex()) == (formula, formula.expr, formula.latex())
    formulas = {"tail": formula, "ratio": Formula("y", sp.Mul(x, 1 / x, evaluate=False))}
    far, zero = symq.table(formulas, x=[mpmath.mp.clone().mpf(-1000), 0], jobs=2).rows
    assert_digits(far["tail"], lambda: mpmath.erfc(1000), 6)
    assert zero["ratio"] is None


@pytest.mark.exhaustive
def test_threads_that_make_laws_do_not_wait_for_each_other_for_ever():
    script = """if True:
        import concurrent.futures, symq
        laws = [f"from_tail((1 + x)^-{k})" for k in range(3, 15)]
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            print(symq.table("mg1.heavy_tail", excess=laws, rho=0.5, x=9, executor=pool).render("csv"))
    """
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60).endswith(b",1e-14,\n")


@pytest.mark.exhaustive
def test_a_dask_cluster(serial, tmp_path):
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster, Client(cluster) as client:
        assert outcome(executor=client.get_executor()) == serial
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1
        with pytest.raises(symq.InputError, match="get_executor"):
            outcome(executor=client)


def test_rows_keep_their_order_when_later_ones_finish_first(tmp_path):
    class Backwards(ThreadPoolExecutor):
        delay = 0.2

        def submit(self, work):
            self.delay /= 2
            return super().submit(lambda delay=self.delay: time.sleep(delay) or work())

    with Backwards(8) as executor:
        symq.table(Formula("y", "2*x"), x=range(300), executor=executor, output=tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().split() == ["x,y,notes", *(f"{x},{2 * x}," for x in range(300))]


@pytest.mark.exhaustive
def test_a_plot_is_the_same(tmp_path):
    line = ["plot", "mginf.long_time,mginf.normal", "lam=1", "mu=1", "a=2", "t=9..999", "-o"]
    assert (
        main([*line, str(tmp_path / "1.png")]) == main([*line, str(tmp_path / "2.png"), "--jobs", "2"]) == 0
    )
    assert (tmp_path / "1.png").read_bytes() == (tmp_path / "2.png").read_bytes()


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["t.csv", "t.json"])
def test_memory_stays_flat_as_the_grid_grows(name, tmp_path):
    def peak(size):
        gc.collect()
        tracemalloc.start()
        try:
            symq.table(Formula("y", "x^2"), x=range(size), output=tmp_path / name)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping the rows would take more than 500 bytes each.
    _, small, large = peak(10), peak(500), peak(5_000)
    assert large - small < 4_500 * 60


def endless(*more):
    line = "-m symq table mginf.long_time lam=1 mu=1 a=2 t=9..99:1000000 --jobs 2 --format csv"
    return psutil.Popen(
        [sys.executable, *line.split(), *more],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell that ran the tests in the background would have it ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.sampled(2)
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_worker_and_no_file(stop, tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with endless("-o", str(tmp_path / "t.csv")) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.glob(".symq*")):
            time.sleep(0.05)
        workers = process.children()
        process.send_signal(stop)
        assert (process.communicate(timeout=30), process.returncode) == ((b"", b""), 130)
    assert [worker.is_running() for worker in workers] == [False, False]
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]


@pytest.mark.exhaustive
@pytest.mark.parametrize(("is_killed", "status"), [(False, 0), (True, 3)])
def test_rows_stream_until_the_reader_leaves_or_a_worker_dies(is_killed, status):
    with endless() as process:
        assert [process.stdout.readline()[:2] for _ in range(3)] == [b"t,", b"9,", b"9."]
        workers = process.children()
        workers[0].kill() if is_killed else process.stdout.close()
        _, message = process.communicate(timeout=30)
    assert (process.returncode, b"a worker ended early" in message) == (status, is_killed)
    assert [worker.is_running() for worker in workers] == [False, False]


@pytest.mark.exhaustive
def test_a_job_that_a_worker_cannot_load_is_not_blamed_on_memory():
    script = """if True:
        import sympy, symq
        class Own(sympy.Symbol):
            pass
        symq.table(symq.Formula("y", Own("x") + 1), x=range(9), jobs=2)
    """
    message = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "a second process cannot load this job (Can't get attribute 'Own'" in message
