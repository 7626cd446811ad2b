"""The joint model's probabilities, gradients and devices."""

from itertools import product

import numpy as np
import pytest
import torch
from support.crf import TRAIN, corpus, job, randomised, tag_vectors, whole_batch

from lemjoint.methods.crf import runtime, tensors, trainer
from lemjoint.methods.crf.layout import NGRAM_SLOTS, lay_out
from lemjoint.methods.crf.learning.batches import Batcher
from lemjoint.methods.crf.learning.model import JointCRF, row_gradients
from lemjoint.methods.crf.learning.optimizers import OPTIMIZERS
from lemjoint.methods.crf.learning.pruned import best_columns
from lemjoint.methods.crf.learning.steps import Epoch, take_step
from lemjoint.store import container

TINY = (
    "dogs/dog/NOUN/Number=Plur barks/bark/VERB/Number=Sing cats/cat/NOUN/Number=Plur as/as/ADP",
    "walks/walk/NOUN/Number=Plur bus/bus/ADP",
)
PARTIAL = (TINY[0], "walks/walk/ bus//ADP", "dogs//")
JOINT_EPOCH = Epoch(2, 1, True, True)


def transition_score(model, layout, tags, path):
    """The chain's score, spelt out one weight at a time."""
    weights, total = model.transitions, 0.0
    for place, span in product(range(len(path)), range(1, model.structure.order + 1)):
        if span > place:
            continue
        earlier, own = path[place - span], path[place]
        for a, b in product(np.flatnonzero(tags.parts[earlier]), np.flatnonzero(tags.parts[own])):
            total += weights.part_pairs[span - 1, a, b].item()
        values = zip(layout.agreement_values[earlier], layout.agreement_values[own], strict=True)
        for attribute, (a, b) in enumerate(values):
            state = 0 if not (a or b) else 1 if not (a and b) else 2 if a != b else 3
            cell = span - 1, tags.coarse[earlier], tags.coarse[own], attribute, state
            total += weights.agreement[cell].item()
        for codes in layout.ngram_codes[span - 1]:
            slot = sum(int(codes[back, path[place - back]]) for back in range(span + 1))
            total += weights.ngrams[slot % NGRAM_SLOTS].item()
    return total


def enumerated_loss(training, batch):
    """-log p(annotation) by scoring every sequence of tags and of lemmas."""
    model, prepared = training.model, training.prepared
    tags, gold = prepared.extractor.tags, prepared.gold
    sums, layout = model.sums(batch), lay_out(model.structure, tags)
    by_form = model.form_scores(sums, model.vectors(batch), batch)
    local = (by_form + sums.tags.chunk(2)[1] @ tag_vectors(model).T).tolist()
    lemma_scores = (sums.lemmas @ model.vectors_for_lemmas(batch).T).tolist()
    loss = 0.0
    for words in np.split(batch.words, np.cumsum(batch.lengths)[:-1]):
        own_candidates = [
            batch.candidate_grid[w][batch.candidate_present[w]].tolist() for w in words
        ]
        everything, annotated = [], []
        for path in product(range(len(tags)), repeat=len(words)):
            score = transition_score(model, layout, tags, path)
            score += sum(local[word][tag] for word, tag in zip(words, path, strict=True))
            fields = gold.fields[words]
            fits = ((fields == gold.tag_fields[list(path)]) | (fields < 0)).all()
            for chosen in product(*own_candidates):
                total = score + sum(lemma_scores[c][t] for c, t in zip(chosen, path, strict=True))
                ranks = np.array(chosen) - [first for first, *_ in own_candidates]
                everything.append(total)
                if (
                    fits
                    and ((gold.candidates[words] < 0) | (gold.candidates[words] == ranks)).all()
                ):
                    annotated.append(total)
        loss += np.logaddexp.reduce(everything) - np.logaddexp.reduce(annotated)
    return loss


@pytest.fixture(params=["kernels", "torch"])
def either_path(request, monkeypatch):
    if request.param == "torch":
        monkeypatch.setattr(tensors, "_WITH_KERNELS", ())


def tiny_training(lines, config="default", **settings):
    training = randomised(corpus(*lines), config, min_count=1, folds=1, **settings)
    return training, whole_batch(training.prepared.examples, training.prepared.gold)


@pytest.mark.parametrize("lines", [TINY, PARTIAL], ids=["whole", "partial"])
@pytest.mark.parametrize(("config", "order"), [*product(["default"], range(4)), ("lemming", 2)])
@torch.no_grad()
def test_the_loss_is_the_globally_normalised_likelihood(lines, config, order, either_path):
    training, batch = tiny_training(lines, config, order=order)
    assert batch.candidate_present.sum(1).max() > 1
    loss = training.model.loss(training.model.sums(batch), batch, True)
    assert loss.likelihood.item() == pytest.approx(enumerated_loss(training, batch), abs=2e-3)


