"""What untidy text costs: each treebank's split, altered as people type it, beside the clean one.

Joint accuracy and exact lemmas are on the gold words. Sentence F1 is on the running text.
"""

import argparse
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import regex

import lemjoint
from benchmarks.shared.measuring import print_table
from benchmarks.shared.treebanks import add_split_argument, languages_in
from lemjoint.base.casing import fold, looks_turkic, upper_letter
from lemjoint.base.sentence import Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.evaluation.scores import MEASURES, judge

_LIGATURES = {"ffi": "ﬃ", "ffl": "ﬄ", "ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ"}
_UNSEEN = regex.compile(r"[\s\p{Cf}]")


class Place(NamedTuple):
    """What an alteration may need to know beside the form."""

    follows_space: bool
    turkic: bool


class Scores(NamedTuple):
    joint: float
    exact_lemmas: float
    sentence_f1: float


def curly_quotes(form: str, place: Place) -> str:
    """As a word processor does: a quote opens after a space, and closes elsewhere."""
    if place.follows_space:
        form = re.sub("^'", "‘", re.sub('^"', "“", form))
    return form.replace("'", "’").replace('"', "”")


def soft_hyphens(form: str, place: Place) -> str:
    return regex.sub(r"(\p{L}{3})(?=\p{L}{3})", "\\1\u00ad", form)


def ligatures(form: str, place: Place) -> str:
    return re.sub("|".join(_LIGATURES), lambda found: _LIGATURES[found[0]], form)


def direction_marks(form: str, place: Place) -> str:
    """Before words of four letters, and after longer ones."""
    if not form.isalpha() or len(form) < 4:
        return form
    return f"\u200f{form}" if len(form) == 4 else f"{form}\u200e"


def lower_case(form: str, place: Place) -> str:
    return fold(form, turkic=True) if place.turkic else form.replace("İ", "i").lower()


def upper_case(form: str, place: Place) -> str:
    return "".join(upper_letter(letter, place.turkic) for letter in form)


def title_case(form: str, place: Place) -> str:
    return upper_case(form[0], place) + form[1:] if place.follows_space else form


Alteration = Callable[[str, Place], str]
ALTERATIONS: dict[str, Alteration] = {
    "none": lambda form, place: form,
    "curly": curly_quotes,
    "soft-hyphens": soft_hyphens,
    "ligatures": ligatures,
    "direction-marks": direction_marks,
    "lower": lower_case,
    "upper": upper_case,
    "title": title_case,
}


def tokens_of(sentence: Sentence) -> Iterator[tuple[str, bool, range]]:
    """Each token's form, whether a space follows it, and the indices of its words."""
    spans, index = {span.start: span for span in sentence.ranges}, 0
    while index < len(sentence.words):
        token = spans.get(index) or sentence.words[index]
        end = spans[index].end if index in spans else index + 1
        yield token.form, token.space_after, range(index, end)
        index = end


def altered(sentence: Sentence, alter: Alteration, turkic: bool) -> Sentence:
    """With new forms and text, which keeps its last space. Lemmas and tags stay."""
    words, text, follows_space = list(sentence.words), "", True
    for form, space_after, indices in tokens_of(sentence):
        text += alter(form, Place(follows_space, turkic)) + " " * space_after
        for index in indices:
            place = Place(follows_space and index == indices.start, turkic)
            words[index] = replace(words[index], form=alter(words[index].form, place))
        follows_space = space_after or form in ("(", "[")
    return replace(sentence, words=words, text=text)


def sentence_f1(model: lemjoint.Model, gold: Sequence[Sentence]) -> float:
    """As in CoNLL 2018, a sentence is right if it begins and ends at the right characters."""
    pieces = ["\n\n" * sentence.starts_paragraph + (sentence.text or "") for sentence in gold]
    text = "".join(pieces)
    ends = [0, *(words[-1].end for words in model.tag(text))]
    found = [text[start:end] for start, end in pairwise(ends)]

    def spans(sentences: Sequence[str]) -> set[tuple[int, int]]:
        lengths = (len(_UNSEEN.sub("", sentence)) for sentence in sentences)
        return set(pairwise(accumulate(lengths, initial=0)))

    return 200 * len(spans(pieces) & spans(found)) / (len(pieces) + len(found))


def score(model: lemjoint.Model, gold: Sequence[Sentence]) -> Scores:
    predicted = list(model.pipe(sentence.forms for sentence in gold))
    right = dict(zip(MEASURES, 100 * judge(gold, predicted).right.mean(axis=0), strict=True))
    return Scores(float(right["joint"]), float(right["lemma"]), sentence_f1(model, gold))


def model_of(models: str, language: str) -> lemjoint.Model:
    if "{lang}" in models:
        return lemjoint.load(models.replace("{lang}", language))
    file = Path(models, f"{language}.lemjoint")
    return lemjoint.load(file if file.exists() else Path(models, language))


def measure_all(models: str, options: argparse.Namespace) -> dict[str, list[Scores]]:
    """For each alteration, the scores of each language."""
    table: dict[str, list[Scores]] = {name: [] for name in ["none", *options.alterations]}
    for language in options.languages:
        model = model_of(models, language)
        clean = list(read_sentences(options.treebanks / language / f"{options.split}.conllu"))
        turkic = looks_turkic(form for sentence in clean for form in sentence.forms)
        for name, scores in table.items():
            gold = [altered(sentence, ALTERATIONS[name], turkic) for sentence in clean]
            scores.append(score(model, gold))
    return table


def figures(table: dict[str, list[Scores]], measure: str) -> dict[str, list[float]]:
    """Each language's figure, and then their mean."""
    rows = {name: [getattr(one, measure) for one in scores] for name, scores in table.items()}
    return {name: [*row, statistics.mean(row)] for name, row in rows.items()}


def report(options: argparse.Namespace) -> None:
    ours = measure_all(options.models, options)
    theirs = measure_all(options.against, options) if options.against else None
    for measure in Scores._fields:
        rows = figures(ours, measure)
        header = [measure.replace("_", " "), *options.languages, "mean", "loss"]
        losses = {name: rows["none"][-1] - row[-1] for name, row in rows.items()}
        lines: list[list[object]] = [[name, *row, losses[name]] for name, row in rows.items()]
        if theirs:
            header += ["other's mean", "other's loss", "loss cut by"]
            others = figures(theirs, measure)
            for line, name in zip(lines, rows, strict=True):
                loss = others["none"][-1] - others[name][-1]
                cut = f"{1 - losses[name] / loss:.0%}" if loss >= 0.1 else "-"
                line += [others[name][-1], loss, cut]
        print_table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("treebanks", type=Path, help="a folder of LANG/{train,dev,test}.conllu")
    add("models", help="a folder of runs LANG or files LANG.lemjoint, or a path with {lang} in it")
    add("against", nargs="?", help="other models to compare with, named in the same way")
    add("--languages", nargs="+", default=[], help="default: all")
    add("--alterations", nargs="+", choices=ALTERATIONS, default=ALTERATIONS, help="default: all")
    add_split_argument(parser)
    options = parser.parse_args()
    options.languages = options.languages or languages_in(options.treebanks)
    report(options)


if __name__ == "__main__":
    main()
