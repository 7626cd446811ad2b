"""The report's lists of words: the model's commonest lemma errors, and the gold's likely ones."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import PurePath
from typing import NamedTuple

from lemjoint.base.casing import scorer_fold
from lemjoint.base.direction import sentence_direction
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.evaluation.report.listing import Entry, listing
from lemjoint.evaluation.report.markup import Content, Html, element, isolated, note
from lemjoint.evaluation.scores import MEASURES, Predictions, feature_set, judge_word

SURE = 0.9
_HEADINGS = "Form", "Gold", "Predicted", "Where"
# Words on either side: those that are shown, and those that decide the sentence's direction.
_CONTEXT, _WIDER_CONTEXT = 8, 40


class Mistake(NamedTuple):
    """A word on which the model and the gold file disagree."""

    sentence: Sentence
    place: int
    word: Word
    # Those of lemma, upos and feats that the model fills, the gold has, and that differ.
    columns: list[str]
    # The end of its file's path, if the gold data has several files.
    file: str

    @property
    def row(self) -> Row:
        return self.sentence.words[self.place]


def find_mistakes(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str]
) -> Iterator[Mistake]:
    measures = {"lemma": "lemma_ci", "upos": "upos", "feats": "feats"}
    checked = {name: MEASURES.index(measures[name]) for name in measures if name in columns}
    files = _told_apart({sentence.file for sentence in gold})
    for sentence, words in zip(gold, predicted, strict=True):
        for place, (row, word) in enumerate(zip(sentence.words, words, strict=True)):
            right = judge_word(row, word)
            wrong = [
                c for c, at in checked.items() if not right[at] and getattr(row, c) is not None
            ]
            if wrong:
                yield Mistake(sentence, place, word, wrong, files[sentence.file])


def _told_apart(files: Collection[str]) -> dict[str, str]:
    """Each path, less the folders that all of them start with. A lone file needs no name."""
    parts = {file: PurePath(file).parts for file in files}
    levels = zip(*parts.values(), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return {file: "/".join(own[shared:]) for file, own in parts.items()}


def lemma_section(mistakes: Sequence[Mistake]) -> Content:
    groups: defaultdict[tuple[str, ...], list[Mistake]] = defaultdict(list)
    for mistake in mistakes:
        if "lemma" in mistake.columns:
            spellings = mistake.row.form, mistake.row.lemma or "", mistake.word.lemma
            groups[tuple(map(scorer_fold, spellings))].append(mistake)
    if not groups:
        return note("Every lemma is right, ignoring case.")
    entries = [
        [
            _entry(case, f"{len(group):,}", "×", _lemma(case.row), _lemma(case.word))
            for case in _varied_first(group)
        ]
        for group in sorted(groups.values(), key=len, reverse=True)
    ]
    return [
        note(
            f"Errors, ignoring case: {sum(map(len, entries)):,}. Distinct ones: {len(groups):,}. "
            "The commonest come first, and the filter searches them all."
        ),
        listing([">Times", *_HEADINGS], entries),
    ]


def _varied_first(group: Sequence[Mistake]) -> list[Mistake]:
    """One case of each pair of tags leads, since only a group's start is shown at first."""
    seen: Counter[tuple[str | None, str]] = Counter()

    def repeats(case: Mistake) -> int:
        seen[case.row.upos, case.word.upos] += 1
        return seen[case.row.upos, case.word.upos]

    return sorted(group, key=repeats)


def suspect_section(mistakes: Sequence[Mistake]) -> Content:
    sure = [mistake for mistake in mistakes if mistake.word.confidence >= SURE]
    if not sure:
        return note(f"The model never contradicts the gold file with {SURE:.0%} confidence.")
    entries = [
        _entry(
            case,
            f"{100 * case.word.confidence:.1f}",
            "% sure",
            _disputed(case, case.row, case.word),
            _disputed(case, case.word, case.row),
        )
        for case in sorted(sure, key=lambda found: -found.word.confidence)
    ]
    return [
        note(
            f"The model contradicts the gold file with at least {SURE:.0%} confidence on "
            f"{len(sure):,} of its words. Either side may be wrong, so check the line."
        ),
        listing([">Sure, %", *_HEADINGS], [[entry] for entry in entries]),
    ]


def _entry(mistake: Mistake, figure: str, unit: str, gold: Content, predicted: Content) -> Entry:
    """A phone has no room for the headings, and shows `unit` after the figure instead."""
    unknown = "" if mistake.word.known else [" ", element("small", "unknown")]
    cells = [
        element("td.figure", figure, data_unit=unit),
        element("th", isolated(mistake.row.form), unknown, scope="row"),
        element("td.gold", gold),
        element("td.model", predicted),
        element("td.context", _in_context(mistake)),
    ]
    return Entry(cells, [mistake.row.form, mistake.row.lemma or "", mistake.word.lemma])


def _lemma(side: Row | Word) -> Content:
    tag = next((tag for tag in (side.upos, side.xpos) if tag and tag != "_"), None)
    return [isolated(side.lemma or ""), [" ", element("small", isolated(tag))] if tag else ""]


def _disputed(mistake: Mistake, side: Row | Word, other: Row | Word) -> Content:
    """Only what one side says and the other does not."""
    parts = [side.upos or ""] * ("upos" in mistake.columns)
    if "feats" in mistake.columns:
        parts += sorted(feature_set(side.feats) - feature_set(other.feats))
    lemma = (
        element("div", "lemma: ", isolated(side.lemma or "")) if "lemma" in mistake.columns else ""
    )
    return [lemma, *(element("div", isolated(part)) for part in parts)] if lemma or parts else "–"


def _in_context(mistake: Mistake) -> Html:
    words, place = mistake.sentence.words, mistake.place
    start, end = max(0, place - _CONTEXT), place + _CONTEXT + 1
    parts: list[Content] = ["… " * (start > 0)]
    for index, row in enumerate(words[start:end], start):
        form = row.form[:60] + "…" * (len(row.form) > 60)
        parts += [element("mark", form) if index == place else form, " " * row.space_after]
    parts.append(" …" * (end < len(words)))
    around = words[max(0, place - _WIDER_CONTEXT) : place + _WIDER_CONTEXT + 1]
    direction = sentence_direction(row.form for row in around)
    file = [isolated(mistake.file), ", "] if mistake.file else ""
    line = element("small", file, f"line {mistake.row.line}")
    return element("div", element("p", parts, dir=direction), line)
