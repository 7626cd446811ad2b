import math
from collections import Counter

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.errors import DamagedModel
from lemjoint.base.sentence import Lemma, Row, Sentence
from lemjoint.methods.arabic.classifier import Classifier, Text
from lemjoint.methods.arabic.dictionary import Dictionary, collect_entries
from lemjoint.methods.arabic.examples import make_examples
from lemjoint.methods.arabic.fusion import fuse
from lemjoint.methods.arabic.lexicon import Census, Lexicon
from lemjoint.methods.arabic.maxent import Maxent, log_loss
from lemjoint.methods.arabic.spelling import lookup_key, plain
from lemjoint.methods.arabic.templates import derive

SENTENCES = [
    Sentence([Row(*word.split("/")) for word in text.split()])
    for text in [
        "رفع/رَفَع/V علم/عَلَم/N البلاد/بَلَد/N",
        "درس/دَرَس/V علم/عِلم/N الفلك/فَلَك/N",
        "يعتزم/اِعتَزَم/V المحققون/مُحَقِّق/N هموم/هَمّ/N",
        "المدرسة/مَدرَسَة/N يقول/قَال/V جون/جون/X",
    ]
    * 20
]


@pytest.fixture(scope="module")
def prepared():
    return make_examples([SENTENCES], Dictionary.of(Counter(collect_entries(SENTENCES))))


@pytest.fixture(scope="module")
def classifier(prepared):
    data, examples = prepared
    maxent = Maxent("cpu")
    for epoch in range(10):
        maxent.run_epoch(examples, 0.2, 0.1, np.random.default_rng(epoch))
    return Classifier(Lexicon(data), maxent.weights.numpy())


def text(words):
    return Text.of([tuple(zip(*(word.split("/") for word in words.split()), strict=True))])


def test_neighbours_decide_between_homographs(classifier):
    assert classifier.classify(text("رفع/V علم/N"))[0][1] == "عَلَم"
    assert classifier.classify(text("درس/V علم/N"))[0][1] == "عِلم"


@pytest.mark.parametrize(
    ("word", "lemma"),
    [
        ("يقترب/V", "اِقتَرَب"),
        ("يزور/V", "زَار"),
        ("المدربون/N", "مُدَرِّب"),
        ("حقوق/N", "حَقّ"),
        ("المكتبة/N", "مَكتَبَة"),
    ],
)
def test_templates_vocalise_unseen_roots(classifier, word, lemma):
    assert lemma in dict(classifier.rank(text(word), 0))


@given(st.text("المدرسةيعتزوقن1", min_size=1, max_size=9), st.sampled_from("NVX"))
def test_the_compiled_choice_is_the_best_of_the_ranking(classifier, form, tag):
    ranked = dict(classifier.rank(text(f"{form}/{tag}"), 0))
    (lemma,), (confidence,) = classifier.classify(text(f"{form}/{tag}"))
    assert all(ranked)
    assert sum(ranked.values()) == pytest.approx(1, abs=1e-4)
    assert confidence == pytest.approx(max(ranked.values()), abs=1e-5)
    assert confidence == pytest.approx(ranked[lemma], abs=1e-5)


@given(*[st.text("كتبمنلاويأةَُِّ", min_size=1, max_size=10)] * 2)
def test_a_template_rebuilds_the_pair_that_taught_it(form, lemma):
    if derivation := derive(lookup_key(form), lemma):
        prefix, stem, suffix, template = derivation
        assert prefix + stem + suffix == lookup_key(form)
        assert template.fill(stem) == lemma


def test_leaving_words_out_equals_never_counting_them():
    whole, part = (Counter(collect_entries(some)) for some in (SENTENCES, SENTENCES[:2]))

    def counts(entries):
        data = Census(list(entries)).to_data(np.array([part[entry] for entry in entries]))
        return +Counter(dict(zip(data.arrays["facts"], data.arrays["counts"], strict=True)))

    assert counts(whole) == counts(part)


def test_the_loss_sums_over_right_candidates_and_skips_padding():
    scores = torch.tensor([[1.0, 2.0, 3.0, 9.0]]).log()
    present, right = torch.tensor([[1, 1, 1, 0]]).bool(), torch.tensor([[1, 0, 1, 0]]).bool()
    assert log_loss(scores, present, right).item() == pytest.approx(-math.log(4 / 6))


@pytest.mark.parametrize("device", ["cpu", "cuda"])
def test_training_makes_no_tensor_off_its_device(prepared, device):
    if device == "cuda" and not torch.cuda.is_available():
        pytest.skip("needs CUDA")
    with torch.device("meta"):
        maxent = Maxent(device)
        losses = [maxent.run_epoch(prepared[1], 0.2, 0, np.random.default_rng(0)) for _ in "ab"]
    assert losses[1] < losses[0]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("seen_lemmas", lambda array: array + 1000),
        ("seen_offsets", lambda array: array[::-1]),
        ("counts", lambda array: array[1:]),
        ("template_stems", lambda array: np.where(array == ord("*"), ord("x"), array)),
    ],
)
def test_a_damaged_lexicon_is_refused(prepared, name, damage):
    data = prepared[0]
    with pytest.raises(DamagedModel):
        Lexicon(type(data)({**data.arrays, name: damage(data.arrays[name])}))


@pytest.mark.parametrize(
    ("guess", "listed", "expected"),
    [("b", "abc", "bac"), ("x", "ab", "abx"), ("x", "a", "ax"), ("a", "a", "a"), ("x", "", "x")],
)
def test_fusion_ranks_as_the_paper_does(guess, listed, expected):
    fused = fuse(Lemma(guess, 0.4), [Lemma(lemma, 1 / len(listed)) for lemma in listed])
    assert "".join(lemma for lemma, _ in fused) == expected
    confidences = [confidence for _, confidence in fused]
    assert confidences == sorted(confidences, reverse=True)
    assert sum(confidences) <= 1


@pytest.mark.parametrize(
    ("typed", "letters"),
    [
        ("كِتَـــابٌ", "كتاب"),
        ("\u200fﻛﺘﺎﺏ", "كتاب"),
        ("ٱلْهٰذا", "الهذا"),
        ("ـ", "ـ"),
        ("👩\u200d💻", "👩\u200d💻"),
    ],
)
def test_plain_letters(typed, letters):
    assert plain(typed) == letters
