"""A saved Morfette model."""

from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Forms, Lemma, Tag, Tags, Word
from lemjoint.base.types import Array
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.strings import decode
from lemjoint.lemmas import tree
from lemjoint.lemmas.entries import LEMMA, load_entries
from lemjoint.methods.baselines.morfette.beam import Classifiers, search
from lemjoint.methods.baselines.morfette.features import Describer
from lemjoint.methods.baselines.morfette.settings import WIDEST_BEAM
from lemjoint.methods.baselines.speller import Speller
from lemjoint.methods.baselines.weights import load_classifier, scores_of
from lemjoint.methods.crf.inference.constraints import TagMatcher
from lemjoint.methods.crf.tag_facts import facts_of
from lemjoint.methods.crf.tagset import load_tags, number
from lemjoint.methods.protocol import UNLIKELY, Runtime, TagFacts

# A word out of context is read under this many of its likeliest tags.
_TAGS_ALONE = 16


def load(data: ModelData) -> "Morfette":
    return Morfette(data)


class _Reading(NamedTuple):
    lemma: str
    folded: str
    probability: float
    tag: int


class Morfette(Runtime):
    def __init__(self, data: ModelData) -> None:
        self.speller, self.tags, self.width = (
            Speller(data),
            load_tags(data),
            data.value("beam", int),
        )
        if not 1 <= self.width <= WIDEST_BEAM:
            raise DamagedModel("the beam's width is impossible")
        self._entries = entries = load_entries(data, len(self.tags))
        self.describer = describer = Describer(self.speller, self.tags, entries)
        trees = load_classifier(data.part("trees"), describer.tree_classes)
        self.classifiers = Classifiers(
            load_classifier(data.part("tags"), len(self.tags)),
            trees,
            rows_of(trees.table, describer.tag_bags()),
            self.tags.coarse,
            describer.tree_classes,
        )
        has_lemmas = bool((entries.fields[:, LEMMA] >= 0).any())
        self.columns = frozenset(self.tags.inventory.columns + ["lemma"] * has_lemmas)
        self._matcher = TagMatcher(self.tags)
        self._pos = [self.speller.pos_of(upos, xpos) for upos, xpos, _ in self.tags.labels]

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        forms = list(chain.from_iterable(sentences))
        if not forms:
            return [[] for _ in sentences]
        text, candidates = self.describer.describe(sentences)
        given = list(chain.from_iterable(tags)) if tags else [None] * len(forms)
        masks = np.stack([self._matcher.mask(tag) for tag in dict.fromkeys(given)])
        path = search(self.classifiers, text, self.width, masks, number(given))
        chosen, lemmas = path.tags.tolist(), ["_"] * len(forms)
        if "lemma" in self.columns:
            folded = [candidates[index] for index in path.candidates.tolist()]
            initial = [place == 0 for sentence in sentences for place in range(len(sentence))]
            lemmas = self.speller.capitals.restore(
                forms, folded, [self._pos[tag] for tag in chosen], initial
            )
        labels = [self.tags.labels[tag] for tag in chosen]
        columns = zip(forms, lemmas, labels, path.probabilities.clip(0, 1).tolist(), strict=True)
        words = [
            Word(form, lemma, upos, xpos, feats, p)
            for form, lemma, (upos, xpos, feats), p in columns
        ]
        return [words[first:stop] for first, stop in pairwise(text.starts.tolist())]

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        ranked = [Lemma(one.lemma, one.probability) for one in self._read_alone(form, tag)]
        return ranked[:1] + [one for one in ranked[1:] if one.confidence >= UNLIKELY]

    def explain(self, form: str) -> str:
        readings, folded = (
            self._read_alone(form, None),
            decode(self.speller.fold([form]).strings)[0],
        )
        lines = [f"{form} ({len(readings)} candidate{'s' * (len(readings) > 1)})"]
        for reading in readings:
            upos, _, feats = self.tags.labels[reading.tag]
            label = "|".join(field for field in (upos, feats) if field != "_")
            lines += ["", f"  {reading.lemma}  p={reading.probability:.4f}  {label}".rstrip()]
            lines += ["    " + line for line in tree.draw(tree.build(folded, reading.folded))]
        return "\n".join(lines)

    def tag_facts(self) -> list[TagFacts]:
        return list(facts_of(self.tags.labels, self._entries))

    def describe(self) -> dict[str, Any]:
        return {
            "tags": len(self.tags),
            "edit_trees": self.describer.tree_classes - 1,
            "tag_weights": len(self.classifiers.tags.weights.values),
            "tree_weights": len(self.classifiers.trees.weights.values),
        }

    def _read_alone(self, form: str, given: Tag | None) -> list[_Reading]:
        """Each candidate, best first, summed over the tags that the word's own features suggest."""
        model = self.classifiers
        text, candidates = self.describer.describe([[form]])
        rows = rows_of(model.tags.table, text.own).items
        of_tags = scores_of(model.tags.weights, rows, len(self.tags))
        allowed = np.flatnonzero(self._matcher.mask(given))
        tags = allowed[np.argsort(-of_tags[allowed], kind="stable")[:_TAGS_ALONE]]
        own, (items, offsets) = rows_of(model.trees.table, text.own).items, model.tag_rows
        bags = [np.r_[own, items[offsets[tag] : offsets[tag + 1]]] for tag in tags]
        of_trees = np.stack(
            [scores_of(model.trees.weights, bag, model.tree_classes) for bag in bags]
        )
        # (tags, candidates)
        joint = _softmax(of_tags[tags])[:, None] * _softmax(of_trees[:, text.trees.items])
        best_tags, count = tags[joint.argmax(0)].tolist(), len(candidates)
        parts_of_speech = [self._pos[tag] for tag in best_tags]
        lemmas = self.speller.capitals.restore(
            [form] * count, candidates, parts_of_speech, [True] * count
        )
        readings = map(_Reading, lemmas, candidates, joint.sum(0).clip(0, 1).tolist(), best_tags)
        return sorted(readings, key=lambda reading: -reading.probability)


def _softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(-1, keepdims=True))
    return weights / weights.sum(-1, keepdims=True)
