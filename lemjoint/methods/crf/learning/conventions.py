"""Rewriting another corpus's annotation in the main corpus's conventions, as far as that is sure.

A tag is rewritten after the main tag that is most like it: it keeps its own values, loses the
attributes that the main corpus does without, and gains those that follow from the rest. The result
may be a tag that the main corpus happens to lack. A tag that cannot be rewritten stays *foreign*:
the model learns from it, and never answers with it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from lemjoint.base.sentence import Row, Sentence, is_sign
from lemjoint.corpus.tags import features_of, sorted_feats
from lemjoint.methods.crf.inventory import Grammar, annotations_of, count_labels, steadiness
from lemjoint.methods.crf.learning.attributes import learn_attributes
from lemjoint.methods.crf.learning.lemma_style import restyle_lemmas
from lemjoint.methods.crf.tagset import FOREIGN, Annotation, Label, attribute_of

# The main corpus speaks against what it never has, if its words would have had it so often.
_EXPECTED = 2.5
# What a main tag's likeness is multiplied by for each value that differs, and each that is lost.
_DIFFERING, _LOST = 0.1, 0.1
# A rewriting that adds a value must have this share of the likeness of all.
_SURE = 0.85
# An attribute is a lemma's own if this share of lemmas keep one value of it in all their forms.
_STEADY = 0.8

# A tag's features by their attributes. "" says that an attribute is absent.
Values = tuple[tuple[str, str], ...]


class _Kind(NamedTuple):
    """The main corpus's tags of one part of speech."""

    tags: list[tuple[dict[str, str], int]]  # with their counts
    attributes: list[str]
    # How many of those tags have each (attribute, feature), and each two of them.
    singles: Counter[tuple[str, str]]
    pairs: Counter[tuple[tuple[str, str], tuple[str, str]]]


class Conventions:
    """Those of the main corpus. `sign` has the tag of signs, if that corpus is unpunctuated."""

    def __init__(
        self, rows: Sequence[Row], tags: Sequence[Annotation], columns: list[str], sign: Row | None
    ) -> None:
        self.rows, self.tags, self.columns = rows, tags, columns
        self.sign = annotations_of([sign], columns)[0][0] if sign else None
        self.labels = count_labels(tags)
        self.forms = Counter(row.form.lower() for row in rows)
        self.of_lemma: dict[str, Counter[Label]] = defaultdict(Counter)
        self.of_answer: dict[tuple[str, str], Counter[Label]] = defaultdict(Counter)
        whole: dict[Annotation, Label] = {label: label for label in self.labels}
        for row, tag in zip(rows, tags, strict=True):
            if label := whole.get(tag):
                # By distinct lemmas: a new word is like the many, and not like the common.
                self.of_answer[label[0], label[2]][label] += label not in self.of_lemma[_key(row)]
                self.of_lemma[_key(row)][label] += 1

    def convert(self, other: Sequence[Sentence]) -> tuple[list[Sentence], list[Annotation]]:
        """The sentences with their lemmas in the main corpus's style, and each word's tag."""
        rows = [row for sentence in other for row in sentence.words]
        styled = iter(rows := restyle_lemmas(rows, self.rows))
        sentences = [Sentence([next(styled) for _ in sentence.words]) for sentence in other]
        rewrite = cache(_Rewriter(self, rows).rewrite)
        return sentences, [rewrite(_key(row), (row.upos, row.xpos, row.feats)) for row in rows]


def _key(row: Row) -> str:
    """What stands for a word's lexeme."""
    return (row.form if is_sign(row.form) else row.lemma or row.form).lower()


