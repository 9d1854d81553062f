"""Markdown in its dialects, and notebooks."""

import json

import pytest
from reading import directives, formulas, load, outline, signs, texts, words, write

import symq
from symq._check.text import sources


@pytest.fixture
def read(tmp_path):
    return lambda text, name="a.md", files=(): load(tmp_path, name, {name: text, **dict(files)})


def notebook(*cells):
    listed = [{"cell_type": kind, "source": text.splitlines(keepends=True)} for kind, text in cells]
    return json.dumps({"cells": listed, "nbformat": 4})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("At 90% load $a=b$, for $5 and $10, or $5-$7, and then $c=d$.", ["a=b", "c=d"]),
        ("It costs $5, $x=1$ and \\$3 = \\$3. Set $HOME and $PATH, and use d$x.", ["x=1"]),
        ("So $ a = b $, $2x = x + x $ and $`c=d`$ and {math}`e=f`.", ["a=b", "2x=x+x", "c=d", "e=f"]),
        (r"See \[1\], \(a=b\), \\(c=d\\) and \[ e=f \]", ["a=b", "c=d", "e=f"]),
        ("`$no=no$` ``a`$no=no$`` <code>$no=no$</code>\n\n```r\n$no=no$\n```\n~~~\n$$no$$\n~~~", []),
        ("<!-- $no=no$\n\n```\n-->\n<pre>\n\n$no=no$\n</pre>\n\n$a=b$", ["a=b"]),
        ("Then\n$$\na\n=\n- b\n+ c\n\n* d\n~~~\n$$\nand $e\n+ f=g$", ["a=-b+c*d~~~", "e+f=g"]),
        ("> $$\n> a=b\n> $$\n\n1. one\n\n    $$c=d$$", ["a=b", "c=d"]),
        ("<div>\n    $$a=b$$\n</div>\n\n!!! note\n\n    So $c=d$.\n\n[^1]: $e=f$", ["a=b", "c=d", "e=f"]),
        ("Text.\n\n    $$\n    a=b\n    $$", ["a=b"]),
        (r"$a\_1 &lt; b \text{ if $c$}$ and $0.5 = 50%$", [r"a_1<b\text{if$c$}", r"0.5=50\%"]),
        ("| $|a|=b$ | c |\n|-|-|\n| $\\|d\\|=e$ | f |", ["|a|=b", r"\|d\|=e"]),
        ("| a | c |\n|-|-|\n| $\\|d\\|=|e|$ | f |", ["|d|=|e|"]),
        ("$$ \\label{e}\n\\begin{align*} a&=b \\end{align*}\n$$", [r"\label{e}a&=b"]),
        ("$$a=b$$ (e)\n\n$$\nc=d\n$$ {#eq-f}", [r"\label{e}a=b", r"\label{eq-f}c=d"]),
        ("\\begin{equation}\na=b (\\#eq:e)\n\\end{equation}", [r"a=b\label{eq:e}"]),
        ("```{math}\n:label: e\n\na=b\n\nc=d\n```\n:::{math} f=g\n:::", [r"\label{e}a=b", "c=d", "f=g"]),
        ("```{code-cell} python\n$no=no$\n```\n% $no=no$\n$$\na\n% no\n=b\n$$", ["a=b"]),
        (
            "$$\\newcommand{\\h}{1/2}$$\n\n\\def\\t#1{\n2#1\n}\n\n${\\def\\k{3}}$ $\\h=\\t\\k$",
            ["{}", "1/2=23"],
        ),
        ("---\ntitle: On $a=b$\nmath:\n  '\\t': '2#1'\n---\n$\\t x=y$", ["a=b", "2x=y"]),
        ("---\nheader-includes:\n  - \\newcommand{\\h}{1/2}\nx: !expr f()\n---\n$\\h=y$", ["1/2=y"]),
        ('<script>M = {macros: {h: "\\\\pi", t: ["2#1", 1]}}</script>\n\n$\\h=\\t x$', [r"\pi=2x"]),
        ("$$\na=b\n\nThis one was left open.\n\n$$\nc=d\n$$", ["?a=b", "c=d"]),
        ("Open $a = \\pi here.\n\n$c=d$", [r"?a=\pihere.", "c=d"]),
    ],
)
def test_formulas(read, text, expected):
    document = read(text)
    assert (texts(document), document.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Text.\n\n    x\n    so $a=b$", "a.md:4: what looks like a formula in an indented block"),
        (
            "```python\nx = 1\n\n$$a=b$$\n",
            "a.md:4: what looks like a formula in a fence that is never closed",
        ),
        ("```{eval-rst}\n.. math:: a=b\n```", "a.md:2: what looks like a formula in reStructuredText"),
        ("```{include} gone.md\n```", "a.md:1: cannot find gone.md"),
        ("---\nmath: [\n---\n", "its YAML cannot be read"),
        ("So\n\\be a=b \\ee", "a.md:2: what looks like a formula has no known delimiters"),
        ("Text.\n\n    so \\[a=b\\]", "a.md:3: what looks like a formula in an indented block"),
        ("---\nsubstitutions:\n  a: $a=b$\n---\n", "a.md:3: what looks like a formula in a substitution"),
        ("![](https://latex.codecogs.com/svg.latex?a=b)", "a.md:1: a formula in an image"),
        ("See\n![[lemma]] and ![[a.png]]", "a.md:2: the embedded note lemma"),
        ("```{r child=files}\n```", "a.md:1: code names this chunk's child"),
    ],
)
def test_what_is_not_read_is_reported(read, text, message):
    document = read(text)
    assert ([message in warning for warning in document.warnings], document.is_complete) == ([True], False)


