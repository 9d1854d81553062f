"""The papers that formulas cite, as BibTeX and as a list of references."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .._tex.text import escape


class Paper(NamedTuple):
    key: str
    cited: str  # as a formula's source names it
    authors: tuple[str, ...]
    title: str
    year: int
    journal: tuple[str, int, str] | None = None  # with its volume and pages

    def bibtex(self) -> str:
        title = escape(self.title).replace(r"M/G/$\infty$", r"{M/G/$\infty$}").replace("M/G/1", "{M/G/1}")
        fields = {"author": escape(" and ".join(self.authors)), "title": title}
        if self.journal:
            fields |= {
                name: escape(str(v))
                for name, v in zip(("journal", "volume", "pages"), self.journal, strict=True)
            }
        rows = "".join(
            f"  {name} = {{{value}}},\n" for name, value in (fields | {"year": str(self.year)}).items()
        )
        return f"@{'article' if self.journal else 'misc'}{{{self.key},\n{rows}}}"

    def reference(self) -> str:
        *first, last = (f"{name.partition(', ')[2][0]}. {name.partition(',')[0]}" for name in self.authors)
        place = " {}, {}, {}.".format(*self.journal) if self.journal else ""
        return f"{', '.join(first)} and {last} ({self.year}). {self.title}.{place}"


PAPERS = (
    Paper(
        "BlanchetLam2013",
        "Blanchet & Lam (2013)",
        ("Blanchet, Jose", "Lam, Henry"),
        "Uniform large deviations for heavy-tailed queues under heavy traffic",
        2013,
    ),
    Paper(
        "MandjesZuraniewski2011",
        "Mandjes & Żuraniewski (2011)",
        ("Mandjes, M.", "Żuraniewski, P."),
        "Tail asymptotics of the M/G/∞ model",
        2011,
        ("Stochastic Models", 27, "77–93"),
    ),
    Paper(
        "OlveraCraviotoBlanchetGlynn2011",
        "Olvera-Cravioto, Blanchet & Glynn (2011)",
        ("Olvera-Cravioto, Mariana", "Blanchet, Jose", "Glynn, Peter"),
        "On the transition from heavy traffic to heavy tails for the M/G/1 queue: the regularly varying case",
        2011,
        ("Annals of Applied Probability", 21, "645–668"),
    ),
    Paper(
        "OlveraCraviotoGlynn2011",
        "Olvera-Cravioto & Glynn (2011)",
        ("Olvera-Cravioto, Mariana", "Glynn, Peter W."),
        "Uniform approximations for the M/G/1 queue with subexponential processing times",
        2011,
        ("Queueing Systems", 68, "1–50"),
    ),
)


def cited_in(sources: Iterable[str]) -> list[Paper]:
    text = " ".join(sources)
    return [paper for paper in PAPERS if paper.cited in text]


def citation(source: str) -> str:
    """The source as LaTeX, with a \\cite after each paper."""
    tex = re.sub(r"C\((i-.), (i-j)\)", r"$\\binom{\1}{\2}$", escape(source))
    tex = tex.replace(escape("P(N = k) = p (1 - p)^k"), r"weights $p (1 - p)^{k}$")
    for paper in PAPERS:
        tex = tex.replace(name := escape(paper.cited), rf"{name}~\cite{{{paper.key}}}")
    return tex


def bibliography(papers: list[Paper]) -> str:
    items = "".join(f"\\bibitem{{{paper.key}}} {escape(paper.reference())}\n" for paper in papers)
    return f"\\begin{{thebibliography}}{{9}}\n{items}\\end{{thebibliography}}" if papers else ""
