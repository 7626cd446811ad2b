"""Sentences in small letters, in capitals and in title case."""

import numpy as np
import pytest
from support.crf import DEV, TRAIN, job, trained

from lemjoint.kernels.strings import decode, encode
from lemjoint.methods.crf.learning.preparation import prepare


@pytest.fixture(scope="module")
def extractor():
    return prepare(TRAIN, job().settings, [], 0).extractor


@pytest.mark.parametrize(
    ("typed", "uncased"),
    [
        ("The dog saw Anna .", ""),
        ("the dog saw anna .", "the dog saw anna"),
        ("THE DOG SAW A CAT .", "the dog saw a cat"),
        ("Dogs Chase The NATO Cats in 2020", "dogs chase the cats in"),
        ("Zorba Quux Xylo", ""),
        ("dogs", ""),
        ("NATO", ""),
    ],
)
def test_which_words_are_uncased(typed, uncased, extractor):
    words = typed.split()
    read = decode(extractor.uncased(encode(words), np.array([0, len(words)])))
    assert [form[1:] for form in read if form[0] == "\0"] == uncased.split()
    assert all(form == word for form, word in zip(read, words, strict=True) if form[0] != "\0")


def test_the_three_styles_get_one_analysis():
    model, sentences = trained(), [sentence.forms for sentence in DEV if len(sentence.forms) > 4]

    def analysed(alter):
        found = model.analyse([[alter(form) for form in forms] for forms in sentences])
        return [(word.lemma, word.upos) for words in found for word in words]

    assert analysed(str.upper) == analysed(str.lower)
    for alter in str.upper, str.capitalize:
        same = [a == b for a, b in zip(analysed(alter), analysed(str), strict=True)]
        assert np.mean(same) > 0.85
