"""Commands past each limit, and what their message must name. The tests and a benchmark run them."""

from itertools import pairwise

_RATE, _TAIL = "mginf.rate lam=1 mu=1", "excess=lognormal(0,1) rho=0.5 x=1"
_TENFOLD = r"\def\a{xxxxxxxxxx}" + "".join(rf"\def\{b}{{{(chr(92) + a) * 10}}}" for a, b in pairwise("abcde"))
FILES = {
    "large.tex": "x" * 5_000_001,
    "braces.tex": "$" + "{" * 100_000 + "x" + "}" * 100_000 + " = x$",
    "brackets.tex": "$" + r"\left(" * 700_000 + "$",
    "environments.tex": r"\begin{a}" * 10_000 + "$x = x$",
    "opening.tex": r"\def\a{((((((((((}$" + r"\a" * 100 + "$",
    "doubling.tex": r"\def\a{\a\a} $\a = 1$",
    "often.tex": _TENFOLD + r"\e " * 1_000,
    "directives.tex": _TENFOLD + "\n% symq: let y = \\e" * 1_000,
    "ping.tex": r"\input{pong}",
    "pong.tex": r"\input{ping}",
    "many.tex": r"\input{inner/empty}" * 1_001,
    "heavy.tex": r"\includefrom{inner/}{comment}" * 99,
    "inner/comment.tex": "%" + "x" * 4_000_000,
    "inner/empty.tex": "",
}
COMMANDS = {
    "derive cramer.coefficient j=51": "limit of 50",
    "derive cramer.coefficient j=51 law=lognormal(0,1)": "limit of 50",
    "derive cumulants.from_moments n=51": "limit of 50",
    "derive mg1.exponent kappa=51": "limit of 50",
    "derive mg1.exponent kappa=50 basis=moments": "limit of 1000000 terms",
    "derive cramer.coefficient j=1001 law=exponential(1)": "limit of 1000",
    "derive mg1.decay_rate_series order=1000000000": "limit of 1000",
    "derive mg1.decay_rate_series order=1000 service=gamma(a,1)": "limit of 50",
    "derive mg1.exponent kappa=1000 service=gamma(a,1)": "limit of 50",
    "table cramer.coefficient j=3..1001 law=exponential(1)": "limit of 1000",
    f"table {_RATE} a=1..1+1e-99999:3:log": "limit of 1000 digits",
    f"table {_RATE} a=2..9^9^9": "limit of 2^",
    "sheet mg1 --digits 21": "limit of 20",
    "check heavy.tex": "limit of 25 MB",
    "derive mginf.long_time order=9": "limit of 8",
    "sheet mg1 kappa=13": "limit of 12",
    f"eval {_RATE} a=2 --digits 100001": "limit of 100000",
    f"eval mg1.exact {_TAIL} --digits 2001": "limit of 2000",
    **{
        f"eval mg1.approx_a service={law} rho=0.5 x=3": "limit of 1e20"
        for law in ("pareto(1e300,1)", "weibull(exp(99),1)", "burr(2,1e21,1)", "from_tail((1+x)^(-1e300))")
    },
    f"eval {_RATE} a=9^9^9^9": "limit of 10^(±10^600)",
    f"eval {_RATE} a=exp(exp(exp(99)))": "limit of 10^(±10^600)",
    f"eval {_RATE} a=1e999999999": "limit of 100000",
    f"eval {_RATE} a={'(' * 5_000}2{')' * 5_000}": "limit of 100 levels",
    f"eval cramer.coefficient j=3 law={'mixture([' * 300}": "limit of 100 levels",
    f"table {_RATE} a=2..3:1000000000000": "limit of 1000000",
    "table mginf.rate lam=1..2:1000000 mu=1..2:1000000 a=3": "limit of 1000000",
    "table cramer.coefficient j=3..1000000000": "limit of 1000000",
    f"table {_RATE} a=2..3 --jobs 257": "limit of 256",
    "plot mginf.rate lam=1..2:25 mu=1 a=3..4 -o p.png": "24 curves",
    "check large.tex": "limit of 5 MB",
    **{
        f"check {name}.tex": "limit of 500 levels"
        for name in ("braces", "brackets", "environments", "opening")
    },
    **{f"check {name}.tex": "expands past the limit of 2" for name in ("doubling", "often")},
    "check directives.tex": "expands past the limit",
    "check ping.tex": "includes itself",
    "check many.tex": "limit of 1000 included files",
}


def write_files(folder):
    (folder / "inner").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
