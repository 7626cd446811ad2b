"""Looking forms up in a lexicon, by stripping a prefix and up to two suffixes as Hunspell does.

Strings come first: each way to cut affixes off is tried against the stems, and only where a stem
is found are the rules' flags and conditions checked. A form that has no reading is then tried with
the letters that the treebank swaps, and as a compound: a listed word, perhaps a linking letter, and
a word that has readings.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.lexicons.automaton import is_final, list_at, step, trace, trace_each, walk
from lemjoint.lexicons.lexicon import (
    CASING,
    CIRCUMFIX,
    CONDITION,
    CROSSES,
    FIRST_RULE,
    FLAG,
    FLAGS,
    FORBIDDEN,
    GROUP_TRAITS,
    IN_COMPOUND,
    INNER,
    NEEDS_AFFIX,
    OUTER,
    STOP_RULE,
    STRIP,
    TAG,
    TRAITS,
    WHOLE,
    Affixes,
    Lexicon,
    Stems,
    Tables,
)
from lemjoint.lexicons.readings import (
    AS_TYPED,
    COMPOUND,
    DERIVED,
    PREFIXED,
    ROOT,
    SWAPPED,
    Found,
    Readings,
    add_lemma,
    restored,
    room_for_readings,
)
from lemjoint.lexicons.respelling import respelt

_SHORTEST_HEAD, _SHORTEST_TAIL, _TAILS_TRIED = 3, 3, 3
_HYPHEN = ord("-")
# The word as it is, and then with each affix more taken off.
_FORM, _SWAPPED, _UNPREFIXED, _LESS_OUTER, _STEM = range(5)


class _Scratch(NamedTuple):
    words: Array  # (5, letters) int32
    paths: Array  # (5, letters + 1) int32: the stems' state after each beginning of those


class _Cut(NamedTuple):
    """The word being analysed, and the groups of the affixes taken off it so far, or -1."""

    number: int
    head: Array
    banned: int  # a bit for each casing in which the word is forbidden
    prefix: int
    front: Array  # what the prefix adds
    length: int  # of the word without its prefix
    outer: int
    less_outer: int  # its length without the outer suffix too


def look_up(lexicon: Lexicon, forms: Folded) -> Readings:
    return readings_of(lexicon.tables, forms)


@helper
def readings_of(lexicon: Tables, forms: Folded) -> Readings:
    out, room = room_for_readings(len(forms.kinds)), 4 * LONGEST_WORD + 1
    scratch = _Scratch(np.empty((5, room), np.int32), np.empty((5, room), np.int32))
    words = respelt(lexicon.respelling, forms.strings)
    tails = 0 if lexicon.is_counts else _TAILS_TRIED
    _look_up_each(lexicon.stems, lexicon.affixes, words, (tails, lexicon.swaps), scratch, out)
    used = out.offsets[-1]
    lemmas = Strings(out.lemmas.items[: out.lemmas.offsets[used]], out.lemmas.offsets[: used + 1])
    return restored(lexicon.restoring, Readings(out.offsets, lemmas, out.records[:used]))


@kernel
def _look_up_each(
    stems: Stems,
    affixes: Affixes,
    words: Strings,
    guesses: tuple[int, Array],
    work: _Scratch,
    out: Readings,
) -> None:
    tails, swaps = guesses
    paths = trace_each(stems.automaton, words, np.empty(0, bool))
    for number in range(len(words.offsets) - 1):
        form, path, tried = row_at(words, number), work.paths[_FORM], 0
        out.offsets[number + 1] = out.offsets[number]
        copy_into(path, 0, row_at(paths, number))
        # The form as it is, then with swapped letters, then as each compound.
        for attempt in range(-1, max(len(form) - _SHORTEST_TAIL + 1, 0) if len(form) else -1):
            head, word = max(attempt, 0), form
            if attempt == 0:
                word = work.words[_SWAPPED][: len(form)]
                if not _swap(stems, swaps, form, work):
                    continue
            follows_word = head >= _SHORTEST_HEAD and (
                is_final(stems.automaton, path[head])
                or (head > _SHORTEST_HEAD and is_final(stems.automaton, path[head - 1]))
            )
            if head == 0 or (tried < tails and (follows_word or form[head - 1] == _HYPHEN)):
                tried += follows_word
                known = work.paths[_SWAPPED] if attempt == 0 else path
                copy_into(work.paths[_UNPREFIXED], 0, known[: len(form) + 1])
                _analyse(stems, affixes, number, word, head, work, out)
            if out.offsets[number + 1] > out.offsets[number]:
                for reading in range(out.offsets[number], out.offsets[number + 1]):
                    out.records[reading].guess = _guess(attempt)
                break


@helper
def _guess(attempt: int) -> int:
    return AS_TYPED if attempt < 0 else SWAPPED if attempt == 0 else COMPOUND


@helper
def _reach(path: Array, length: int) -> int:
    """How many of a word's letters begin some stem."""
    while path[length] < 0:
        length -= 1
    return length


