"""What the words beside a formula say about it. English only."""

import re

# What the words just before a relation make of it.
DEFINED, SUPPOSED, SPECIFIED = "defined", "supposed", "specified"

_CUES = {
    DEFINED: r"let(ting)?|set(ting)?|put(ting)?|defin(e|ing)|tak(e|ing)|choos(e|ing)|fix|substitut(e|ing|ion)"
    r"|(defin|denot)(e|ed|ing)\b.{0,60}\b(by|as)",
    SPECIFIED: r"where|with|here",
    SUPPOSED: r"if|iff|when(ever)?|unless|until|at|case|condition|constraint"
    r"|for( all| any| each| every| some)?"
    r"|(suppos(e|ing)|assum(e|ing|ption)|provided|requir(e|es|ing))( that)?|such that|subject to"
    r"|(solv(e|es|ing)|satisf(y|ies|ying)|(solution|root)s?( \w+)? (of|to)|determined by)( the equation)?",
}
_CUE = {cue: re.compile(rf"(?i)\b({words})[\s:~,(]*$") for cue, words in _CUES.items()}
_CONNECTIVE = re.compile(
    r"(?i)and|or|for|if|iff|as|at|by|so|when|whenever|where|with|then|thus|hence|since|while|but|else|"
    r"otherwise|because|provided|therefore|whence|gives|yields|implies|unless|uniformly|all|is|in|on|using"
)
_FULL_STOP = re.compile(r"(?<!i\.e)(?<!e\.g)(?<!cf)[.?!](?:\s|$)")
_SOMEWHERE = re.compile(
    r"(?i)\b(for some|there (exists?|is an?)|only (if|when|for)|iff|has .{0,20}(root|solution))"
)
_EVENTUALLY = re.compile(r"(?i)\b(large|small|eventually|enough|near|close to|sufficiently|suitabl[ey])\b")


def cue(words: str, previous: str) -> str:
    """`previous` is the cue of the formula before the words, which "and" carries on."""
    if re.fullmatch(r"[\s,]*(and|or)\s*", words):
        return previous
    return next((name for name, pattern in _CUE.items() if pattern.search(words[-200:])), "")


def is_connective(word: str) -> bool:
    return bool(_CONNECTIVE.fullmatch(word))


def is_remark(words: str) -> bool:
    """Whether the words comment on a formula, and are no part of it."""
    first = re.match(r"\s*([A-Za-z]+)", words)
    return not first or is_connective(first[1]) or words.strip().startswith(("a.s", "i.e"))


def is_case(sentence: str) -> bool:
    return bool(re.search(r"(?i)\b(if|when|case)\b", sentence))


def sentences(words: str) -> list[str]:
    return _FULL_STOP.split(words)


def hedge(sentence: str, inequality: bool) -> str:
    """The words, if any, by which a sentence does not claim its formula for all values."""
    found = _SOMEWHERE.search(sentence) or (inequality and _EVENTUALLY.search(sentence))
    return found[0] if found else ""
