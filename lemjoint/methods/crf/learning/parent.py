"""Starting from a finished model: all of it, or its tagger alone."""

import logging
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row
from lemjoint.base.types import Array
from lemjoint.corpus.tags import features_of
from lemjoint.kernels.alphabet import load_alphabet
from lemjoint.lemmas.entries import USES, load_entries
from lemjoint.lexicons.fingerprints import load_lists
from lemjoint.lexicons.lexicon import load_lexicons
from lemjoint.methods.crf.inference.rows import load_floats, load_rows
from lemjoint.methods.crf.inventory import COLUMNS, Grammar
from lemjoint.methods.crf.layout import column_groups
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.sparse import expand
from lemjoint.methods.crf.tagset import Annotation, TagSet, load_tags
from lemjoint.store.folder import find_model
from lemjoint.store.model_file import ModelFile

_log = logging.getLogger("lemjoint")
_MANY_WORDS = 0.25
# Without it, a new tag would take half the words of the old one that it starts as.
_NEW_TAG_HANDICAP = 2.0
_TAGGER_KEYS = ("order", "features", "tag_rank")


class Parent:
    """A saved CRF. Its features hash the numbers of its tags and trees, so a child keeps those."""

    def __init__(self, data: ModelData) -> None:
        self.data = data = expand(data)
        self.structure, self.tags = data.value("structure", Structure), load_tags(data)
        self.alphabet, self.entries = load_alphabet(data), load_entries(data, len(self.tags))
        self.lists, self.lexicons = load_lists(data), load_lexicons(data)
        self.tag_keys = data.array("tag_rows.keys", np.int64, None)
        self.lemma_keys = data.array("lemma_rows.keys", np.int64, None)
        self.network_keys: Array | None = None
        if "network" in data.meta:
            self.network_keys = data.array("network/rows.keys", np.int64, None)

    @property
    def words(self) -> int:
        return int(self.entries.counts[:, USES].sum())

    @property
    def is_turkic(self) -> bool:
        return bool(ord("I") + self.alphabet.to_lower[ord("I")] == ord("ı"))

    def grammar(self, annotations: Sequence[Annotation]) -> Grammar:
        """Its own. Without a UPOS, a new tag has the part of speech of the nearest old one."""
        inventory = self.tags.inventory
        classes: dict[Annotation, str] = {}
        if inventory.classes:
            classes.update(zip(self.tags.labels, inventory.classes, strict=True))
            for tag in dict.fromkeys(annotations):
                if tag[0] == "_" and tag not in classes:
                    classes[tag] = inventory.classes[self.nearest(tag)]
        return Grammar(classes, inventory.attributes)

    def warn_of_misfits(self, rows: Sequence[Row], tags: TagSet, given: Array) -> None:
        """Of a child's data, whose words have the `given` ones of its tags."""
        for column in COLUMNS:
            if column not in tags.inventory.columns and any(getattr(row, column) for row in rows):
                _log.warning("The parent predicts no %s, so it is not learned.", column.upper())
        new_parts = tags.parts[:, self.tags.parts.shape[1] :].sum(1)
        if (share := np.mean(new_parts[given] > 0)) > _MANY_WORDS:
            _log.warning(
                "%.0f%% of the words have a part of speech or a feature that the parent lacks, so "
                "the model will mix two tag sets. To keep yours, train anew, with the parent's "
                "treebank as --also.",
                100 * share,
            )

    def nearest(self, tag: Annotation) -> int:
        """Its tag that is most like this one."""
        wanted = set(features_of(tag[2]))

        def distance(own: int) -> tuple[bool, int, bool]:
            upos, xpos, _ = self.tags.labels[own]
            return upos != tag[0], len(wanted ^ self._features[own]), xpos != tag[1]

        return min(self.tags.own.tolist(), key=distance)

    def likenesses(self, tags: TagSet) -> Array:
        """For each of a child's tags, its own that is the same, or else the nearest."""
        new = tags.labels[len(self.tags) :]
        return np.r_[: len(self.tags), np.array([self.nearest(tag) for tag in new], int)]

    @cached_property
    def _features(self) -> list[set[str]]:
        return list(map(set, self.tags.features))

    def places(self, model: JointCRF, tags: TagSet) -> tuple[Array, Array]:
        """Where its tag columns and its lemma columns lie among a child's, which has these tags."""
        vectors = model.tag_vectors, model.lemma_vectors
        ranks = (
            self.structure.tag_rank,
            load_floats(self.data, "lemma_vectors", None, None).shape[1],
        )
        found = []
        for old, new, rank, own in zip(
            column_groups(self.structure, self.tags),
            column_groups(model.structure, tags),
            ranks,
            vectors,
            strict=True,
        ):
            starts = np.cumsum([0, *(group.shape[1] for group in new)])
            spans = [at + np.arange(group.shape[1]) for at, group in zip(starts, old, strict=False)]
            found.append(np.concatenate([*spans, own.columns.shape[1] + np.arange(rank)]))
        return found[0], found[1]

    @torch.no_grad()
    def hand_down(self, model: JointCRF, tags: TagSet, keys: Sequence[Array]) -> list[Array]:
        """Copy its weights: the tagger's alone, if only the tagger's sorted `keys` are given.

        Returns the rows of each table that were copied. A new tag starts as the nearest old one.
        """
        old, like = len(self.tags), self.likenesses(tags)
        halves = zip(
            model.row_tables(),
            keys,
            self.places(model, tags),
            ("tag_vectors", "lemma_vectors"),
            strict=False,
        )
        copied = []
        for (name, table), own_keys, columns, of_vectors in halves:
            saved = load_rows(self.data, name, len(columns))
            found = own_keys, self.data.arrays[f"{name}.keys"]
            _, ours, theirs = np.intersect1d(*found, return_indices=True)
            values = np.zeros((len(ours), table.shape[1]), np.float32)
            values[:, columns] = saved.values[theirs] * saved.scales[theirs, None]
            table[torch.as_tensor(ours, device=table.device)] = torch.as_tensor(values).to(table)
            copied.append(ours)
            vectors = model.get_submodule(of_vectors)
            learned = load_floats(self.data, of_vectors, old, None)[like]
            vectors.get_parameter("of_part")[:, : learned.shape[1]] = 0
            _fill(vectors.get_parameter("of_tag"), learned)
        _fill(model.tag_bias, load_floats(self.data, "tag_bias", old)[like])
        model.tag_bias[old:] -= _NEW_TAG_HANDICAP
        exported = model.exported()
        for name in "hint_weights", "part_pairs", "agreement", "ngrams":
            weights = exported[name]
            _fill(weights, load_floats(self.data, name, *[None] * weights.dim()))
        return copied

    @torch.no_grad()
    def hand_down_network(self, model: JointCRF, tags: TagSet) -> None:
        """Copy its context network into the model's, which reads the same features."""
        network = model.network
        assert network is not None, "a child has a network if its parent does"
        is_large = "encoder" in self.data.meta
        saved = self.data.part("encoder").part("head") if is_large else self.data.part("network")
        for name, weights in network.exported().items():
            if name == "rows":
                rows = load_rows(saved, name, weights.shape[1])
                _fill(weights, rows.values * rows.scales[:, None])
            elif name == "output.weight" and is_large:
                # Its outputs are the parent's tag columns.
                columns = self.places(model, tags)[0]
                outputs = np.zeros(weights.shape, np.float32)
                outputs[columns] = load_floats(saved, name, len(columns), weights.shape[1])
                _fill(weights, outputs)
            elif name != "tag_vectors":
                _fill(weights, load_floats(saved, name, *weights.shape))
        if (vectors := network.tag_vectors) is not None:
            learned = load_floats(saved, "tag_vectors", len(self.tags), vectors.rank)
            vectors.of_part.zero_()
            _fill(vectors.of_tag, learned[self.likenesses(tags)])
            network.weight = saved.value("weight", float)


def _fill(weights: Tensor, saved: Array) -> None:
    """What a child adds comes after its parent's, along every axis."""
    weights[tuple(slice(size) for size in saved.shape)] = torch.tensor(saved, device=weights.device)


def copy_tagger(source: str, model: JointCRF, tags: TagSet, tag_keys: Array) -> None:
    """`source` is a run or a model file, trained on the same tags with the same tagger features."""
    file = ModelFile.read(find_model(source, full_precision=True))
    if file.header.method != "crf" or {"encoder", "network"} & file.data.meta.keys():
        raise LemjointError("this is no CRF tagger; train one with --config marmot", source)
    tagger = Parent(file.data)
    for key in _TAGGER_KEYS:
        if getattr(tagger.structure, key) != getattr(model.structure, key):
            raise LemjointError(f"this tagger has another {key}; train it with the same", source)
    if tagger.tags.labels != tags.labels or not np.array_equal(tagger.tags.parts, tags.parts):
        raise LemjointError("this tagger has other tags; train it on the same data", source)
    tagger.hand_down(model, tags, [tag_keys])
