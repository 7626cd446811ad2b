"""Learning a tag set's inventory: its tags, and which of their parts get weights."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from lemjoint.base.sentence import Row
from lemjoint.corpus.tags import features_of
from lemjoint.methods.crf.tagset import (
    XPOS_PART,
    Annotation,
    Inventory,
    Item,
    Label,
    TagSet,
    attribute_of,
    fits,
    is_foreign,
)

_MOST_PARTS, _MOST_CONJUNCTIONS, MOST_XPOS_PARTS, _AGREEING = 192, 400, 64, 6
COLUMNS = ("upos", "xpos", "feats")


class Grammar(NamedTuple):
    """What `learning/grammar.py` reads from the data. By default, the tags' names say it."""

    # The part of speech of each tag that has no UPOS.
    classes: Mapping[Annotation, str] = {}
    attributes: Mapping[str, str] = {}
    clause_parts: dict[str, int] | None = None
    isolating: bool | None = None

    def class_of(self, tag: Annotation) -> str:
        return self.classes.get(tag) or tag[0] or "_"

    def features_of(self, tag: Annotation) -> list[str]:
        """Less the one that is its part of speech."""
        return [one for one in features_of(tag[2]) if one != self.classes.get(tag)]


BY_NAME = Grammar()


def annotations_of(
    rows: Sequence[Row], columns: list[str] | None = None
) -> tuple[list[Annotation], list[str]]:
    """Each row's tag fields, and the columns: by default those in use. Any other is "_" in all."""
    raw = [(row.upos, row.xpos, "_" if row.feats == "" else row.feats) for row in rows]
    distinct = set(raw)
    if columns is None:
        columns = [name for at, name in enumerate(COLUMNS) if any(one[at] for one in distinct)]
    filled = {
        (upos, xpos, feats): (
            upos if "upos" in columns else "_",
            xpos if "xpos" in columns else "_",
            feats if "feats" in columns else "_",
        )
        for upos, xpos, feats in distinct
    }
    return [filled[fields] for fields in raw], columns


def count_labels(annotations: Iterable[Annotation], known: Iterable[Label] = ()) -> Counter[Label]:
    """A partly annotated word adds a tag only if no whole one fits it, here or among `known`."""
    counts = Counter(dict.fromkeys(known, 0))
    for annotation, count in sorted(Counter(annotations).items(), key=lambda x: None in x[0]):
        upos, xpos, feats = annotation
        own = (label for label in counts if not is_foreign(label))
        if None not in annotation or not any(fits(label, annotation) for label in own):
            counts[upos or "_", xpos or "_", feats or "_"] += count
    return counts


def learn_tags(
    rows: Sequence[Row],
    annotations: Sequence[Annotation],
    columns: list[str],
    grammar: Grammar = BY_NAME,
    earlier: TagSet | None = None,
) -> TagSet:
    """The tags of an `earlier` model keep their numbers, and their parts keep their columns."""
    counts = count_labels(annotations, earlier.labels if earlier else ())
    labels = sorted(_commonest(counts, len(counts)), key=is_foreign)
    uposes, xposes, features = Counter[str](), Counter[str](), Counter[str]()
    conjunctions, attributes = Counter[tuple[str, str]](), Counter[str]()
    holders: dict[str, list[int]] = defaultdict(list)
    for number, label in enumerate(labels if grammar is not BY_NAME else ()):
        for feature in grammar.features_of(label):
            holders[feature].append(number)
    for label, count in counts.items():
        if count and not is_foreign(label):
            uposes[grammar.class_of(label)] += count
            xposes[XPOS_PART + label[1]] += count
            # The order breaks ties, and is not that of the names: renamed tags give the same model.
            for feature in sorted(grammar.features_of(label), key=holders.__getitem__):
                features[feature] += count
                conjunctions[grammar.class_of(label), feature] += count
                attributes[attribute_of(feature, grammar.attributes)] += count
    parts = uposes + features
    # A positional XPOS only repeats the features.
    if 1 < len({label[1] for label in labels if not is_foreign(label)}) <= MOST_XPOS_PARTS:
        parts += xposes
    foreign = (grammar.class_of(label) for label in labels if is_foreign(label))
    inventory = Inventory(
        labels,
        columns,
        _joined(_commonest(uposes, _MOST_PARTS), foreign, _MOST_PARTS),
        _commonest(parts, _MOST_PARTS),
        _commonest(conjunctions, _MOST_CONJUNCTIONS),
        _commonest(attributes, _AGREEING),
        _lexical_attributes(rows, annotations, grammar),
        list(map(grammar.class_of, labels)) if grammar.classes else [],
        dict(grammar.attributes),
        grammar.clause_parts,
        grammar.isolating,
    )
    return TagSet(_extended(earlier, TagSet(inventory)) if earlier else inventory)


def _extended(earlier: TagSet, later: TagSet) -> Inventory:
    old, new = earlier.inventory, later.inventory
    classes = dict(zip(old.labels, earlier.classes, strict=True))
    for label, upos in zip(new.labels, later.classes, strict=True):
        classes.setdefault(label, upos)
    return msgspec.structs.replace(
        old,
        labels=list(classes),
        parts_of_speech=_joined(old.parts_of_speech, new.parts_of_speech, _MOST_PARTS),
        parts=_joined(old.parts, new.parts, _MOST_PARTS),
        conjunctions=_joined(old.conjunctions, new.conjunctions, _MOST_CONJUNCTIONS),
        classes=list(classes.values()) if old.classes or new.classes else [],
        isolating=earlier.is_isolating,
    )


def _joined(first: list[Item], second: Iterable[Item], most: int) -> list[Item]:
    return list(dict.fromkeys([*first, *second]))[: max(most, len(first))]


def _commonest(counts: Counter[Item], most: int) -> list[Item]:
    return [item for item, _ in counts.most_common(most)]


def steadiness(
    rows: Sequence[Row], annotations: Sequence[Annotation], grammar: Grammar
) -> tuple[Counter[tuple[str, str]], Counter[tuple[str, str]]]:
    """By part of speech and attribute: the lemmas whose forms share one value, and all with any.

    Only lemmas with several tags count.
    """
    paradigms: dict[tuple[str, str], dict[str, Annotation]] = defaultdict(dict)
    for row, tag in zip(rows, annotations, strict=True):
        if row.lemma and tag[0] and tag[2] and not is_foreign(tag):
            paradigms[row.lemma, grammar.class_of(tag)][tag[2]] = tag
    steady, trials = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for (_, upos), cells in paradigms.items():
        if len(cells) > 1:
            features = Counter(one for tag in cells.values() for one in grammar.features_of(tag))
            keys = {one: (upos, attribute_of(one, grammar.attributes)) for one in features}
            trials.update(set(keys.values()))
            steady.update(keys[one] for one, count in features.items() if count == len(cells))
    return steady, trials


def _lexical_attributes(
    rows: Sequence[Row], annotations: Sequence[Annotation], grammar: Grammar
) -> list[tuple[str, str]]:
    steady, trials = steadiness(rows, annotations, grammar)
    return sorted(key for key, n in trials.items() if n >= 10 and steady[key] >= 0.8 * n)