@helper
def _swap(stems: Stems, swaps: Array, form: Array, work: _Scratch) -> bool:
    """Make each swap that takes the form further among the stems. Returns whether any did."""
    word, path = work.words[_SWAPPED][: len(form)], work.paths[_SWAPPED]
    copy_into(word, 0, form)
    copy_into(path, 0, work.paths[_FORM][: len(form) + 1])
    first = reach = _reach(path, len(form))
    for place in range(len(form)):
        for swap in range(len(swaps) if place <= reach else 0):
            if word[place] == swaps[swap, 0]:
                word[place] = swaps[swap, 1]
                trace(stems.automaton, word, place, path)
                if _reach(path, len(form)) <= reach:
                    word[place] = swaps[swap, 0]
                    trace(stems.automaton, word, place, path)
                reach = _reach(path, len(form))
    return reach > first


@helper
def _analyse(
    stems: Stems,
    affixes: Affixes,
    number: int,
    form: Array,
    head: int,
    work: _Scratch,
    out: Readings,
) -> None:
    word, path = form[head:], work.paths[_UNPREFIXED]
    copy_into(work.words[_UNPREFIXED], 0, word)
    trace(stems.automaton, word, 0 if head else len(word), path)
    banned = 0
    for entry in list_at(stems.automaton, path[len(word)]):
        if stems.entries[entry, TRAITS] & FORBIDDEN:
            banned |= 1 << stems.entries[entry, CASING]
    # The first round has no prefix; each later one has those of one more letter.
    state = affixes.prefixes.start
    for added in range(-1, len(word) + 1):
        state = step(affixes.prefixes, state, word[added - 1]) if added > 0 else state
        if state < 0:
            return
        groups = list_at(affixes.prefixes, state)
        for index in range(len(groups) if added >= 0 else 1):
            group, length = int(groups[index]) if added >= 0 else -1, len(word)
            if group >= 0:
                if added == len(word) and not affixes.groups[group, GROUP_TRAITS] & WHOLE:
                    continue
                rest = work.words[_UNPREFIXED]
                length = copy_into(rest, 0, row_at(affixes.strips, affixes.groups[group, STRIP]))
                length = copy_into(rest, length, word[added:])
                trace(stems.automaton, rest[:length], 0, path)
            cut = _Cut(number, form[:head], banned, group, word[: max(added, 0)], length, -1, 0)
            _strip_outer(stems, affixes, cut, work, out)


