"""The automaton's end states: each form's classes, and their grammeme tree."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.pairs import distinct_pairs
from lemjoint.kernels.ragged import Ragged, group, owners_of
from lemjoint.methods.unilemm.examples import Examples
from lemjoint.methods.unilemm.grammeme_trees import Forest
from lemjoint.methods.unilemm.interning import intern, renumber
from lemjoint.methods.unilemm.paradigms import Paradigms
from lemjoint.methods.unilemm.spelling import SHAPES


class EndStates(NamedTuple):
    forms: Array  # the examples' forms that occur, in order
    form_end: Array  # (forms,) the end state of each
    offsets: Array  # (end states + 1,) into the homonyms
    classes: Array  # (homonyms,)
    counts: Array  # (homonyms, SHAPES) how often each was seen in each capitalisation
    roots: Array  # (end states,)
    nodes: Array  # (nodes, 3), as in grammeme_trees


def find_end_states(examples: Examples, paradigms: Paradigms) -> EndStates:
    forms, example_form = renumber(examples.form)
    class_tag = paradigms.rule_tag[paradigms.rules.items]
    by_tag = np.argsort(class_tag, kind="stable")
    owners, ranks, places = distinct_pairs(
        example_form, np.argsort(by_tag)[paradigms.example_class]
    )
    homonyms = np.empty((len(owners), 1 + SHAPES), np.int32)
    homonyms[:, 0] = by_tag[ranks]
    for shape in range(SHAPES):
        homonyms[:, 1 + shape] = np.bincount(places[examples.shape == shape], minlength=len(owners))
    # A lone class has no rival, and its counts would only keep equal states apart.
    homonyms[np.bincount(owners)[owners] == 1, 1:] = np.eye(1, SHAPES)

    form_end, ends = intern(group(owners, homonyms, len(forms)))
    homonyms, offsets = ends.items.reshape(-1, 1 + SHAPES), ends.offsets // (1 + SHAPES)
    classes, counts = homonyms[:, 0], homonyms[:, 1:]
    weighted_tags = np.column_stack([class_tag[classes], counts.sum(axis=1)])
    end_kind, kinds = intern(group(owners_of(offsets), weighted_tags, len(offsets) - 1))
    roots, nodes = _grow_trees(kinds, examples.tags)
    return EndStates(forms, form_end, offsets, classes, counts, roots[end_kind], nodes)


def _grow_trees(kinds: Ragged, tags: list[int]) -> tuple[Array, Array]:
    """One tree for each row of (tag, count) pairs."""
    forest = Forest()
    homonyms = [(tags[tag], count) for tag, count in kinds.items.reshape(-1, 2).tolist()]
    bounds = (kinds.offsets // 2).tolist()
    roots = [forest.grow(homonyms[start:end]) for start, end in pairwise(bounds)]
    return np.array(roots, np.int32), np.array(list(forest.nodes), np.int32)
