"""What the words beside a formula say about it. English only."""

import re
from collections.abc import Iterable

# What the words just before a relation make of it.
DEFINED, SPECIFIED, SUPPOSED, ASSUMED, SOLVED = "defined", "specified", "supposed", "assumed", "solved"
TENDING = "tending"  # of an arrow only

# In a sentence, a formula stands as ⟨A,B⟩ if it is about those symbols. A mark ^ is for one such as θ^1.
_SUBJECTS = re.compile("⟨([^⟩]*)⟩")

_CUES = {
    DEFINED: r"let(ting)?|set(ting)?|put(ting)?|defin(e|ing)|tak(e|ing)|choos(e|ing)|fix|substitut(e|ing|ion)"
    r"|(defin|denot)(e|ed|ing)\b.{0,60}\b(by|as)",
    SPECIFIED: r"where|with|here|in which",
    TENDING: r"as",
    SUPPOSED: r"if|iff|when(ever)?|unless|until|at|case( of| that)?|for( all| any| each| every| some)?"
    r"|provided( that)?|as long as|whether|given( that| any)?",
    ASSUMED: r"(suppos(e|ing)|assum(e|ing|ption)|requir(e|es|ing)|condition|constraint)( that)?"
    r"|such that|subject to|s\.t\.",
    SOLVED: r"(solv(e|es|ing)|satisf(y|ies|ying)|(solution|root)s?( \w+)? (of|to)|determined by)"
    r"( the equation)?",
}
_CUE = {cue: re.compile(rf"(?i)\b({words})[\s:~,(]*$") for cue, words in _CUES.items()}
# Before a display these lead to a result, as in "we end up with".
_IDIOM = re.compile(r"(?i)(\w\s+with|\b(as|at|case|here|for|given))[\s:~,]*$")
_CONNECTIVE = re.compile(
    r"(?i)and|or|for|if|iff|as|at|by|so|when|whenever|where|with|then|thus|hence|since|while|but|else|"
    r"otherwise|because|provided|therefore|whence|gives|yields|implies|unless|uniformly|all|is|in|on|using"
)
_WORDS = re.compile(r"(?i)\b(the|of|that|is|are|we) [a-z]+ [a-z]+ ")
_FULL_STOP = re.compile(
    r"(?<!i\.e)(?<!e\.g)(?<!s\.t)(?<!cf)(?<!vs)(?<![Ee]q)(?<!i\.i\.d)[.?!](?:\s|$)"
    r"|(?<=i\.i\.d)\.\s(?=\s*(?:Then|Hence|Thus|Therefore|So|We|The|It|Now|Since|By)\b)"
)
# Words by which a sentence does not claim its formula for all values.
_SOMEWHERE = re.compile(
    r"(?i)\b(for some|there exists?|there (is|are)( an?| some)?( \w+)?(?= +⟨)|only (if|when|for)|iff"
    r"|has .{0,20}(root|solution)|not (true|the case|hold|follow)|false|wrong|incorrect|mistake|fallacy"
    r"|absurd|contradict\w*|mod(ulo)?)\b"
)
_TO_SOLVE = re.compile(
    r"(?i)\b((the|an?) (?!(last|above|previous|preceding|first|second|same) )"
    r"([\w-]+ ){1,3}(equation|condition)s?\b(?!\s*[~(\\])"
    r"|solved?|obeys?|to zero|fixed point|equating|update|assign\w*)\b"
)
_EVENTUALLY = re.compile(r"(?i)\b(large|small|eventually|enough|near|close to|sufficiently|suitabl[ey])\b")
_NEARLY = re.compile(
    r"(?i)\b((large|small) +⟨|approximat|roughly|negl[ei]|ignor|dropp"
    r"|discard|omitt|lineari[sz]|(first|second|leading)[ -]order|proportional"
    r"|(?<!add )(?<!adds )(?<!sum )(?<!sums )up to\b(?! (level|time|state|step|index|stage|and)))"
    r"|⟩ +(is |are )?(\w+ )?(large|small|huge|tiny)"
)
_MOVING = (
    r"(?:tends?|tending|go(?:es)?|going|approach(?:es)?|shrinks?|shrinking|grows?|increases?|decreases?)"
)
_TENDING = {
    "0": re.compile(
        rf"(?i)\b{_MOVING} (?:down )?(?:to )?(?:0|zero|nothing)\b|\b(?:shrinks?|vanishes)\b"
        rf"|\b(?:small|short)\b(?: \w+){{0,4}} +⟨\w+⟩|⟩ +(?:is |becomes |gets )?small"
    ),
    "1": re.compile(rf"(?i)\b{_MOVING} (?:up )?to (?:1|one|unity)\b|\bapproaches (?:1|one|unity)\b"),
    r"\infty": re.compile(
        rf"(?i)\b{_MOVING} (?:to infinity|without bound)|\bgrows?\b(?! to)"
        rf"|\blarge\b(?: \w+){{0,2}} +⟨\w+⟩|⟩ +(?:is |becomes |gets )?large"
    ),
}
_CONVERGING = re.compile(
    r"(?i)\b(near (the origin|0|zero)|neighbou?rhood|small\b|converge|radius|formal"
    r"|(where|when)(ever)? .{0,30}(finite|exists?|defined))"
)
_ASSERTED = re.compile(r"(?i)\b((note|recall|observe) that|using|since|identity) +⟨")
# Words that give a function a range.
_RANGE = re.compile(
    r"(?i)\b((on|below|above|between) +⟨|inside|within|elsewhere|otherwise|half[ -]?line|interval|strip"
    r"|support|(for|on)( the)? (non-?)?(positive|negative))"
)
_INTRODUCTION = re.compile(
    r"(?i)\b(?:let|write) +⟨([^⟩]+)⟩ +(?:now )?(?:be|denote|for)\b|\bredefine +⟨([^⟩]+)⟩"
    r"|⟨([^⟩]+)⟩ +(?:is now|now (?:is|denotes|stands))|from (?:here|now) on,? +⟨([^⟩]+)⟩"
)
_CASE = re.compile(
    r"(?i)\b(if|when(ever)?|case|unless|instead|whereas|while|other(wise)?|either|or|vs|versus|roots"
    r"|respectively|e\.g|example|instance|say|event|with probability|at (the )?(time|point)|on the"
    r"|for(?! (all|any|each|every)\b)(?! *⟨))\b"
)
# Words that draw a conclusion, and bring in no other object or case.
_CONCLUDING = re.compile(
    r"(?i)so|hence|thus|therefore|then|whence|consequently|follows|giv(e|es|ing)|yields?|gets?|obtains?"
    r"|finds?|becomes?|simplif\w+|rewrit\w+|reduces|equivalently|finally|substitut\w+|plugg\w+|insert\w+"
    r"|combin\w+|rearrang\w+|expand\w*|solving|differentiating|integrating|taking|logarithms?|derivatives?"
    r"|using|by|from|we|one|it|this|that|which|these|and|have|has|is|as|can|be|written"
    r"|in|into|to|the|above|equations?|eq|i|e"
)
_DERIVING = (
    r"hence|thus|therefore|whence|consequently|follows|giv(e|es|ing)|yields?|gets?|obtains?|finds?|arrives?"
    r"|simplif\w+|substitut\w+|plugg\w+|insert\w+|rearrang\w+|solv(es|ing)|summing|iterating|comparing"
)
_CITATION = re.compile(r"\\(?:eq|auto|[cC])?ref\{([^{}]*)\}|\{eq\}`([^`]*)`|@(eq[-:][\w-]+)")
_CARRYING_ON = re.compile(
    r"(?i)\s*(plus|minus|times|divided|multiplied|up to|modulo|per ?cent|[ap]\.?m\b|o'clock|thousand"
    r"|[mb]illion|[-+*/]\s*$)"
)
_UNITS = re.compile(r"(?i)\b(second|minute|hour|day|week|month|year|cent|dollar|met(re|er)|km|kg|ms)s?\b|%")
_TURN = re.compile(
    r"(?i)\s*(otherwise|if not|now (let|suppose|assume|consider|take)|next|conversely|in general|instead"
    r"|on the other hand|alternatively|more generally|(in|for) the (other|second|general)"
    r"|second(ly)?|third(ly)?|case)\b"
)


