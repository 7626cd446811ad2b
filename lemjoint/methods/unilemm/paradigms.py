"""Each example's rule, and the paradigms: lemmas with the same set of rules share one.

A rule is an edit (the letters that change) and a tag (the form's grammemes).
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.pairs import distinct_pairs
from lemjoint.kernels.ragged import Ragged, group, offsets_of, row_at, take
from lemjoint.kernels.strings import Strings, copy_into, encode, shared_prefix
from lemjoint.methods.unilemm.examples import Examples
from lemjoint.methods.unilemm.interning import intern, renumber
from lemjoint.methods.unilemm.settings import Settings

_SEPARATOR = ord("\n")
# A stem that starts later must be this much longer, or a chance match would pass for a prefix.
_PREFIX_GAIN = 2


class Paradigms(NamedTuple):
    # Four lines each: the form's prefix, the lemma's prefix, the form's ending, the lemma's ending.
    edits: Strings
    edit_lemmas: Array  # (edits,) how many lemmas use each
    rule_edit: Array  # (rules,) ascending
    rule_tag: Array
    # 0 for a lemma in lower case. Lemmas that differ only in case differ here, and so in paradigm.
    rule_casing: Array
    # A row of rules for each paradigm. A class, (paradigm, rule), is a place in `rules.items`.
    rules: Ragged
    lemmas: list[str]
    lemma_paradigm: Array
    example_class: Array


def find_paradigms(examples: Examples, settings: Settings) -> Paradigms:
    used, example_lemma = renumber(examples.lemma)
    lemmas = [examples.lemmas[index] for index in used.tolist()]
    folded = [fold(lemma, examples.turkic) for lemma in lemmas]
    pair_form, pair_lemma, example_pair = distinct_pairs(examples.form, example_lemma)
    forms, targets = take(examples.forms, pair_form), take(encode(folded), pair_lemma)
    pair_edit, edits = _find_edits(forms, targets, pair_lemma, settings)

    casings = _casings(lemmas, folded)
    kinds = int(casings.max()) + 1
    rule_edit, rule_label, example_rule = distinct_pairs(
        pair_edit[example_pair], examples.tag * kinds + casings[example_lemma]
    )
    use_lemma, use_rule, example_use = distinct_pairs(example_lemma, example_rule)
    own_rules = group(use_lemma, use_rule, len(lemmas))
    lemma_paradigm, rules = intern(own_rules)
    shift = rules.offsets[lemma_paradigm] - own_rules.offsets[:-1]
    return Paradigms(
        edits,
        np.bincount(pair_edit).astype(np.int32),
        rule_edit,
        rule_label // kinds,
        rule_label % kinds,
        rules,
        lemmas,
        lemma_paradigm,
        example_use + shift[example_lemma],
    )


def _casings(lemmas: list[str], folded: list[str]) -> Array:
    casings = np.zeros(len(lemmas), np.int32)
    for index, lemma in enumerate(lemmas):
        repeats = index > 0 and folded[index] == folded[index - 1]
        casings[index] = casings[index - 1] + 1 if repeats else lemma != lemma.lower()
    return casings


def _find_edits(
    forms: Strings, lemmas: Strings, lemma_ids: Array, settings: Settings
) -> tuple[Array, Strings]:
    """The edit of each (form, lemma) pair, and the distinct edits."""
    stems = np.empty((len(lemma_ids), 3), np.int32)  # start in the form, in the lemma; length
    _find_stems(forms, lemmas, np.full(len(stems), settings.longest_prefix), stems)

    prefixed = np.flatnonzero(stems[:, :2].any(axis=1))
    prefixes = _spell(take(forms, prefixed), take(lemmas, prefixed), stems[prefixed], False)
    change, _ = intern(prefixes)
    support = np.bincount(distinct_pairs(change, lemma_ids[prefixed])[0])
    limits = np.zeros(len(stems), np.int64)
    limits[prefixed[support[change] >= settings.prefix_lemmas]] = settings.longest_prefix
    _find_stems(forms, lemmas, limits, stems)
    return intern(_spell(forms, lemmas, stems, True))


@kernel
def _find_stems(forms: Strings, lemmas: Strings, longest_prefixes: Array, stems: Array) -> None:
    for pair in range(len(stems)):
        form, lemma = row_at(forms, pair), row_at(lemmas, pair)
        length = shared_prefix(form, lemma)
        stems[pair, 0], stems[pair, 1], stems[pair, 2] = 0, 0, length
        needed = max(length, 1) + _PREFIX_GAIN
        for in_form in range(min(longest_prefixes[pair], len(form) - needed) + 1):
            for in_lemma in range(min(longest_prefixes[pair], len(lemma) - needed) + 1):
                length = shared_prefix(form[in_form:], lemma[in_lemma:])
                if length >= needed:
                    stems[pair, 0], stems[pair, 1], stems[pair, 2] = in_form, in_lemma, length
                    needed = length + 1


def _spell(forms: Strings, lemmas: Strings, stems: Array, endings: bool) -> Strings:
    """What lies around each pair's stem, as lines."""
    if endings:
        lengths = np.diff(forms.offsets) + np.diff(lemmas.offsets) - 2 * stems[:, 2] + 4
    else:
        lengths = stems[:, 0] + stems[:, 1] + 2
    lines = Strings(np.empty(lengths.sum(), np.int32), offsets_of(lengths))
    _copy_affixes(forms, lemmas, stems, endings, lines.items)
    return lines


@kernel
def _copy_affixes(forms: Strings, lemmas: Strings, stems: Array, endings: bool, out: Array) -> None:
    end = 0
    for pair in range(len(stems)):
        form, lemma = row_at(forms, pair), row_at(lemmas, pair)
        in_form, in_lemma, length = stems[pair, 0], stems[pair, 1], stems[pair, 2]
        end = _put_line(out, end, form[:in_form])
        end = _put_line(out, end, lemma[:in_lemma])
        if endings:
            end = _put_line(out, end, form[in_form + length :])
            end = _put_line(out, end, lemma[in_lemma + length :])


@helper
def _put_line(out: Array, start: int, letters: Array) -> int:
    end = copy_into(out, start, letters)
    out[end] = _SEPARATOR
    return end + 1