def test_places_are_true(read, tmp_path):
    text = (
        "---\na: b\n---\n# T $a=b$\n> - é $c\n>   =d$\n\n````{note}\n```{math}\n:label: e\n  f=g\n```\n````"
    )
    assert [place[2:] for place in signs(read(text), tmp_path)] == [(4, 7), (6, 5), (11, 4)]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.md",
            "# A\n\nB\n-\n- $a$\n- b",
            r"\section \subsection \begin{itemize} \item $ \item \end{itemize}",
        ),
        ("a.md", "|a|\n|-|\n|$b$|", r"\begin{tabular} $ \end{tabular}"),
        (
            "a.md",
            "````{prf:theorem} T\n:label: t\n```{note}\n$a$\n```\n````\n:::{example}\n:label: e\n$b$\n:::",
            r"\begin{theorem} $ \end{theorem} \begin{example} $ \end{example}",
        ),
        (
            "a.md",
            "```{exercise-start}\n```\n$a$\n```{exercise-end}\n```",
            r"\begin{exercise} $ \end{exercise}",
        ),
        (
            "a.qmd",
            "::: {#exm-a}\n## Title\n::: {.callout-note}\n$a$\n:::\n$b$\n:::\n::: proof\n$c$\n:::",
            r"\begin{example} $ $ \end{example} \begin{proof} $ \end{proof}",
        ),
        ("a.Rmd", "```{lemma, name='L'}\n$a$\n```\n```{r}\n$no$\n```", r"\begin{lemma} $ \end{lemma}"),
    ],
)
def test_structure(read, name, text, expected):
    assert outline(read(text, name)) == expected


def test_prose_is_what_a_reader_sees(read):
    text = "**Let** $a$ be a [rate](/D/rate_(x)) by {eq}`e` and @eq-f, <b>_where_</b> $b$ for `code` $c$"
    assert words(read(text)) == ["Let", r"be a rate by \eqref{e} and \eqref{eq-f}, where", "for …"]


def test_directives(read):
    text = "<!-- symq: assume x < 1 -->\n% symq: real y\n\n$a=b$ <!-- symq: skip -->\n`<!-- symq: no -->`"
    assert directives(read(text)) == [("assume x < 1", 1, False), ("real y", 2, False), ("skip", 4, True)]


def test_jekyll_has_inline_double_dollars(read):
    document = read("---\nlayout: post\n---\nLet $$a=b$$ hold.\n\n$$c=d$$")
    assert [formula.kind for formula in formulas(document)] == ["inline", "display"]


def test_inline_code_is_no_part_of_a_formula(read):
    assert texts(read("Here `r d$x` and $a = `r d$y`$, so $b=c$.", "a.Rmd")) == ["a=?", "b=c"]


