"""Whether a stem takes the affixes that were cut off a word, by Hunspell's flags and conditions.

`SFX S y ies [^aeiou]y` is a rule. It applies to a stem that has its flag, S, and whose end meets
its condition. A rule may have flags of its own, which allow further affixes.
"""

from typing import NamedTuple

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.ragged import row_at
from lemjoint.lexicons.lexicon import (
    CASING,
    CIRCUMFIX,
    CONDITION,
    CROSSES,
    FIRST_RULE,
    FLAG,
    FLAGS,
    FORBIDDEN,
    IN_COMPOUND,
    INNER,
    NEEDS_AFFIX,
    STOP_RULE,
    STRIP,
    TAG,
    TRAITS,
    Affixes,
    Stems,
)
from lemjoint.lexicons.readings import DERIVED, PREFIXED, ROOT, Found, Readings, add_lemma
from lemjoint.lexicons.scratch import LESS_OUTER, STEM, UNPREFIXED, Cut, Scratch

# In place of an affix's group, rule or length, where the word has no such affix.
NO_AFFIX = -1


class Match(NamedTuple):
    """An entry for the stem that was left when the inner suffix had been cut off too."""

    entry: int
    inner: int  # a group of rules, or NO_AFFIX
    stem_length: int


class _Rules(NamedTuple):
    """One rule, or NO_AFFIX, for each affix of a word."""

    prefix: int
    inner: int
    outer: int


@helper
def try_rules(
    stems: Stems, affixes: Affixes, cut: Cut, match: Match, work: Scratch, out: Readings
) -> None:
    """Add the readings of each choice of rules, from the affixes' groups, that the entry allows."""
    entry, stem = stems.entries[match.entry], work.words[STEM][: match.stem_length]
    unprefixed = work.words[UNPREFIXED][: cut.unprefixed_length]
    less_outer = work.words[LESS_OUTER][: cut.less_outer_length]
    is_banned = cut.banned_casings & (1 << entry[CASING])
    if is_banned or entry[TRAITS] & FORBIDDEN:
        return
    for prefix in range(*_rules_of(affixes, cut.prefix)):
        if not _meets_condition(affixes, prefix, unprefixed, False):
            continue
        # The rules of one flag lie together, so the answer for the last flag is kept.
        last_flag, is_allowed = -1, True
        for inner in range(*_rules_of(affixes, match.inner)):
            if inner >= 0 and affixes.rules[inner, FLAG] != last_flag:
                last_flag = _field(affixes, inner, FLAG)
                is_allowed = _has_flag(stems, entry[FLAGS], last_flag) or (
                    prefix >= 0 and _allows(stems, affixes, prefix, last_flag)
                )
            if not (is_allowed and _meets_condition(affixes, inner, stem, True)):
                continue
            if cut.outer >= 0 and not affixes.rules[inner, TRAITS] & INNER:
                continue
            for outer in range(*_rules_of(affixes, cut.outer)):
                rules = _Rules(prefix, inner, outer)
                follows = outer < 0 or _allows(stems, affixes, inner, _field(affixes, outer, FLAG))
                if (
                    follows
                    and _meets_condition(affixes, outer, less_outer, True)
                    and _make_a_word(stems, affixes, entry, rules, len(cut.head) > 0)
                ):
                    found = Found(cut.number, cut.head, match.entry, _tags(affixes, entry, rules))
                    _add_lemmas(stems, affixes, cut, found, stem, less_outer, out)


@helper
def strip_of(affixes: Affixes, group: int) -> Array:
    """The letters of the stem that this affix stands in place of."""
    return row_at(affixes.strips, affixes.groups[group, STRIP])


@helper
def _rules_of(affixes: Affixes, group: int) -> tuple[int, int]:
    """The bounds of a range of rules. For NO_AFFIX, that range holds just NO_AFFIX."""
    if group < 0:
        return NO_AFFIX, NO_AFFIX + 1
    return int(affixes.groups[group, FIRST_RULE]), int(affixes.groups[group, STOP_RULE])


@helper
def _field(affixes: Affixes, rule: int, column: int) -> int:
    """NO_AFFIX has 0 in every column: no tag, no flags and no traits."""
    return int(affixes.rules[rule, column]) if rule >= 0 else 0


@helper
def _tags(affixes: Affixes, entry: Array, rules: _Rules) -> tuple[int, int, int, int]:
    """As a reading has them. Its last suffix is in the last place, even if it is the only one."""
    own, prefix = int(entry[TAG]), _field(affixes, rules.prefix, TAG)
    inner, outer = _field(affixes, rules.inner, TAG), _field(affixes, rules.outer, TAG)
    return (own, prefix, inner, outer) if rules.outer >= 0 else (own, prefix, 0, inner)


