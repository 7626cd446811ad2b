"""The `medium` config, with the subwords of a tiny encoder that is built here."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import torch
from support.commands import sentence
from support.crf import DEV, SAMPLE, TRAIN, job
from support.encoders import build_encoder

import lemjoint
import lemjoint.nn
from lemjoint.api.model import analyser_of
from lemjoint.base.errors import DamagedModel
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import encode
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.inference.network import read_sentences
from lemjoint.methods.protocol import Journal
from lemjoint.store import container

SENTENCES = [one.forms for one in DEV]
SMALL = {"network_width": 32, "epochs": 3}


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    return build_encoder(tmp_path_factory.mktemp("encoder"), 0)


def train(output, encoder, data=SAMPLE / "train.conllu", **options):
    settings = SMALL | {"subwords": encoder}
    return lemjoint.train(data, output=output, config="medium", set=settings, **options)


@pytest.fixture(scope="module")
def run(encoder, tmp_path_factory):
    """Its encoder is gone, as on the machine that a model is shipped to."""
    folder = tmp_path_factory.mktemp("medium")
    copy = shutil.copytree(encoder, folder / "encoder")
    train(folder / "run", str(copy), dev=SAMPLE / "dev.conllu")
    shutil.rmtree(copy)
    return folder / "run"


def arrays_of(model):
    return analyser_of(model).file.data.part("network").arrays


@torch.no_grad()
def test_the_compiled_network_is_the_torch_one(run):
    """More sentences than are read at once, of every length, so that they change places."""
    forms = [form for one in TRAIN for form in one.forms]
    lengths = np.random.default_rng(0).integers(1, 12, 60)
    starts = offsets_of(lengths, np.int64)
    sentences = np.split(np.array(forms[: starts[-1]]), starts[1:-1])
    model = lemjoint.load(run)
    checkpoint, decoder = lemjoint.nn.load(model), analyser_of(model).runtime.decoder
    batch = checkpoint.batch([one.tolist() for one in sentences])
    assert batch.pretrained.std() > 0.5
    expected = checkpoint.module.network(checkpoint.module.network_input(batch), lengths)

    rows = decoder.cache.rows_of(
        decoder.extractor.uncased(encode(forms[: starts[-1]]), starts), None
    )
    found = read_sentences(decoder.weights.network, decoder.cache.held.projections, rows, starts)
    np.testing.assert_allclose(found, expected, atol=1e-3)
    assert expected.std() > 0.1


def test_it_tags_without_torch_or_the_encoder(run):
    code = f"""
import sys, lemjoint
print(lemjoint.load({str(run)!r}).tag("The geese flew.")[0][1].lemma)
assert not {{"torch", "huggingface_hub", "tokenizers"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "goose\n"), done.stderr
    assert arrays_of(lemjoint.load(run))["rows"].dtype == np.int8


def test_a_sentence_is_tagged_the_same_in_any_company(run):
    together = list(lemjoint.load(run).pipe(SENTENCES * 60))
    assert together == [lemjoint.load(run).tag(one) for one in SENTENCES] * 60


def test_a_far_word_decides_a_tag_as_it_cannot_in_the_default(write, tmp_path):
    def line(first, gap):
        between = [("so", "so", "ADV")] * gap
        return [
            (first, first, "PRON"),
            *between,
            ("saw", "saw", "NOUN" if first == "a" else "VERB"),
        ]

    lines = [line(first, gap) for first in ("a", "we") for gap in (2, 3, 4)]
    data = write("far.conllu", "".join(sentence(*words) for words in lines) * 100)

    def tags(config, **settings):
        model = lemjoint.train(
            data, dev=data, output=tmp_path / config, config=config, set=settings
        )
        return [model.tag([form for form, *_ in line(x, 4)])[-1].upos for x in ("a", "we")]

    assert tags("medium", subwords="") == ["NOUN", "VERB"]
    assert len(set(tags("default"))) == 1


@pytest.mark.parametrize("has_subwords", [True, False])
def test_a_resumed_run_equals_an_unbroken_one(encoder, has_subwords, tmp_path):
    """The encoder has come or gone in between, and the run keeps what it started with."""

    class Keeper(Journal):
        first = None

        def restore(self):
            return self.first and container.decode(self.first, "checkpoint")

        def record(self, metrics, checkpoint, best):
            self.first = self.first or container.encode(checkpoint)

    journal, found = Keeper(), []
    for subwords in (encoder, "") if has_subwords else ("", encoder):
        task = job(config="medium", dev=DEV, subwords=subwords, network_epochs=4, **SMALL)
        task.journal = journal
        found.append(container.encode(trainer.train(task)))
    assert found[0] == found[1]


def test_a_child_inherits_the_network_and_its_subwords(run, write, tmp_path):
    new = write("new.conllu", sentence(("zounds", "zounds", "OATH", "Style=Arch")) * 3)
    parent, child = lemjoint.load(run), lemjoint.train(new, parent=run, output=tmp_path / "child")
    old, now = arrays_of(parent), arrays_of(child)
    assert child.info()["config"] == "medium" and child.tag(["zounds"])[0].upos == "OATH"
    assert np.array_equal(now["subwords/vectors"], old["subwords/vectors"])
    assert len(now["tag_vectors"]) == len(old["tag_vectors"]) + 1
    np.testing.assert_allclose(now["output.weight"], old["output.weight"], atol=0.03)
    before, after = (lemjoint.evaluate(x, SAMPLE / "dev.conllu")["joint"] for x in (parent, child))
    assert after > before - 3


def test_other_corpora_lend_words_but_not_tags(encoder, write, tmp_path):
    main = write("main.conllu", (SAMPLE / "dev.conllu").read_text().replace("\tNOUN\t", "\tN\t"))
    model = train(tmp_path / "run", encoder, main, also=SAMPLE / "train.conllu")
    word = model.tag(["The", "geese", "flew", "."])[1]
    assert (word.lemma, word.upos) == ("goose", "N")


def test_it_learns_from_a_teacher_and_a_lexicon(encoder, write, tmp_path):
    text, words = write("raw.txt", "The wombats slept. " * 20), write("x.tsv", "oxen\tox\tNOUN\n")
    model = train(tmp_path / "run", encoder, teacher="en", unlabelled=text, lexicons=words)
    assert model.tag(["The", "wombats", "slept"])[1].lemma == "wombat"
    assert "ox" in model.explain("oxen").split()


def test_an_array_of_any_other_size_is_refused(run):
    whole = analyser_of(lemjoint.load(run)).file.data
    names = [name for name in whole.arrays if name.startswith("network/")]
    assert len(names) > 15
    for name in names:
        array = whole.arrays[name]
        for damaged in array[:-1], array[..., :-1]:
            with pytest.raises(DamagedModel):
                runtime.load(type(whole)(whole.arrays | {name: damaged}, whole.meta))


@pytest.mark.parametrize(
    "settings", [{"network_width": 48}, {"network_epochs": 0}, {"encoder": "some/encoder"}]
)
def test_settings_that_cannot_work_are_named(settings, tmp_path):
    with pytest.raises(lemjoint.LemjointError, match=next(iter(settings))):
        lemjoint.train(SAMPLE / "dev.conllu", output=tmp_path, config="medium", set=settings)
