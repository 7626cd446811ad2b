"""The tags of a treebank, and the parts through which rare tags share weights with common ones."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from msgspec import Struct

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row
from lemjoint.base.types import Array
from lemjoint.corpus.tags import features_of

# UPOS, XPOS and FEATS, with "_" for an empty field.
Label = tuple[str, str, str]
Annotation = tuple[str | None, str | None, str | None]
Item = TypeVar("Item", bound=Hashable)

COARSE_CLASSES = 32
_MOST_PARTS, _MOST_CONJUNCTIONS, _MOST_XPOS_PARTS, _AGREEING = 192, 400, 64, 6
_XPOS = "XPOS="


class Inventory(Struct):
    """What is learned about the tags before any weight; each list has its commonest first."""

    labels: list[Label]
    columns: list[str]
    parts_of_speech: list[str]
    parts: list[str]
    conjunctions: list[tuple[str, str]]
    agreeing: list[str]
    # The (UPOS, attribute) pairs, such as a noun's gender, that all forms of a lemma share.
    lexical: list[tuple[str, str]]


def attribute_of(feature: str) -> str:
    return feature.partition("=")[0]


def number(items: Iterable[Item]) -> Array:
    """An int32 for each item, the same for equal ones."""
    ids: dict[Item, int] = {}
    return np.array([ids.setdefault(item, len(ids)) for item in items], np.int32)


class TagSet:
    def __init__(self, inventory: Inventory) -> None:
        self.inventory, self.labels = inventory, inventory.labels
        self.features = [features_of(feats) for _, _, feats in self.labels]
        lexical = set(inventory.lexical)
        # Tags that differ only in XPOS are one answer.
        self.answers = number((upos, feats) for upos, _, feats in self.labels)
        self.lexical_classes = number(
            (upos, *(feature for feature in features if (upos, attribute_of(feature)) in lexical))
            for (upos, _, _), features in zip(self.labels, self.features, strict=True)
        )
        coarse = {upos: index for index, upos in enumerate(inventory.parts_of_speech)}
        self.coarse = np.array(
            [min(coarse.get(label[0], len(coarse)), COARSE_CLASSES - 1) for label in self.labels],
            np.int32,
        )
        self.parts = self._indicators(inventory.parts)

    def __len__(self) -> int:
        return len(self.labels)

    def _indicators(self, columns: Sequence[Hashable]) -> Array:
        """(tags, columns) float32: whether a tag has each part, or each (UPOS, feature)."""
        column_of = {name: index for index, name in enumerate(columns)}
        table = np.zeros((len(self), len(columns)), np.float32)
        for tag, (upos, xpos, _) in enumerate(self.labels):
            features = self.features[tag]
            names = (upos, _XPOS + xpos, *features, *((upos, feature) for feature in features))
            table[tag, [column_of[name] for name in names if name in column_of]] = 1
        return table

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
                if (column := column_of.get(attribute_of(feature))) is not None:
                    values[tag, column] = ids.setdefault(feature, len(ids) + 1)
        return values

    def fitting(self, annotation: Annotation) -> list[int]:
        """The tags that agree with each field that is annotated."""
        return [tag for tag, label in enumerate(self.labels) if _fits(label, annotation)]


def _fits(label: Label, annotation: Annotation) -> bool:
    return all(given in (None, field) for field, given in zip(label, annotation, strict=True))


def annotations_of(rows: Sequence[Row]) -> tuple[list[Annotation], list[str]]:
    """Each row's tag fields, and the columns in use. A column that no row uses is "_" in all."""
    raw = [(row.upos, row.xpos, "_" if row.feats == "" else row.feats) for row in rows]
    distinct = set(raw)
    used = [any(fields[column] is not None for fields in distinct) for column in range(3)]
    filled = {
        (upos, xpos, feats): (
            upos if used[0] else "_",
            xpos if used[1] else "_",
            feats if used[2] else "_",
        )
        for upos, xpos, feats in distinct
    }
    columns = [name for name, use in zip(("upos", "xpos", "feats"), used, strict=True) if use]
    return [filled[fields] for fields in raw], columns


def learn_tags(
    rows: Sequence[Row], annotations: Sequence[Annotation], columns: list[str]
) -> TagSet:
    counts: Counter[Label] = Counter()
    for annotation, count in sorted(Counter(annotations).items(), key=lambda x: None in x[0]):
        upos, xpos, feats = annotation
        # A partly annotated word adds a tag only if no whole one fits it.
        if None not in annotation or not any(_fits(label, annotation) for label in counts):
            counts[upos or "_", xpos or "_", feats or "_"] += count

    uposes, xposes, features = Counter[str](), Counter[str](), Counter[str]()
    conjunctions, attributes = Counter[tuple[str, str]](), Counter[str]()
    for (upos, xpos, feats), count in counts.items():
        uposes[upos] += count
        xposes[_XPOS + xpos] += count
        for feature in features_of(feats):
            features[feature] += count
            conjunctions[upos, feature] += count
            attributes[attribute_of(feature)] += count
    parts = uposes + features
    # A positional XPOS only repeats the features.
    if 1 < len(xposes) <= _MOST_XPOS_PARTS:
        parts += xposes
    inventory = Inventory(
        _commonest(counts, len(counts)),
        columns,
        _commonest(uposes, _MOST_PARTS),
        _commonest(parts, _MOST_PARTS),
        _commonest(conjunctions, _MOST_CONJUNCTIONS),
        _commonest(attributes, _AGREEING),
        _lexical_attributes(rows, annotations),
    )
    return TagSet(inventory)


def _commonest(counts: Counter[Item], most: int) -> list[Item]:
    return [item for item, _ in counts.most_common(most)]


def _lexical_attributes(
    rows: Sequence[Row], annotations: Sequence[Annotation]
) -> list[tuple[str, str]]:
    paradigms = defaultdict(set)
    for row, (upos, _, feats) in zip(rows, annotations, strict=True):
        if row.lemma and upos and feats:
            paradigms[row.lemma, upos].add(feats)
    steady, trials = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for (_, upos), cells in paradigms.items():
        if len(cells) > 1:
            features = Counter(feature for feats in cells for feature in features_of(feats))
            trials.update({(upos, attribute_of(feature)) for feature in features})
            steady.update((upos, attribute_of(f)) for f, n in features.items() if n == len(cells))
    return sorted(key for key, n in trials.items() if n >= 10 and steady[key] >= 0.8 * n)


def load_tags(data: ModelData) -> TagSet:
    inventory = data.value("tagset", Inventory)
    fields = [field for label in inventory.labels for field in label]
    if not fields or not all(fields) or set("".join(fields)) & set("\t\n\r"):
        raise DamagedModel("the tag set is empty, or has a tag that CoNLL-U cannot hold")
    if not set(inventory.columns) <= {"upos", "xpos", "feats"}:
        raise DamagedModel("the tag set names an unknown column")
    if len(set(inventory.agreeing)) != len(inventory.agreeing):
        raise DamagedModel("the tag set repeats an attribute")
    return TagSet(inventory)