def test_a_books_macros_and_included_files(read, tmp_path):
    config = "sphinx:\n  config:\n    mathjax3_config:\n      tex:\n        macros:\n          t: ['2#1', 1]"
    document = read("```{include} /p.md\n```", "ch/a.md", {"_config.yml": config, "p.md": "\n$\\t x=y$"})
    assert (texts(document), signs(document, tmp_path)) == (["2x=y"], [("p.md", None, 2, 6)])


def test_a_child_may_be_named_from_the_top_of_the_book(read):
    files = {".git": "", "ch/parts/b.Rmd": "$a=b$"}
    assert texts(read("```{r child='ch/parts/b.Rmd'}\n```", "ch/a.Rmd", files)) == ["a=b"]


def test_bookdown_joins_its_files(read):
    files = {"_bookdown.yml": "book_filename: b", "1.Rmd": r"\def\h{1} $no=no$", "3.Rmd": r"\def\h{3}"}
    assert texts(read(r"$\h=y$", "2.Rmd", files)) == ["1=y"]


def test_notebooks(read, tmp_path):
    cells = [
        ("code", "'$no=no$'"),
        ("markdown", r"$\def\h{a=}$ $5"),
        ("markdown", "# T\n $\\h b$ and $ c=d $"),
    ]
    document = read(notebook(*cells), "a.ipynb")
    assert texts(document) == texts(sources.from_text(notebook(*cells), "<stdin>", None)) == ["a=b", "c=d"]
    assert signs(document, tmp_path) == [("a.ipynb", 3, 2, 3), ("a.ipynb", 3, 2, 16)]
    old = [{"cell_type": "heading", "level": 1, "source": "T"}, {"cell_type": "markdown", "source": "$a$"}]
    assert outline(read(json.dumps({"worksheets": [{"cells": old}]}), "a.ipynb")) == r"\section $"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"cells": [\n<<<<<<< HEAD', "a.ipynb:2: this notebook is not valid JSON; resolve the merge"),
        ("[" * 100_000, "not valid JSON"),
        ("[1]", "no list of cells"),
        ('{"cells": [{"cell_type": "markdown", "source": 3}]}', "no list of cells"),
    ],
    ids=lambda text: text[:12],
)
def test_broken_notebooks(read, text, message):
    with pytest.raises(symq.InputError, match=message):
        read(text, "a.ipynb")


@pytest.mark.parametrize("text", ["> " * 200 + "$a=b$", "```{note}\n" * 50], ids=["quotations", "directives"])
def test_deep_nesting_is_refused(read, text):
    with pytest.raises(symq.InputError, match="nested too deeply"):
        read(text)


def verdicts(folder, files, name="a.md"):
    write(folder, files)
    report = symq.check(folder / name)
    assert report.complete
    return [(step.line, step.verdict) for step in report.steps]


BE = r"\newcommand{\be}{\begin{equation}} \newcommand{\ee}{\end{equation}}"


@pytest.mark.parametrize(
    ("head", "opening", "closing"),
    [
        (BE, r"\be", r"\ee"),
        (f"$${BE}$$", r"\be", r"\end{equation}"),
        (r"\def\be{$$} \def\ee{$$}", r"\be", r"\ee"),
        (r"\let\be\[ \let\ee\] \def\go{\be}", r"\go", r"\ee"),
        (r"\def\be#1\ee{\begin{align}#1\end{align}}", r"\be", r"\ee"),
        (r"\newcommand{\eq}[1]{\[#1\]}", r"\eq{", "}"),
        (r"\newenvironment{eq}{\[}{\]}", r"\begin{eq}", r"\end{eq}"),
        ("---\nmath:\n  '\\be': '\\begin{equation}'\n  '\\ee': '\\end{equation}'\n---", r"\be", r"\ee"),
        (r'<script>M = {displayMath: [["$$", "$$"], ["\\be", "\\ee"]]}</script>', r"\be", r"\ee"),
        ("```{include} macros.md\n```", r"\be", r"\ee"),
    ],
)
def test_an_authors_own_delimiters(tmp_path, head, opening, closing):
    text = f"{head}\n\nWe have\n{opening}\n5\n- 3\n=\n1 + 1 = 3\n{closing}\nand $\\beta - \\beta = 0$."
    line = head.count("\n") + 7
    expected = [(line, "proved"), (line + 1, "refuted"), (line + 3, "proved")]
    assert verdicts(tmp_path, {"a.md": text, "macros.md": BE}) == expected


