"""The `large` config, on a tiny encoder that is built here."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from support.crf import (
    CPU,
    DEV,
    SAMPLE,
    TRAIN,
    examples_of,
    job,
    randomised,
    saved,
    tag_vectors,
    whole_batch,
)
from support.encoders import build_encoder

import lemjoint
from lemjoint.api.model import analyser_of
from lemjoint.base.model_data import ModelData
from lemjoint.kernels.strings import encode
from lemjoint.methods import devices
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.encoder.int8 import Int8Linear
from lemjoint.methods.crf.encoder.pretrained import Encoder
from lemjoint.methods.crf.encoder.reader import Reader
from lemjoint.methods.crf.inference.lattice import Text
from lemjoint.methods.crf.learning.batches import GoldBatch
from lemjoint.methods.crf.learning.model import smoothed_loss
from lemjoint.methods.crf.learning.network import NetworkInput, encoder_network
from lemjoint.methods.protocol import Journal
from lemjoint.store import container

transformers = pytest.importorskip("transformers", reason="needs the large extra")


@pytest.fixture(autouse=True)
def one_thread():
    """On a busy machine, torch's threads spend ten times as long waiting for each other."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(before)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return build_encoder(tmp_path_factory.mktemp("encoder"), 0)


def train(encoder, output, **settings):
    settings = {"encoder": encoder, "epochs": 3, "batch_words": 128} | settings
    data = {"data": SAMPLE / "train.conllu", "dev": SAMPLE / "dev.conllu"}
    return lemjoint.train(**data, output=output, config="large", set=settings)


def test_a_words_vector_is_its_first_and_last_subwords(folder):
    encoder = Encoder(folder, [1, 2])
    inputs = encoder.tokenizer("the zzq lake", return_tensors="pt")
    states = encoder.network(**inputs, output_hidden_states=True).hidden_states
    mean = (states[1] + states[2])[0] / 2
    found = encoder([["a"] * 9, ["the", "zzq", "lake"]], CPU)[9:]
    torch.testing.assert_close(found, mean[torch.tensor([[1, 1], [2, 4], [5, 5]])].flatten(1))


def test_long_sentences_and_words_without_subwords_get_vectors(folder):
    encoder = Encoder(folder, [2])
    assert encoder.tokenizer("\x07", add_special_tokens=False)["input_ids"] == []
    vectors = encoder([["zq" * 40, "\x07", "lake"] * 30], CPU)
    assert vectors.shape == (90, 32) and vectors.isfinite().all()


def test_the_network_reads_each_sentence_on_its_own():
    network, words = encoder_network(4, 3, CPU).eval(), torch.randn(9, 4)

    def read(words, *lengths):
        return network(NetworkInput(words), np.array(lengths))

    torch.testing.assert_close(
        read(words, 2, 7), torch.cat([read(words[:2], 2), read(words[2:], 7)])
    )


@pytest.mark.parametrize("finetune_layers", [0, 1, 99])
def test_a_saved_model_tags_as_it_did_in_training(folder, tmp_path, finetune_layers):
    train(folder, tmp_path, finetune_layers=finetune_layers, encoder_int8=False)
    best = lemjoint.load(tmp_path / "best.lemjoint")
    arrays = container.read(tmp_path / "best.lemjoint")
    tuned = {name.split(".layer.")[1][0] for name in arrays.arrays if "/tuned/" in name}
    assert tuned == [set(), {"1"}, {"0", "1"}][min(finetune_layers, 2)]
    scores = lemjoint.evaluate(best, SAMPLE / "dev.conllu")
    assert f'"merit":{scores["joint"]}'.encode() in container.encode(arrays).replace(b"\\", b"")
    assert scores["joint"] > 50
    assert len(best.tag(["lake", "\x07"] * 500)) == 1000


