"""The report's lists of words: the model's commonest lemma errors, and the gold's likely ones."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from lemjoint.base.casing import scorer_fold
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.evaluation.report.markup import Content, Html, element, figure, isolated, note, table
from lemjoint.evaluation.scores import MEASURES, Predictions, feature_set, judge_word

SURE = 0.9
_MOST_ROWS, _MOST_EXAMPLES, _CONTEXT = 300, 2, 8


class Mistake(NamedTuple):
    """A word on which the model and the gold file disagree."""

    sentence: Sentence
    place: int
    word: Word
    # Those of lemma, upos and feats that the model fills, the gold has, and that differ.
    columns: list[str]

    @property
    def row(self) -> Row:
        return self.sentence.words[self.place]


def find_mistakes(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str]
) -> Iterator[Mistake]:
    measures = {"lemma": "lemma_ci", "upos": "upos", "feats": "feats"}
    checked = {name: MEASURES.index(measures[name]) for name in measures if name in columns}
    for sentence, words in zip(gold, predicted, strict=True):
        for place, (row, word) in enumerate(zip(sentence.words, words, strict=True)):
            right = judge_word(row, word)
            wrong = [
                c for c, at in checked.items() if not right[at] and getattr(row, c) is not None
            ]
            if wrong:
                yield Mistake(sentence, place, word, wrong)


def lemma_section(mistakes: Sequence[Mistake]) -> Content:
    groups: defaultdict[tuple[str, ...], list[Mistake]] = defaultdict(list)
    for mistake in mistakes:
        if "lemma" in mistake.columns:
            spellings = mistake.row.form, mistake.row.lemma or "", mistake.word.lemma
            groups[tuple(map(scorer_fold, spellings))].append(mistake)
    if not groups:
        return note("Every lemma is right, ignoring case.")
    commonest = sorted(groups.values(), key=len, reverse=True)[:_MOST_ROWS]
    rows = [
        [
            figure(f"{len(group):,}"),
            _form(group[0]),
            element("td.gold", isolated(group[0].row.lemma or ""), " ", _upos(group[0].row)),
            element("td.model", isolated(group[0].word.lemma), " ", _upos(group[0].word)),
            element("td.context", map(_in_context, group[:_MOST_EXAMPLES])),
        ]
        for group in commonest
    ]
    return [
        note(
            f"Distinct errors, ignoring case: {len(groups):,}.",
            f" These are the {len(rows)} commonest." * (len(rows) < len(groups)),
        ),
        _filterable(table([">Times", "Form", "Gold", "Predicted", "Where"], rows)),
    ]


def suspect_section(mistakes: Sequence[Mistake]) -> Content:
    sure = [mistake for mistake in mistakes if mistake.word.confidence >= SURE]
    if not sure:
        return note(f"The model never contradicts the gold file with {SURE:.0%} confidence.")
    rows = [
        [
            figure(f"{100 * mistake.word.confidence:.1f}"),
            _form(mistake),
            element("td.gold", _disputed(mistake, mistake.row, mistake.word)),
            element("td.model", _disputed(mistake, mistake.word, mistake.row)),
            element("td.context", _in_context(mistake)),
        ]
        for mistake in sorted(sure, key=lambda found: -found.word.confidence)[:_MOST_ROWS]
    ]
    return [
        note(
            f"The model contradicts the gold file with at least {SURE:.0%} confidence on "
            f"{len(sure):,} of its words. Either side may be wrong, so check the line.",
            f" These are the {len(rows)} surest." * (len(rows) < len(sure)),
        ),
        _filterable(table([">Sure, %", "Form", "Gold", "Predicted", "Where"], rows)),
    ]


def _form(mistake: Mistake) -> Html:
    unknown = "" if mistake.word.known else [" ", element("small", "unknown")]
    return element("th", isolated(mistake.row.form), unknown)


def _upos(side: Row | Word) -> Content:
    return "" if side.upos in (None, "_") else element("small", isolated(side.upos or ""))


def _disputed(mistake: Mistake, side: Row | Word, other: Row | Word) -> Content:
    """Only what one side says and the other does not."""
    parts = [f"lemma: {side.lemma}"] * ("lemma" in mistake.columns)
    parts += [side.upos or ""] * ("upos" in mistake.columns)
    if "feats" in mistake.columns:
        parts += sorted(feature_set(side.feats) - feature_set(other.feats))
    return [element("div", isolated(part)) for part in parts or ["–"]]


def _in_context(mistake: Mistake) -> Html:
    words, place = mistake.sentence.words, mistake.place
    start, end = max(0, place - _CONTEXT), place + _CONTEXT + 1
    parts: list[Content] = ["… " * (start > 0)]
    for index, row in enumerate(words[start:end], start):
        form = row.form[:60] + "…" * (len(row.form) > 60)
        parts += [element("mark", form) if index == place else form, " " * row.space_after]
    parts.append(" …" * (end < len(words)))
    direction = _direction("".join(row.form[:60] for row in words[start:end]))
    line = element("small", f"line {mistake.row.line}")
    return element("div", element("p", parts, dir=direction), line)


def _direction(text: str) -> str:
    """By the majority of letters: an Arabic sentence may well begin with a Latin name."""
    classes = Counter(map(unicodedata.bidirectional, text))
    return "rtl" if classes["R"] + classes["AL"] > classes["L"] else "ltr"


def _filterable(rows: Html) -> Html:
    hint = "Filter by form, lemma, tag or context"
    box = element("input", type="search", dir="auto", placeholder=hint, aria_label=hint)
    return element("div.filterable", box, element("output"), rows)
