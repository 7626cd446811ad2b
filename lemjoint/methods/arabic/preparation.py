"""What each part of the pipeline learns from."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Range, Row, Sentence
from lemjoint.methods.arabic.clitics import Token
from lemjoint.methods.arabic.dictionary import Dictionary, Entry, collect_entries, read_entries
from lemjoint.methods.arabic.segmenter import Habits, Segmenter
from lemjoint.methods.arabic.spelling import ARTICLE, plain
from lemjoint.methods.arabic.tags import ADJECTIVE, NOUN, compose_tag, part_of_speech, word_class

# All of a dictionary's entries are counted, but so many suffice as examples for the weights.
_MOST_ENTRY_EXAMPLES = 20_000


def split_composites(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Sentences in which a word with a composite tag has become a multiword token."""
    segmenter = Segmenter(Habits())
    return [
        _split_words(sentence, segmenter)
        if not sentence.ranges and any("+" in part_of_speech(word) for word in sentence.words)
        else sentence
        for sentence in sentences
    ]


def _split_words(sentence: Sentence, segmenter: Segmenter) -> Sentence:
    result = Sentence([], text=sentence.text)
    for word in sentence.words:
        forms, tags, host = segmenter.split(word.form, part_of_speech(word))
        lemmas: list[str | None] = list(forms)
        lemmas[host] = word.lemma
        if word.lemma and len(forms) > 1 and len(word.lemma.split("+")) == len(forms):
            lemmas = [lemma or None for lemma in word.lemma.split("+")]
        if len(forms) > 1:
            start = len(result.words)
            result.ranges.append(Range(start, start + len(forms), word.form))
        column = "upos" if word.upos else "xpos"
        for index, (form, lemma, tag) in enumerate(zip(forms, lemmas, tags, strict=True)):
            piece = replace(word, form=form, lemma=lemma) if index == host else Row(form, lemma)
            setattr(piece, column, tag if word.upos or word.xpos else None)
            result.words.append(piece)
    return result


def token_tagging_data(sentences: list[list[Token]]) -> list[Sentence]:
    return [
        Sentence([Row(plain(token.form), upos=compose_tag(token.words)) for token in tokens])
        for tokens in sentences
    ]


def word_tagging_data(sentences: Sequence[Sentence]) -> list[Sentence]:
    return [Sentence([replace(w, form=plain(w.form)) for w in s.words]) for s in sentences]


def gather_dictionary(
    sentences: Sequence[Sentence], files: Sequence[str], seed: int
) -> tuple[Dictionary, list[Sentence]]:
    """The corpus's and the files' entries; and the latter as one-word sentences to train on."""
    counts = Counter(collect_entries(sentences))
    # A file may write a shadda and its vowel in the other order than the corpus.
    lemmas = {compose(entry.lemma): entry.lemma for entry in counts}
    nominal = [entry for entry in counts if word_class(entry.tag) in (NOUN, ADJECTIVE)]
    keeps_article = 10 * sum(plain(e.form).startswith(ARTICLE) for e in nominal) > len(nominal)
    added: dict[Entry, None] = {}
    for path in files:
        listed = list(read_entries(path))
        if not listed:
            raise LemjointError("this dictionary has no Arabic form in its first column", path)
        for form, tag, lemma in listed:
            entry = Entry(form, tag, lemmas.get(compose(lemma), lemma))
            added[entry] = None
            takes_article = word_class(tag) in (NOUN, ADJECTIVE) and not form.startswith(ARTICLE)
            if keeps_article and takes_article:
                added[entry._replace(form=ARTICLE + form)] = None
    if files:
        logging.getLogger("lemjoint").info("The dictionary files add %d entries.", len(added))
    counts.update(list(added))
    # By lemma, so that a lemma's forms are left out of the counts together.
    entries = sorted(added, key=lambda entry: entry.lemma)
    sample = np.random.default_rng(seed).permutation(len(entries))[:_MOST_ENTRY_EXAMPLES]
    chosen = (entries[index] for index in sorted(sample.tolist()))
    return Dictionary.of(counts), [Sentence([Row(e.form, e.lemma, e.tag)]) for e in chosen]
