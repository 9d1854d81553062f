"""How files are found: projects, chapters and folders."""

import os
from pathlib import Path

import pytest
from reading import directives, load, outline, signs, texts, write

import symq
from symq._check.text import manuscript, sources


def main(preamble, body):
    return f"\\documentclass{{book}}\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


HALF = r"\newcommand{\half}{1/2}"
GIT = {".git/HEAD": ""}


def test_a_chapter_has_the_setting_of_its_main_file(tmp_path):
    body = "$a=a$\n% symq: assume x < 1\n% symq: skip\n$b=b$ \\renewcommand{\\half}{0.5}\\input{parts/all}"
    files = {
        **GIT,
        "book.tex": main(HALF + r"\newtheorem{eg}{Example}", body + "\n% symq: real y\n$c=c$"),
        "parts/all.tex": r"\input{parts/one}",
        "parts/one.tex": "$\\half=x$\n\\input{figures/f}",
        "figures/f.tex": "$f=f$",
        "other.tex": main(r"\newcommand{\half}{2}", "No one reads it here."),
    }
    document = load(tmp_path, "parts/one.tex", files)
    assert texts(document) == ["0.5=x", "f=f"]
    assert signs(document, tmp_path) == [("parts/one.tex", None, 1, 7), ("figures/f.tex", None, 1, 3)]
    assert directives(document) == [("assume x < 1", 5, False)]
    assert document[1:] == ({"eg": "Example"}, [], True, (tmp_path / "parts", [tmp_path]))


@pytest.mark.parametrize(
    "chapter",
    [
        "% !TEX root = ../book.tex\n$\\half=x$",
        "%!TeX root=../book\n$\\half=x$",
        '$\\half=x$\n%%% TeX-master: "../book"',
        "\\documentclass[../book.tex]{subfiles}\\begin{document}$\\half=x$\\end{document}$y=y$",
    ],
)
@pytest.mark.parametrize("body", [r"$a=a$ \subfile{parts/one} $b=b$", "$a=a$"])
def test_a_chapter_names_its_main_file(tmp_path, chapter, body):
    document = load(
        tmp_path, "parts/one.tex", {**GIT, "book.tex": main(HALF, body), "parts/one.tex": chapter}
    )
    assert (texts(document), document.warnings) == (["1/2=x"], [])


@pytest.mark.parametrize(
    ("first_line", "message", "is_complete"),
    [
        ("% !TEX root = ../book.tex", "outside the manuscript's folder", False),
        ("% !TEX root = gone.tex", "cannot find", False),
        ("", r"does not define \half", True),
    ],
)
def test_a_lost_main_file_is_reported(tmp_path, first_line, message, is_complete):
    files = {"book.tex": main(HALF, r"\input{parts/one}"), "parts/one.tex": first_line + "\n$\\half=\\sup x$"}
    document = load(tmp_path, "parts/one.tex", files)
    assert ([message in warning for warning in document.warnings], document.is_complete) == (
        [True],
        is_complete,
    )
    assert texts(load(tmp_path, "parts/one.tex", {}, root=tmp_path)) == [r"1/2=\supx"]


def test_paths_resolve_as_in_latex(tmp_path):
    body = r"\subfile{s/sub} \import{a/}{one} \input{far} \includestandalone[width=1cm]{pic} $z=z$"
    files = {
        "book.tex": main(
            r"\makeatletter\def\input@path{{x/}{y/}}\input{xy}\input epsf \includeonly{no}", body
        ),
        "s/sub.tex": r"\documentclass[../book]{subfiles}\begin{document}\input{own}\end{document} $no=no$",
        "s/own.tex": "$s=s$",
        "a/one.tex": r"\input{own}\subimport{b/}{two}",
        "a/own.tex": "$a=a$",
        "a/b/two.tex": r"\input{own}",
        "a/b/own.tex": "$b=b$",
        "own.tex": "$no=no$",
        "y/far.tex": "$y=y$",
        "pic.tex": r"\documentclass{standalone}\begin{document}$p=p$\end{document}",
    }
    document = load(tmp_path, "book.tex", files)
    assert (texts(document), document.warnings) == (["s=s", "a=a", "b=b", "y=y", "p=p", "z=z"], [])
    assert outline(document) == r"\begin{document} $ $ $ $ $ $"


@pytest.mark.parametrize("marker", [".git", ".hg/x", "latexmkrc", "_quarto.yml", ".github/x", None])
def test_the_project_bounds_what_is_read(tmp_path, marker):
    files = {
        "p/notes/a.tex": r"\input{link}\input{out}\input{gone}$\half=x$",
        "p/h.tex": HALF,
        "o.tex": "$o=o$",
    }
    write(tmp_path, files | ({f"p/{marker}": ""} if marker else {}))
    (tmp_path / "p/notes/link.tex").symlink_to("../h.tex")
    (tmp_path / "p/notes/out.tex").symlink_to("../../o.tex")
    document = load(tmp_path, "p/notes/a.tex", {})
    assert (texts(document), document.is_complete) == (["1/2=x" if marker else r"\half=x"], False)
    assert sum("is outside" in warning for warning in document.warnings) == (1 if marker else 2)
    assert sum("cannot find gone" in warning for warning in document.warnings) == 1
    assert texts(load(tmp_path, "p/notes/a.tex", {}, root=tmp_path)) == ["o=o", "1/2=x"]


