"""Macros, conditionals and the commands of common packages."""

import pytest
from reading import formulas, load, outline, texts, words

import symq
from symq._check.text import sources


def read(text):
    return sources.from_text(text, "a.tex", None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\NewDocumentCommand\p{s O{2} m}{\IfBooleanT{#1}{-}#3^#2} $\p x = \p*[3]{y}$", "x^2=-y^3"),
        (
            r"\NewDocumentCommand\p{o d()}{p\IfValueT{#1}{_#1}\IfNoValueF{#2}{(#2)}} $\p = \p[1]((a))$",
            "p=p_1((a))",
        ),
        (r"\NewDocumentCommand\p{e{_^}}{#1/#2} $\p^a_b = 1$", "b/a=1"),
        (r"\NewDocumentCommand\p{v}{#1} $\p = 1$", "?=1"),
        (r"\newcommandx\p[2][1=a,2=b]{#1+#2} $\p = \p[c]$", "a+b=c+b"),
        (r"\newcommand\p[1][]{\ifthenelse{\equal{#1}{}}{p}{p_#1}} $\p = \p[2]$", "p=p_2"),
        (r"\newcommand\p[1][]{\ifx\relax#1\relax p\else p_#1\fi} $\p = \p[2]$", "p=p_2"),
        (r"\newcommand\p[1][]{\if\relax\detokenize{#1}\relax p\else p_#1\fi} $\p = \p[2]$", "p=p_2"),
        (r"\def\n{2} $\ifnum\n>1 3\else 4\fi = \ifnum 10<9 5\else 6\fi$", "3=6"),
        (
            r"\newtoggle{a}\toggletrue{a} $\iftoggle{a}{1}{2} = \ifthenelse{\odd}{3}{4}$",
            r"1=\ifthenelse3\relax4",
        ),
        (r"\documentclass{a}\ifx\p\undefined\def\p{1}\else\def\p{2}\fi \begin{document}$\p=1$", "1=1"),
        (r"\iffalse \ifxetex a \else b \fi $2=2$ \fi $1=1$", "1=1"),
        (r"\iffalse never closed $1=1$", "1=1"),
        (
            r"\def\m#1{\expandafter\def\csname v#1\endcsname{#1_0}}\m{x} $\vx = \csname vx\endcsname$",
            "x_0=x_0",
        ),
        (r"\DeclarePairedDelimiterX\p[2]{(}{)}{#1+#2} $\p*{a}{b} = 1$", r"\left(a+b\right)=1"),
        (r"{\global\def\p{1}\def\q{2}} $\p = \q$", r"1=\q"),
        (r"\def\p{1}\def\p@q{2}\renewcommand\p{\@gobble} $\p = 1$", "1=1"),
        (
            r"\usepackage{bm,physics} $\dv[2]{f}{x} = \qty(a(b))$",
            r"\frac{\mathrm{d}^{2}f}{\mathrm{d}x^{2}}=\left(a(b)\right)",
        ),
        (r"\usepackage{physics} $\pdv{x} = \abs{y}$", r"\frac{\partial}{\partialx}=\left|y\right|"),
        (r"\documentclass{beamer} $a \pause = \uncover<2->{b}$", "a=b"),
        (r"\lstinline|$| \lstinline[a]{$} \mintinline{r}{d$x} \verb{${ $a=b$", "a=b"),
        ("<<fit, echo=FALSE>>=\nd$x %*% y\n@\n$a=\\Sexpr{d$x}$", "a=?"),
        (r"\lstnewenvironment{code}{}{} \begin{code} d$x \end{code} $a=b$", "a=b"),
        (r"\newcolumntype{C}{>{$}c<{$}} \begin{tabular}{>{$}l<{$}} $a=b$ \end{tabular}", "a=b"),
        (r"$\raisebox{1pt}{$a$} = b$", r"\raisebox{1pt}{$a$}=b"),
        (r"\newif\ifa \NewEnviron{answer}{\ifa\BODY\fi} \begin{answer} $a=b$ \end{answer}", "a=b"),
        (r"\newenvironment{m}{\left(}{\right)} $\begin{m} a \end{m} = b$", r"\relax\left(a\right)=b"),
    ],
)
def test_one_formula(text, expected):
    document = read(text)
    assert (texts(document), document.warnings) == ([expected], [])


def test_a_brace_that_is_not_closed_costs_one_formula():
    assert texts(read(r"$x^{2 = y$ and $a=b$")) == ["x^{2=y", "a=b"]


@pytest.mark.exhaustive
def test_a_recursion_that_is_not_followed_costs_its_formulas():
    document = read(r"\def\r{\ifdim\wd0>0pt x\r\fi} $\r = 1$, $a=b$, $\r = 2$")
    assert (texts(document), document.is_complete) == (["?=1", "a=b", "?=2"], False)
    assert [warning[:34] for warning in document.warnings] == [r"a.tex:1: \r expands past the limit"]
    with pytest.raises(symq.InputError, match="expands past the limit"):
        read(r"\def\r{x\r} $\r = 1$")


def test_titles_of_theorems(tmp_path):
    style = r"\newtheorem*{eg}{\textbf{Example}} \spnewtheorem{cl}[thm]{Claim}{\bf}{\it}"
    text = r"""\usepackage{mine} \newtheorem{thm}{Theorem}[section] \newtheorem{lem}[thm]{\protect\lemmaname}
        \declaretheorem[style=plain, name={Worked example}]{wex} \declaretheorem{remark}
        \newmdtheoremenv[linewidth=1]{df}{Definition} \newtcbtheorem[auto counter]{ex}{Exercise}{}{ex} $a$"""
    assert load(tmp_path, "a.tex", {"a.tex": text, "mine.sty": style}).titles == {
        **{"eg": "Example", "cl": "Claim", "thm": "Theorem", "lem": "Lemma", "wex": "Worked example"},
        **{"remark": "Remark", "df": "Definition", "ex": "Exercise", "ex*": "Exercise"},
    }


def test_an_authors_environments_leave_their_marks():
    document = read(
        r"""\newenvironment{sol}[1]{\begin{quote}$\star$}{\end{quote}} \newenvironment{eq}{\[}{\]}
        \renewcommand{\section}[1]{\textbf{#1}} \section{A} \begin{sol}{x} \begin{eq}a=b\end{eq} \end{sol}"""
    )
    assert outline(document) == r"\section \begin{sol} \begin{quote} $ $ \end{quote} \end{sol}"
    assert [formula.kind for formula in formulas(document)] == ["inline", "display"]


def test_prose_is_what_a_reader_sees():
    text = r"\section{Load}\label{s} By~\eqref{a}, \emph{where}\index{a{b}} $x$ {\bf for} \url{a.b/c} $y$"
    assert words(read(text)) == [r"Load By~\eqref{a}, where", "for"]
