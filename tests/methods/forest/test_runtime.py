import random
import subprocess
import sys

import numpy as np
import pytest
import torch

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.annotated import read_corpus
from lemjoint.methods.config import resolve
from lemjoint.methods.forest import runtime, trainer
from lemjoint.methods.forest.spelling import decode, encode
from lemjoint.methods.forest.trees import Trees, predict
from lemjoint.methods.protocol import Job

PAIRS = """
dogs dog  dog dog  cats cat  geese goose  leaves leaf  leaves leave  leaves leaf  Londons London
mice mouse  walked walk  2019-ben 2019  first 1  ılık ılık  λόγους λόγος  a@b.cs a@b.c
"""


def train(rows, **overrides):
    settings = resolve("forest", overrides).settings
    return trainer.train(Job(settings, [Sentence([row]) for row in rows]))


def rows_of(text):
    words = text.split()
    return list(map(Row, words[::2], words[1::2]))


@pytest.fixture(scope="module")
def data():
    return train(rows_of(PAIRS), variant="extra-trees")


@pytest.fixture(scope="module")
def model(data):
    return runtime.load(data)


@pytest.mark.parametrize(
    ("form", "lemma"),
    [
        ("geese", "goose"),
        ("Dogs", "dog"),
        ("DOGS", "dog"),
        ("Londons", "London"),
        ("LONDONS", "London"),
        ("ILIK", "ılık"),
        ("ΛΌΓΟΥΣ", "λόγος"),
        ("2019-ben", "2019"),
        ("first", "1"),
    ],
)
def test_it_gives_back_its_pairs_in_any_casing(model, form, lemma):
    assert model.lemmatize(form) == [(lemma, 1.0)]


def test_homonyms_are_ranked_by_their_counts(model):
    assert model.lemmatize("leaves") == [
        ("leaf", pytest.approx(2 / 3)),
        ("leave", pytest.approx(1 / 3)),
    ]


@pytest.mark.parametrize(
    "form", ["2091", "20199", "9-ben", "d0gs", "dog@cat.co", "🙂", "собаки", "\u0301", "-", "s" * 9]
)
def test_what_it_cannot_spell_is_its_own_lemma(model, form):
    assert model.lemmatize(form) == [(form, 1.0)]
    assert "its own lemma" in model.explain(form)


def test_the_compiled_walk_agrees_with_the_tensors():
    data = train(rows_of(PAIRS))
    model, alphabet = runtime.load(data), data.meta["alphabet"]
    tensors = {name: torch.from_numpy(array) for name, array in data.arrays.items()}
    embeddings, lemmas = tensors.pop("embeddings"), tensors.pop("lemmas")
    chance = random.Random(0)
    forms = ["".join(chance.choices("dogscatlev", k=chance.randint(1, 8))) for _ in range(300)]
    codes = torch.from_numpy(encode(forms, alphabet, 8))
    predicted = predict(Trees(data.meta["roots"], **tensors), embeddings, lemmas, codes)
    for form, letters in zip(forms, predicted.numpy(), strict=True):
        ranked = model.lemmatize(form)
        shares = [lemma.confidence for lemma in ranked]
        assert ranked[0].lemma == decode(letters, alphabet) != ""
        assert shares == sorted(shares, reverse=True)
        assert sum(shares) == pytest.approx(1)


def test_explain_shows_the_position_that_matters_and_the_tree():
    rows = rows_of("xa p  xb q  ya p  yb q  zc p")
    lines = runtime.load(train(rows, variant="decision-tree")).explain("xb").splitlines()
    assert lines[0] == "xb → q 1.00"
    assert lines[3].split() == ["1", "x", "0", "0.0%"]
    assert lines[4].split()[:4] == ["2", "b", "1", "100.0%"]
    assert lines[-3].startswith("* is letter 2 in [b")
    assert lines[-2:] == ["├─ yes: * → q", "└─ no: → p"]


@pytest.mark.parametrize("text", ["dogs dog", "ab x  ba y", "a a"])
def test_the_least_data_trains(text):
    rows = rows_of(text)
    assert runtime.load(train(rows, trees=1)).lemmatize(rows[0].form)[0].lemma in text.split()[1::2]


def test_unannotated_irregular_and_overlong_words_teach_nothing():
    useless = [Row("dogs"), Row("teh", "the", irregular=True), Row("a" * 101, "a")]
    with pytest.raises(LemjointError, match="no word with a lemma"):
        train(useless)
    assert train([*useless, Row("cats", "cat")]).meta["alphabet"] == "acst"


def test_a_huge_alphabet_is_refused():
    with pytest.raises(LemjointError, match="--config words"):
        train([Row(chr(0x4E00 + index), "a") for index in range(trainer.MOST_LETTERS)])


def test_a_damaged_model_is_refused(data):
    cycle = data.arrays["lefts"].copy()
    cycle[-1] = 1
    damages = [{"lefts": cycle}, {"lefts": np.zeros_like(cycle)}]
    for name, array in data.arrays.items():
        damages += [{name: array[:1]}, {name: array.astype(np.float64)}]
        if array.dtype.kind == "i":
            damages += [{name: np.full_like(array, 30000)}, {name: np.full_like(array, -1)}]
    for damage in damages:
        with pytest.raises(DamagedModel):
            runtime.load(ModelData(data.arrays | damage, data.meta))
    for damage in ({"roots": 10**6}, {"roots": 0}, {"alphabet": "ab"}):
        with pytest.raises(DamagedModel):
            runtime.load(ModelData(data.arrays, data.meta | damage))


def test_the_runtime_does_not_import_torch():
    code = "import sys, lemjoint.methods.forest.runtime; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_it_reaches_the_papers_figure_on_persian(shared):
    sentences = read_corpus(shared / "data/lists/lemmatization-fa.txt").sentences
    rows = [sentence.words[0] for sentence in sentences]
    random.Random(0).shuffle(rows)
    tenth = len(rows) // 10
    model = runtime.load(train(rows[tenth:]))
    assert np.mean([model.lemmatize(row.form)[0].lemma == row.lemma for row in rows[:tenth]]) > 0.35


def test_one_foreign_name_does_not_make_the_language_turkic():
    english = " ".join(f"{stem}s {stem}" for stem in [f"i{a}i{b}" for a in "tdn" for b in "klmnp"])
    model = runtime.load(train(rows_of(f"{english} items item Aydın Aydın"), variant="extra-trees"))
    assert model.lemmatize("ITEMS") == [("item", 1.0)]
