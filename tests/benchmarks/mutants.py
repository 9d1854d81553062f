"""Mutates each confirmed step of some manuscripts, and lists the mutants that are confirmed too.

usage: mutants.py FILE...

A mutant has one sign or one digit changed on its right side, and is judged in its own context. It may
still be true, so the listed ones must be read.
"""

import random
import sys
from dataclasses import replace
from pathlib import Path

from symq._check import api
from symq._check.text.manuscript import Claim

TRUE = ("proved", "consistent")
CHANGES = {"+": "-", "-": "+", **{str(k): str(k + 1) for k in range(1, 9)}}


def place(sign):
    return sign.file, sign.cell, sign.line, sign.column


def verdicts(manuscripts):
    run = api.prepared(manuscripts, {}, api.DEFAULT_TIMEOUT, ())
    return {place(step): step for step in run if step.verdict in TRUE}


def mutated(manuscript, confirmed, chance):
    """Only mutants are judged, and only one in a paragraph, so that none serves another as a fact."""
    items, paragraphs = [], set()
    for item in manuscript.items:
        if isinstance(item, Claim):
            spots = [k for k, token in enumerate(item.right) if token.text in CHANGES]
            if spots and place(item.sign) in confirmed and item.place.paragraph not in paragraphs:
                paragraphs.add(item.place.paragraph)
                k, right = chance.choice(spots), list(item.right)
                right[k] = right[k].turned(CHANGES[right[k].text])
                item = replace(item, right=right)
            else:
                item = replace(item, is_step=False)
        items.append(item)
    return manuscript._replace(items=items)


if __name__ == "__main__":
    originals = [one for name in sys.argv[1:] for one in api.load(Path(name), None)]
    confirmed, chance = verdicts(originals), random.Random(0)
    mutants = [mutated(one, confirmed, chance) for one in originals]
    survivors = verdicts(mutants)
    for key, step in survivors.items():
        print(f"{step}\n    was {confirmed[key].statement}\n    now {step.statement}")
    count = sum(isinstance(item, Claim) and item.is_step for one in mutants for item in one.items)
    print(f"{len(confirmed)} confirmed steps, {count} mutants, {len(survivors)} of them confirmed")