@helper
def _strip_outer(stems: Stems, affixes: Affixes, cut: _Cut, work: _Scratch, out: Readings) -> None:
    """Go on from the word as it is, and from it less each suffix that may follow another."""
    word, path = work.words[_UNPREFIXED][: cut.length], work.paths[_UNPREFIXED]
    rest, state = work.words[_LESS_OUTER], affixes.suffixes.start
    # Each round keeps less of these than the last, and writes only after what it keeps.
    copy_into(rest, 0, word)
    copy_into(work.paths[_LESS_OUTER], 0, path[: len(word) + 1])
    for added in range(-1, len(word)):
        state = step(affixes.suffixes, state, word[len(word) - added]) if added > 0 else state
        if state < 0:
            return
        groups, kept = list_at(affixes.suffixes, state), len(word) - max(added, 0)
        for index in range(len(groups) if added >= 0 else 1):
            group, length = int(groups[index]) if added >= 0 else -1, kept
            if group >= 0 and not affixes.groups[group, GROUP_TRAITS] & OUTER:
                continue
            if group >= 0:
                strip = row_at(affixes.strips, affixes.groups[group, STRIP])
                length = copy_into(rest, kept, strip)
                trace(stems.automaton, rest[:length], kept, work.paths[_LESS_OUTER])
            number, head, banned, prefix, front, whole, _, _ = cut
            less = _Cut(number, head, banned, prefix, front, whole, group, length)
            _strip_inner(stems, affixes, less, work, out)


@helper
def _strip_inner(stems: Stems, affixes: Affixes, cut: _Cut, work: _Scratch, out: Readings) -> None:
    """Seek a stem in what is left: as it is, unless it has lost a suffix, and less each suffix."""
    word, path = work.words[_LESS_OUTER][: cut.less_outer], work.paths[_LESS_OUTER]
    stem, state = work.words[_STEM], affixes.suffixes.start
    for added in range(-1 if cut.outer < 0 else 0, len(word) + 1):
        state = step(affixes.suffixes, state, word[len(word) - added]) if added > 0 else state
        if state < 0:
            return
        groups, kept = list_at(affixes.suffixes, state), len(word) - max(added, 0)
        if path[kept] < 0:
            continue
        wanted = (INNER if cut.outer >= 0 else 0) | (0 if kept else WHOLE)
        for index in range(len(groups) if added >= 0 else 1):
            group, strip = int(groups[index]) if added >= 0 else -1, word[:0]
            if group >= 0:
                if affixes.groups[group, GROUP_TRAITS] & wanted != wanted:
                    continue
                strip = row_at(affixes.strips, affixes.groups[group, STRIP])
            entries = list_at(stems.automaton, walk(stems.automaton, int(path[kept]), strip))
            if len(entries):
                length = copy_into(stem, copy_into(stem, 0, word[:kept]), strip)
                for entry in entries:
                    found = (int(entry), group, length)
                    _try_rules(stems, affixes, cut, found, work, out)


@helper
def _rules_of(affixes: Affixes, group: int) -> tuple[int, int]:
    """A range of rules; for no group, just -1."""
    if group < 0:
        return -1, 0
    return int(affixes.groups[group, FIRST_RULE]), int(affixes.groups[group, STOP_RULE])


@helper
def _field(affixes: Affixes, rule: int, column: int) -> int:
    return int(affixes.rules[rule, column]) if rule >= 0 else 0


@helper
def _try_rules(
    stems: Stems,
    affixes: Affixes,
    cut: _Cut,
    found: tuple[int, int, int],
    work: _Scratch,
    out: Readings,
) -> None:
    """Add the readings of each choice of rules from the groups that the entry allows."""
    entry, inner_group, length = found
    own, stem = stems.entries[entry], work.words[_STEM][:length]
    less_outer = work.words[_LESS_OUTER][: cut.less_outer]
    if own[TRAITS] & FORBIDDEN or cut.banned >> own[CASING] & 1:
        return
    for prefix in range(*_rules_of(affixes, cut.prefix)):
        if not _fits(affixes, prefix, work.words[_UNPREFIXED][: cut.length], False):
            continue
        flag, is_allowed = -1, True
        for inner in range(*_rules_of(affixes, inner_group)):
            # The rules of one flag lie together.
            if inner >= 0 and affixes.rules[inner, FLAG] != flag:
                flag = _field(affixes, inner, FLAG)
                is_allowed = _has(stems, own[FLAGS], flag) or (
                    prefix >= 0 and _has(stems, _field(affixes, prefix, FLAGS), flag)
                )
            if not (is_allowed and _fits(affixes, inner, stem, True)):
                continue
            continued = cut.outer < 0 or affixes.rules[inner, TRAITS] & INNER != 0
            outer_rules = _rules_of(affixes, cut.outer) if continued else (0, 0)
            for outer in range(*outer_rules):
                follows = outer < 0 or _has(
                    stems, _field(affixes, inner, FLAGS), _field(affixes, outer, FLAG)
                )
                if (
                    follows
                    and _fits(affixes, outer, less_outer, True)
                    and _combine(stems, affixes, own, (prefix, inner, outer), len(cut.head) > 0)
                ):
                    suffixes = _field(affixes, inner, TAG), _field(affixes, outer, TAG)
                    before, last = suffixes if outer >= 0 else (0, suffixes[0])
                    tags = int(own[TAG]), _field(affixes, prefix, TAG), before, last
                    reading = Found(cut.number, cut.head, entry, tags)
                    _add(stems, affixes, cut, reading, stem, less_outer, out)


