"""What symq assumes of SymPy, and the faults of SymPy that it works around.

When one of these fails with a new release, the code that it names needs another look.
"""

import pickle

import sympy as sp

from symq import cramer
from symq._algebra import ordered, partitions

x, k = sp.symbols("x k")


def test_sums_and_products_are_sorted_as_we_sort_them():
    assert ordered._sorts_as_sympy()
    polynomial = partitions.logarithm(12)
    found = polynomial.at(lambda m: sp.Symbol(f"m_{m}"))
    assert found == sp.Add(*(sp.Mul(*term.args) if term.is_Mul else term for term in found.args))


def test_a_quantile_series_is_in_sympys_own_order():
    found = cramer.cornish_fisher(11).expr
    assert found == ordered._rebuilt(found)


def test_building_falls_back_if_that_order_changes(monkeypatch):
    expected = partitions.exponential(6).at(lambda m: sp.Symbol(f"m_{m}"))
    monkeypatch.setattr(ordered, "_RANKS", {name: -rank for name, rank in ordered._RANKS.items()})
    monkeypatch.setattr(ordered, "_sorts_as_sympy", ordered._sorts_as_sympy.__wrapped__)
    assert partitions.exponential(6).at(lambda m: sp.Symbol(f"m_{m}")) == expected


def test_held_is_needed_since_a_logarithm_near_one_is_rounded_to_zero():
    assert sp.N(sp.log(1 + sp.sqrt(2) / 10**130)) == 0


def test_verbatim_is_needed_since_loading_a_pickle_evaluates():
    assert pickle.loads(pickle.dumps(sp.erfc(-x, evaluate=False))) == 2 - sp.erfc(x)


def test_operators_is_needed_since_an_empty_sum_runs_backwards():
    assert sp.Sum(k, (k, 5, 2)).doit() == -7


def test_implicit_can_rely_on_n_and_lambdify_asking_a_subclass():
    class Own(sp.Sum):
        def _eval_evalf(self, prec):
            return sp.Float(7)

        def _mpmathcode(self, printer):
            return printer._module_format("math.isqrt") + "(49)"

    assert float(sp.N(Own(k, (k, 1, 2)) + 1)) == sp.lambdify([], Own(k, (k, 1, 2)) + 1, "mpmath")() == 8


def test_implicit_can_rely_on_equal_indices_making_equal_dummies():
    assert sp.Dummy("u", dummy_index=1) == sp.Dummy("u", dummy_index=1) != sp.Dummy("v", dummy_index=1)
