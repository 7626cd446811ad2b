import numpy as np
import pytest
import torch
from support.crf import TRAIN, job, randomised, whole_batch

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.methods.crf import trainer
from lemjoint.methods.crf.learning.lbfgs import fit_lemmatizer
from lemjoint.methods.crf.learning.model import row_gradients
from lemjoint.methods.crf.learning.optimizers import RowGradient
from lemjoint.methods.crf.learning.pruned import lemma_terms
from lemjoint.methods.crf.sparse import expand, shrink


def test_the_cumulative_penalty_equals_a_dense_reference():
    training = randomised(TRAIN[:2], "lemming", l1_penalty=3, learning_rate=0.1)
    table, random = training.model.lemma_rows, np.random.default_rng(0)
    weights, received, owed = table[:6].double().numpy(), np.zeros((6, table.shape[1])), 0
    for step in range(30):
        rows = np.sort(random.choice(6, 3, replace=False))
        # Steps neither so small that they are skipped, nor so large that they are clipped.
        shape = 3, table.shape[1]
        gradient = (random.uniform(0.01, 1, shape) * random.choice([-1, 1], shape)).astype(
            np.float32
        )
        sparse = RowGradient(torch.tensor(rows), torch.tensor(gradient))
        training.optimizer.advance(step / 10, 0.1)
        training.optimizer.step_rows("lemma_rows", sparse)

        rate = 0.1 / (1 + step / 10)
        owed += rate * 3 * 0.1
        for (index, column), value in np.ndenumerate(gradient):
            cell = rows[index], column
            moved = weights[cell] = weights[cell] - rate * value
            if moved > 0:
                weights[cell] = max(0, moved - (owed + received[cell]))
            elif moved < 0:
                weights[cell] = min(0, moved + (owed - received[cell]))
            received[cell] += weights[cell] - moved
    np.testing.assert_allclose(table[:6], weights, atol=1e-5)
    assert np.array_equal(table[:6] == 0, weights == 0) and 0 < (weights == 0).mean() < 1


def test_the_penalty_leaves_exact_zeros_in_a_trained_model():
    def nonzero(penalty):
        task = job(TRAIN, "lemming", l1_penalty=penalty, tagger_epochs=1, epochs=4, batch_words=64)
        data = expand(trainer.train(task))
        return np.count_nonzero(data.arrays["lemma_rows"]), np.count_nonzero(
            data.arrays["tag_rows"]
        )

    for none, some, much in zip(nonzero(0), nonzero(0.1), nonzero(3), strict=True):
        assert none > 1.5 * some > 5 * much > 0


def test_lbfgs_ends_where_the_joint_models_own_gradient_vanishes():
    training = trainer.Training(job(TRAIN[:15], "lemming-p", epochs=300, l2_penalty=0.5))
    model, prepared = training.model, training.prepared
    reported = fit_lemmatizer(model, prepared, training.settings)

    batch = whole_batch(prepared.examples, prepared.gold)
    sums = model.sums(batch).lemmas.requires_grad_()
    vectors = model.vectors_for_lemmas(batch)
    loss = -lemma_terms(sums, vectors, batch.gold.tags[:, None], batch)[1].sum()
    loss.backward()
    gradient = 0.5 * model.lemma_rows
    gradient[batch.lemma_features.distinct_rows] += row_gradients(sums.grad, batch.lemma_features)
    assert model.lemma_rows.abs().max() > 0.1
    assert gradient[model.lemma_rows != 0].abs().max() < 5e-3
    penalty = 0.25 * model.lemma_rows.square().sum()
    assert reported == pytest.approx((loss + penalty).item() / len(batch.words), rel=1e-3)


def test_a_mostly_zero_matrix_is_stored_by_its_cells():
    random = np.random.default_rng(0)
    dense = random.normal(size=(2000, 60)).astype(np.float32)
    data = ModelData({"dense": dense, "sparse": dense * (random.random(dense.shape) < 0.05)})
    stored = shrink(data)
    assert sum(array.nbytes for array in stored.arrays.values()) < 1.15 * dense.nbytes
    restored = expand(stored).arrays
    assert restored.keys() == data.arrays.keys()
    assert all(np.array_equal(restored[name], data.arrays[name]) for name in restored)
    stored.arrays["sparse.sparse_cells"][0] = dense.size
    with pytest.raises(DamagedModel):
        expand(stored)