class _Rewriter:
    def __init__(self, main: Conventions, rows: Sequence[Row]) -> None:
        self.main, self.has_feats = main, any(row.feats for row in rows)
        theirs = dict.fromkeys((row.upos or "_", row.feats) for row in rows)
        both = [*((upos, feats) for upos, _, feats in main.labels), *theirs]
        # A feature that names its attribute is taken at its word.
        self.names = learn_attributes(
            (upos, [one for one in features_of(feats) if "=" not in one]) for upos, feats in both
        )
        self.kinds = self._kinds()
        steady, trials = steadiness(main.rows, main.tags, Grammar(attributes=self.names))
        self.lexical = {key for key, n in trials.items() if steady[key] >= _STEADY * (n + 0.5)}
        # How often the main corpus would have each (part of speech, feature) if it agreed.
        self.expected: dict[tuple[str | None, str], float] = defaultdict(float)
        self.classes: dict[str, Counter[str | None]] = defaultdict(Counter)
        forms = Counter(row.form.lower() for row in rows)
        for row in rows:
            self.classes[_key(row)][row.upos] += 1
            if ours := main.forms[row.form.lower()]:
                for feature in features_of(row.feats):
                    self.expected[row.upos, feature] += ours / forms[row.form.lower()]
        self._fitted, self._nearest = cache(self._fit), cache(self._find_nearest)

    def _values(self, feats: str | None) -> dict[str, str]:
        values: dict[str, str] = {}
        for one in features_of(feats):
            # Nothing keeps a tag from having an attribute twice.
            name = attribute_of(one, self.names)
            values[one if name in values else name] = one
        return values

    def _kinds(self) -> dict[str, _Kind]:
        tags: dict[str, list[tuple[dict[str, str], int]]] = defaultdict(list)
        for (upos, feats), labels in self.main.of_answer.items():
            tags[upos].append((self._values(feats), labels.total()))
        kinds = {}
        for upos, own in tags.items():
            attributes = sorted({name for values, _ in own for name in values})
            kinds[upos] = kind = _Kind(own, attributes, Counter(), Counter())
            for values, _ in own:
                cells = [(name, values.get(name, "")) for name in attributes]
                kind.singles.update(cells)
                kind.pairs.update(combinations(cells, 2))
        return kinds

    def rewrite(self, key: str, tag: Annotation) -> Annotation:
        main, (upos, xpos, feats) = self.main, tag
        if main.sign and is_sign(key):
            return main.sign
        if not (upos or xpos or feats) or not main.columns:
            return (None, None, None) if main.columns else ("_", "_", "_")
        foreign = upos or "_", FOREIGN + ("" if self.has_feats else xpos or ""), feats or "_"
        if main.columns == ["xpos"]:
            return ("_", xpos, "_") if ("_", xpos, "_") in main.labels else foreign
        known = main.of_lemma.get(key, Counter())
        ours = self._class(key, upos, known) if "upos" in main.columns else "_"
        answer = self._answer(ours, tag, known) if ours in self.kinds else None
        if answer is None:
            return foreign
        return answer[0], self._xpos(answer, xpos, known), answer[1]

    def _class(self, key: str, upos: str | None, known: Counter[Label]) -> str | None:
        """Another part of speech, if the main corpus often has the lemma and never has it so."""
        if not known or any(label[0] == upos for label in known):
            return upos
        expected = known.total() * self.classes[key][upos] / self.classes[key].total()
        is_against = expected >= _EXPECTED or self.classes[key][upos] == self.classes[key].total()
        return known.most_common(1)[0][0][0] if is_against else upos

    def _answer(self, upos: str, tag: Annotation, known: Counter[Label]) -> tuple[str, str] | None:
        kind, values, is_new = self.kinds[upos], {}, False
        for name, feature in self._values(tag[2]).items():
            if name in kind.attributes and not kind.singles[name, feature]:
                if self.expected[tag[0], feature] >= _EXPECTED or upos != (tag[0] or "_"):
                    continue
                is_new = True
            if name in kind.attributes:
                values[name] = feature
        # What belongs to the lemma is as the main corpus has it, be it there or absent.
        own = [self._values(label[2]) for label in known if label[0] == upos]
        for name in kind.attributes if own else ():
            if (upos, name) in self.lexical and len({one.get(name) for one in own}) == 1:
                values[name] = own[0].get(name, "")
        # With no part of speech and no value to go by, any word would get the empty tag.
        if upos == "_" and not any(values.values()) and all(own):
            return None
        feats = self._fitted(upos, tuple(sorted(values.items())), is_new, tag[2] is not None)
        return None if feats is None else (upos, feats)

    def _fit(self, upos: str, given: Values, is_new: bool, is_whole: bool) -> str | None:
        """The likeliest FEATS with these values. A value that `is_new` implies no others."""
        kind, values = self.kinds[upos], dict(given)
        if is_new:
            return _joined(given)
        likeness: dict[Values, float] = defaultdict(float)
        for model, count in kind.tags:
            result = {name: values.get(name, one) for name, one in model.items()}
            differing = sum(one != model[name] for name, one in result.items())
            lost = sum(bool(one) and name not in model for name, one in given)
            cells = tuple((name, result.get(name, "")) for name in kind.attributes)
            likeness[cells] += count * _DIFFERING**differing * _LOST**lost
        for cells in likeness:
            likeness[cells] *= math.exp(-_surprise(kind, cells))
        cells = max(likeness, key=likeness.__getitem__)
        is_guess = not is_whole or any(one and name not in values for name, one in cells)
        return (
            None
            if is_guess and likeness[cells] < _SURE * sum(likeness.values())
            else _joined(cells)
        )

    def _xpos(self, answer: tuple[str, str], xpos: str | None, known: Counter[Label]) -> str:
        """That of the same tag in the main corpus, or else of the nearest."""
        labels = self.main.of_answer.get(answer) or self._nearest(answer)
        if theirs := [label[1] for label in labels if label[1] == xpos]:
            return theirs[0]
        return max(labels, key=lambda label: (known[label], labels[label]))[1]

    def _find_nearest(self, answer: tuple[str, str]) -> Counter[Label]:
        wanted = set(features_of(answer[1]))
        gaps = {
            other: len(wanted.symmetric_difference(features_of(other[1])))
            for other in self.main.of_answer
            if other[0] == answer[0]
        }
        least = min(gaps.values())
        return sum((self.main.of_answer[o] for o, gap in gaps.items() if gap == least), Counter())


def _surprise(kind: _Kind, cells: Values) -> float:
    """Of the two values that no main tag has together, how many tags should have had by chance."""
    return max(
        (
            kind.singles[one] * kind.singles[other] / len(kind.tags)
            for one, other in combinations(cells, 2)
            if not kind.pairs[one, other]
        ),
        default=0,
    )


def _joined(cells: Values) -> str:
    return sorted_feats("|".join(one for _, one in cells if one)) or "_"
