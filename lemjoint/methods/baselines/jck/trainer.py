"""Training JCK: an averaged structured perceptron over the training data's types."""

import logging
from collections.abc import Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.forms import INFLECTED_NUMBER, PLAIN
from lemjoint.kernels.ragged import row_at
from lemjoint.methods.baselines import perceptron as averaging
from lemjoint.methods.baselines.jck.lattice import (
    UNUSED,
    Chart,
    Lattice,
    best_path,
    build_lattice,
    empty_chart,
)
from lemjoint.methods.baselines.jck.rewrites import Rewrites, learn_rewrites, steps_of
from lemjoint.methods.baselines.perceptron import MISTAKES, STEPS, Perceptron, has_room, update
from lemjoint.methods.baselines.simple.tagger import train_pipeline
from lemjoint.methods.baselines.simple.trainer import count_lemmas
from lemjoint.methods.protocol import Job

_log = logging.getLogger("lemjoint")
# A perceptron's margins are not log-odds. This scale changes confidences, and no lemma.
_TEMPERATURE = 2.0
# A form, its part of speech and its lemma.
Type = tuple[str, int, str]


def train(job: Job) -> ModelData:
    return train_pipeline(job, _learn_lemmatizer)


def _learn_lemmatizer(job: Job) -> ModelData:
    data, speller, uses = count_lemmas(job)
    types = sorted(
        {(use.form, use.tag, use.lemma) for use in uses if use.lemma and use.teaches_tree}
    )
    kinds = speller.fold([form for form, _, _ in types]).kinds.tolist()
    with_kinds = list(zip(types, kinds, strict=True))
    numbers = {one[0] for one, kind in with_kinds if kind == INFLECTED_NUMBER and one[0] != one[2]}
    # Such forms as 2019-ben are rewritten only if the treebank has a habit of it.
    rewritten = [PLAIN, INFLECTED_NUMBER] if len(numbers) >= job.settings.min_pairs else [PLAIN]
    types = [one for one, kind in with_kinds if kind in rewritten]
    rewrites = learn_rewrites({(form, lemma) for form, _, lemma in types}, job.settings.min_pairs)
    data.meta |= {"rewrites": rewrites, "window": job.settings.window, "kinds": rewritten}
    data.put_part("transducer", _fit(job, Rewrites(rewrites), types))
    return data


def gold_path(rewrites: Rewrites, form: str, lemma: str) -> list[int] | None:
    """The output of each of the form's edges, or None if the alphabet cannot write the lemma."""
    wanted, start = {}, 0
    for old, new in steps_of(form, lemma):
        output = rewrites.output_ids.get(new, UNUSED)
        if output not in rewrites.options[rewrites.stretch_ids.get(old, 0)]:
            return None
        wanted[start, start + len(old)] = output
        start += len(old)
    return [wanted.get((start, end), UNUSED) for start, end, _ in rewrites.spans(form)]


def _fit(job: Job, rewrites: Rewrites, types: Sequence[Type]) -> ModelData:
    pairs, outputs = [], []
    for form, pos, lemma in types:
        if path := gold_path(rewrites, form, lemma):
            pairs.append((form, pos))
            outputs += path
    lattice = build_lattice(rewrites, pairs, job.settings.window)
    keys, rows = averaging.number_features(lattice.features)
    lattice, gold = lattice._replace(features=rows), np.array(outputs, np.int32)
    chart, chosen = empty_chart(len(rewrites.outputs)), np.empty_like(gold)

    def learn(perceptron: Perceptron, order: Array) -> int:
        return _learn(perceptron, lattice, gold, order, chart, chosen)

    perceptron, random = averaging.untrained(len(keys)), np.random.default_rng(job.seed)
    for _ in range(job.settings.epochs):
        perceptron = averaging.run_pass(perceptron, learn, random.permutation(len(pairs)))
    _log.info(
        f"The transducer's {len(rewrites.outputs):,} outputs can write {len(pairs):,} of "
        f"{len(types):,} types; its last pass got {perceptron.counts[MISTAKES]:,} wrong."
    )
    return averaging.averaged(perceptron, keys, _TEMPERATURE)


@kernel
def _learn(
    perceptron: Perceptron, lattice: Lattice, gold: Array, order: Array, chart: Chart, chosen: Array
) -> int:
    features = lattice.features
    for done in range(len(order)):
        first, stop = lattice.offsets[order[done]], lattice.offsets[order[done] + 1]
        if not has_room(
            perceptron, features.items[features.offsets[first] : features.offsets[stop]]
        ):
            return done
        best_path(perceptron.weights, lattice, order[done], chart, chosen)
        is_wrong = False
        for edge in range(first, stop):
            if chosen[edge] != gold[edge]:
                is_wrong = True
                for output, change in (gold[edge], 1.0), (chosen[edge], -1.0):
                    if output != UNUSED:
                        update(perceptron, row_at(features, edge), output, change)
        perceptron.counts[MISTAKES] += is_wrong
        perceptron.counts[STEPS] += 1
    return len(order)