@torch.no_grad()
def test_the_encoder_reaches_the_tags_in_training_and_in_the_runtime(monkeypatch):
    """The encoder's own loss trains it even if no tag hears it, so this looks at the lattice."""
    training = randomised(TRAIN, beam=4, margin=1000)
    sentences = [sentence.forms for sentence in DEV]
    examples, model = examples_of(training.prepared, sentences), training.model
    batch = whole_batch(examples)
    random = torch.Generator().manual_seed(0)
    encoded = torch.randn(len(batch.words), model.tag_vectors.width, generator=random)
    plain = model.lattice(model.sums(batch), batch, 4, True)
    informed = model.lattice(model.sums(batch)._replace(encoded=encoded), batch, 4, True)
    added = (encoded @ tag_vectors(model).T).gather(1, plain.pruning.shortlist)
    torch.testing.assert_close(informed.pruning.in_context, plain.pruning.in_context + added)
    assert (informed.tags[:, 0] != plain.tags[:, 0]).float().mean() > 0.3

    (data := saved(training)).put_part("encoder", ModelData())
    monkeypatch.setattr(Reader, "__init__", lambda *arguments: None)
    decoder = runtime.load(data).decoder
    rows = decoder.cache.rows_of(encode([form for forms in sentences for form in forms]), None)
    lattice = decoder.lattice(Text(rows, examples.starts, encoded.numpy()))
    np.testing.assert_allclose(lattice.scores, informed.scores, atol=1e-3)


def test_an_encoder_moves_whole_to_its_device_and_is_not_quantised(folder, tmp_path, monkeypatch):
    train(folder, tmp_path, epochs=1)
    monkeypatch.setattr(devices, "_chosen", lambda wanted, gains: "meta")
    reader = analyser_of(lemjoint.load(tmp_path, device="cuda")).runtime.decoder.read
    modules = torch.nn.ModuleList([reader._encoder, reader._network])
    assert {tensor.device.type for tensor in modules.state_dict().values()} == {"meta"}
    assert not any(isinstance(module, Int8Linear) for module in modules.modules())


def test_a_loaded_model_listens_to_its_encoder(folder, tmp_path, monkeypatch):
    model = train(folder, tmp_path, epochs=1)

    def confidences():
        return [word.confidence for word in model.tag(["The", "leaves", "fell"])]

    heard, read = confidences(), Reader.__call__
    monkeypatch.setattr(Reader, "__call__", lambda *arguments: 0 * read(*arguments))
    assert confidences() != pytest.approx(heard, abs=1e-4)


def test_fine_tuning_moves_the_head_and_the_encoder(folder):
    training = trainer.Training(job(config="large", encoder=folder, finetune_layers=1, epochs=1))
    before = {name: tensor.clone() for name, tensor in training.context.state().items()}
    training.run()
    for name in "project.weight", "encoder.layer.1.output.dense.weight":
        assert not torch.equal(training.context.state()[name], before[name])


@pytest.mark.parametrize("finetune_layers", [0, 1])
def test_a_resumed_run_equals_an_unbroken_one(folder, tmp_path, finetune_layers):
    class Keeper(Journal):
        first = None

        def restore(self):
            return self.first and container.decode(self.first, "checkpoint")

        def record(self, metrics, checkpoint, best):
            self.first = self.first or container.encode(checkpoint)

    task = job(config="large", dev=DEV, encoder=folder, epochs=2, finetune_layers=finetune_layers)
    task.journal, task.scratch = Keeper(), tmp_path
    assert container.encode(trainer.train(task)) == container.encode(trainer.train(task))


def test_another_encoder_is_refused(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "encoder")
    assert train(str(copy), tmp_path / "run", epochs=1).tag(["The"])[0].upos
    build_encoder(copy, 1)
    with pytest.raises(lemjoint.LemjointError, match="not the encoder that this model was trained"):
        lemjoint.load(tmp_path / "run").tag(["The"])


def test_what_is_missing_is_named(folder, tmp_path, monkeypatch):
    with pytest.raises(lemjoint.LemjointError, match="cannot be loaded"):
        Encoder(str(tmp_path), [1])
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(lemjoint.LemjointError, match=r'pip install "\.\[large\]"'):
        Encoder(folder, [1])


