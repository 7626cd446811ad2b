"""Words that are peeled off a token's ends one by one, and respelt where the treebank does so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare_inlined, kernel
from lemjoint.kernels.ragged import Ragged, offsets_of, ranges
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.letters import LetterReader, Letters, extend_hash
from lemjoint.tokenizer.lexicon import CLASS_BITS, Lexicon, Spans
from lemjoint.tokenizer.word_search import Units, WordSearch

MOST_AFFIXES = 6
NONE = -1

_FEATURES = """
    side, rule, rule host, rule edge1, rule edge2, rule edge3, rule edge4, side edge3,
    side host, rule host_class, rule whole_class, rule host_class whole_class,
    side host_class whole_class, rule length, rule shape, rule next_word, rule next_class,
    rule last_word, rule last_class, rule host next_class, rule next_shape whole_class,
    side next_shape host_class whole_class, rule edge2 host_class, side host_class next_class,
    side kinds, rule kinds
"""
# A repeated feature learns faster, which a clitic that is nearly always cut off needs.
_TEMPLATES = Templates(_FEATURES + ", rule, rule")
# For a language in which many tokens are several words.
_RICH_TEMPLATES = Templates(
    _FEATURES
    + """,
    rule outer, rule outer host_class, rule far, rule margin, side margin host_class, rule beside,
    rule beside_cost length, rule across, affix, affix host_class whole_class, affix length,
    affix next_class, affix edge2, affix edge3, affix host
"""
)
_FOUND = ("part", "rule", "host", "far", "edge1", "edge2", "edge3", "edge4")
_EDGE_BITS = 12


class Rules(NamedTuple):
    """Each matches some letters at one end, and puts its text in place of the inner ones. A tab in
    that text parts two words: `ándose` keeps `se`, and has `ando<TAB>` for the rest."""

    keys: Array  # uint32, sorted: the `outside_in` hash of the letters
    lengths: Array  # int8: how many they are; negative at a token's end
    kept: Array  # uint8: how many of the outer ones stay as typed
    texts: Sequence[str]


class Parts(NamedTuple):
    """What is left of some tokens."""

    tokens: Array
    starts: Array
    ends: Array
    heads: Array  # the last rule that was applied at the beginning, or NONE
    tails: Array

    def only(self, chosen: Array) -> "Parts":
        return Parts(*(column[chosen] for column in self))


class _Table(NamedTuple):
    keys: Array
    lengths: Array
    host_letters: Ragged  # the hashes of what each rule's text adds to the host
    longest: Array  # (2, 1 << _EDGE_BITS): the longest rule with this letter at the outer end


class Affixes:
    def __init__(self, rules: Rules, edges: Array, reader: LetterReader) -> None:
        """`edges` holds the hash of each rule's outermost letter."""
        self.rules, self._lengths = rules, rules.lengths.astype(np.int64)
        at_end = rules.lengths < 0
        pieces = [
            text.split("\t")[:: -1 if end else 1]
            for text, end in zip(rules.texts, at_end, strict=True)
        ]
        added = [words[-1] for words in pieces]
        letters = reader.read(" ".join(added))
        bounds = np.searchsorted(letters.starts, offsets_of([len(text) + 1 for text in added]))
        longest = np.zeros((2, 1 << _EDGE_BITS), np.int64)
        np.maximum.at(longest, (at_end * 1, edges >> 32 - _EDGE_BITS), np.abs(self._lengths))
        self._table = _Table(rules.keys, self._lengths, Ragged(letters.hashes, bounds), longest)
        # Rules that differ only in how they respell the host share their features through this.
        self._affixes = reader.spellings(["".join(words[:-1]) for words in pieces]) + at_end

    def ask(
        self,
        letters: Letters,
        tokens: Spans,
        parts: Parts,
        lexicon: Lexicon,
        search: WordSearch | None,
    ) -> tuple[Array, Array, Questions]:
        """The part and the rule of each match, and the question whether to apply it."""
        columns = dict(zip(_FOUND, _candidates(self._table, letters.hashes, parts), strict=True))
        which, rule = columns["part"].astype(np.int64), columns["rule"].astype(np.int64)
        owner, starts, ends, heads, tails = parts.only(which)
        length = self._lengths[rule]
        at_end = length < 0
        cuts = np.where(at_end, ends, starts) + length
        kept = self.rules.kept[rule].astype(np.int64)
        outer = np.where(at_end, ends - kept, starts + kept)
        columns |= {
            "side": at_end,
            "affix": self._affixes[rule]
            + letters.spelling(np.where(at_end, outer, starts), np.where(at_end, ends, outer)),
            "host_class": lexicon.look_up(columns["host"]) & CLASS_BITS,
            "whole_class": lexicon.look_up(letters.spelling(starts, ends)) & CLASS_BITS,
            "shape": tokens.columns["shape"][owner],
            "length": np.minimum(ends - starts - np.abs(length), 8),
            "kinds": letters.kinds[cuts - 1] * 32 + letters.kinds[cuts],
            "outer": np.where(at_end & (tails != NONE), tails, heads) + 1,
        }
        for side, other in ("last", owner - 1), ("next", owner + 1):
            near = other % len(tokens.ends)
            exists = (near == other) & (tokens.paragraphs[near] == tokens.paragraphs[owner])
            for name in "word", "class", "shape":
                columns[f"{side}_{name}"] = tokens.columns[name][near] * exists
        columns |= _path_columns(letters, parts, which, cuts, at_end, search)
        asked = np.arange(len(rule))
        return (
            which,
            rule,
            Questions(
                _RICH_TEMPLATES if search else _TEMPLATES,
                columns,
                asked,
                asked,
                np.zeros(len(rule), bool),
            ),
        )

    def peel(self, parts: Parts, rule: Array) -> tuple[Parts, Array, Array]:
        """What is left after a rule for each part, and the span of letters that it respells."""
        length, kept = self._lengths[rule], self.rules.kept[rule].astype(np.int64)
        at_end = length < 0
        left = Parts(
            parts.tokens,
            np.where(at_end, parts.starts, parts.starts + length),
            np.where(at_end, parts.ends + length, parts.ends),
            np.where(at_end, parts.heads, rule),
            np.where(at_end, rule, parts.tails),
        )
        starts = np.where(at_end, left.ends, parts.starts + kept)
        return left, starts, np.where(at_end, parts.ends - kept, left.starts)

    def best(self, which: Array, rule: Array, scores: Array) -> Array:
        """The match to apply to each part, if any. As in training, beginnings go before ends."""
        groups = 2 * which + (self._lengths[rule] < 0)
        good = np.flatnonzero(scores > 0)
        good = good[np.lexsort((-scores[good], groups[good]))]
        return good[np.diff(which[good], prepend=-1) > 0]