def test_own_delimiters_in_code_and_left_open(read):
    document = read(BE + "\n\n`\\be no=no \\ee`\n\n\\be a=b\n\nThis one was left open.\n\n\\be c=d \\ee")
    assert (texts(document), document.warnings) == (["?a=b", "c=d"], [])


def test_delimiters_from_a_books_settings(read):
    config = "mathjax3_config:\n  tex:\n    inlineMath:\n      - ['$', '$']\n      - ['@@', '@@']\n"
    assert texts(read("So @@a=b@@ and $c=d$.", files={"_config.yml": config})) == ["a=b", "c=d"]


PART = "$1+1=3$\n\n<!-- from --> $2+2=4$\n\n$2+2=5$ <!-- to -->\n\n$3+3=6$\n"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (":start-line: 2\n:end-line: 4", [(3, "proved")]),
        (":start-line: -3", [(5, "refuted"), (7, "proved")]),
        (":start-after: <!-- from -->\n:end-before: '<!-- to'", [(3, "proved"), (5, "refuted")]),
        ("---\nend-before: <!-- from\n---", [(1, "refuted")]),
    ],
)
def test_a_part_of_a_file_is_included(tmp_path, options, expected):
    assert verdicts(tmp_path, {"a.md": f"```{{include}} p.md\n{options}\n```", "p.md": PART}) == expected


@pytest.mark.parametrize("option", ["start-after: nowhere", "end-line: two"])
def test_a_faulty_option_cuts_nothing(read, option):
    document = read(f"```{{include}} p.md\n:{option}\n```", files={"p.md": PART})
    assert (len(texts(document)), len(document.warnings), document.is_complete) == (4, 1, False)


def test_a_folder_has_the_rest_of_a_file_that_is_included_in_part(tmp_path):
    files = {"a.md": "```{include} p.md\n:start-line: 6\n```", "p.md": PART}
    expected = [(1, "refuted"), (3, "proved"), (5, "refuted"), (7, "proved")]
    assert sorted(verdicts(tmp_path, files, "")) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.md", "| $1+1=3$ | b |\n|-|-|"),
        ("a.md", "\\newcolumntype{C}{>{$}c<{$}}\n\n\\begin{tabular}{lC}\na & 1+1=3\n\\end{tabular}"),
        ("a.md", r"So \ensuremath{1+1=3}."),
        ("a.md", r"$$\bbox[yellow]{1+1=3}$$"),
        ("a.md", "`$1+1=3$`{=latex}"),
        ("a.md", "{% katex %}1+1=3{% endkatex %}"),
        ("a.md", '<span class="math inline">\\(1+1=3\\)</span>'),
        ("a.md", "See https://example.org,$1+1=3$."),
        ("a.md", "\\end{document}\n\n$1+1=3$"),
        ("a.md", "---\n# Slide\n\n$$1+1=3$$\n\n---\n"),
        ("a.md", "```{code-block} python\n:caption: Why $1+1=3$\nx\n```"),
        ("a.md", "```{note} On {math}`1+1=3`\n```"),
        ("a.md", "{% include wrong.md %}"),
        ("a.qmd", '::: {.callout-note title="$1+1=3$"}\n:::'),
        ("a.qmd", '```{python}\n#| fig-cap: "$1+1=3$"\n"$1=2$"\n```'),
        ("a.Rmd", '```{r, fig.cap="$1 \\\\cdot 1=3$"}\n```'),
        ("a.Rmd", '```{r child=c("empty.md", "_includes/wrong.md")}\n```'),
        ("a.ipynb", notebook(("code", "%%latex\n$1+1=3$"))),
    ],
)
def test_a_wrong_formula_is_found(tmp_path, name, text):
    files = {name: text, "_includes/wrong.md": "$1+1=3$", "empty.md": ""}
    assert [verdict for _, verdict in verdicts(tmp_path, files, name)] == ["refuted"]
