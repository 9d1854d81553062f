"""The commands that LaTeX and the AMS packages give to formulas, whether or not the reader knows them."""

import re

from ..vocabulary import FONTS, RELATIONS, is_known

_STANDARD = re.compile(
    r"\\(?:\W|(?:begin|end)\{.*|(?:math|text|var|big|Big|over|under|wide|short)\w*|\w*(?:arrow|style|dots|space"
    r"|phantom|box|limits|skip|kern|size|arrows)\w*|[lr](?:angle|floor|ceil|[vV]ert)|n?(?:sub|sup)set\w*"
    r"|left|right|middle|label|tag|nonumber|notag|q?quad|operatorname|(?:eq)?ref|cite\w?|stackrel|substack"
    r"|intertext|boxed|ensuremath|relax|color|hline|qed\w*|rm|bf|it|cal|sf|emph|small|large|smash|atop|eqno"
    r"|sup|inf|lim(?:sup|inf)|arg|det|dim|deg|gcd|ker|hom|lg|[bp]?mod|i+nt|oint|coprod|nabla|forall|n?exists"
    r"|emptyset|aleph|hbar|[ij]math|Re|Im|prime|top|bot|perp|parallel|angle|triangle|(?:black)?square|neg|lnot"
    r"|pm|mp|cup|cap|setminus|backslash|circ|bullet|o(?:plus|times|dot|minus)|d?dagger|sqcup|diamond|Vert|nmid"
    r"|ni|gets|(?:long)?mapsto|models|vdash|leadsto|acute|grave|complement|multicolumn|footnote|cancel)"
)


def is_standard(command: str) -> bool:
    return is_known(command) or command in FONTS or command in RELATIONS or bool(_STANDARD.fullmatch(command))