def test_the_home_folder_is_no_project(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    document = load(
        tmp_path, "p/a.tex", {**GIT, "p/a.tex": r"\input{../private}$a=a$", "private.tex": "$b=b$"}
    )
    assert (texts(document), document.is_complete) == (["a=a"], False)


def test_relative_paths_stay_relative(tmp_path, monkeypatch):
    write(
        tmp_path,
        {**GIT, "book.tex": main("", r"\input{p/a}"), "p/a.tex": r"$a=a$\input{b}", "b.tex": "$b=b$"},
    )
    monkeypatch.chdir(tmp_path / "p")
    (document,) = sources.from_path(Path("a.tex"), None)
    formulas = [part for part in document.parts if hasattr(part, "kind")]
    assert [formula.tokens[0].file for formula in formulas] == ["a.tex", os.path.join("..", "b.tex")]


def test_a_folder_gives_each_manuscript_once(tmp_path):
    files = {
        "a.tex": r"$\half=a$",
        "book.tex": r"\input{preamble}\begin{document}\input{a}\input{fig}\end{document}",
        "preamble.tex": r"\documentclass{book}" + HALF,
        "fig.tex": r"\documentclass{standalone}\begin{document}$f=f$\end{document}",
        "draft.tex": "$d=d$",
        "unused.tex": r"\def\a{b} words",
        "empty.md": "",
        "web/_part.qmd": "$p=p$",
        "web/page.qmd": "{{< include _part.qmd >}}\n\n$q=q$",
        "broken.ipynb": "{",
        "other.rst": ":math:`r=r`",
        "plain.rst": "Words.",
        **{f"{name}/copy.md": "$no=no$" for name in ("_build", ".ipynb_checkpoints", "node_modules")},
    }
    write(tmp_path, files)
    *documents, rest = sources.from_path(tmp_path, None)
    assert [texts(document) for document in documents] == [["1/2=a", "f=f"], ["d=d"], ["p=p", "q=q"]]
    assert all(document.is_complete for document in documents)
    assert not rest.is_complete
    assert "other.rst is reStructuredText" in rest.warnings[0]
    assert "broken.ipynb:1: this notebook is not valid JSON" in rest.warnings[1]


def test_a_folder_of_chapters_finds_their_main_file(tmp_path):
    body = r"\input{p/b}\input{p/a}"
    write(tmp_path, {**GIT, "book.tex": main(HALF, body), "p/a.tex": r"$\half=a$", "p/b.tex": r"$\half=b$"})
    assert [texts(document) for document in sources.from_path(tmp_path / "p", None)] == [["1/2=a"], ["1/2=b"]]


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(symq.InputError, match="holds no LaTeX, Markdown or notebook"):
        sources.from_path(tmp_path, None)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.typ", "Typst.*pandoc"),
        ("a.DOCX", "Word.*pandoc"),
        ("a.pdf", "PDF.*source"),
        ("a.lyx", "LyX.*export"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, name, message):
    with pytest.raises(symq.InputError, match=message):
        load(tmp_path, name, {name: "$a=a$"})


def test_paths_are_told_from_formulas(tmp_path):
    assert all(
        map(sources.is_path, ["a.tex", "a b.Rmd", "a.qmd", "a.ipynb", "a.Rnw", "a.typ", str(tmp_path)])
    )
    assert not any(map(sources.is_path, ["x = a.md", "a + b", "$x$", "", "x" * 5_000, "\0"]))


def test_a_main_file_may_include_its_class(tmp_path):
    files = {
        "start.tex": r"\documentclass{book}" + HALF + r"\begin{document}",
        "book.tex": r"\input{start}\input{gone}\input{one}",
        "one.tex": r"$\half=x$",
    }
    document = load(tmp_path, "one.tex", files)
    assert (texts(document), len(document.warnings), document.is_complete) == (["1/2=x"], 1, True)


def test_a_file_that_two_manuscripts_include_is_reported_once(tmp_path):
    files = {
        "a.tex": main(HALF, r"\input{shared}"),
        "b.tex": main(r"\newcommand{\half}{1/3}", r"\input{shared}"),
        "shared.tex": "We have $2 + 2 = 5$.\n\nAlso $4 \\cdot \\half = 2$.",
    }
    write(tmp_path, files)
    report = symq.check(tmp_path)
    assert [(step.line, step.verdict) for step in report.steps] == [
        (1, "refuted"),
        (3, "proved"),
        (3, "refuted"),
    ]
    assert report.complete


def verdicts(tmp_path, preamble, body):
    write(tmp_path, {"a.tex": main(preamble, body)})
    report = symq.check(tmp_path / "a.tex")
    assert report.complete
    return [step.verdict for step in report.steps]


TYPES = r"\newcolumntype{C}{>{$}c<{$}} \newcolumntype{P}[1]{>{\(\displaystyle}p{#1}<{\)}}"


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        (r"l>{$}c<{$}", r"no=no & 1+1=2 \\ no=no & 1+1=3"),
        (r"|>{\(}l<{\)}|l|", r"\hline 1+1=2 & no=no \\[2pt] \cline{1-2} 1+1=3 \\ \hline"),
        (r"@{}*{2}{C}P{2cm}", r"\toprule 7 & 1+1=2 & 1+1=3 \\ \cmidrule(lr){1-2} \bottomrule"),
        ("CCC", r"1+1 & = & 2 \\ 1+1 & = & 3"),
        ("CC", r"1+1 & = 2 \\ & = 3"),
        (r"C@{${}={}$}C", r"1+1 & 2 \\ 1+1 & 3"),
        ("CCl", r"\multicolumn{2}{l}{no=no} & $1+1=2$ \\ & & \multicolumn{1}{C}{1+1=3}"),
        ("C", r"\begin{array}{c} 1+1=2 \\ \end{array} \\ $so $ 1+1=3"),
    ],
)
def test_columns_in_math_mode(tmp_path, columns, rows):
    body = rf"\begin{{tabular}}{{{columns}}} {rows} \end{{tabular}}"
    assert verdicts(tmp_path, TYPES, body) == ["proved", "refuted"]


