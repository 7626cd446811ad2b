import pickle
import shutil
import subprocess
import sys

import pytest

import lemjoint

spacy = pytest.importorskip("spacy")

TEXT = "The geese flew over the frozen lake. We didn't see the boats in the harbour."


@pytest.fixture(scope="module")
def train(request, tmp_path_factory):
    sample = (request.config.rootpath / "scripts/sample/train.conllu").read_text("utf-8")

    def train_on(edit=str):
        folder = tmp_path_factory.mktemp("model")
        data = folder / "train.conllu"
        data.write_text(edit(sample) * 2, "utf-8")
        lemjoint.train(data, dev=data, output=folder / "run")
        return folder / "run" / "model.lemjoint"

    return train_on


@pytest.fixture(scope="module")
def model(train):
    return train()


def pipeline(model, language="en", **config):
    nlp = spacy.blank(language)
    nlp.add_pipe("lemjoint", config={"model": str(model), **config})
    return nlp


def analyses(doc):
    return [(token.lemma_, token.pos_, token.tag_, str(token.morph)) for token in doc]


def test_tokens_get_the_models_analyses(model):
    doc = pipeline(model)(TEXT)
    assert analyses(doc)[1] == ("goose", "NOUN", "NNS", "Number=Plur")
    words = [word for sentence in lemjoint.load(model).tag(TEXT) for word in sentence]
    assert analyses(doc) == [(w.lemma, w.upos, w.xpos, w.feats.strip("_")) for w in words]
    assert doc.has_annotation("MORPH", require_complete=True)
    assert not doc.has_annotation("SENT_START")


def test_white_space_and_empty_texts(model):
    nlp = pipeline(model)
    plain, spaced, empty, blank = nlp.pipe([TEXT, TEXT.replace(" geese", "\n geese"), "", " "])
    assert analyses(spaced) == [
        analyses(plain)[0],
        ("\n ", "SPACE", "_SP", ""),
        *analyses(plain)[1:],
    ]
    assert (analyses(empty), analyses(blank)) == ([], [(" ", "SPACE", "_SP", "")])


@pytest.mark.parametrize(("starts", "lengths"), [(None, [2, 3]), ([1, 0, 0, 1, 0], [3, 2])])
def test_the_pipelines_sentences_win_over_the_models(model, monkeypatch, starts, lengths):
    nlp = pipeline(model)
    runtime, seen = nlp.get_pipe("lemjoint")._analyser.runtime, []
    analyse = runtime.analyse
    monkeypatch.setattr(runtime, "analyse", lambda *given: seen.extend(given[0]) or analyse(*given))
    words, spaces = ["Go", ".", "The", "geese", "flew"], [False, True, True, True, False]
    nlp(spacy.tokens.Doc(nlp.vocab, words, spaces, sent_starts=starts and list(map(bool, starts))))
    assert list(map(len, seen)) == lengths


def test_an_unsplit_multiword_token_takes_its_hosts_analysis(model):
    doc = pipeline(model, "xx")("We didn't see the boats in the harbour.")
    assert (doc[1].text, doc[1].lemma_, doc[1].pos_) == ("didn't", "do", "AUX")


@pytest.mark.parametrize(("overwrite", "lemma"), [(True, "goose"), (False, "mine")])
def test_overwrite(model, overwrite, lemma):
    nlp = pipeline(model, overwrite=overwrite)
    doc = nlp.make_doc(TEXT)
    doc[1].lemma_ = "mine"
    assert analyses(nlp(doc))[1][:2] == (lemma, "NOUN")


def test_tags_that_are_not_universal(train):
    def edit(text):
        return text.replace("\tNOUN\tNNS\tNumber=Plur", "\tN\t_\tplur")

    assert analyses(pipeline(train(edit))(TEXT))[1] == ("goose", "", "N", "plur=Yes")


def test_the_model_travels_with_the_pipeline(model, tmp_path):
    original = shutil.copy(model, tmp_path / "original.lemjoint")
    nlp = pipeline(original)
    original.unlink()
    expected = analyses(nlp(TEXT))
    assert analyses(pipeline(original).from_bytes(nlp.to_bytes())(TEXT)) == expected
    nlp.to_disk(tmp_path / "saved")
    moved = (tmp_path / "saved").rename(tmp_path / "moved")
    # Where processes are spawned rather than forked, spaCy pickles the component.
    copy = pickle.loads(pickle.dumps(nlp.get_pipe("lemjoint")))
    assert analyses(copy(nlp.make_doc(TEXT))) == expected
    # A new process that never imports lemjoint itself.
    script = f"""
import spacy
for doc in spacy.load({str(moved)!r}).pipe([{TEXT!r}] * 4, n_process=2, batch_size=1):
    print([(t.lemma_, t.pos_, t.tag_, str(t.morph)) for t in doc])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=600)
    assert printed.splitlines() == [str(expected)] * 4


def test_a_missing_or_damaged_model_is_named(model, tmp_path):
    with pytest.raises(lemjoint.LemjointError, match="nowhere: no such model"):
        pipeline(tmp_path / "nowhere")(TEXT)
    pipeline(model).to_disk(tmp_path / "saved")
    (tmp_path / "saved/lemjoint/model.lemjoint").write_bytes(model.read_bytes()[:-100])
    with pytest.raises(lemjoint.LemjointError, match=r"saved.lemjoint.model\.lemjoint: "):
        spacy.load(tmp_path / "saved")


def test_nlp_evaluate_gets_the_components_scores():
    nlp = spacy.blank("en")
    nlp.add_pipe("lemjoint")
    gold = {
        "words": ["The", "geese", "flew", "."],
        "lemmas": ["the", "goose", "flee", "."],
        "pos": ["DET", "ADJ", "ADJ", "PUNCT"],
        "tags": ["DT", "NNS", "VBD", "."],
        "morphs": ["Definite=Def|PronType=Art", "Number=Sing", "Tense=Pres", "Foreign=Yes"],
    }
    example = spacy.training.Example.from_dict(nlp.make_doc("The geese flew."), gold)
    scores = nlp.evaluate([example])
    assert [scores[f"{x}_acc"] for x in ("lemma", "pos", "tag", "morph")] == [0.75, 0.5, 1, 0.25]
    assert scores["morph_per_feat"]["Definite"]["f"] == 1
