"""What a corpus's columns really hold, whatever is said of it."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import islice

from lemjoint.base.sentence import Row, Sentence

# A column is annotated if it covers so many distinct forms, or this share of them.
_ENOUGH_FORMS, _ENOUGH_SHARE = 200, 0.05
# Features may belong to a few common words, such as pronouns, so their share is of running words.
_FEATURED_SHARE = 0.02
# Lemmas are judged on so many distinct pairs of form and lemma.
_FEWEST_PAIRS, _MOST_PAIRS = 100, 2000
# Suppletion leaves far fewer of a language's pairs unlike than this.
_UNLIKE_SHARE = 0.3
_CONSISTENT = 0.9


def label_of(row: Row, column: str) -> str | None:
    label: str | None = getattr(row, column)
    return None if label == "_" else label


def has_any(sentences: Sequence[Sentence], column: str) -> bool:
    return any(label_of(row, column) is not None for s in sentences for row in s.words)


def is_annotated(sentences: Sequence[Sentence], column: str) -> bool:
    """Whether more than next to no words have the column.

    Distinct forms are counted, and signs are not: a treebank without lemmas may still give them
    to its punctuation and its auxiliaries.
    """
    labelled: set[str] = set()
    for row in spelt_words(sentences):
        if label_of(row, column) is not None:
            labelled.add(row.form)
            if len(labelled) >= _ENOUGH_FORMS:
                return True
    forms: set[str] = set()
    for row in spelt_words(sentences):
        forms.add(row.form)
        if len(labelled) < _ENOUGH_SHARE * len(forms):
            return False
    return bool(labelled)


def has_features(sentences: Sequence[Sentence]) -> bool:
    """Whether more than next to no words have a feature, among those whose FEATS is annotated."""
    featured = [bool(row.feats) for row in spelt_words(sentences) if row.feats is not None]
    return sum(featured) > _FEATURED_SHARE * len(featured)


def spelt_words(sentences: Sequence[Sentence]) -> Iterator[Row]:
    """The words that have a letter. If none has, they all count."""
    has_letters = any(has_letter(row.form) for s in sentences for row in s.words)
    return (row for s in sentences for row in s.words if not has_letters or has_letter(row.form))


def written_features(sentences: Sequence[Sentence]) -> dict[str, str]:
    """From sorted features to the corpus's own way of writing them, if it keeps to one.

    UniMorph's `N;SG` is in no order, and so is left out.
    """
    rows = (row for sentence in sentences for row in sentence.words)
    counts = Counter(
        (row.feats, row.written_feats) for row in rows if row.feats and "|" in row.feats
    )
    usual: dict[str, str | None] = {}
    for (feats, written), _ in counts.most_common():
        usual.setdefault(feats, written)
    if sum(counts[pair] for pair in usual.items()) < _CONSISTENT * counts.total():
        return {}
    kept = ((feats, typed) for feats, typed in usual.items() if typed and typed.isprintable())
    return {feats: typed for feats, typed in kept if "=" in typed or ";" not in typed}


def glosses(sentences: Sequence[Sentence]) -> list[tuple[str, str]]:
    """The forms and lemmas that are unlike each other, if they are too many for real lemmas.

    Letters cannot show whether a lemma in another script is its form's, so it is not judged.
    """
    pairs = list(islice(_comparable_pairs(sentences), _MOST_PAIRS))
    unlike = [pair for pair in pairs if not _are_alike(*map(bare_letters, pair))]
    are_many = len(pairs) >= _FEWEST_PAIRS and len(unlike) > _UNLIKE_SHARE * len(pairs)
    return unlike if are_many else []


def _comparable_pairs(sentences: Sequence[Sentence]) -> Iterator[tuple[str, str]]:
    seen: set[tuple[str, str]] = set()
    for row in spelt_words(sentences):
        if (lemma := row.usable_lemma) and (row.form, lemma) not in seen:
            seen.add((row.form, lemma))
            scripts = _scripts(row.form)
            if scripts and scripts == _scripts(lemma):
                yield row.form, lemma


def _are_alike(form: str, lemma: str) -> bool:
    """Whether they share over half of the shorter one's letters, in order."""
    blocks = SequenceMatcher(None, form, lemma).get_matching_blocks()
    return 2 * sum(block.size for block in blocks) > min(len(form), len(lemma))


def has_letter(form: str) -> bool:
    return form.isalpha() or any(map(str.isalpha, form))


def bare_letters(word: str) -> str:
    """Without accents or vowel points, and with Hangul's syllables spelt out."""
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", word.casefold())))


def _scripts(word: str) -> set[str]:
    return {unicodedata.name(letter, "").partition(" ")[0] for letter in bare_letters(word)}
