"""The tags of a treebank, and the parts through which rare tags share weights with common ones."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from msgspec import Struct

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.corpus.tags import features_of

# UPOS, XPOS and FEATS, with "_" for an empty field.
Label = tuple[str, str, str]
Annotation = tuple[str | None, str | None, str | None]
Item = TypeVar("Item", bound=Hashable)

COARSE_CLASSES = 32
XPOS_PART = "XPOS="
# No file can hold this. It starts the XPOS of another corpus's tag, which is never an answer.
FOREIGN = "\0"
FEW_FEATURES = 20


class Inventory(Struct, omit_defaults=True):
    """What is learned about the tags before any weight; each list has its commonest first."""

    labels: list[Label]
    columns: list[str]
    parts_of_speech: list[str]
    parts: list[str]
    conjunctions: list[tuple[str, str]]
    agreeing: list[str]
    # The (UPOS, attribute) pairs, such as a noun's gender, that all forms of a lemma share.
    lexical: list[tuple[str, str]]
    # The rest is read from the data since revision 3. Before that, UD's names decided.
    # Each tag's part of speech, if some tags have no UPOS.
    classes: list[str] = []
    # The attribute of each feature that does not name its own, as the bare grammeme GEN does not.
    attributes: dict[str, str] = {}
    # What each part of speech does in a clause: see `features/clauses.py`.
    clause_parts: dict[str, int] | None = None
    isolating: bool | None = None


def attribute_of(feature: str, attributes: Mapping[str, str]) -> str:
    return attributes.get(feature) or feature.partition("=")[0]


def is_foreign(label: Annotation) -> bool:
    return (label[1] or "").startswith(FOREIGN)


def number(items: Iterable[Item]) -> Array:
    """An int32 for each item, the same for equal ones."""
    ids: dict[Item, int] = {}
    return np.array([ids.setdefault(item, len(ids)) for item in items], np.int32)


class TagSet:
    def __init__(self, inventory: Inventory) -> None:
        self.inventory, self.labels = inventory, inventory.labels
        self.features = [features_of(feats) for _, _, feats in self.labels]
        self.classes = inventory.classes or [upos for upos, _, _ in self.labels]
        # The tags that may be predicted.
        self.own = np.flatnonzero([not is_foreign(label) for label in self.labels]).astype(np.int32)
        lexical, named = set(inventory.lexical), inventory.attributes
        # Tags that differ only in XPOS are one answer.
        self.answers = number((upos, feats) for upos, _, feats in self.labels)
        self.lexical_classes = number(
            (upos, *(one for one in features if (upos, attribute_of(one, named)) in lexical))
            for upos, features in zip(self.classes, self.features, strict=True)
        )
        coarse = {upos: index for index, upos in enumerate(inventory.parts_of_speech)}
        self.coarse = np.array(
            [min(coarse.get(upos, len(coarse)), COARSE_CLASSES - 1) for upos in self.classes],
            np.int32,
        )
        self.parts = self._indicators(inventory.parts)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_isolating(self) -> bool:
        """Whether tags have so few parts that words, rather than endings, must tell them."""
        if self.inventory.isolating is not None:
            return self.inventory.isolating
        parts = self.inventory.parts
        return sum("=" in part and not part.startswith(XPOS_PART) for part in parts) <= FEW_FEATURES

    def _indicators(self, columns: Sequence[Hashable]) -> Array:
        """(tags, columns) float32: whether a tag has each part, or each (UPOS, feature)."""
        column_of = {name: index for index, name in enumerate(columns)}
        table = np.zeros((len(self), len(columns)), np.float32)
        for tag, (_, xpos, _) in enumerate(self.labels):
            upos, features = self.classes[tag], self.features[tag]
            names = (upos, XPOS_PART + xpos, *features, *((upos, feature) for feature in features))
            table[tag, [column_of[name] for name in names if name in column_of]] = 1
        return table

    def every_part(self) -> Array:
        """(tags, parts) float32: `parts`, and then those that only foreign tags have.

        Such a part gets a learned vector, but no column of every row.
        """
        names = (
            name
            for tag, label in enumerate(self.labels)
            for name in ((self.classes[tag], *self.features[tag]) if is_foreign(label) else ())
        )
        own = set(self.inventory.parts)
        foreign = self._indicators([name for name in dict.fromkeys(names) if name not in own])
        return np.hstack([self.parts, foreign])

    def conjunctions(self) -> Array:
        return self._indicators(self.inventory.conjunctions)

    def parts_of_speech(self) -> Array:
        return self._indicators(self.inventory.parts_of_speech)

    def agreement_values(self) -> Array:
        """(tags, attributes) int32: each tag's value of each agreeing attribute, or 0."""
        column_of = {name: index for index, name in enumerate(self.inventory.agreeing)}
        values = np.zeros((len(self), len(column_of)), np.int32)
        ids: dict[str, int] = {}
        for tag, features in enumerate(self.features):
            for feature in features:
                column = column_of.get(attribute_of(feature, self.inventory.attributes))
                if column is not None:
                    values[tag, column] = ids.setdefault(feature, len(ids) + 1)
        return values

    def fitting(self, annotation: Annotation) -> list[int]:
        """The tags of its own that agree with each field that is annotated."""
        return [tag for tag in self.own.tolist() if fits(self.labels[tag], annotation)]


def fits(label: Label, annotation: Annotation) -> bool:
    return all(given in (None, field) for field, given in zip(label, annotation, strict=True))


def load_tags(data: ModelData) -> TagSet:
    inventory = data.value("tagset", Inventory)
    fields = [field for label in inventory.labels for field in label]
    if not fields or not all(fields) or set("".join(fields)) & set("\t\n\r"):
        raise DamagedModel("the tag set is empty, or has a tag that CoNLL-U cannot hold")
    if not set(inventory.columns) <= {"upos", "xpos", "feats"}:
        raise DamagedModel("the tag set names an unknown column")
    if len(set(inventory.agreeing)) != len(inventory.agreeing):
        raise DamagedModel("the tag set repeats an attribute")
    if inventory.classes and len(inventory.classes) != len(inventory.labels):
        raise DamagedModel("the tag set's parts of speech do not fit its tags")
    if all(map(is_foreign, inventory.labels)):
        raise DamagedModel("the tag set has no tag of its own")
    if not all(0 <= part < 256 for part in (inventory.clause_parts or {}).values()):
        raise DamagedModel("the tag set names an unknown part of a clause")
    return TagSet(inventory)