@pytest.mark.parametrize("lines", [TINY, PARTIAL], ids=["whole", "partial"])
@pytest.mark.parametrize("joint", [True, False])
def test_every_gradient_is_the_numerical_one(lines, joint, either_path):
    training, batch = tiny_training(lines)
    model = training.model.double()
    sums = model.sums(batch)
    sums.tags.requires_grad_(), sums.lemmas.requires_grad_()
    sum(model.loss(sums, batch, joint)).backward()
    gradients = {name: weights.grad for name, weights in model.named_parameters()}
    for name, summed, bags in (
        ("tag_rows", sums.tags, batch.tag_features),
        ("lemma_rows", sums.lemmas, batch.lemma_features),
    ):
        gradients[name] = torch.zeros_like(model.get_buffer(name))
        gradients[name][bags.distinct_rows] = row_gradients(summed.grad, bags)

    random = torch.Generator().manual_seed(0)
    assert gradients.keys() == model.state_dict().keys()
    for name, weights in model.state_dict().items():
        step, losses = 1e-6 * torch.randn(weights.shape, generator=random).double(), []
        for sign in 1, -1:
            weights += sign * step
            losses.append(sum(model.loss(model.sums(batch), batch, joint)).item())
            weights -= sign * step
        expected = (gradients[name] * step).sum().item()
        assert expected and (losses[0] - losses[1]) / 2 == pytest.approx(expected, rel=1e-4), name


@pytest.mark.parametrize(
    ("config", "settings"),
    [*(("default", {"order": order}) for order in range(4)), ("lemming", {}), ("words", {})],
)
def test_a_step_in_kernels_is_the_step_in_torch(config, settings, monkeypatch):
    def after_a_step():
        training = randomised([*TRAIN[:12], *corpus(*PARTIAL)], config, **settings)
        batch = training.batcher.batch(np.arange(15), np.random.default_rng(0))
        (loss,) = take_step(training.optimizer, [batch], JOINT_EPOCH, (0, 1))
        return loss, training.model.state_dict(), training.optimizer.state

    found = after_a_step()
    monkeypatch.setattr(tensors, "_WITH_KERNELS", ())
    torch.testing.assert_close(found, after_a_step(), atol=2e-3, rtol=2e-3)


def test_padding_changes_no_sentences_loss(either_path):
    training = randomised(TRAIN[:6])
    model, batcher = training.model, training.batcher

    def loss(*sentences):
        batch = batcher.batch(np.array(sentences))
        return sum(model.loss(model.sums(batch), batch, True)).item()

    assert loss(*range(6)) == pytest.approx(sum(map(loss, range(6))), rel=1e-4)


@pytest.mark.parametrize("count", [1, 6, 40])
def test_a_tie_among_the_best_columns_goes_to_the_first(count):
    values = np.array([-np.inf, -1, 0, 0.5, np.inf], np.float32)
    scores = torch.from_numpy(np.random.default_rng(0).choice(values, (200, 40)))
    scores[0], scores[1] = 0, -torch.inf
    expected = scores.sort(dim=1, descending=True, stable=True).indices[:, :count]
    assert torch.equal(best_columns(scores, count), expected)


@pytest.mark.parametrize("config", ["default", "lemming", "lemming-p"])
def test_training_makes_no_tensor_on_the_default_device(config):
    settings = {"epochs": 2, "tagger_epochs": 1}
    expected = trainer.train(job(corpus(*PARTIAL), config, **settings))
    with torch.device("meta"):
        found = trainer.train(job(corpus(*PARTIAL), config, **settings))
    assert container.encode(found) == container.encode(expected)


@pytest.mark.parametrize("lines", [TINY, PARTIAL], ids=["whole", "partial"])
def test_a_step_runs_on_a_device_other_than_the_cpu(lines):
    training, meta = tiny_training(lines)[0], torch.device("meta")
    prepared = training.prepared
    rows = len(prepared.tag_keys), len(prepared.lemma_keys)
    model = JointCRF(prepared.extractor.structure, prepared.extractor.tags, rows, 0, meta)
    optimizer = OPTIMIZERS[training.settings.optimizer](model, training.settings)
    batch = Batcher(prepared.examples, prepared.gold, meta).batch(np.arange(len(lines)))
    assert take_step(optimizer, [batch], JOINT_EPOCH, (0, 1))[0].device == meta


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")
@pytest.mark.parametrize("config", ["default", "lemming", "lemming-p"])
def test_a_model_trained_on_cuda_fits_its_data(config):
    model = runtime.load(trainer.train(job(TRAIN, config, device="cuda", epochs=20)))
    words = model.analyse([TRAIN[0].forms])[0]
    assert [(w.lemma, w.upos) for w in words] == [(r.lemma, r.upos) for r in TRAIN[0].words]