def test_a_student_learns_from_the_teachers_analyses_and_needs_no_encoder(folder, tmp_path):
    teacher = train(folder, tmp_path / "teacher", epochs=1)
    (tmp_path / "raw.txt").write_text("The wombats slept. " * 20)
    options = {"teacher": teacher, "unlabelled": tmp_path / "raw.txt"}
    student = lemjoint.train(SAMPLE / "train.conllu", output=tmp_path / "student", **options)
    ours, theirs = (model.tag(["The", "wombats", "slept", "."])[1] for model in (student, teacher))
    assert (ours.lemma, ours.upos, ours.feats) == (theirs.lemma, theirs.upos, theirs.feats)
    assert not any(
        "encoder/" in name for name in container.read(tmp_path / "student/model.lemjoint").arrays
    )


@pytest.mark.skipif(torch.backends.quantized.engine not in ("x86", "fbgemm"), reason="needs x86")
@torch.no_grad()
def test_eight_bits_survive_huge_dimensions_and_ignore_the_rest_of_the_batch():
    torch.manual_seed(0)
    linear, inputs = torch.nn.Linear(64, 32), torch.randn(50, 64)
    inputs[:, 3] += 60
    inputs[0] *= 100
    linear.weight[:, 3] /= 60
    quantised = Int8Linear(linear, inputs)
    assert (quantised(inputs) - linear(inputs))[1:].std() < 0.04 * linear(inputs)[1:].std()
    assert torch.equal(quantised(inputs[1:5]), quantised(inputs)[1:5])


def test_the_encoders_own_loss_is_a_smoothed_cross_entropy():
    scores, tags = torch.randn(7, 5), torch.arange(7) % 5
    expected = torch.nn.functional.cross_entropy(
        scores, tags, reduction="sum", label_smoothing=0.02
    )
    torch.testing.assert_close(smoothed_loss(scores, GoldBatch(tags, tags, None)), expected)


def test_threads_give_the_vectors_of_one_and_leave_torch_as_it_was(folder):
    encoder, sentences = Encoder(folder, [1, 2]), [sentence.forms for sentence in TRAIN] * 3
    alone = encoder(sentences, CPU)
    torch.set_num_threads(2)
    with torch.no_grad():
        torch.testing.assert_close(encoder(sentences, CPU), alone)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(torch.get_num_threads).result() == torch.get_num_threads() == 2


@pytest.mark.parametrize(("is_on_disk", "tries"), [(True, [True]), (False, [True, None])])
def test_the_hub_is_asked_only_for_a_revision_not_on_disk(folder, monkeypatch, is_on_disk, tries):
    load, seen = transformers.AutoConfig.from_pretrained, []

    def load_config(name, **source):
        seen.append(source.get("local_files_only"))
        if seen[-1] and not is_on_disk:
            raise OSError("not in the cache")
        return load(name, **source)

    monkeypatch.setattr(transformers.AutoConfig, "from_pretrained", load_config)
    Encoder(folder, [1], "0" * 40)
    assert list(dict.fromkeys(seen)) == tries


def test_it_learns_from_other_corpora_and_a_child_inherits_its_head(folder, tmp_path):
    settings = {"encoder": folder, "encoder_layers": [1, 2], "epochs": 3}
    files = {"data": SAMPLE / "dev.conllu", "also": SAMPLE / "train.conllu"}
    parent = lemjoint.train(**files, output=tmp_path / "parent", config="large", set=settings)
    assert parent.tag(["The", "geese", "flew"])[1].lemma == "goose"
    (new := tmp_path / "new.conllu").write_text(
        "1\tzounds\tzounds\tOATH\tZZ\tStyle=Arch\t_\t_\t_\t_\n"
    )
    child = lemjoint.train(new, parent=tmp_path / "parent", output=tmp_path / "child")
    old, now = (analyser_of(model).file.data.part("encoder").arrays for model in (parent, child))
    assert child.info()["config"] == "large"
    assert len(now["head/output.weight"]) == len(old["head/output.weight"]) + 3
    # The learned columns come last.
    np.testing.assert_allclose(
        now["head/output.weight"][-32:], old["head/output.weight"][-32:], atol=0.01
    )
