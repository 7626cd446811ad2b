"""Each step of training against a plain restatement of its definition."""

from collections import Counter, defaultdict
from math import log2

import numpy as np
from hypothesis import given, strategies
from support.unilemm import RUSSIAN, TRIPLES, WORDS, lemmas, model_of

from lemjoint.kernels.strings import encode
from lemjoint.methods.unilemm.automaton import minimise
from lemjoint.methods.unilemm.grammeme_trees import LEAF, Forest, best_grammeme
from lemjoint.methods.unilemm.ripple_down import grow_levels


def ripple_down(labelled, depth=0):
    """(default, exceptions) for reversed words; an exception is a label or another such pair."""
    default = Counter(label for _, label in labelled).most_common(1)[0][0]
    groups = defaultdict(list)
    for word, label in labelled:
        groups[ord((word + "\0")[depth])].append((word, label))
    exceptions = []
    for letter, members in sorted(groups.items()):
        labels = {label for _, label in members}
        if labels != {default}:
            target = labels.pop() if len(labels) == 1 else ripple_down(members, depth + 1)
            exceptions.append((letter, target))
    return default, tuple(exceptions)


def subtrees(node):
    below = (subtrees(target) for _, target in node[1] if isinstance(target, tuple))
    return {node}.union(*below)


@given(
    strategies.dictionaries(
        strategies.text("ab", min_size=1, max_size=6), strategies.integers(0, 2), min_size=1
    )
)
def test_the_automaton_is_the_rule_tree_with_each_distinct_subtree_once(labels):
    labelled = sorted((word[::-1], label) for word, label in labels.items())
    ends = np.array([label for _, label in labelled], np.int32)
    levels = list(grow_levels(encode([word[::-1] for word, _ in labelled]), ends))
    automaton = minimise(levels, np.zeros(sum(len(x.spans) for x in levels), np.int32), 3)

    states = [0, 1, 2]
    for state, default in enumerate(automaton.defaults):
        arcs = range(automaton.offsets[state], automaton.offsets[state + 1])
        exceptions = tuple((automaton.letters[a], states[automaton.targets[a]]) for a in arcs)
        states.append((default, exceptions))
    tree = ripple_down(labelled)
    assert states[-1] == tree
    assert len(automaton.defaults) == len(subtrees(tree))


def entropy_left(homonyms, grammeme):
    left = 0.0
    for side in 0, 1:
        counts = [count for bits, count in homonyms if bits >> grammeme & 1 == side]
        left -= sum(count * log2(count / sum(counts)) for count in counts)
    return round(left, 9)


HOMONYMS = strategies.lists(
    strategies.tuples(strategies.integers(0, 31), strategies.integers(1, 4)), min_size=1, max_size=8
).map(sorted)


@given(HOMONYMS)
def test_a_split_leaves_the_least_entropy_and_takes_the_earliest_grammeme(homonyms):
    alike = len({bits for bits, _ in homonyms}) == 1
    expected = LEAF if alike else min(range(5), key=lambda g: entropy_left(homonyms, g))
    assert best_grammeme(homonyms) == expected


@given(HOMONYMS)
def test_all_grammemes_lead_to_the_homonyms_that_have_just_those(homonyms):
    forest = Forest()
    root = forest.grow(homonyms)
    nodes = list(forest.nodes)
    for bits, _ in homonyms:
        grammeme, low, high = nodes[root]
        while grammeme != LEAF:
            grammeme, low, high = nodes[high if bits >> grammeme & 1 else low]
        assert homonyms[low:high] == [homonym for homonym in homonyms if homonym[0] == bits]


@given(strategies.lists(strategies.tuples(WORDS.map(str.lower), WORDS.map(str.lower)), min_size=1))
def test_lemmas_share_a_paradigm_exactly_when_they_have_the_same_rules(pairs):
    grammar = model_of([(*pair, "") for pair in pairs], longest_prefix=0).grammar
    rules = defaultdict(set)
    for form, lemma in pairs:
        stem = max(n for n in range(len(form) + 1) if lemma.startswith(form[:n]))
        rules[lemma].add((form[stem:], lemma[stem:]))
    paradigms = dict(zip(grammar.lemmas, grammar.tables.lemma_paradigm, strict=True))
    for one in rules:
        assert all((rules[one] == rules[x]) == (paradigms[one] == paradigms[x]) for x in rules)


@given(TRIPLES, strategies.booleans())
def test_the_order_of_the_data_changes_no_answer(triples, running_text):
    one, other = model_of(triples, running_text), model_of(triples[::-1], running_text)
    for form, _, _ in triples:
        assert one.lemmatize(form + "a") == other.lemmatize(form + "a")
        assert one.lemmatize(form) == other.lemmatize(form)


def test_parts_of_speech_are_the_first_grammemes():
    facts = model_of(RUSSIAN).grammar.facts
    assert set(facts.grammemes[: facts.parts_of_speech]) == {"NOUN", "INFN", "VERB", "ADVB"}


def test_a_prefix_becomes_part_of_a_rule_once_enough_lemmas_have_it():
    triples = [(f"по{stem}ее", f"{stem}ый", "") for stem in ("красив", "нов", "смел")]
    assert lemmas(model_of(triples, prefix_lemmas=3), "подобрее") == ["добрый"]
    for settings in {"prefix_lemmas": 4}, {"prefix_lemmas": 3, "longest_prefix": 0}:
        model = model_of(triples, **settings)
        assert lemmas(model, "подобрее") == ["подобрее"]
        assert lemmas(model, "поновее") == ["новый"]
