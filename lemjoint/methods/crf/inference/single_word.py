"""A word out of context: all its lemmas with their probabilities, and the reasons for them."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Lemma
from lemjoint.base.types import Array
from lemjoint.kernels.strings import Strings, decode, encode
from lemjoint.lemmas import tree
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import tell
from lemjoint.methods.crf.features.description import Description, describe
from lemjoint.methods.crf.features.lemmas import Groups
from lemjoint.methods.crf.inference.constraints import UNCONSTRAINED, penalties_of
from lemjoint.methods.crf.inference.decoder import Decoder
from lemjoint.methods.crf.inference.rows import sum_features
from lemjoint.methods.crf.inference.shortlist import empty_shortlists, score_forms
from lemjoint.methods.protocol import UNLIKELY


class Reading(NamedTuple):
    """What the model makes of one form, without neighbours."""

    described: Description
    lemmas: list[str]  # (candidates), with their capitals
    probabilities: Array  # (candidates,): p(lemma | form), summed over the tags
    tags: Array  # (candidates,): the tag under which each is likeliest


def read_word(decoder: Decoder, form: str, allowed: Array | None) -> Reading:
    """`allowed` is (tags,) bool: those that fit a tag that the user has given."""
    extractor, weights = decoder.extractor, decoder.weights
    described = extractor.describe(_alone(decoder, form))
    shortlist = empty_shortlists(1, decoder.pruning.shortlist)
    penalties = UNCONSTRAINED if allowed is None else penalties_of([allowed])
    _, sums = score_forms(weights, decoder.pruning, described, penalties, shortlist)
    size = shortlist.sizes[0]
    tags, tag_scores = shortlist.tags[0, :size], shortlist.scores[0, :size]  # (slots,)
    lemma_scores = sums @ weights.tags.lemma_vectors[tags].T  # (candidates, slots)
    # p(lemma | form, tag) · p(tag | form)
    joint = _softmax(lemma_scores) * _softmax(tag_scores)  # (candidates, slots)
    best_tags = tags[joint.argmax(1)]

    folded, coarse = decode(described.candidates.lemmas), extractor.tags.coarse[best_tags]
    # The word counts as starting a sentence, where a capital need not be its own: "Geese", "goose".
    initial = [True] * len(folded)
    lemmas = decoder.capitals.restore([form] * len(folded), folded, coarse, initial)
    return Reading(described, lemmas, joint.sum(1), best_tags)


def _alone(decoder: Decoder, form: str) -> Strings:
    """As a sentence of one word is read."""
    return decoder.extractor.uncased(encode([form]), np.array([0, 1], np.int64))


def _softmax(scores: Array) -> Array:
    """Along the first axis."""
    weights = np.exp(scores.astype(np.float64) - scores.max(0))
    return weights / weights.sum(0)


def rank_lemmas(reading: Reading) -> list[Lemma]:
    """The likeliest lemma, and then any others that are worth showing."""
    order = np.argsort(-reading.probabilities, kind="stable")
    ranked = [Lemma(reading.lemmas[i], min(float(reading.probabilities[i]), 1.0)) for i in order]
    return ranked[:1] + [lemma for lemma in ranked[1:] if lemma.confidence >= UNLIKELY]


def explain(decoder: Decoder, form: str, reading: Reading) -> str:
    """Each candidate's probability and tree, and each feature group's score under the best tag."""
    extractor = decoder.extractor
    forms, candidates = reading.described.forms, reading.described.candidates
    order = np.argsort(-reading.probabilities, kind="stable")
    best = order[0]
    contributions = _scores_by_group(decoder, form, reading.tags[best])
    labels = [
        "|".join(field for field in (upos, feats) if field != "_")
        for upos, _, feats in (extractor.tags.labels[tag] for tag in reading.tags)
    ]
    status = "known" if reading.described.tagger.uses[0] else "unknown"
    counted = f"{len(order)} candidates" if len(order) > 1 else f"{len(order)} candidate"
    under = f"; scores are under {labels[best]}" if labels[best] else ""
    lines = [f"{form} ({status} form, {counted}{under})"]
    for lexicon in extractor.lexicons:
        lines += ("  " + line for line in tell(lexicon, look_up(lexicon, forms)))
    folded_form, folded_lemmas = decode(forms.strings)[0], decode(candidates.lemmas)
    for index in order:
        scores = "  ".join(f"{name} {values[index]:+.2f}" for name, values in contributions.items())
        heading = f"{reading.lemmas[index]}  p={reading.probabilities[index]:.4f}  {labels[index]}"
        drawing = tree.draw(tree.build(folded_form, folded_lemmas[index]))
        lines += ["", "  " + heading.rstrip()]
        lines += ("    " + line for line in [scores, *drawing] if line)
    return "\n".join(lines)


def _scores_by_group(decoder: Decoder, form: str, tag: int) -> dict[str, Array]:
    """(candidates,) for each group of lemma features that the model has, such as `edittree`."""
    extractor, weights = decoder.extractor, decoder.weights
    scores = {}
    for name in compress(Groups._fields, extractor.groups):
        # A hash does not tell its group, so the form is described anew with this group alone.
        knowledge = extractor.knowledge._replace(groups=Groups(**{name: True}))
        features = describe(knowledge, _alone(decoder, form), np.zeros(1, np.int32)).lemma_features
        scores[name] = sum_features(weights.lemma_rows, features) @ weights.tags.lemma_vectors[tag]
    return scores
