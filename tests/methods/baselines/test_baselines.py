"""The three baselines as users meet them. What holds for every method is in tests/shell."""

import numpy as np
import pytest
from support.commands import DEV, TRAIN, column, sentence

import lemjoint
from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job
from lemjoint.methods.table import METHODS
from lemjoint.store.model_file import ModelFile
from lemjoint.training.run import Run

CONFIGS = ["simple", "jck", "morfette"]
STEMS = ["dog", "cat", "cow", "hen", "pig", "rat", "owl", "ant"]
THE, IT = ("the", "the", "DET"), ("it", "it", "PRON")
TEXT = "".join(
    [
        *(sentence((f"{stem.title()}s", stem, "NOUN", "Number=Plur"), IT) for stem in STEMS),
        *(sentence(THE, (f"{stem}s", stem, "NOUN", "Number=Plur")) for stem in STEMS),
        *(sentence(THE, (stem, stem, "NOUN", "Number=Sing")) for stem in STEMS),
        *(sentence(IT, (f"{stem}ed", stem, "VERB", "Tense=Past")) for stem in STEMS),
        *(sentence(THE, (f"19{n}0s", f"19{n}0", "NOUN", "Number=Plur")) for n in range(6)),
        sentence(THE, ("saw", "saw", "NOUN", "Number=Sing")) * 4,
        sentence(IT, ("saw", "see", "VERB", "Tense=Past")) * 6,
        sentence(IT, ("saw", "saw", "VERB", "Tense=Past")),
        sentence(("London", "London", "PROPN"), IT) * 2,
    ]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baselines")
    (folder / "train.conllu").write_text(TEXT)
    marmot, keys = folder / "marmot", {"learning_rate": 0.1, "epochs": 20}
    lemjoint.train(folder / "train.conllu", output=marmot, config="marmot", set=keys)
    for config in CONFIGS:
        keys = {} if config == "morfette" else {"tagger": marmot}
        lemjoint.train(folder / "train.conllu", output=folder / config, config=config, set=keys)
    return folder


@pytest.fixture(params=CONFIGS)
def config(request):
    return request.param


@pytest.fixture
def model(folder, config):
    return lemjoint.load(folder / config)


def lemmas(model, *forms):
    return [word.lemma for word in model.tag(list(forms))]


def fit(config, rows):
    """The runtime of a corpus that has no tags, and so needs no tagger."""
    method, sentences = METHODS[config], [Sentence([row]) for row in rows]
    job = Job(resolve(config).settings, sentences)
    return method.module("runtime").load(method.module("trainer").train(job))


def test_context_decides_a_homograph_and_casing_follows_the_lemma(model):
    assert lemmas(model, "the", "saw") == ["the", "saw"]
    assert lemmas(model, "it", "saw") == ["it", "see"]
    assert lemmas(model, "Dogs", "it") == ["dog", "it"]
    assert lemmas(model, "London", "it") == ["London", "it"]
    assert model.lemmatize("LONDON", "PROPN")[0].lemma == "London"


def test_the_users_tags_decide_whole_or_as_upos_alone(model):
    assert model.lemmatize("saw", "NOUN")[0].lemma == "saw"
    assert model.lemmatize("saw", "VERB|Tense=Past")[0].lemma == "see"
    assert {"saw", "see"} <= {lemma for lemma, _ in model.lemmatize("saw")}
    for feats in "_", "Tense=Past":
        text = sentence(THE, ("saw", "_", "VERB", feats)).encode()
        tagged = model.tag_conllu(text, keep_tags=True).decode()
        assert [column(tagged, at)[1] for at in (2, 3, 5)] == ["see", "VERB", "Tense=Past"]


def test_only_simple_leaves_new_words_as_they_are(model, config):
    cases = {"yaks": "yak", "2020s": "2020", "2020": "2020", "ꙮꙮ": "ꙮꙮ", "a@b.cats": "a@b.cats"}
    for form, lemma in cases.items():
        assert model.lemmatize(form, "NOUN")[0].lemma == (form if config == "simple" else lemma)
    assert model.lemmatize("s", "NOUN")[0].lemma == "s"


def test_simple_counts_by_form_and_part_of_speech(folder):
    model = lemjoint.load(folder / "simple")
    assert model.lemmatize("saw", "VERB") == [("see", 6 / 7), ("saw", 1 / 7)]
    assert model.lemmatize("saw") == [("see", 6 / 11), ("saw", 5 / 11)]
    assert model.lemmatize("dogs", "VERB")[0].lemma == "dogs"


def test_explanations_show_each_methods_reasons(folder):
    assert "see  VERB  seen 6×" in lemjoint.load(folder / "simple").explain("saw")
    assert "copy     yak\n  rewrite  s → ε" in lemjoint.load(folder / "jck").explain("yaks")
    assert "own lemma" in lemjoint.load(folder / "jck").explain("2020")
    assert "└─ s → ε" in lemjoint.load(folder / "morfette").explain("yaks")


def test_a_carried_tagger_tags_as_it_did_alone(folder):
    forms = [one.forms for one in read_sentences(DEV)]
    alone, carried = (
        [(w.upos, w.feats) for words in lemjoint.load(folder / run).pipe(forms) for w in words]
        for run in ("marmot", "jck")
    )
    assert alone == carried and len(set(alone)) > 1


@pytest.mark.parametrize("tagger, cause", [("morfette", "needs a CRF"), ("none", "no such model")])
def test_a_wrong_tagger_is_refused(folder, tmp_path, tagger, cause):
    with pytest.raises(LemjointError, match=cause):
        lemjoint.train(TRAIN, output=tmp_path, config="jck", set={"tagger": folder / tagger})


def test_a_resumed_run_ends_as_an_unbroken_one(config, folder, tmp_path, monkeypatch):
    data, record = folder / "train.conllu", Run.record

    def stop_after_two(run, metrics, *rest):
        record(run, metrics, *rest)
        if metrics["epoch"] == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "record", stop_after_two)
        lemjoint.train(data, output=tmp_path / "broken", config=config)
    assert lemjoint.load(tmp_path / "broken").lemmatize("dogs")[0].lemma == "dog"
    lemjoint.train(data, output=tmp_path / "broken", config=config, resume=True)
    lemjoint.train(data, output=tmp_path / "whole", config=config)
    for name in "model.lemjoint", "metrics.jsonl":
        assert (tmp_path / "broken" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_typos_teach_no_rule(config):
    for irregular in False, True:
        model = fit(config, [Row(stem + "x", stem, irregular=irregular) for stem in STEMS])
        expected = "yakx" if irregular or config == "simple" else "yak"
        assert model.lemmatize("yakx")[0].lemma == expected
        assert model.columns == {"lemma"}


def test_numbers_stay_whole_where_the_treebank_does_not_inflect_them(config):
    model = fit(config, [Row(stem + "s", stem) for stem in STEMS])
    assert model.lemmatize("1990s")[0].lemma == "1990s"


def test_turkish_and_greek_letters_survive_folding(config):
    pairs = [
        ("Işıklar", "ışık"),
        ("İller", "il"),
        ("kızı", "kız"),
        ("ΟΔΟΥ", "οδος"),
        ("maß", "maß"),
    ]
    model = fit(config, [Row(*pair) for pair in pairs])
    assert [(form, model.lemmatize(form)[0].lemma) for form, _ in pairs] == pairs
    assert model.lemmatize("ışıklar")[0].lemma == "ışık"


def test_without_lemmas_the_column_is_left_alone(config, tmp_path):
    (tmp_path / "tags.conllu").write_text(sentence(("a", "_", "DET"), ("dog", "_", "NOUN")) * 3)
    model = lemjoint.train(tmp_path / "tags.conllu", output=tmp_path / "run", config=config)
    assert model.info()["columns"] == ["upos"]
    assert [(w.lemma, w.upos) for w in model.tag(["a", "dog"])] == [("_", "DET"), ("_", "NOUN")]


def test_every_array_and_entry_is_checked_on_load(config, folder):
    data = ModelFile.read(folder / config / "model.lemjoint").data
    load = METHODS[config].module("runtime").load
    damaged = []
    for name, array in data.arrays.items():
        if not name.startswith("tagger/"):
            damaged += [{name: np.zeros(array.shape, np.float16)}, {name: array[None]}]
            if name.endswith(("offsets", "/classes", "fields", "spellings")):
                damaged += [{name: np.full_like(array, bad)} for bad in (-9, 2**30)]
            if name.endswith("values"):
                damaged += [{name: array[1:]}, {name: array * np.nan}]
    for arrays in damaged:
        with pytest.raises(DamagedModel):
            load(ModelData(data.arrays | arrays, data.meta))
    for key in data.meta.keys() - {"selection"}:
        with pytest.raises(DamagedModel):
            load(ModelData(data.arrays, data.meta | {key: -1}))


def test_hungarian_dev_lemmas_are_far_better_than_the_forms(shared):
    treebank = shared / "data" / "ud" / "hu"
    rows = [row for one in read_sentences(treebank / "train.conllu") for row in one.words][:4000]
    dev = [row for one in read_sentences(treebank / "dev.conllu") for row in one.words]
    dev = [row for row in dev if row.lemma][:1000]
    right = {}
    for config in CONFIGS:
        model = fit(config, [Row(row.form, row.lemma) for row in rows])
        words = model.analyse([[row.form for row in dev]])[0]
        right[config] = sum(
            w.lemma.lower() == r.lemma.lower() for w, r in zip(words, dev, strict=True)
        )
    assert min(right["jck"], right["morfette"]) > right["simple"] + 80 > 700