def test_a_bound_in_a_cell_is_not_about_its_neighbour(tmp_path):
    body = r"\begin{tabularx}{5cm}{CC} 3.2 & < 0.01 \\ 3.2 \cdot 10^{-1} & < 0.01 \end{tabularx}"
    assert "refuted" not in verdicts(tmp_path, TYPES, body)


def test_a_column_type_that_has_no_end_is_refused(tmp_path):
    with pytest.raises(symq.InputError, match="expands past the limit"):
        load(tmp_path, "a.tex", {"a.tex": r"\newcolumntype{C}{C} \begin{tabular}{C} a \end{tabular}"})


@pytest.mark.parametrize(
    ("preamble", "body"),
    [
        (r"\newenvironment{eq}{\equation}{\endequation}", r"\begin{eq} 1+1=3 \end{eq}"),
        (
            r"\newenvironment{eq}{\csname align*\endcsname}{\csname endalign*\endcsname}",
            r"\begin{eq} 1+1&=3 \end{eq}",
        ),
        ("", r"\begin{numcases}{} 1+1=3 \end{numcases}"),
        ("", r"So \boxed{1+1=3}."),
        ("", r"\[ \fbox{$1+1=3$} \]"),
        ("", "\\ifdraft\n\\end{document}\n\\fi $1+1=3$"),
    ],
)
def test_a_wrong_formula_is_read(tmp_path, preamble, body):
    document = load(tmp_path, "a.tex", {"a.tex": main(preamble, body)})
    claims = manuscript.read(document).items
    assert ([claim.statement for claim in claims], document.warnings) == (["1+1 = 3"], [])


@pytest.mark.parametrize(
    ("preamble", "body", "message"),
    [
        (r"\usepackage{absent}", r"\beq 1+1=3 \eeq", "has no known delimiters"),
        (r"\let\go\equation\let\stop\endequation", r"\go 1+1=3 \stop", "has no known delimiters"),
        ("", r"\begin{odd} \frac12 = 3 \end{odd}", "has no known delimiters"),
        ("", r"1+1=3 \end{equation}", "has no known delimiters"),
        (r"\def\eq#1{\[\my@style #1\]}", r"\eq{1+1=3}", r"the definition of \eq is not followed"),
        (r"\NewDocumentEnvironment{eq}{b}{\[#1\]}{}", r"\begin{eq}1+1=3\end{eq}", "is not followed"),
        ("", r"\begin{tblr}{cells={mode=math}} 1+1=3 \end{tblr}", "math mode is not read"),
        ("", r"\begin{verbatim} $1+1=3$", "never closed"),
        ("", "<<plot>>=\nx <- 1\n\n$1+1=3$", "never closed"),
        ("", r"\[ a = a \footnote{since $1+1=3$} \]", "a footnote inside a formula"),
    ],
)
def test_a_formula_that_is_not_read_is_reported(tmp_path, preamble, body, message):
    document = load(tmp_path, "a.tex", {"a.tex": main(preamble, body)})
    assert [warning.count("a.tex:4: ") and message in warning for warning in document.warnings] == [True]
    assert not document.is_complete


def test_unclosed_code_before_the_first_formula_warns(tmp_path):
    (path := tmp_path / "a.tex").write_text("Text\n\\begin{verbatim}\n\n$1+1=3$\n")
    with pytest.warns(symq.ValidityWarning, match="never closed"):
        assert not symq.check(path).complete
