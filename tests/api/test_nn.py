"""The trainer as a PyTorch user meets it."""

import json
import sys
from itertools import product

import pytest
import torch
from support.commands import DEV, TRAIN
from support.encoders import build_encoder

import lemjoint
import lemjoint.nn
from lemjoint.corpus.conllu import read_sentences
from lemjoint.nn import JointCRF

ODD = [["“Don’t”", "zqxing", "ﬁne", "Ångström", "3.5", "ж"], [], ["GEESE", "FLEW"]]
SENTENCES = [sentence.forms for sentence in read_sentences(DEV)] + ODD
# It is cut into several chains.
SENTENCES.append([form for forms in SENTENCES for form in forms] * 7)
QUICK = {"epochs": 2}


class Deeper(JointCRF):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.layer = torch.nn.Linear(self.tag_vectors.rank, self.tag_vectors.rank)

    def learned_tag_vectors(self, tags=None):
        return torch.tanh(self.layer(super().learned_tag_vectors(tags)))


def assert_same(found, expected):
    found, expected = ([word for words in text for word in words] for text in (found, expected))
    for column in "form", "lemma", "upos", "xpos", "feats", "known":
        assert [getattr(x, column) for x in found] == [getattr(x, column) for x in expected]
    confidences = [word.confidence for word in expected]
    assert [word.confidence for word in found] == pytest.approx(confidences, abs=0.02)


@pytest.mark.parametrize(
    ("config", "has_others"),
    [
        *product(["default", "medium", "large"], [False, True]),
        ("lemming", False),
        ("marmot", False),
    ],
)
def test_the_modules_predictions_are_the_runtimes(config, has_others, tmp_path):
    data, also = (DEV, TRAIN) if has_others else (TRAIN, None)
    settings = dict(QUICK)
    if key := {"medium": "subwords", "large": "encoder"}.get(config):
        settings[key] = build_encoder(tmp_path / "encoder", 0)
    run = tmp_path / "run"
    lemjoint.train(data, also=also, output=run, config=config, set=settings)
    expected = list(lemjoint.load(run / "best.lemjoint").pipe(SENTENCES))
    assert_same(lemjoint.nn.load(run).tag(SENTENCES), expected)


def test_the_english_models_predictions_are_the_runtimes():
    assert_same(lemjoint.nn.load("en").tag(SENTENCES), lemjoint.load("en").pipe(SENTENCES))


def test_forward_gives_marginals_that_an_optimiser_can_move():
    checkpoint, words = lemjoint.nn.load("en"), ["They", "can", "fish", "."]
    batch, module = checkpoint.batch([words, ["Hi"]]), checkpoint.module
    output = module(batch)
    assert output.tags.shape == output.scores.shape == output.marginals.shape
    torch.testing.assert_close(output.marginals.sum(1), torch.ones(5))
    torch.testing.assert_close(output.lemmas.sum(2), torch.ones_like(output.scores))
    assert checkpoint.tag([words])[0][2].upos == "VERB"

    is_noun = torch.tensor([upos == "NOUN" for upos, _, _ in checkpoint.labels])
    optimiser = torch.optim.Adam(module.parameters(), 0.02)
    for _ in range(10):
        optimiser.zero_grad()
        output = module(batch)
        (-output.marginals[2, is_noun[output.tags[2]]].sum().log()).backward()
        optimiser.step()
    assert checkpoint.tag([words])[0][2].upos == "NOUN"


def test_an_added_layer_is_trained_saved_and_resumed(tmp_path):
    modules, weights = [], []

    class Watched(Deeper):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            modules.append(self)
            weights.append(self.layer.weight.detach().clone())

    def stop(metrics):
        raise KeyboardInterrupt

    def train(name, **options):
        lemjoint.train(TRAIN, output=tmp_path / name, set=QUICK, **options)

    train("whole", module=Watched)
    assert not torch.allclose(modules[0].layer.weight, weights[0], atol=1e-2)
    saved = lemjoint.nn.load(tmp_path / "whole").module
    torch.testing.assert_close(saved.learned_tag_vectors(), modules[0].learned_tag_vectors())

    with pytest.raises(KeyboardInterrupt):
        train("broken", module=Deeper, callback=stop)
    assert lemjoint.nn.load(tmp_path / "broken").tag([["The"]])[0][0].upos == "DET"
    with pytest.raises(lemjoint.LemjointError, match="started with another module"):
        train("broken", resume=True)
    train("broken", module=Deeper, resume=True)
    resumed = lemjoint.nn.load(tmp_path / "broken").module
    torch.testing.assert_close(resumed.state_dict(), saved.state_dict())


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_parameter_that_the_saved_model_would_lack_is_an_error(is_listed, tmp_path):
    class Lossy(JointCRF):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.gain = torch.nn.Parameter(torch.ones(1))

        def form_scores(self, *arguments):
            return self.gain * super().form_scores(*arguments)

        def exported(self):
            return super().exported() | ({"gain": self.gain} if is_listed else {})

    with pytest.raises(lemjoint.LemjointError, match="export does not know the parameter gain"):
        lemjoint.train(TRAIN, output=tmp_path, module=Lossy)


def test_each_epochs_metrics_reach_the_callback_and_tensorboard(tmp_path):
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    told, options = [], {"set": QUICK, "tensorboard": True}
    lemjoint.train(TRAIN, dev=DEV, output=tmp_path, callback=told.append, **options)
    assert told == list(map(json.loads, (tmp_path / "metrics.jsonl").read_text().splitlines()))
    logged = events.EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tensors("joint")
    assert [event.step for event in logged] == [1, 2]
    assert [event.tensor_proto.float_val[0] for event in logged] == pytest.approx(
        [x["joint"] for x in told]
    )


def test_a_missing_tensorboard_is_named_before_training(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorboard", None)
    said = cli("train", TRAIN, "-o", tmp_path / "run", "--tensorboard", status=2).err
    assert 'pip install ".[tensorboard]"' in said and not (tmp_path / "run").exists()


def test_what_is_no_module_or_no_text_is_refused(tiny, tiny_config, tmp_path):
    checkpoint = lemjoint.nn.load("en")
    for cause, call in {
        "only a model of the joint CRF": lambda: lemjoint.nn.load(tiny),
        "each a list of words": lambda: checkpoint.batch(["The", "geese"]),
        "at least one word": lambda: checkpoint.batch([[]]),
        "subclass": lambda: lemjoint.train(TRAIN, output=tmp_path, module=torch.nn.Linear),
        "a function": lambda: lemjoint.train(TRAIN, output=tmp_path, callback="print"),
        "no JointCRF": lambda: lemjoint.train(
            TRAIN, output=tmp_path, config=tiny_config, module=Deeper
        ),
    }.items():
        with pytest.raises(lemjoint.LemjointError, match=cause):
            call()
