"""The compiled runtime against the torch model, and its cache, rows and small form."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from support.crf import (
    DEV,
    SAMPLE,
    TRAIN,
    corpus,
    examples_of,
    factors_and_lemma_scores,
    randomised,
    saved,
    trained,
    whole_batch,
)
from support.crf import job as job_of

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Tag
from lemjoint.corpus.conllu_rows import scan
from lemjoint.kernels.strings import decode, encode
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.inference import cache
from lemjoint.methods.crf.inference.decoder import NOT_ENCODED, best_path
from lemjoint.methods.crf.inference.lattice import Text
from lemjoint.methods.crf.inference.propagation import beliefs
from lemjoint.methods.crf.learning import chain

SENTENCES = [sentence.forms for sentence in DEV]


@pytest.fixture(scope="module")
def data():
    return trainer.train(job_of(epochs=10, batch_words=64))


@pytest.fixture(scope="module")
def model(data):
    return runtime.load(data)


@pytest.mark.parametrize(
    ("config", "order"), [*product(["default"], range(4)), ("lemming", 2), ("lemming-p", 1)]
)
@torch.no_grad()
def test_scores_marginals_and_best_paths_equal_the_torch_models(config, order):
    training = randomised(TRAIN, config, order=order, beam=4, margin=1000)
    joint, examples = training.settings.joint, examples_of(training.prepared, SENTENCES)
    batch = whole_batch(examples)
    expected, factors, scores = factors_and_lemma_scores(training.model, batch, 4, joint)
    lemma_probabilities = scores.softmax(1).amax(1)

    decoder = runtime.load(saved(training)).decoder
    rows = decoder.cache.rows_of(encode([form for forms in SENTENCES for form in forms]), None)
    lattice = decoder.lattice(Text(rows, examples.starts, NOT_ENCODED))
    assert np.array_equal(lattice.tags, expected.tags)
    np.testing.assert_allclose(lattice.scores, expected.scores, atol=1e-3)
    np.testing.assert_allclose(lattice.lemma_probabilities, lemma_probabilities, atol=1e-4)
    np.testing.assert_allclose(
        beliefs(decoder.weights.chain, lattice, examples.starts, False),
        chain.marginals(factors)[batch.present],
        atol=1e-3,
    )
    if joint:
        factors[batch.present] += lemma_probabilities.log()[:, None]
    best = chain.best_path(factors)[batch.present]
    found = best_path(decoder.weights.chain, lattice, examples.starts, joint)
    assert np.array_equal(found, best) and best.any()


def test_the_cache_changes_no_result_however_often_it_is_emptied(data, monkeypatch):
    expected = [runtime.load(data).analyse([forms])[0] for forms in SENTENCES[:4]]
    monkeypatch.setattr(cache, "CAPACITY", 20)
    small = runtime.load(data)
    assert [small.analyse([forms])[0] for forms in SENTENCES[:4] * 2] == expected * 2
    assert small.decoder.cache.size <= 20


def test_threads_share_a_model(data):
    texts = [[[f"{form}{'s' * (n % 3)}{n}" for form in s] for s in SENTENCES] for n in range(40)]
    expected = list(map(runtime.load(data).analyse, texts))
    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(runtime.load(data).analyse, texts)) == expected


def test_many_words_are_tagged_as_a_few_are(model):
    assert model.analyse(SENTENCES * 100) == model.analyse(SENTENCES) * 100


field = st.text(st.characters(exclude_characters="\t\n\r\0", codec="utf-8"), min_size=1, max_size=4)


@given(st.lists(st.lists(st.tuples(field, field), min_size=1, max_size=3), min_size=1, max_size=3))
def test_the_compiled_reader_finds_any_form_and_the_writer_keeps_the_rest(model, sentences):
    text = "".join(
        "# 1\tx\n1-2\tab" + "\t_" * 8 + "\n"
        + "".join(f"{n}\t{form}\ta\tb\tc\td\t_\t_\t_\t{x}\n" for n, (form, x) in enumerate(s, 1))
        + "\n"
        for s in sentences
    )  # fmt: skip
    scanned = scan(text.encode())
    assert decode(scanned.forms) == [form for words in sentences for form, _ in words]
    assert np.diff(scanned.starts)[: len(sentences)].tolist() == list(map(len, sentences))
    tagged = model.tag_conllu(text.encode()).data.decode()
    for before, after in zip(text.split("\n"), tagged.split("\n"), strict=True):
        old, new = before.split("\t"), after.split("\t")
        assert old[:2] + old[6:] == new[:2] + new[6:] and len(old) == len(new)


@pytest.mark.parametrize(
    "row",
    ["1\ta" + "\t_" * 7, "1\ta" + "\t_" * 9, "x\ta" + "\t_" * 8, "1\t" + "\t_" * 8, "1-", " "],
)
def test_the_compiled_reader_declines_a_malformed_row(row):
    assert scan(f"{row}\n\n".encode()) is None


def test_a_given_tag_decides_the_lemma():
    lines = "leaves/leaf/NOUN/Number=Plur fall/fall/VERB", "he/he/PRON leaves/leave/VERB"
    model = trained(corpus(*lines * 6), epochs=8, batch_words=8)

    def lemma(*parts):
        tag = Tag(frozenset(parts))
        (word,) = model.analyse([["leaves"]], [[tag]])[0]
        assert word.lemma == model.lemmatize("leaves", tag)[0].lemma and word.upos == parts[0]
        return word.lemma

    assert (lemma("NOUN"), lemma("VERB"), lemma("NOUN", "Number=Plur")) == ("leaf", "leave", "leaf")
    assert lemma("VERB", "Mood=Unheard") == "leave"
    ranked = model.lemmatize("leaves")
    assert {"leaf", "leave"} <= {lemma for lemma, _ in ranked}
    assert sum(confidence for _, confidence in ranked) == pytest.approx(1, abs=0.02)


def test_explain_shows_trees_and_groups(model):
    text = model.explain("jumped")
    assert text.split("\n")[2].startswith("  jump  p=0.")
    assert all(part in text for part in ("ed → ε", "edittree +", "lemma ", "lexicon "))


def test_the_small_form_keeps_to_its_budget_and_its_answers(data, model):
    block = (SAMPLE / "train.conllu").read_bytes()
    small = runtime.compact(data)
    assert small.arrays["tag_rows"].dtype == np.int8
    assert runtime.load(small).tag_conllu(block).data == model.tag_conllu(block).data
    squeezed = ModelData(data.arrays, data.meta | {"export_megabytes": 0.1})
    tight = runtime.compact(squeezed).arrays
    # All else is larger than this budget, so the rows get half of it.
    assert 49_000 < sum(array.nbytes for name, array in tight.items() if "_rows" in name) <= 50_000
    best = data.arrays["tag_rows.keys"][data.arrays["tag_rows.importance"].argmax()]
    assert best in tight["tag_rows.keys"]


def test_each_array_is_checked_before_compiled_code_reads_it(data):
    for name, array in runtime.compact(data).arrays.items():
        damaged = [array[None]]
        if array.dtype == np.int32 and array.size:
            damaged.append(np.full_like(array, -(2**31)))
        for wrong in damaged:
            with pytest.raises(DamagedModel):
                runtime.load(ModelData(runtime.compact(data).arrays | {name: wrong}, data.meta))
