"""Which parts of speech are the verbs, nouns and adpositions, told by how they behave."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.methods.crf.features.clauses import ADPOSITION, AUXILIARY, BREAK, NOUN, VERB
from lemjoint.methods.crf.inventory import Grammar
from lemjoint.methods.crf.tagset import Annotation, is_foreign

# A closed class has less than this part of the whole corpus's share of forms seen once.
_CLOSED = 0.5
# Where nouns are not so many times as common as verbs, the verbs are those with more features.
_ABOUT_AS_MANY = 1.3
_INFLECTED, _MOSTLY, _RARE = 0.15, 0.5, 0.004


@dataclass
class _Habits:
    """Of one part of speech."""

    forms: Counter[str] = field(default_factory=Counter)
    paradigms: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    features: Counter[str] = field(default_factory=Counter)
    words: int = 0
    signs: int = 0
    # Those that follow a sign or start a sentence, and the other ones with a capital.
    opening: int = 0
    capitalised: int = 0

    @property
    def seen_once(self) -> int:
        return sum(count == 1 for count in self.forms.values())

    @property
    def inflects(self) -> bool:
        usual = sum(max(forms.values()) for forms in self.paradigms.values())
        return self.words - usual > _INFLECTED * self.words

    def likeness(self, other: "_Habits") -> float:
        """From 0 to 1: how far the two have the same features."""
        ours, theirs = self.features.total(), other.features.total()
        shared = sum(
            min(n * theirs, other.features[one] * ours) for one, n in self.features.items()
        )
        return shared / max(ours * theirs, 1)


def learn_clause_parts(
    sentences: Sequence[Sentence], annotations: Sequence[Annotation], grammar: Grammar
) -> dict[str, int]:
    habits = _habits(sentences, annotations, grammar)
    total = sum(one.words for one in habits.values())
    parts = {name: BREAK for name, one in habits.items() if one.signs > _MOSTLY * one.words}
    habits = {n: one for n, one in habits.items() if n not in parts and one.words > _RARE * total}
    once = sum(one.seen_once for one in habits.values()) / max(total, 1)
    closed = {n: one for n, one in habits.items() if one.seen_once < _CLOSED * once * one.words}
    opened = {name: one for name, one in habits.items() if name not in closed}
    if len(opened) < 2:
        return parts

    # Nouns and verbs are the largest open classes that differ in their features.
    noun = max(opened, key=lambda name: opened[name].words)
    nouns = opened.pop(noun)
    verb = max(opened, key=lambda name: opened[name].words * (1 - opened[name].likeness(nouns)))
    verbs = opened.pop(verb)
    if nouns.words < _ABOUT_AS_MANY * verbs.words and len(nouns.features) > len(verbs.features):
        noun, nouns, verb, verbs = verb, verbs, noun, nouns
    parts |= {noun: NOUN, verb: VERB}
    parts |= {name: NOUN for name, one in opened.items() if one.capitalised > _MOSTLY * one.words}

    fixed = {name: one for name, one in closed.items() if not one.inflects}
    parts |= {name: BREAK for name, one in fixed.items() if one.opening > _MOSTLY * one.words}
    if rest := [name for name in fixed if name not in parts]:
        parts[max(rest, key=lambda name: fixed[name].words - fixed[name].opening)] = ADPOSITION
    for name, one in closed.items():
        if name not in parts and one.likeness(verbs) > max(_MOSTLY, one.likeness(nouns)):
            parts[name] = AUXILIARY
    # Pronouns are the inflecting function words that have the most kinds of feature.
    if rest := [name for name, one in closed.items() if name not in parts and one.features]:
        parts[max(rest, key=lambda name: len(closed[name].features))] = NOUN
    return parts


def _habits(
    sentences: Sequence[Sentence], annotations: Sequence[Annotation], grammar: Grammar
) -> dict[str, _Habits]:
    habits: dict[str, _Habits] = defaultdict(_Habits)
    tags = iter(annotations)
    for sentence in sentences:
        opens = True
        for row, tag in zip(sentence.words, tags, strict=False):
            if tag[0] and not is_foreign(tag):
                one, form = habits[grammar.class_of(tag)], row.form.lower()
                one.words += 1
                one.forms[form] += 1
                one.paradigms[row.lemma or form][form] += 1
                one.signs += is_sign(form)
                one.opening += opens
                one.capitalised += not opens and row.form[0].isupper()
            opens = is_sign(row.form)
    for tag, count in Counter(annotations).items():
        if tag[0] and not is_foreign(tag):
            habits[grammar.class_of(tag)].features.update(
                dict.fromkeys(grammar.features_of(tag), count)
            )
    return habits