@helper
def _add_lemmas(
    stems: Stems,
    affixes: Affixes,
    cut: Cut,
    found: Found,
    stem: Array,
    less_outer: Array,
    out: Readings,
) -> None:
    """Of `un-lock-er-s`: the ROOT `lock`, the PREFIXED `unlock` and the DERIVED `unlocker`."""
    replaced = len(strip_of(affixes, cut.prefix)) if cut.prefix >= 0 else 0
    # A prefix that replaces letters cannot be put on a lemma that may lack them.
    has_prefixed = len(cut.prefix_letters) > 0 and replaced == 0
    has_derived = cut.outer >= 0
    for variant in range(DERIVED + 1):
        if (variant == PREFIXED and not has_prefixed) or (variant == DERIVED and not has_derived):
            continue
        front = cut.prefix_letters[:0] if variant == ROOT else cut.prefix_letters
        word = less_outer[replaced:] if variant == DERIVED else stem
        add_lemma(stems, found, variant, front, word, out)


@helper
def _allows(stems: Stems, affixes: Affixes, rule: int, flag: int) -> bool:
    """Whether a word with this rule's affix may take the affixes of that flag too."""
    return _has_flag(stems, _field(affixes, rule, FLAGS), flag)


@helper
def _has_flag(stems: Stems, flag_set: int, flag: int) -> bool:
    """A binary search, which multiplies where it might branch, as branches are guessed wrong."""
    low, count = stems.flags.offsets[flag_set], len(row_at(stems.flags, flag_set))
    if count == 0:
        return False
    while count > 1:
        half = count >> 1
        low += half * (stems.flags.items[low + half] <= flag)
        count -= half
    return stems.flags.items[low] == flag


@helper
def _meets_condition(affixes: Affixes, rule: int, word: Array, at_end: bool) -> bool:
    """A condition has a class of letters for each place from the word's edge inward."""
    if rule < 0:
        return True
    condition, at, place = row_at(affixes.conditions, affixes.rules[rule, CONDITION]), 0, 0
    while at < len(condition):
        if place == len(word):
            return False
        letter = word[len(word) - 1 - place if at_end else place]
        size, is_negated = condition[at] >> 1, (condition[at] & 1) == 1
        next_class, is_listed = at + 1 + size, False
        for listed in condition[at + 1 : next_class]:
            is_listed |= listed == letter
        if is_listed == is_negated:
            return False
        at, place = next_class, place + 1
    return True


@helper
def _make_a_word(
    stems: Stems, affixes: Affixes, entry: Array, rules: _Rules, in_compound: bool
) -> bool:
    """Whether the traits of the entry and its affixes agree, and something allows the prefix."""
    has_prefix, has_inner, has_outer = rules.prefix >= 0, rules.inner >= 0, rules.outer >= 0
    of_prefix = _field(affixes, rules.prefix, TRAITS)
    of_inner, of_outer = _field(affixes, rules.inner, TRAITS), _field(affixes, rules.outer, TRAITS)
    of_suffixes = of_inner | of_outer
    of_affixes = of_prefix | of_suffixes
    if (entry[TRAITS] | of_affixes) & IN_COMPOUND and not in_compound:
        return False
    if not (has_prefix or has_inner):
        return not entry[TRAITS] & NEEDS_AFFIX
    is_complete = (
        (has_prefix and not of_prefix & NEEDS_AFFIX)
        or (has_inner and not of_inner & NEEDS_AFFIX)
        or has_outer
    )
    if not is_complete or of_affixes & FORBIDDEN:
        return False
    # A circumfix, such as German `ge-…-t`, is a prefix and a suffix that only come together.
    has_half_a_circumfix = (of_prefix & CIRCUMFIX) != (of_suffixes & CIRCUMFIX)
    if has_inner and has_half_a_circumfix:
        return False
    if not has_prefix:
        return True
    of_last_suffix = of_outer if has_outer else of_inner
    both_combine = of_prefix & of_last_suffix & CROSSES
    if has_inner and not both_combine:
        return False
    flag = _field(affixes, rules.prefix, FLAG)
    return (
        _has_flag(stems, entry[FLAGS], flag)
        or _allows(stems, affixes, rules.inner, flag)
        or _allows(stems, affixes, rules.outer, flag)
    )