@helper
def _add(
    stems: Stems,
    affixes: Affixes,
    cut: _Cut,
    found: Found,
    stem: Array,
    less_outer: Array,
    out: Readings,
) -> None:
    stripped = 0
    if cut.prefix >= 0:
        stripped = len(row_at(affixes.strips, affixes.groups[cut.prefix, STRIP]))
    for variant in range(DERIVED + 1):
        # A prefix that replaces letters cannot be put on a lemma that may lack them.
        if variant == ROOT or (
            len(cut.front) and not stripped if variant == PREFIXED else cut.outer >= 0
        ):
            front = cut.front[:0] if variant == ROOT else cut.front
            word = less_outer[stripped:] if variant == DERIVED else stem
            add_lemma(stems, found, variant, front, word, out)


@helper
def _has(stems: Stems, flags: int, flag: int) -> bool:
    low, count = stems.flags.offsets[flags], len(row_at(stems.flags, flags))
    if count == 0:
        return False
    while count > 1:
        half = count >> 1
        low += half * (stems.flags.items[low + half] <= flag)
        count -= half
    return stems.flags.items[low] == flag


@helper
def _fits(affixes: Affixes, rule: int, word: Array, at_end: bool) -> bool:
    """Whether the word meets the rule's condition."""
    if rule < 0:
        return True
    condition, at, place = row_at(affixes.conditions, affixes.rules[rule, CONDITION]), 0, 0
    while at < len(condition):
        if place == len(word):
            return False
        letter, is_listed = word[len(word) - 1 - place if at_end else place], False
        stop = at + 1 + (condition[at] >> 1)
        for listed in condition[at + 1 : stop]:
            is_listed |= listed == letter
        if is_listed == (condition[at] & 1 == 1):
            return False
        at, place = stop, place + 1
    return True


@helper
def _combine(
    stems: Stems, affixes: Affixes, entry: Array, rules: tuple[int, int, int], in_compound: bool
) -> bool:
    """Whether the entry, the prefix and the suffixes make a word together."""
    prefix, inner, outer = rules
    first, second = _field(affixes, prefix, TRAITS), _field(affixes, inner, TRAITS)
    third = _field(affixes, outer, TRAITS)
    if (entry[TRAITS] | first | second | third) & IN_COMPOUND and not in_compound:
        return False
    if prefix < 0 and inner < 0:
        return not entry[TRAITS] & NEEDS_AFFIX
    is_complete = (
        (prefix >= 0 and not first & NEEDS_AFFIX)
        or (inner >= 0 and not second & NEEDS_AFFIX)
        or outer >= 0
    )
    if not is_complete or (first | second | third) & FORBIDDEN:
        return False
    if inner >= 0 and (first ^ (second | third)) & CIRCUMFIX:
        return False
    if prefix < 0:
        return True
    flag = _field(affixes, prefix, FLAG)
    if inner >= 0 and not first & (third if outer >= 0 else second) & CROSSES:
        return False
    return (
        _has(stems, entry[FLAGS], flag)
        or _has(stems, _field(affixes, inner, FLAGS), flag)
        or _has(stems, _field(affixes, outer, FLAGS), flag)
    )
