"""Sampled tags, several batches a step, stopping early, and counting features in parts."""

from collections import Counter

import numpy as np
import pytest
import torch
from support.crf import DEV, TRAIN, job, randomised

from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.compaction import compact
from lemjoint.methods.crf.learning import counting, parallel
from lemjoint.methods.crf.learning.steps import Epoch, take_step
from lemjoint.methods.crf.learning.tag_sample import sample_tags
from lemjoint.methods.protocol import Journal
from lemjoint.store import container


class Recorder(Journal):
    def __init__(self, saved=None):
        self.saved, self.checkpoints = saved, []

    def restore(self):
        return self.saved

    def record(self, metrics, checkpoint, best):
        self.checkpoints.append(container.decode(container.encode(checkpoint), "checkpoint"))


@pytest.mark.parametrize("tags", [1025, 6000, 60000])
def test_a_sample_has_one_size_and_gives_the_whole_sum_on_average(tags):
    random = np.random.default_rng(0)
    values, needed = random.random(tags), np.array([-1, 3, 700, tags - 1])
    samples = [sample_tags(tags, needed, 256, random) for _ in range(300)]
    assert all(len(one.tags) <= 258 for one in samples)
    assert all((one.tags[one.places(needed[1:])] == needed[1:]).all() for one in samples)
    sums = [values[one.tags] @ np.exp(one.log_counts) for one in samples]
    assert np.mean(sums) == pytest.approx(values.sum(), rel=0.01)


def test_a_step_leaves_the_tags_outside_its_sample_alone():
    training = randomised(extra_tags=4)
    model, batch = training.model, training.batcher.batch(np.arange(2), np.random.default_rng(0))
    assert batch.tags[batch.gold.tags].tolist() == training.prepared.gold.tags[batch.words].tolist()
    before = model.tag_bias.clone()
    take_step(training.optimizer, [batch], Epoch(1, 0, True, True), (0, 1))
    assert torch.equal((model.tag_bias != before).nonzero()[:, 0], batch.tags)
    assert len(batch.tags) < len(before) / 2


def test_one_seed_gives_one_good_model_on_any_number_of_cores(monkeypatch):
    def trained(cores):
        monkeypatch.setattr(parallel, "usable_cores", lambda: cores)
        return trainer.train(job(words_a_core=140, batch_words=20, extra_tags=8, folds=1))

    assert trainer.Training(job(words_a_core=140)).batches_a_step == 3
    first, *others = map(trained, (1, 2, 8))
    assert all(container.encode(other) == container.encode(first) for other in others)
    tagged = runtime.load(first).analyse([sentence.forms for sentence in TRAIN])
    right = [
        (word.lemma, word.upos) == (row.lemma, row.upos)
        for words, sentence in zip(tagged, TRAIN, strict=True)
        for word, row in zip(words, sentence.words, strict=True)
    ]
    assert np.mean(right) > 0.97


def test_training_stops_when_dev_does_and_a_resumed_run_stops_there_too():
    def run(patience, saved=None):
        task = job(dev=DEV, epochs=14, patience=patience)
        task.journal = Recorder(saved)
        return container.encode(trainer.train(task)), task.journal.checkpoints

    model, checkpoints = run(600)
    idle = [checkpoint.meta["idle_epochs"] for checkpoint in checkpoints]
    assert idle[-2:] == [1, 2] and 2 not in idle[:-1]
    assert len(checkpoints) < len(run(0)[1]) == 14
    for left in 1, 0:
        resumed, more = run(600, checkpoints[-1 - left])
        assert resumed == model and len(more) == left


@pytest.mark.parametrize("others", [(), (DEV,)], ids=["alone", "with another corpus"])
def test_pruned_epochs_train_what_export_keeps_and_resume_so(others):
    def run(pruned, saved=None):
        task = job(dev=DEV, epochs=4, export_megabytes=0.05, pruned_epochs=pruned)
        task.journal, task.others = Recorder(saved), others
        return trainer.train(task), task.journal.checkpoints

    def rows(data):
        return len(data.arrays["tag_rows.keys"]) + len(data.arrays["lemma_rows.keys"])

    whole, (pruned, checkpoints) = run(0)[0], run(2)
    assert rows(compact(pruned)) == rows(pruned) < rows(whole) / 2
    for finished in 2, 3:
        resumed = run(2, checkpoints[finished - 1])[0]
        assert container.encode(resumed) == container.encode(pruned)


@pytest.mark.parametrize("many", [1, 10**6])
@pytest.mark.parametrize("least", [1, 3])
def test_frequent_features_are_those_of_plain_counting(monkeypatch, many, least):
    monkeypatch.setattr(counting, "_MANY", many)
    random = np.random.default_rng(0)
    lengths, uses = random.integers(0, 6, 200), random.integers(0, 5, 200)
    keys = random.integers(-300, 300, lengths.sum())
    counts = Counter(np.repeat(keys, np.repeat(uses, lengths)).tolist())
    found = counting.frequent(Ragged(keys, offsets_of(lengths, np.int64)), uses, least)
    assert sorted(found) == sorted(key for key, count in counts.items() if count >= least)