def whole_tokens(tokens: Spans, chosen: Array) -> Parts:
    none = np.full(len(chosen), NONE)
    return Parts(chosen, tokens.starts[chosen], tokens.ends[chosen], none, none)


def _path_columns(
    letters: Letters,
    parts: Parts,
    which: Array,
    cuts: Array,
    at_end: Array,
    search: WordSearch | None,
) -> dict[str, Array]:
    """How well the rest of each part falls into known words, should it have more affixes."""
    if search is None:
        return dict.fromkeys(("margin", "across", "beside", "beside_cost"), np.zeros_like(cuts))
    sizes = np.zeros(len(parts.starts), np.int64)
    sizes[which] = (parts.ends - parts.starts)[which]
    places, firsts = ranges(parts.starts, sizes), offsets_of(sizes, np.int64)
    closed = np.zeros(len(places), bool)
    closed[firsts[which + 1] - 1] = True
    found = search.columns(letters.hashes, Units(places, places + 1, closed))
    at = firsts[which] + cuts - parts.starts[which] - 1
    return {
        "margin": found["margin"][at],
        "across": found["across"][at],
        "beside": np.where(at_end, found["left"][at], found["right"][at]),
        "beside_cost": np.where(at_end, found["left_cost"][at], found["right_cost"][at]),
    }


def outside_in(hashes: Sequence[int], at_end: bool) -> int:
    """The key of an affix: its letters are hashed from the token's edge on."""
    return int(_key(np.array(hashes[::-1] if at_end else hashes, np.uint32), at_end))


@kernel
def _key(hashes: Array, at_end: bool) -> int:
    return _extend(int(at_end), hashes, 0, len(hashes)) >> 32 & 0xFFFFFFFF


@bare_inlined
def _extend(state: int, hashes: Array, start: int, end: int) -> int:
    for at in range(start, end):
        state = extend_hash(state, hashes[at])
    return state


@kernel
def _candidates(table: _Table, hashes: Array, parts: Parts) -> Array:
    """The columns `_FOUND`."""
    keys, lengths, (added, bounds), longest = table
    matches = [(0, 0) for _ in range(0)]
    for part in range(len(parts.starts)):
        start, end = parts.starts[part], parts.ends[part]
        for side in range(2):
            edge, step, state = (end - 1, -1, 1) if side else (start, 1, 0)
            most = min(longest[side, hashes[edge] >> 32 - _EDGE_BITS], end - start - 1)
            for size in range(1, most + 1):
                state = extend_hash(state, hashes[edge + step * (size - 1)])
                key = state >> 32 & 0xFFFFFFFF
                rule = int(np.searchsorted(keys, key))
                while rule < len(keys) and keys[rule] == key:
                    if lengths[rule] == step * size:
                        matches.append((part, rule))
                    rule += 1

    out = np.empty((len(_FOUND), len(matches)), np.uint32)
    for match, (part, rule) in enumerate(matches):
        start, end = parts.starts[part], parts.ends[part]
        head, tail, at_end = parts.heads[part], parts.tails[part], lengths[rule] < 0
        if at_end:
            end, tail = end + lengths[rule], rule
        else:
            start, head = start + lengths[rule], rule
        state = 0 if head == NONE else _extend(0, added, bounds[head], bounds[head + 1])
        state = _extend(state, hashes, start, min(end, start + 40))
        if tail != NONE:
            state = _extend(state, added, bounds[tail], bounds[tail + 1])
        out[0, match], out[1, match], out[2, match] = part, rule, state >> 32
        low, high = (start, min(start + 2, end)) if at_end else (max(end - 2, start), end)
        out[3, match] = _extend(0, hashes, low, high) >> 32
        for size in range(1, 5):
            low, high = (max(end - size, start), end) if at_end else (start, min(start + size, end))
            out[3 + size, match] = _extend(0, hashes, low, high) >> 32
    return out
