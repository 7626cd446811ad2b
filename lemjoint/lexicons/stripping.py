"""Cutting a prefix and up to two suffixes off a word, as Hunspell does, and seeking what is left.

Of `un-lock-er-s`, `er` is the inner suffix and `s` the outer one. A lone suffix counts as inner.
An affix may stand in place of some letters of the stem, its *strip*: `ies` has the strip `y`.

Only strings are compared here. Flags and conditions cost more, so they wait until a stem is found.
Each loop runs over the affix's length, and starts with a round in which there is no affix at all.
That differs from an affix of no letters, which may have a strip.
"""

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.strings import copy_into
from lemjoint.lexicons.automaton import list_at, step, trace, walk
from lemjoint.lexicons.lexicon import (
    CASING,
    FORBIDDEN,
    GROUP_TRAITS,
    INNER,
    OUTER,
    TRAITS,
    WHOLE,
    Affixes,
    Stems,
)
from lemjoint.lexicons.readings import Readings
from lemjoint.lexicons.rules import NO_AFFIX, Match, strip_of, try_rules
from lemjoint.lexicons.scratch import LESS_OUTER, STEM, UNPREFIXED, Cut, Scratch


@helper
def analyse(
    stems: Stems,
    affixes: Affixes,
    number: int,
    form: Array,
    head: int,
    work: Scratch,
    out: Readings,
) -> None:
    """Add the readings of the form after its first `head` letters, with each prefix and with none.

    The scratch's path for UNPREFIXED must be that of the whole form.
    """
    word, rest, path = form[head:], work.words[UNPREFIXED], work.paths[UNPREFIXED]
    copy_into(rest, 0, word)
    letters_traced = 0 if head else len(word)
    trace(stems.automaton, word, letters_traced, path)
    banned = _banned_casings(stems, path[len(word)])
    state = affixes.prefixes.start
    for size in range(NO_AFFIX, len(word) + 1):
        if size > 0:
            state = step(affixes.prefixes, state, word[size - 1])
        if state < 0:
            return
        groups, letters = list_at(affixes.prefixes, state), word[: max(size, 0)]
        for index in range(1 if size == NO_AFFIX else len(groups)):
            group, length = NO_AFFIX, len(word)
            if size != NO_AFFIX:
                group = int(groups[index])
                if size == len(word) and not _has_traits(affixes, group, WHOLE):
                    continue
                length = copy_into(rest, 0, strip_of(affixes, group))
                length = copy_into(rest, length, word[size:])
                trace(stems.automaton, rest[:length], 0, path)
            cut = Cut(number, form[:head], banned, group, letters, length, NO_AFFIX, 0)
            _strip_outer(stems, affixes, cut, work, out)


@helper
def _strip_outer(stems: Stems, affixes: Affixes, cut: Cut, work: Scratch, out: Readings) -> None:
    """Go on from the word as it is, and from it less each suffix that may follow another."""
    word = work.words[UNPREFIXED][: cut.unprefixed_length]
    rest, path = work.words[LESS_OUTER], work.paths[LESS_OUTER]
    # One copy serves all rounds: each keeps fewer letters than the last, and writes after them.
    copy_into(rest, 0, word)
    copy_into(path, 0, work.paths[UNPREFIXED][: len(word) + 1])
    state = affixes.suffixes.start
    for size in range(NO_AFFIX, len(word)):
        if size > 0:
            state = step(affixes.suffixes, state, word[len(word) - size])
        if state < 0:
            return
        groups, kept = list_at(affixes.suffixes, state), len(word) - max(size, 0)
        for index in range(1 if size == NO_AFFIX else len(groups)):
            group, length = NO_AFFIX, kept
            if size != NO_AFFIX:
                group = int(groups[index])
                if not _has_traits(affixes, group, OUTER):
                    continue
                length = copy_into(rest, kept, strip_of(affixes, group))
                trace(stems.automaton, rest[:length], kept, path)
            _strip_inner(stems, affixes, _with_outer(cut, group, length), work, out)


@helper
def _strip_inner(stems: Stems, affixes: Affixes, cut: Cut, work: Scratch, out: Readings) -> None:
    """Seek a stem in what is left, less each suffix. An outer suffix needs an inner one."""
    word, path = work.words[LESS_OUTER][: cut.less_outer_length], work.paths[LESS_OUTER]
    stem, state, has_outer = work.words[STEM], affixes.suffixes.start, cut.outer != NO_AFFIX
    for size in range(0 if has_outer else NO_AFFIX, len(word) + 1):
        if size > 0:
            state = step(affixes.suffixes, state, word[len(word) - size])
        if state < 0:
            return
        groups, kept = list_at(affixes.suffixes, state), len(word) - max(size, 0)
        begins_a_stem = path[kept] >= 0
        if not begins_a_stem:
            continue
        needed_traits = (INNER if has_outer else 0) | (WHOLE if kept == 0 else 0)
        for index in range(1 if size == NO_AFFIX else len(groups)):
            group, strip = NO_AFFIX, word[:0]
            if size != NO_AFFIX:
                group = int(groups[index])
                if not _has_traits(affixes, group, needed_traits):
                    continue
                strip = strip_of(affixes, group)
            after_strip = walk(stems.automaton, int(path[kept]), strip)
            entries = list_at(stems.automaton, after_strip)
            if len(entries):
                copy_into(stem, 0, word[:kept])
                length = copy_into(stem, kept, strip)
                for entry in entries:
                    try_rules(stems, affixes, cut, Match(int(entry), group, length), work, out)


@helper
def _banned_casings(stems: Stems, state: int) -> int:
    """A bit for each casing in which the word that leads to this state is listed as wrong."""
    banned = 0
    for entry in list_at(stems.automaton, state):
        if stems.entries[entry, TRAITS] & FORBIDDEN:
            banned |= 1 << stems.entries[entry, CASING]
    return banned


@helper
def _has_traits(affixes: Affixes, group: int, traits: int) -> bool:
    return (affixes.groups[group, GROUP_TRAITS] & traits) == traits


@helper
def _with_outer(cut: Cut, outer: int, length: int) -> Cut:
    number, head, banned, prefix, prefix_letters, unprefixed_length, _, _ = cut
    return Cut(number, head, banned, prefix, prefix_letters, unprefixed_length, outer, length)
