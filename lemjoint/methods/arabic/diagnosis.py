"""The tables of Freihat et al. (2018): each stage's accuracy, and errors by cause."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lemjoint.base.sentence import Row, Sentence
from lemjoint.methods.arabic.classifier import Tagged, Text
from lemjoint.methods.arabic.clitics import Token, written_tokens
from lemjoint.methods.arabic.pipeline import Pipeline
from lemjoint.methods.arabic.preparation import split_composites
from lemjoint.methods.arabic.settings import Lemmatizer
from lemjoint.methods.arabic.spelling import is_arabic, plain
from lemjoint.methods.arabic.tags import NAME, UNTAGGED, compose_tag, tag_of, word_class

_LEMMATIZERS: tuple[Lemmatizer, ...] = ("classifier", "dictionary", "fusion")
_CAUSES = (
    "coarse tag",
    "fine tag",
    "segmentation",
    "lemma that does not exist",
    "wrong existing lemma",
    "form missing from the dictionary",
    "fusion",
)


class Outcome(NamedTuple):
    """What became of one word: its form and tag, and each lemmatizer's first lemma."""

    form: str
    tag: str
    lemmas: dict[Lemmatizer, str]


def diagnose(pipeline: Pipeline, sentences: Sequence[Sentence]) -> dict[str, dict[str, float]]:
    gold = split_composites([sentence for sentence in sentences if sentence.words])
    if not gold:
        return {}
    by_sentence = written_tokens(gold)
    forms = [[token.form for token in tokens] for tokens in by_sentence]
    tokens = [token for sentence in by_sentence for token in sentence]
    composites = [tag for tags in pipeline.composite_tags(forms) for tag in tags]
    segmented = pipeline.segment(forms)
    splits = [words for sentence in segmented for words in sentence]
    words = [[word for words in sentence for word in words] for sentence in segmented]
    tags = [list(map(tag_of, tagged)) for tagged in pipeline.tag_words(words)]
    alone = _outcomes(pipeline, [(s.forms, list(map(tag_of, s.words))) for s in gold])
    piped = _align(tokens, splits, _outcomes(pipeline, list(map(pipeline.hosts, words, tags))))
    rows = [word for token in tokens for word in token.words]
    scored = [case for case in zip(rows, alone, piped, strict=True) if _is_scored(case[0])]

    split_right = [
        split == [word.form for word in token.words]
        for token, split in zip(tokens, splits, strict=True)
    ]
    tag_right = [compose_tag(t.words) == tag for t, tag in zip(tokens, composites, strict=True)]
    accuracies = {}
    for which in _LEMMATIZERS:
        accuracies[f"{which} alone"] = _percent(_is_right(w, o, which) for w, o, _ in scored)
        accuracies[f"{which} in the pipeline"] = _percent(
            _is_right(w, o, which) for w, _, o in scored
        )
    accuracies["fusion in the pipeline, without diacritics"] = _percent(
        o is not None and plain(o.lemmas["fusion"]) == plain(w.lemma or "") for w, _, o in scored
    )
    tables = {
        "Preprocessing, % of tokens": {
            "composite tag": _percent(tag_right),
            "segmentation": _percent(split_right),
            "tag and segmentation": _percent(map(min, tag_right, split_right)),
        },
        "Lemmas, % of words other than names, digits and punctuation": accuracies,
    }
    known = set(pipeline.lemmatizers.classifier.lexicon.lemmas)
    for which in _LEMMATIZERS:
        causes = Counter(
            _cause(pipeline, known, which, *case)
            for case in scored
            if not _is_right(case[0], case[2], which)
        )
        tables[f"Errors by cause: {which} in the pipeline"] = {c: causes[c] for c in _CAUSES}
    return tables


def _outcomes(pipeline: Pipeline, sentences: list[Tagged]) -> list[Outcome]:
    words = [pair for forms, tags in sentences for pair in zip(forms, tags, strict=True)]
    text = Text.of(sentences)
    ranked = {which: pipeline.lemmatizers.rank(text, which) for which in _LEMMATIZERS}
    return [
        Outcome(form, tag, {which: ranked[which][index][0].lemma for which in _LEMMATIZERS})
        for index, (form, tag) in enumerate(words)
    ]


def _align(
    tokens: list[Token], splits: list[list[str]], outcomes: list[Outcome]
) -> Iterator[Outcome | None]:
    """The outcome of each gold word. In a token split otherwise, only equal forms match."""
    remaining = iter(outcomes)
    for token, split in zip(tokens, splits, strict=True):
        found = list(islice(remaining, len(split)))
        if len(found) == len(token.words):
            yield from found
        else:
            by_form = {outcome.form: outcome for outcome in found}
            yield from (by_form.get(word.form) for word in token.words)


def _is_scored(word: Row) -> bool:
    return bool(word.lemma) and is_arabic(word.form) and word_class(tag_of(word)) != NAME


def _is_right(word: Row, outcome: Outcome | None, which: Lemmatizer) -> bool:
    return outcome is not None and outcome.lemmas[which] == word.lemma


def _cause(
    pipeline: Pipeline,
    known: set[str],
    which: Lemmatizer,
    word: Row,
    alone: Outcome,
    piped: Outcome | None,
) -> str:
    """An earlier stage is blamed only if the lemma is right without that stage's mistake."""
    if piped is None:
        return "segmentation"
    if _is_right(word, alone, which):
        if plain(piped.form) != plain(word.form):
            return "segmentation"
        if alone.tag not in (UNTAGGED, piped.tag):
            return "fine tag" if word_class(piped.tag) == word_class(alone.tag) else "coarse tag"
    missing = not pipeline.lemmatizers.dictionary.lookup(piped.form, piped.tag)
    if which == "fusion" and not missing and word.lemma in piped.lemmas.values():
        return "fusion"
    if which != "dictionary" and piped.lemmas[which] not in known:
        return "lemma that does not exist"
    if which != "classifier" and missing:
        return "form missing from the dictionary"
    return "wrong existing lemma"


def _percent(results: Iterable[bool]) -> float:
    counted = list(results)
    return round(100 * sum(counted) / len(counted), 2) if counted else 0.0
