"""Cutting forms into subwords, and taking their embeddings from an encoder's files."""

import json
import sys
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from safetensors.numpy import save_file

from lemjoint import LemjointError
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
from lemjoint.methods.crf.encoder import embeddings
from lemjoint.methods.crf.encoder.embeddings import subwords_for
from lemjoint.methods.crf.features.subwords import (
    UNKNOWN,
    embed_forms,
    load_subwords,
    outer_subwords,
    pack_subwords,
)

FIRST = np.zeros(1, np.int32)


def outer(data, spellings, form):
    """The spellings of the form's first and last subword."""
    spelt = dict(zip(hashes_of(encode(spellings)).tolist(), spellings, strict=True))
    (found,) = outer_subwords(load_subwords(data), encode([form]), FIRST)
    return [None if at == UNKNOWN else spelt[data.arrays["keys"][at]] for at in found]


@given(
    pieces=st.sets(st.from_regex("▁?[abж]{1,3}", fullmatch=True), max_size=25),
    form=st.text("abж", min_size=1, max_size=6),
    seed=st.integers(0, 99),
)
def test_a_form_is_cut_as_the_tokenizers_library_cuts_it(pieces, form, seed):
    tokenizers = pytest.importorskip("tokenizers", reason="needs the large extra")
    spellings = sorted(pieces | {*"▁abж"})
    scores = -np.random.default_rng(seed).uniform(1, 9, len(spellings)).astype(np.float32)
    scored = list(zip(spellings, scores.tolist(), strict=True))
    # It would fuse a run of the subword that it is told is the unknown one.
    model = tokenizers.models.Unigram([("<unk>", -99.0), *scored], 0, False)
    cut = [token.value for token in model.tokenize(f"▁{form}")]
    # The same subwords in another order would score the same.
    assume(sum("".join(order) == f"▁{form}" for order in set(permutations(cut))) == 1)
    data = pack_subwords(spellings, scores, np.zeros((len(spellings), 0)))
    assert outer(data, spellings, form) == [cut[cut[0] == "▁"], cut[-1]]


def test_a_forms_embedding_is_its_first_and_last_subwords_and_zero_for_unknown_letters():
    spellings, vectors = ["▁", "▁un", "quiz", "zed"], np.arange(1.0, 9).reshape(4, 2)
    subwords = load_subwords(pack_subwords(spellings, -np.ones(4), vectors))
    forms = ["unquizzed", "quiz", "quizж", "ж", "", "zed" * 500]
    found = embed_forms(subwords, encode(forms), np.arange(len(forms), dtype=np.int32))
    expected = [[3, 4, 7, 8], [5, 6, 5, 6], [5, 6, 0, 0], [0, 0, 0, 0], [1, 2, 1, 2]]
    np.testing.assert_allclose(found[:5], expected, atol=0.04)
    np.testing.assert_allclose(found[5, :2], [7, 8], atol=0.04)


def encoder_in(folder, model, vectors, name="roberta.embeddings.word_embeddings.weight"):
    (folder / "tokenizer.json").write_text(json.dumps({"model": model}))
    save_file({name: vectors.astype(np.float32)}, folder / "model.safetensors")
    return str(folder)


def unigram(spellings):
    return {"type": "Unigram", "vocab": [[spelling, -1.0] for spelling in spellings]}


def test_the_subwords_of_the_forms_language_are_the_ones_kept(tmp_path, monkeypatch):
    ours, theirs = ([f"▁{letter}{n}" for n in range(100)] for letter in "aж")
    vectors = np.random.default_rng(0).normal(size=(201, 8))
    vectors[101:, 0] += 9
    folder = encoder_in(tmp_path, unigram(["▁", *theirs, *ours]), vectors)
    monkeypatch.setattr(embeddings, "_MOST_SUBWORDS", 102)
    monkeypatch.setattr(embeddings, "_DIMENSIONS", 4)
    data = subwords_for(folder, encode([*(one[1:] for one in ours[:60]), "ж7"]))
    assert set(data.arrays["keys"]) == set(hashes_of(encode(["▁", "▁ж7", *ours])))
    reduced = data.arrays["vectors"] * data.arrays["scales"][:, None]
    assert data.arrays["vectors"].dtype == np.int8
    np.testing.assert_allclose(np.cov(reduced.T), np.eye(4), atol=0.03)


def test_wordpieces_are_read_too(tmp_path):
    vocabulary = {"[UNK]": 0, "walk": 1, "##ed": 2, "##e": 3, "##d": 4}
    model = {"type": "WordPiece", "continuing_subword_prefix": "##", "vocab": vocabulary}
    data = subwords_for(encoder_in(tmp_path, model, np.eye(5)), encode(["walked"]))
    assert outer(data, ["▁walk", "ed", "e", "d"], "walked") == ["▁walk", "ed"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("tokenizer.json", None, "has no tokenizer.json"),
        ("tokenizer.json", "{", "is no tokenizer"),
        ("tokenizer.json", '{"model": {"type": "BPE", "vocab": {"a": 0}}}', "unigram or WordPiece"),
        ("tokenizer.json", '{"model": {"vocab": []}}', "has no subwords"),
        ("model.safetensors", "cut", "is damaged"),
    ],
)
def test_a_folder_that_is_no_encoder_is_named(tmp_path, name, content, cause):
    folder = encoder_in(tmp_path, unigram(["▁a"]), np.ones((1, 4)))
    (tmp_path / name).write_text(content) if content else (tmp_path / name).unlink()
    with pytest.raises(LemjointError, match=cause) as raised:
        subwords_for(folder, encode(["a"]))
    assert folder in str(raised.value)


def test_weights_without_embeddings_and_a_mistyped_folder_are_named(tmp_path):
    pytest.importorskip("huggingface_hub", reason="needs the medium extra")
    with pytest.raises(LemjointError, match="has no word embeddings"):
        subwords_for(encoder_in(tmp_path, unigram(["a"]), np.eye(2), "other"), encode(["a"]))
    with pytest.raises(LemjointError, match="neither a folder nor"):
        subwords_for(str(tmp_path / "mistyped"), encode(["a"]))


@pytest.mark.parametrize("cause", ["cannot be downloaded", 'pip install ".[medium]"'])
def test_without_the_download_or_the_extra_there_is_one_warning(cause, monkeypatch, caplog):
    pytest.importorskip("huggingface_hub", reason="needs the medium extra")
    if "pip" in cause:
        monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert not len(subwords_for("FacebookAI/xlm-roberta-base", encode(["a"])).arrays["keys"])
    (message,) = caplog.messages
    assert cause in message and "points" in message