def cue(words: str, previous: str, is_display: bool = False) -> str:
    """`previous` is the cue of the formula before the words, which "and" carries on."""
    if re.fullmatch(r"[\s,]*(and|or)\s*", words):
        return previous
    if is_display and _IDIOM.search(words[-200:]):
        return ""
    return next((name for name, pattern in _CUE.items() if pattern.search(words[-200:])), "")


def is_connective(word: str) -> bool:
    return bool(_CONNECTIVE.fullmatch(word))


def is_remark(words: str) -> bool:
    """Whether the words comment on a formula, and are no part of it."""
    first = re.match(r"\s*([A-Za-z]+)", words)
    return not first or is_connective(first[1]) or words.strip().startswith(("a.s", "i.e"))


def is_case(sentence: str) -> bool:
    """Whether it may treat one case of several."""
    return bool(_CASE.search(sentence))


def only_concludes(words: str) -> bool:
    """As "and so we get" does, but not "with two servers we get"."""
    found = re.findall("[A-Za-z]+", re.sub(r"\\\w+\{[^{}]*\}", "", words))
    return bool(found) and all(map(_CONCLUDING.fullmatch, found))


def concludes(sentence: str) -> bool:
    """Whether it draws its formula from what went before, perhaps among other things."""
    return bool(re.search(rf"(?i)\b({_DERIVING})\b", sentence)) and not _TURN.match(sentence)


