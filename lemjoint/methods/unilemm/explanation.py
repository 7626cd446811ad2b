"""A word's way through the automaton and the grammeme tree, as text."""

from collections.abc import Iterator, Sequence

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.sentence import Lemma
from lemjoint.kernels.strings import encode, text_of
from lemjoint.methods.unilemm.grammeme_trees import LEAF
from lemjoint.methods.unilemm.lookup import look_up
from lemjoint.methods.unilemm.spelling import shape_of
from lemjoint.methods.unilemm.tables import DEFAULT, GUESSES, PARADIGM, RULE, Grammar
from lemjoint.methods.unilemm.walk import HOMONYM, new_scratch, walk

_GUESSES_SHOWN = 3
_DEEPEST_INDENT = 20


def explain(grammar: Grammar, form: str, lemmas: Sequence[Lemma]) -> str:
    tables, scratch = grammar.tables, new_scratch(grammar.most_homonyms)
    folded, query = fold(form, grammar.facts.turkic), grammar.tagset.query(None)
    word = encode([folded]).items
    count = look_up(tables, word, shape_of(form), query.bits, query.size, scratch)
    ranked = ", ".join(f"{lemma} ({confidence:.2f})" for lemma, confidence in lemmas)
    lines = [f"{form} → {ranked}"]
    if not count:
        return f"{lines[0]}\nNo rule applies, so the word is its own lemma."
    spelling, known = text_of(word), scratch.found[0, HOMONYM] >= 0
    if spelling != folded:
        lines.append(f"Read as {spelling}.")
    lines.append("A form of the training data." if known else "Unknown: guessed from its ending.")

    depth, by_exception = walk(tables, word, scratch.path)
    lines.append("Suffixes, each with its most frequent changes:")
    for length, state in enumerate(scratch.path[:depth].tolist()):
        lines.append(f"  -{spelling[len(spelling) - length :]:<{depth}} {_edits(grammar, state)}")
    if not by_exception:
        lines.append("No exception goes further. The last suffix's most frequent classes:")
    elif depth > len(spelling):
        lines.append("The whole word is an exception. Its classes:")
    else:
        lines.append(f"The exception -{spelling[-depth:]} has the classes:")
    return "\n".join([*lines, *_tree(grammar, scratch.path[depth])])


def lemma_tag(grammar: Grammar, paradigm: int, tag: int) -> int | None:
    """The grammemes of the lemma that a form with this tag has, if the lemma was seen as a form.

    Where a lemma is several of its forms (стол, nominative and accusative), it is taken for the one
    with the fewest grammemes, then with those that lemmas most often have. Of homonyms (печь), it
    is the one that shares the most grammemes with the form.
    """
    tables, has = grammar.tables, grammar.tagset.has
    identity = next((number for number, edit in enumerate(grammar.edits) if not any(edit)), None)
    if identity is None:
        return None
    unchanged = np.arange(tables.edit_rules[identity], tables.edit_rules[identity + 1])
    usual = grammar.rule_uses[unchanged] @ has[tables.rule_tag[unchanged]]
    own = tables.rule_tag[np.intersect1d(grammar.rules_of(paradigm), unchanged)].tolist()
    citation_forms = {
        has[candidate, : grammar.facts.parts_of_speech].tobytes(): candidate
        for candidate in sorted(own, key=lambda c: (-grammar.tagset.sizes[c], usual @ has[c]))
    }
    return max(citation_forms.values(), key=lambda c: (has[c] & has[tag]).sum(), default=None)


def _edits(grammar: Grammar, state: int) -> str:
    tables = grammar.tables
    guesses, end = tables.automaton[state + GUESSES], tables.automaton[state + DEFAULT]
    edits = tables.guess_edit[slice(*tables.guess_offsets[guesses : guesses + 2])]
    if not len(edits):
        edits = tables.rule_edit[tables.homonyms[slice(*tables.ends[end : end + 2, 0]), RULE]]
    distinct = list(dict.fromkeys(edits.tolist()))[:_GUESSES_SHOWN]
    return ";  ".join(str(grammar.edits[edit]) for edit in distinct)


def _tree(grammar: Grammar, end: int) -> Iterator[str]:
    tables = grammar.tables
    homonyms = tables.homonyms[slice(*tables.ends[end : end + 2, 0])].tolist()
    pending = [(int(tables.ends[end, 1]), 1, "")]
    for _ in range(2 * len(homonyms)):
        if not pending:
            break
        node, depth, branch = pending.pop()
        grammeme, low, high = tables.tree_nodes[node].tolist()
        indent = "  " * min(depth, _DEEPEST_INDENT)
        if grammeme == LEAF:
            yield from (indent + branch + _class(grammar, row) for row in homonyms[low:high])
        else:
            yield f"{indent}{branch}{grammar.facts.grammemes[grammeme]}?"
            pending += (low, depth + 1, "no: "), (high, depth + 1, "yes: ")


def _class(grammar: Grammar, homonym: list[int]) -> str:
    paradigm, rule = homonym[PARADIGM], homonym[RULE]
    tag, text = grammar.tables.rule_tag[rule], str(grammar.edits[grammar.tables.rule_edit[rule]])
    if grammar.tagset.sizes[tag]:
        text += f"  {grammar.tagset.spell(tag)}"
        if (its_lemma := lemma_tag(grammar, paradigm, tag)) is not None:
            text += f" → {grammar.tagset.spell(its_lemma)}"
    lemmas = grammar.paradigm_lemmas[paradigm]
    return f"{text}  (paradigm {paradigm}, of {lemmas:,} lemma{'' if lemmas == 1 else 's'})"
