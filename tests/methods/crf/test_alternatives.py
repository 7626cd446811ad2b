"""The runtime's analyses in context, against the torch model's marginals."""

from collections import Counter

import pytest
import torch
from support.crf import DEV, examples_of, factors_and_lemma_scores, randomised, saved, whole_batch

from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
from lemjoint.methods.crf import runtime
from lemjoint.methods.crf.learning.chain import marginals


@pytest.mark.parametrize("joint", [True, False])
def test_each_probability_is_the_tags_marginal_times_the_lemmas_share(joint):
    training = randomised(joint=joint, margin=1000, beam=5, shortlist=8)
    forms, model = DEV[0].forms, training.model
    examples = examples_of(training.prepared, [forms])
    batch = whole_batch(examples)
    with torch.no_grad():
        lattice, factors, scores = factors_and_lemma_scores(model, batch, 5, joint)
        # (words, candidates, tags)
        shares = marginals(factors)[0][:, None] * scores.softmax(1)
    labels = training.prepared.extractor.tags.labels

    ranked = runtime.load(saved(training)).alternatives([forms])
    assert max(map(len, ranked)) > 5
    for word, analyses in enumerate(ranked):
        first, stop = examples.candidates[examples.instances[word] :][:2]
        expected, found = Counter(), Counter()
        for rank, lemma in enumerate(examples.candidate_hashes[first:stop].tolist()):
            for slot, tag in enumerate(lattice.tags[word].tolist()):
                expected[lemma, labels[tag][0], labels[tag][2]] += float(shares[word, rank, slot])
        for one in analyses:
            lemma = int(hashes_of(encode([one.lemma.lower()]))[0])
            found[lemma, one.upos, one.feats] += one.confidence
        for key in expected | found:
            assert found[key] == pytest.approx(expected[key], abs=2e-3, rel=0.02)
