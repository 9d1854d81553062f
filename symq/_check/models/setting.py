"""Sets up the studies of a step: how it is read, what is random, and which facts the models must honour."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._cache import cached_property
from ..deciding.rules import Effort
from ..reading import chance
from ..reading.calculus import differentiated
from ..reading.meanings import WHOLE_LETTERS, Definition, Meanings, Role, is_opaque
from ..reading.nodes import LAST, History, Mean, Occurs, truth
from ..reading.readings import readings
from ..reading.state import Reading
from ..roles import is_bound
from ..scope import Assumption
from ..text import names, prose
from ..text.clean import clean
from ..text.manuscript import Claim
from ..text.names import canonical
from ..text.tokens import Tokens, Unreadable, lex, spell, text_at
from ..text.vocabulary import BY_SIGN
from ..trial import Trial
from . import cast as casts
from . import equations, families, wording
from .cast import Cast, Pattern, Support, family, names_in
from .equations import Fact
from .families import Law
from .solving import Equation
from .sources import Source, letters, sources
from .study import Study

_MAX_FACTS, _MAX_READINGS, _MAX_VARIANTS = 6, 6, 8
_LAW = re.compile(r"^(\\mathbb\{P\}|P|Prob|[fFp]_\{?[A-Z])|E\}?[^A-Z]*(e|z|s|\\exp)[\^(]|\\infty.*[a-z]\^")
_SURELY_RANDOM = frozenset("XYZUVW")
_CONSTANT = re.compile(r"[cCkKA]")  # letters for a normalising constant


class _Choice(NamedTuple):
    """One law for one variable."""

    variable: Any
    law: Law
    words: str
    is_unlikely: bool = False
    fact: Fact | None = None
    form: tuple[str, object] = ("", None)  # its family, and how the parameters were taken


def _are_uniform(choices: Sequence[_Choice]) -> bool:
    """An author gives the parameters of one family in one way."""
    forms = {choice.form for choice in choices if choice.form[1]}
    return len(forms) == len({name for name, _ in forms})


class Setting:
    """`least` is the reach that what the text says must have, as in `hypotheses.reach`."""

    def __init__(self, trial: Trial, least: int) -> None:
        self.trial, self.claim, self._least = trial, trial.claim, least
        self.said = trial.hypotheses.at(trial.claim, trial.scope.declared, least)
        self._scope = trial.scope.supposing([c for c in trial.conditions if is_bound(c)])
        self._meanings: dict[bool, Meanings] = {}
        self._chain = [token for link in trial.text.chain(trial.claim) for token in (*link.whole, link.sign)]

    # Reading

    @cached_property
    def _roles(self) -> dict[str, Role]:
        roles, tokens = dict(self.said.roles), self._chain
        for name in names.every(tokens):
            start = next((k for k, token in enumerate(tokens) if token is name.token), 0)
            is_used = text_at(tokens, start - 1) == "d" or "bar" in name.marks or spell(name.power, False) == "-1"
            is_used |= text_at(tokens, name.end + 1) == "d"
            base = name._replace(marks=(), power=())
            if is_used and name.stem in tuple("FGH") and text_at(tokens, name.end) == "(" and not names.every(name.subscript):
                roles.setdefault(base.text, Role("cdf", wording.anonymous(base)))
        for name, role in list(roles.items()):
            # F and f go together.
            if role.kind in ("cdf", "density") and len(name) == 1 and name.swapcase() in "FfGgHh":
                if (role.kind == "cdf") == name.isupper():
                    roles.setdefault(name.swapcase(), Role("density" if name.isupper() else "cdf", role.variable))
        return roles

    @cached_property
    def _counts(self) -> frozenset[str]:
        """The letters that are whole numbers here, and so connect nothing."""
        terms = {name.stem for name in names.every(self._chain) if name.subscript}
        return WHOLE_LETTERS - terms - self.said.traits[wording.RANDOM]

    @cached_property
    def _count(self) -> Tokens:
        """The n of x_1, …, x_n."""
        tokens, found = self._chain, []
        for k in (k for k, token in enumerate(tokens) if token.text in (r"\sum", r"\prod")):
            with suppress(Unreadable):
                if text_at(tokens, k + 1) == "_" and text_at(tokens, end := names.script(tokens, k + 1)[1]) == "^":
                    found.append(names.script(tokens, end)[0])
        stated = [count for name, count in self.said.counts.items() if name in letters(tokens)]
        loose = [[name.token] for name in names.every(tokens) if name.token.text == name.symbol in tuple("nNmM")]
        loose.sort(key=lambda count: "nNmM".index(spell(count)))
        return next((c for c in (*stated, *found, *loose) if names.lone(c)), ())

    def meanings(self, is_informed: bool) -> Meanings:
        if is_informed not in self._meanings:
            self._meanings[is_informed] = self._new_meanings(is_informed)
        return self._meanings[is_informed]

    def _new_meanings(self, is_informed: bool) -> Meanings:
        trial, said = self.trial, self.said
        definitions: Mapping[str, Definition] = {}
        if is_informed:
            supposed = trial.scope.supposing(trial.conditions[::-1]).knowing(trial.definitions)
            definitions = {k: d for k, d in supposed.meanings.definitions.items() if self._is_put_in(k, d)}
        own = {k: d for k, d in trial.scope.meanings.definitions.items() if not d.derived}
        base = self._scope.meanings
        return base.changed(
            is_modelled=True,
            definitions={**definitions, **own},
            integers=base.integers | (WHOLE_LETTERS - {n for n, sign in base.signs.items() if sign == "real"} - said.traits[wording.RANDOM]),
            sequences=base.sequences | {name + "_" for name in said.counts},
            numbers=base.numbers | {name.symbol for law in said.laws for _, v in law.values for name in names.every(v) if name.stem in tuple("fgh")},
            variables=frozenset(said.traits[wording.RANDOM] - said.traits[wording.EVENT]),
            events=frozenset(said.traits[wording.EVENT]),
            roles=self._roles,
            has_variance=trial.kinds.has_variance,
            joint=chance.joint_letters(self._chain),
            subsets=said.subsets,
            counts=said.counts,
            count=self._count,
            has_bare_means=any(a.text == r"\mathbb{E}" and names.is_letter(b) for a, b in pairwise(self._chain)),
        )

    def _is_put_in(self, key: str, definition: Definition) -> bool:
        """The other definitions are honoured as equations, each inside its range."""
        name = key.removesuffix("()")
        is_ranged = any(not bound.is_standing for bound in definition.range)
        role = self._roles.get(name)
        is_law = role.kind in ("density", "mass", "cdf", "tail") if role else bool(re.fullmatch("[fFp]_[A-Z]", name))
        is_operator = name in ("E", "P", "V", "Corr", "SD") and key != name
        is_operator |= key == name and name.removesuffix("_bar") in self._roles
        return not (definition.derived or is_ranged or is_operator or (is_law and key != name))

    # Facts

    @cached_property
    def sources(self) -> list[Source]:
        found = [Source(claim, [], self._least == 2) for claim in self.said.equations]
        found += [s for s in sources(self.trial) if s.is_firm or self._least < 2]
        for assumption in self.trial.scope.assumptions:
            found += [self._directive(assumption)] * (assumption.operator == "==")
        for key, definition in self.trial.scope.meanings.definitions.items():
            if re.match(r"(E|Var|Cov)\[|P\(", key) and definition.tokens:
                left = clean(lex(re.sub(r"^(\w+)", r"\\operatorname{\1}", key)))
                found.append(self._directive(Assumption(left, "==", definition.tokens)))
        return found

    def _directive(self, assumption: Assumption) -> Source:
        sign = assumption.right[0].turned("=")
        return Source(Claim(assumption.left, sign, assumption.right, self.claim.place, chain=-2), [], True)

    def _related(self, written: set[str]) -> set[str]:
        """With the letters behind its definitions, its laws and the functions of those."""
        said, definitions = self.said, self._definitions
        pending, found = set(written), set()
        while pending:
            found.add(name := pending.pop())
            pending |= {n for d in definitions.get(name, ()) for n in letters(d.tokens) - {*d.parameters}}
            pending |= {f for f, role in self._roles.items() if wording.family(role.variable) == name}
            pending |= {wording.family(role.variable) for role in [self._roles.get(name)] if role}
            pending |= {n for pair in said.copies.items() if name in pair for n in pair}
            pending |= {n for law in said.laws if wording.family(law.variable) == name for _, v in law.values for n in letters(v)}
            pending -= found
        return found

    @cached_property
    def _definitions(self) -> dict[str, list[Definition]]:
        """By the family that each is about."""
        found = defaultdict(list)
        for key, definition in self.meanings(True).definitions.items():
            name = key.partition("(")[0]
            for alias in {name, name.rpartition("_")[0] or name} if not is_opaque(key) or key.endswith("()") else ():
                found[alias].append(definition)
        return found

    @cached_property
    def relevant(self) -> list[Source]:
        """By their letters. An equation with a letter that stands nowhere else only defines that letter."""
        wanted = self._related(letters(self.claim.whole))
        own = {source.claim: self._related(letters(source.claim.whole)) - self._counts for source in self.sources}
        kept = [s for s in self.sources if not self._only_defines(s.claim)]

        def is_idle(source: Source) -> bool:
            others = wanted.union(*(own[s.claim] for s in kept if s.claim.chain != source.claim.chain or s.claim.chain < 0 and s is not source))
            others |= {name.symbol for term in names.every(source.claim.left) for name in names.every(term.subscript)}
            is_about_a_law = _LAW.search(spell(source.claim.whole, False)) or letters(source.claim.left) & self._roles.keys()
            return not own[source.claim] & others or bool(own[source.claim] - others - equations.ARGUMENTS and not is_about_a_law)

        while idle := [source for source in kept if is_idle(source)]:
            kept = [source for source in kept if source not in idle]
        near = [source for source in kept if own[source.claim] & wanted]
        wider = wanted.union(*(own[source.claim] for source in near))
        return [*near, *(s for s in kept if s not in near and own[s.claim] & wider)][: 2 * _MAX_FACTS]

    def _only_defines(self, claim: Claim) -> bool:
        """Whether it gives a symbol the value that is put in for it anyway."""
        name = names.lone(claim.left)
        definition = self.meanings(True).definitions.get(name.symbol) if name and not name.subscript else None
        return bool(definition and canonical(definition.tokens) == canonical(claim.right))

    @cached_property
    def unexplained(self) -> set[str]:
        """The letters that stand once, on one side, and in nothing that is known. No model could cancel one."""
        claim = self.claim
        left, right = (self._related(letters(side)) for side in (claim.left, claim.right))
        known = set().union(*(self._related(letters(source.claim.whole)) for source in self.relevant))
        known |= self._definitions.keys() | self._related({wording.family(law.variable) for law in self.said.laws})
        written = [wording.family_of(name) for name in names.every(claim.whole)]
        lonely = {name for name in (left ^ right) - known - self._counts if written.count(name) == 1}
        for side in (claim.left, claim.right):
            starts = [k for k, token in enumerate(side) if token.text in ("|", r"\sum", r"\int", r"\bigcup")]
            lonely -= letters(side[starts[0] :]) if starts else set()
        return lonely

    def _facts(self, reading: Reading) -> list[Fact]:
        """Those that can bear on the step as it was read."""
        wanted = names_in(sp.Tuple(*reading.sides))
        facts = [fact for source in self.relevant if (fact := equations.read(source, reading.meanings))]
        wanted |= {self.said.copies.get(name, name) for name in wanted}
        wanted |= {name for name, other in self.said.copies.items() if other in wanted}
        wanted |= {n for named in self.said.laws if wording.family(named.variable) in wanted for _, v in named.values for n in letters(v)}
        while idle := [f for f in facts if self._is_idle(f, wanted.union(*(g.names for g in facts if g is not f)))]:
            facts.remove(idle[-1])
        reached: list[Fact] = []
        while near_facts := [f for f in facts if f not in reached and (f.names - self._counts) & wanted]:
            reached += near_facts
            wanted = wanted.union(*(fact.names for fact in near_facts))
        return [fact for fact in facts if fact in reached][:_MAX_FACTS]

    def _is_idle(self, fact: Fact, others: set[str]) -> bool:
        gap = fact.left - fact.right
        alone = fact.names - others - self._counts
        if not alone:
            return False
        random = casts.guess_random(sp.Tuple(gap), self.said.traits[wording.RANDOM], set())[0]
        if equations.as_laws(fact, random, set()) or equations.has_transform(gap, random):
            return not fact.names & random & others
        return not equations.has_power_series(gap) and bool(alone - {s.name for s in equations.indices_of(fact)})

    # Studies

    def studies(self, is_informed: bool) -> Iterator[Study]:
        """For each reading, and each way to take what the text leaves open."""
        claim = self.claim
        Effort.spend_on_reading([claim.whole])
        for reading in readings([claim.left, claim.right], self.meanings(is_informed), self.trial.settled)[:_MAX_READINGS]:
            both = sp.Tuple(*map(differentiated, reading.sides))
            if both.has(sp.Limit, sp.nan) or any(side.is_infinite for side in both):
                continue
            facts = self._facts(reading) if is_informed else []
            yield from islice(self.under(reading, facts, is_informed), _MAX_VARIANTS)

    def under(self, reading: Reading, facts: Sequence[Fact], has_laws: bool = True) -> Iterator[Study]:
        traits = self.said.traits
        both = sp.Tuple(*map(differentiated, reading.sides), *(e for f in facts for e in (f.left, f.right)))
        constants = (traits[wording.CONSTANT] - traits[wording.RANDOM]) | self.trial.scope.meanings.numbers
        stated = traits[wording.RANDOM] - traits[wording.EVENT] if both.has(*casts.AVERAGES) else set()
        random, doubtful = casts.guess_random(both, stated, constants)
        outside = {name for name in doubtful if any(casts.is_random(side, {name}) for side in both)}
        first = random - (outside - _SURELY_RANDOM - self.trial.kinds.variables)
        guesses = [first, *([random] if first != random else []), *([first - doubtful] if first & doubtful else [])]
        for guess in guesses:
            options = list(self._laws(reading, facts, guess, names_in(both))) if has_laws else []
            for choices in filter(_are_uniform, product(*options)):
                study = self._study(reading, facts, guess, choices)
                if fixed := sorted(first - guess):
                    study.words = [*study.words, f"constant {', '.join(fixed)}"]
                    study.is_unlikely |= not {*fixed}.isdisjoint(_SURELY_RANDOM | self.trial.kinds.variables)
                yield study

    def _laws(self, reading: Reading, facts: Sequence[Fact], random: set[str], present: set[str]) -> Iterator[list[_Choice]]:
        """For each variable that has a law, the ones that it may be."""
        present = present | {self.said.copies.get(name, name) for name in present}
        present |= {name for name, other in self.said.copies.items() if other in present}
        done = set()
        for named in reversed(self.said.laws):
            if wording.family(named.variable) in present:
                with suppress(Unreadable):
                    variable, *values = readings([named.variable, *(v for _, v in named.values)], reading.meanings)[0].sides
                    keyed = [(key, value) for (key, _), value in zip(named.values, values, strict=True)]
                    line = named.variable[0].line
                    found = families.meanings(named.family, keyed, self.trial.hypotheses.conventions(named, self.claim))
                    choices = [_Choice(variable, law, f"{spell(named.variable)} {words} (line {line})", odd, None, (named.family, form)) for law, words, odd, form in found]
                    if choices and (variable.is_Symbol or isinstance(variable, AppliedUndef)):
                        present |= names_in(sp.Tuple(*values))
                        done.add(variable)
                        yield sorted(choices, key=lambda choice: choice.is_unlikely)
        for fact in facts:
            found_ = equations.as_laws(fact, random, self.said.traits[wording.WHOLE])
            if found_ and found_[0] not in done:
                done.add(found_[0])
                yield [_Choice(found_[0], law, "", fact=fact) for law in found_[1]]

    def _study(self, reading: Reading, facts: Sequence[Fact], random: set[str], choices: Sequence[_Choice]) -> Study:
        said, step = self.said, sp.Tuple(*map(differentiated, reading.sides))
        cast = Cast(random=random | {family(choice.variable) for choice in choices})
        laws = {choice.fact for choice in choices}
        imposed = self._give_laws(cast, choices)
        imposed += self._give_rules(cast, [fact for fact in facts if fact not in laws], step)
        values = [rule.value for rules in cast.rules.values() for rule in rules]
        everything = sp.Tuple(*step, *values, *(side for pair in imposed for side in pair))
        present = names_in(everything) | {name for choice in choices for name in names_in(choice.law.density)}
        cast.random |= {name for choice in choices for name in names_in(choice.law.density)} & self.said.traits[wording.RANDOM]
        cast.random &= present | cast.laws.keys()
        self._give_kinds(cast, reading, everything, present)
        cast.supports |= {name: Support(values, False) for name in cast.random if (values := equations.support(facts, name))}
        words = self._give_independence(cast, everything)
        cast.solved = names_in(sp.Tuple(*(side for pair in imposed for side in pair), *(c.law.density for c in choices)))
        conditions = [c for c in self.trial.conditions if is_bound(c)]
        conditions += [c for c in self.trial.text.attached(self.claim) if c.listed]
        conditions += [Claim(a.left, a.left[0].turned(_SIGNS[a.operator]), a.right, self.claim.place) for a in self.trial.scope.assumptions if a.operator != "=="]
        bounds = [*equations.events(conditions, reading.meanings), *(truth(*c[:3]) for c in (*reading.conditions, *reading.customary))]
        bounds += [b for fact in facts for b in fact.standing]
        bounds = [b for b in bounds if names_in(b) <= present | {LAST.name} and not casts.is_random(b, cast.random)]
        cast.bounds += bounds
        study = Study(self.claim, reading, cast, imposed)
        used = [d.claim for d in reading.used.values() if d.claim]
        study.facts = list(dict.fromkeys([*(c for f in facts for c in (f.claim, *f.used)), *used]))
        study.sources = facts
        study.words = [*(choice.words for choice in choices if choice.words), *words]
        study.is_firm = self._least == 2 and not (said.is_vaguely_independent and cast.independent) and all(self.trial.facts.is_firm(claim, self.claim) for claim in used)
        study.is_unlikely = reading.is_weak or any(choice.is_unlikely for choice in choices)
        return study

    def _give_laws(self, cast: Cast, choices: Sequence[_Choice]) -> list[Equation]:
        """Returns the equations for normalising constants."""
        imposed = []
        for variable, law, _, _, fact, _ in choices:
            indices = tuple(s for s in sp.Tuple(*variable.args).free_symbols)
            entry = Pattern(variable.args, indices), law
            owner = self.said.copies.get(family(variable))
            for name in {family(variable), *(n for n, other in self.said.copies.items() if other == owner), owner or family(variable)}:
                cast.laws.setdefault(name, []).append(entry if name == family(variable) and not (owner and variable.args and not law.density.has(*indices)) else (Pattern(), law))
            total = Mean(truth(variable, "<=", variable), 1)
            if fact and any(f.is_Symbol and _CONSTANT.fullmatch(f.name) and law.density.count(f) == 1 for f in sp.Mul.make_args(law.density)):
                imposed.append((total, sp.S.One))
            elif fact:
                cast.bounds.append(truth(abs(total - 1), "<", sp.Rational(1, 10**9)))
        return imposed

    def _give_rules(self, cast: Cast, facts: Sequence[Fact], step: sp.Tuple) -> list[Equation]:
        """Returns the equations that remain."""
        imposed = []
        ruled: set[str] = set()
        for fact in facts:
            gap = fact.left - fact.right
            if found := equations.as_rule(fact, cast.random, ruled):
                name, rule = found
                ruled |= {name} if rule.pattern.indices else set()
                cast.rules.setdefault(name, []).insert(len(cast.rules.get(name, ())) if rule.pattern.indices else 0, rule)
            elif equations.has_transform(gap, cast.random) and not equations.has_transform(step, cast.random):
                imposed += equations.moments(fact, cast.random, casts.degree(step, cast.random))
            elif equations.has_power_series(gap) and not equations.has_power_series(step):
                imposed += equations.coefficients(fact)
            elif not casts.is_random(gap, cast.random):
                imposed += equations.instances(fact, {*self.said.copies}, step)
        return imposed

    def _give_kinds(self, cast: Cast, reading: Reading, everything: sp.Tuple, present: set[str]) -> None:
        traits, signs = self.said.traits, reading.meanings.signs
        events = {family(node.args[0]) for node in everything.atoms(Occurs)}
        cast.random |= events
        cast.binary = events | (traits[wording.BINARY] & cast.random)
        cast.whole = (traits[wording.WHOLE] | reading.meanings.integers) & cast.random
        cast.whole |= {s.name for s in everything.free_symbols if s.is_integer}
        cast.from_one = traits[wording.FROM_ONE]
        casts.shape(cast, everything)
        cast.continuous |= (traits[wording.CONTINUOUS] & cast.random) - cast.whole if cast.thresholds else set()
        unknown = cast.random | {family(call) for call in everything.atoms(AppliedUndef)}
        cast.signed = {name for name, sign in signs.items() if sign == "real"} | traits[wording.REAL]
        cast.signed |= unknown - cast.whole - casts.positive(everything, cast.random)
        cast.signed -= names_in(sp.Tuple(*(e for found in cast.laws.values() for _, law in found for e in law.positives))) & cast.random
        cast.signed -= traits[wording.POSITIVE] - traits[wording.REAL]
        cast.disjoint = {name: (group, covers) for group, covers in self.said.disjoint for name in group}
        cast.subsets = self.said.subsets
        for name, items in ((n, i) for n, i in self.said.supports.items() if n in cast.random):
            with suppress(Unreadable):
                cast.supports[name] = _support(items, reading.meanings)
                cast.whole |= names_in(sp.Tuple(*cast.supports[name].values)) if cast.supports[name].is_run else set()
        cast.continuous -= cast.supports.keys()
        if reading.meanings.count:
            cast.count = readings([reading.meanings.count], reading.meanings)[0].sides[0]

    def _give_independence(self, cast: Cast, everything: sp.Tuple) -> list[str]:
        said, order = self.said, sorted(cast.random)
        pairs = said.independent | (said.uncorrelated if casts.degree(everything, cast.random) <= 2 else set())
        # Copies are independent of their original, which stands for a further copy.
        pairs = pairs | {frozenset(entry) for entry in said.copies.items() if frozenset(entry[:1]) in pairs}
        cast.independent = casts.independent_ones(order, pairs, wording.ANY)
        cast.unlinked = {name for name in cast.independent if frozenset([name]) in pairs}
        if said.is_vaguely_independent and not cast.independent and (order[1:] or everything.has(AppliedUndef)):
            cast.independent = cast.unlinked = set(order)
        members = {node for node in casts.objects(everything) if family(node) in cast.independent}
        members |= {node.args[0] for node in everything.atoms(Occurs) if family(node.args[0]) in cast.independent}
        anchors = {node if node.is_Symbol else node.func(*[sp.S.One] * len(node.args)) for node in members}
        cast.anchors = [a for a in sorted(anchors, key=str) if not a.args or not (family(a) in cast.laws or everything.has(History))][:3]
        cast.owners = {name: said.copies[name] for name in said.copies} | {other: other for other in said.copies.values()}
        alike = sorted(cast.owners.keys() & cast.random)
        return [f"independent {', '.join(sorted(cast.independent))}"] * bool(cast.independent) + [f"one law for {', '.join(alike)}"] * bool(alike)


def _support(items: Sequence[Tokens], meanings: Meanings) -> Support:
    shown = [item for item in items if spell(item) != r"\dots"]
    values = readings(shown, meanings)[0].sides
    if len(shown) == len(items):
        return Support(tuple(values), False)
    is_endless = spell(items[-1]) == r"\dots"
    if not values[0].is_Integer or (len(values) + is_endless > 2 and values[1] - values[0] != 1):
        raise Unreadable(items[0][0], "these are not the whole numbers")
    return Support((values[0], sp.oo if is_endless else values[-1]), True)


_SIGNS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq", "!=": r"\neq"}
