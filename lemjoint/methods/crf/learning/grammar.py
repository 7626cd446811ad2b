"""What a tag set means, read from how a corpus uses it and never from its names.

So `NOUN` with `Case=Gen`, UniMorph's `N;GEN` and a tag set of one's own all learn alike.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache

from lemjoint.base.sentence import Sentence
from lemjoint.corpus.tags import features_of
from lemjoint.methods.crf.inventory import MOST_XPOS_PARTS, Grammar, count_labels
from lemjoint.methods.crf.learning.attributes import learn_attributes
from lemjoint.methods.crf.learning.clause_parts import learn_clause_parts
from lemjoint.methods.crf.tagset import COARSE_CLASSES, FEW_FEATURES, Annotation, Label, is_foreign

# A tag joins a class if this share of its lemmas are the class's.
_SAME_LEMMAS = 0.3
# The search for parts of speech among the features takes a few dozen steps if there are any.
_MOST_TRIES = 500


def learn_grammar(sentences: Sequence[Sentence], annotations: Sequence[Annotation]) -> Grammar:
    rows = [row for sentence in sentences for row in sentence.words]
    labels = count_labels(annotations)
    lemmas: dict[Annotation, set[str]] = defaultdict(set)
    for row, tag in zip(rows, annotations, strict=True):
        if row.lemma and tag[0] == "_":
            lemmas[tag].add(row.lemma)
    classes: dict[Annotation, str] = {}
    for foreign in False, True:
        unnamed = [t for t, _ in labels.most_common() if t[0] == "_" and is_foreign(t) == foreign]
        if len(unnamed) > 1:
            classes |= _among_features(unnamed, lemmas) or _by_lemmas(unnamed, lemmas)
    grammar = Grammar(classes)
    own = [label for label in labels if not is_foreign(label)]
    attributes = learn_attributes((grammar.class_of(tag), grammar.features_of(tag)) for tag in own)
    features = {feature for tag in own for feature in grammar.features_of(tag)}
    is_opaque = all(upos == feats == "_" for upos, _, feats in own)
    isolating = len(own) <= MOST_XPOS_PARTS if is_opaque else len(features) <= FEW_FEATURES
    grammar = Grammar(classes, attributes, None, isolating)
    return grammar._replace(clause_parts=learn_clause_parts(sentences, annotations, grammar))


def _among_features(
    tags: Sequence[Label], lemmas: dict[Annotation, set[str]]
) -> dict[Annotation, str]:
    """Features of which each tag has exactly one, as `N` in `N;GEN;SG`; empty if there are none.

    This is an exact cover, sought as in Knuth's Algorithm X.
    """
    holders: dict[str, set[Label]] = defaultdict(set)
    for tag in tags:
        for feature in features_of(tag[2]):
            holders[feature].add(tag)
    cells = Counter(lemma for tag in tags for lemma in lemmas[tag])

    @cache
    def promise(feature: str) -> tuple[bool, int]:
        """A part of speech is common, and a lemma seldom has forms both with it and without."""
        within = Counter(lemma for tag in holders[feature] for lemma in lemmas[tag])
        whole = [count == cells[lemma] for lemma, count in within.items() if cells[lemma] > 1]
        return 2 * sum(whole) >= len(whole), len(holders[feature])

    # Each is the tags' choices so far, and the features that the other tags may still take.
    stack: list[tuple[dict[Annotation, str], dict[Label, list[str]]]] = [
        ({}, {tag: features_of(tag[2]) for tag in tags if features_of(tag[2])})
    ]
    for _ in range(_MOST_TRIES):
        if not stack:
            break
        chosen, options = stack.pop()
        if not options:
            return chosen
        fewest = min(options.values(), key=len)
        for feature in sorted(fewest, key=promise):
            taken = holders[feature]
            barred = {other for tag in taken for other in options[tag]}
            left = {
                tag: [one for one in features if one not in barred]
                for tag, features in options.items()
                if tag not in taken
            }
            stack.append((chosen | dict.fromkeys(taken, feature), left))
    return {}


def _by_lemmas(tags: Sequence[Label], lemmas: dict[Annotation, set[str]]) -> dict[Annotation, str]:
    """For opaque tags, the commonest first: those that inflect the same lemmas are one class."""
    members: dict[str, set[str]] = {}
    classes: dict[Annotation, str] = {}
    for tag in tags:
        shared = {name: len(lemmas[tag] & known) for name, known in members.items()}
        name = max(shared, key=shared.__getitem__, default="")
        if not name or shared[name] <= _SAME_LEMMAS * len(lemmas[tag]):
            has_room = len(members) < COARSE_CLASSES - 1
            name = f"Like={tag[1]}|{tag[2]}" if has_room else name if shared[name] else "_"
        members.setdefault(name, set()).update(lemmas[tag])
        classes[tag] = name
    return classes