def cited(sentence: str) -> set[str]:
    """The labels that it refers to."""
    return {label.strip() for match in _CITATION.findall(sentence) for label in "".join(match).split(",")} - {
        ""
    }


def has_units(sentence: str) -> bool:
    return bool(_UNITS.search(sentence))


def is_turn(words: str) -> bool:
    """Whether a sentence that starts so leaves behind what was just supposed."""
    return bool(_TURN.match(words))


def has_content(words: str) -> bool:
    """Whether the words may say something of the symbols, which "and" or "so" does not."""
    return not all(map(is_connective, re.findall(r"(?<![\\\w{])[^\W\d_]+", words)))


def carries_on(words: str) -> bool:
    return bool(_CARRYING_ON.match(words))


def is_running_text(text: str) -> bool:
    """Whether it is mostly sentences, and so no list of formulas."""
    lines = [line for line in re.sub(r"[#%].*", "", text).splitlines() if line.strip()]
    count = sum(bool(_WORDS.search(line)) for line in lines)
    return count > max(2, len(lines) // 4)


def sentences(words: str) -> list[str]:
    return _FULL_STOP.split(words)


def hedge(sentence: str, is_alone: bool) -> str:
    """The words, if any, by which a sentence does not claim its formula for all values."""
    patterns = [_SOMEWHERE, _TO_SOLVE] if is_alone and not _ASSERTED.search(sentence) else [_SOMEWHERE]
    return next((found[0] for pattern in patterns if (found := pattern.search(sentence))), "")


def vagueness(sentence: str, is_inequality: bool) -> str:
    """The words, if any, by which it claims its formula only nearly, or only in the end."""
    found = _NEARLY.search(sentence) or (is_inequality and _EVENTUALLY.search(sentence))
    return found[0].strip("⟨⟩ ") if found else ""


def tendency(sentence: str) -> tuple[str, str] | None:
    """The symbol, if it is named, and the point, of a limit that is stated in words."""
    found = [(match, point) for point, pattern in _TENDING.items() if (match := pattern.search(sentence))]
    if len(found) != 1:
        return None
    (match, point), before = found[0], _SUBJECTS.findall(sentence[: found[0][0].end()])
    return next((name for name in reversed(before) if name), ""), point


def is_where_it_converges(sentence: str) -> bool:
    return bool(_CONVERGING.search(sentence))


def is_formal(sentence: str) -> bool:
    """Whether it gives a meaning to what diverges, or says that it does."""
    return bool(
        re.search(
            r"(?i)formal|diverg|regulari[sz]|principal value|ces.{1,4}ro|abel\b|continuation|asymptotic",
            sentence,
        )
    )


def is_general(sentence: str) -> bool:
    """Whether it speaks of all values, and so not of those of an example."""
    return bool(re.search(r"(?i)\b(any|every|all|arbitrary|general(ly)?|whatever|always)\b", sentence))


def gives_a_range(sentence: str) -> bool:
    return bool(_RANGE.search(sentence))


def introduced(sentence: str) -> set[str]:
    """The symbols that it gives a new meaning in words, as "let X be" does."""
    return {name for match in _INTRODUCTION.findall(sentence) for name in "".join(match).split(",")}


def subjects(sentences: Iterable[str]) -> list[str]:
    """The symbols that their formulas are about, each as often as it is one."""
    return [
        name for text in sentences for found in _SUBJECTS.findall(text) for name in found.split(",") if name
    ]


def called(sentences: Iterable[str], nouns: str) -> set[str]:
    """The symbols that they name so, as in "the matrix A" or "A is a square matrix"."""
    listed = r"((?:⟨[^⟩]*⟩[\s,]*(?:and\s*)?){1,9})"
    before = re.compile(rf"(?i)(?:{nouns})(?: (?:random|variables?|functions?))*\s+{listed}")
    after = re.compile(rf"(?i){listed}(?:is|are|be|denotes?|for|as)\b(?:\s+[^\s.,]+){{0,5}}?\s+(?:{nouns})\b")
    relevant = list(filter(re.compile(f"(?i){nouns}").search, sentences))
    return set(
        subjects(found for text in relevant for found in (*before.findall(text), *after.findall(text)))
    )
