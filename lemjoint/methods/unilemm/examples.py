"""Training sentences as columns of numbers. Step 1 is here: forms are sorted from their ends."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.sentence import LONGEST_WORD, Sentence
from lemjoint.base.types import Array
from lemjoint.corpus.tags import features_of
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.unilemm.spelling import shapes_of


@dataclass(frozen=True)
class Examples:
    forms: Strings  # case-folded, distinct, sorted by reversed form
    lemmas: list[str]  # as written, sorted likewise; of two that fold alike, lower case first
    grammemes: list[str]  # parts of speech first, then the more common first
    parts_of_speech: int
    tags: list[int]  # bit i stands for grammemes[i]
    # One entry for each example:
    form: Array
    lemma: Array
    tag: Array
    shape: Array  # how the form was capitalised
    turkic: bool
    # A corpus shows only a few forms of each lemma; a list is taken to show them all.
    running_text: bool
    # Whether `forms` holds every form of the data, just as it was written.
    verbatim: bool

    def select(self, chosen: Array) -> "Examples":
        columns = {name: getattr(self, name)[chosen] for name in ("form", "lemma", "tag", "shape")}
        return replace(self, **columns)


def collect(sentences: Iterable[Sentence]) -> Examples:
    """The words that have a lemma, typos aside."""
    forms: dict[str, int] = {}
    lemmas: dict[str, int] = {}
    labels: dict[tuple[str | None, str | None], int] = {}
    numbers = array("i")
    running_text = skipped = False
    for sentence in sentences:
        running_text = running_text or len(sentence.words) > 1
        for row in sentence.words:
            form, lemma = row.form, row.lemma
            if lemma and not row.irregular and _is_word(form) and _is_word(lemma):
                numbers.append(forms.setdefault(form, len(forms)))
                numbers.append(lemmas.setdefault(lemma, len(lemmas)))
                numbers.append(labels.setdefault((row.upos or row.xpos, row.feats), len(labels)))
            else:
                skipped = True
    form_of, lemma_of, labels_of = np.array(numbers, np.int32).reshape(-1, 3).T

    turkic = looks_turkic(islice(forms, 0, None, 1 + len(forms) // 100_000))
    sorted_forms, form_ranks, shapes = _sort_forms(list(forms), turkic)
    sorted_lemmas = sorted(lemmas, key=lambda x: (fold(x, turkic)[::-1], x != x.lower(), x))
    lemma_ranks = np.argsort([lemmas[lemma] for lemma in sorted_lemmas]).astype(np.int32)
    grammemes, parts_of_speech, bit_sets = _order_grammemes(list(labels))
    tags = sorted(set(bit_sets))
    tag_ranks = {bits: rank for rank, bits in enumerate(tags)}
    return Examples(
        sorted_forms,
        sorted_lemmas,
        grammemes,
        parts_of_speech,
        tags,
        form_ranks[form_of],
        lemma_ranks[lemma_of],
        np.array([tag_ranks[bits] for bits in bit_sets], np.int32)[labels_of],
        shapes[form_of],
        turkic,
        running_text,
        not skipped and not shapes.any() and not any("ς" in form for form in forms),
    )


def _is_word(text: str) -> bool:
    # NUL marks the start of a word in the automaton, and a line feed ends a stored string.
    return 0 < len(text) <= LONGEST_WORD and "\0" not in text and "\n" not in text


def _sort_forms(typed: list[str], turkic: bool) -> tuple[Strings, Array, Array]:
    """The distinct folded forms in order; each typed form's place among them, and its shape."""
    backwards = fold("\n".join(typed), turkic)[::-1].split("\n")[::-1] if typed else []
    order = np.array(sorted(range(len(typed)), key=backwards.__getitem__), np.int32)
    ordered = np.array(backwards, object)[order]
    is_new = np.ones(len(typed), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    ranks = np.empty(len(typed), np.int32)
    ranks[order] = np.cumsum(is_new) - 1
    forms = encode([form[::-1] for form in ordered[is_new]])
    return forms, ranks, shapes_of(typed)


def _order_grammemes(
    labels: list[tuple[str | None, str | None]],
) -> tuple[list[str], int, list[int]]:
    """The grammemes in order, how many are parts of speech, and each label's bits."""
    heads = {head for head, _ in labels if head}
    sets = [{head or "", *features_of(feats)} - {""} for head, feats in labels]
    uses = Counter(name for names in sets for name in names)
    grammemes = sorted(uses, key=lambda name: (name not in heads, -uses[name], name))
    bit = {name: 1 << place for place, name in enumerate(grammemes)}
    return grammemes, len(heads), [sum(bit[name] for name in names) for names in sets]
