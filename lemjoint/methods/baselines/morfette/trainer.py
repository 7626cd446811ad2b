"""Training Morfette: each classifier learns word by word, given the gold history."""

import logging
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import Ragged, concatenate, from_rows, take
from lemjoint.kernels.strings import encode
from lemjoint.lemmas.entries import Use, save_entries
from lemjoint.methods.baselines import perceptron as averaging
from lemjoint.methods.baselines.morfette.features import Describer, Text, histories
from lemjoint.methods.baselines.perceptron import MISTAKES, Choices
from lemjoint.methods.baselines.speller import Speller, count_entries, learn_speller
from lemjoint.methods.crf.inventory import annotations_of, learn_tags
from lemjoint.methods.crf.tagset import Annotation, TagSet, number
from lemjoint.methods.protocol import Job

_log = logging.getLogger("lemjoint")


class _Task(NamedTuple):
    """What one classifier learns from."""

    keys: Array
    choices: Choices
    words: Array  # those that teach it something
    classes: int


def train(job: Job) -> ModelData:
    fixed, tasks = _prepare(job)
    perceptrons = {name: averaging.untrained(len(task.keys)) for name, task in tasks.items()}
    finished, epochs = 0, job.settings.epochs
    if (saved := job.journal.restore()) is not None:
        finished = saved.value("epoch", int)
        for name, task in tasks.items():
            perceptrons[name] = averaging.restore_state(
                saved.part(name), len(task.keys), task.classes
            )
        _log.info("Resuming after epoch %d.", finished)

    def model(epoch: int) -> ModelData:
        selection = f"the weights averaged up to epoch {epoch}, the last"
        data = ModelData(dict(fixed.arrays), {**fixed.meta, "selection": selection})
        for name, task in tasks.items():
            weights = averaging.averaged(perceptrons[name], task.keys, job.settings.temperature)
            data.put_part(name, weights)
        return data

    for epoch in range(finished + 1, epochs + 1):
        random = np.random.default_rng([job.seed, epoch])
        checkpoint, errors = ModelData(meta={"epoch": epoch}), {}
        for name, task in tasks.items():
            order = random.permutation(task.words)
            perceptrons[name] = averaging.classify_pass(perceptrons[name], task.choices, order)
            checkpoint.put_part(name, averaging.save_state(perceptrons[name]))
            mistakes = int(perceptrons[name].counts[MISTAKES])
            errors[f"wrong_{name}"] = round(100 * mistakes / max(len(order), 1), 2)
        _log.info(
            "Epoch %d of %d: %.2f%% of tags and %.2f%% of trees wrong.",
            epoch,
            epochs,
            *errors.values(),
        )
        job.journal.record({"epoch": epoch, **errors}, checkpoint, model(epoch))
    return model(epochs)


def _prepare(job: Job) -> tuple[ModelData, dict[str, _Task]]:
    """All of the model but its weights, and the two classifiers' examples."""
    data = learn_speller(job.train)
    speller = Speller(data)
    rows = [row for sentence in job.train for row in sentence.words]
    annotations, columns = annotations_of(rows)
    tags = learn_tags(rows, annotations, columns)
    fitting, annotated_as = _fitting_tags(tags, annotations), number(annotations)
    # A partly annotated word has the commonest tag that fits, as far as other decisions go.
    gold_tags = np.array([fits[0] for fits in fitting], np.int32)[annotated_as]
    sizes = np.array(list(map(len, fitting)))[annotated_as]
    uses = speller.uses(rows, np.where(sizes == 1, gold_tags, -1).tolist())
    entries = count_entries(uses)
    save_entries(entries, data)
    data.meta |= {"tagset": msgspec.to_builtins(tags.inventory), "beam": job.settings.beam}

    describer = Describer(speller, tags, entries)
    text, candidates = describer.describe([sentence.forms for sentence in job.train])
    lemmas = hashes_of(encode([use.lemma or use.form for use in uses]))
    own, history = (
        take(text.own, text.forms),
        histories(tags.coarse, text.starts, gold_tags, lemmas),
    )
    keys, features = averaging.number_features(_side_by_side([own, text.around, history]))
    sets, every_tag = from_rows([*fitting, range(len(tags))]), np.full_like(gold_tags, len(fitting))
    choices = Choices(features, sets, every_tag, annotated_as)
    for_trees = _side_by_side([own, take(describer.tag_bags(), gold_tags)])
    return data, {
        "tags": _Task(keys, choices, np.flatnonzero(sizes < len(tags)), len(tags)),
        "trees": _tree_task(text, candidates, uses, for_trees, describer.tree_classes),
    }


def _fitting_tags(tags: TagSet, annotations: Sequence[Annotation]) -> list[list[int]]:
    """For each distinct annotation, in order of appearance."""
    whole: dict[Annotation, int] = {label: tag for tag, label in enumerate(tags.labels)}
    return [
        [whole[one]] if one in whole else tags.fitting(one) for one in dict.fromkeys(annotations)
    ]


def _tree_task(
    text: Text, candidates: list[str], uses: Sequence[Use], hashes: Ragged, classes: int
) -> _Task:
    """A word chooses among the trees that apply to its form."""
    trees = text.trees.items.tolist()
    tree_of = [
        dict(zip(candidates[first:stop], trees[first:stop], strict=True))
        for first, stop in pairwise(text.trees.offsets.tolist())
    ]
    gold = np.array(
        [
            tree_of[form].get(use.lemma, -1) if use.lemma else -1
            for use, form in zip(uses, text.forms.tolist(), strict=True)
        ],
        np.int32,
    )
    # After each form's set of trees comes a set for each single tree.
    sets = concatenate([text.trees, from_rows([[tree] for tree in range(classes)], np.int64)])
    keys, features = averaging.number_features(hashes)
    choices = Choices(features, sets, text.forms, gold + len(tree_of))
    return _Task(keys, choices, np.flatnonzero(gold >= 0), classes)


def _side_by_side(parts: list[Ragged]) -> Ragged:
    """Each word's bags from all the parts, as one."""
    words = len(parts[0].offsets) - 1
    in_turn = take(concatenate(parts), np.arange(len(parts) * words).reshape(-1, words).T.ravel())
    return Ragged(in_turn.items, in_turn.offsets[:: len(parts)].copy())
