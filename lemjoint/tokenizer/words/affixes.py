"""Words that are peeled off a token's ends one by one, and respelt where the treebank does so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, offsets_of, put
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.index import Index, Keys, place_of
from lemjoint.tokenizer.text.letters import (
    HASHED_LETTERS,
    LetterReader,
    Letters,
    extend_hash,
    finished_hash,
)
from lemjoint.tokenizer.text.lexicon import CLASS_BITS, Lexicon, entry_of
from lemjoint.tokenizer.text.spans import Spans
from lemjoint.tokenizer.text.word_search import (
    ACROSS,
    COLUMNS,
    LEFT,
    MARGIN,
    RIGHT,
    Units,
    WordSearch,
)
from lemjoint.tokenizer.words.clitics import CUT_FEATURES

MOST_AFFIXES = 6
NONE = -1

# A repeated feature learns faster, which a clitic that is nearly always cut off needs.
_TEMPLATES = Templates(CUT_FEATURES + ", rule, rule")
# For a language in which many tokens are several words.
_RICH_TEMPLATES = Templates(
    CUT_FEATURES
    + """,
    rule outer, rule outer host_class, rule far, rule margin, side margin host_class, rule beside,
    rule beside_cost length, rule across, affix, affix host_class whole_class, affix length,
    affix next_class, affix edge2, affix edge3, affix host
"""
)
# What the features read of a match. `outer` is the rule applied before it, `whole` is what is
# being peeled, `far` is the host's other end, and `edge2` is its two letters beside the cut.
_COLUMNS = (
    *("rule", "side", "affix", "outer", "host", "host_class", "whole_class", "length", "kinds"),
    *("far", "edge1", "edge2", "edge3", "edge4", "shape"),
    *("last_word", "last_class", "last_shape", "next_word", "next_class", "next_shape"),
    *("margin", "across", "beside", "beside_cost"),
)
_RULE, _SIDE, _AFFIX, _OUTER, _HOST, _HOST_CLASS, _WHOLE_CLASS, _LENGTH, _KINDS, _FAR = range(10)
_EDGES, _SHAPE, _NEIGHBOURS, _PATH = map(_COLUMNS.index, ("edge1", "shape", "last_word", "margin"))
# So many leading bits of a token's outermost letter rule out most rules at once.
_EDGE_BITS = 12


class Rules(NamedTuple):
    """Each matches some letters at one end, and puts its text in place of the inner ones. A tab in
    that text parts two words: `ándose` keeps `se`, and has `ando<TAB>` for the rest."""

    keys: Array  # uint32, sorted: the `outside_in` hash of the letters
    lengths: Array  # int8: how many they are; negative at a token's end
    kept: Array  # uint8: how many of the outer ones stay as typed
    texts: Sequence[str]


class Parts(NamedTuple):
    """What is left of some tokens after the affixes so far, as spans of letters."""

    tokens: Array
    starts: Array
    ends: Array
    heads: Array  # the last rule that was applied at the beginning, or NONE
    tails: Array  # the same at the end

    def only(self, chosen: Array) -> "Parts":
        return Parts(*(column[chosen] for column in self))


class Matches(NamedTuple):
    """Pairs of a part and a rule. They go by part, and those at its beginning come first."""

    parts: Array
    rules: Array


class Context(NamedTuple):
    """What the features read of a text."""

    hashes: Array
    kinds: Array
    paragraphs: Array
    tokens: Array  # (3, tokens): word, class and shape
    paths: Array  # (COLUMNS, letters): each token's division into known words; or empty
    words: Keys
    entries: Array


def context_of(
    letters: Letters, tokens: Spans, lexicon: Lexicon, search: WordSearch | None
) -> Context:
    paths = np.zeros((len(COLUMNS), 0), np.uint32)
    if search:
        places, closed = np.arange(len(letters.ends)), np.zeros(len(letters.ends), bool)
        closed[tokens.ends - 1] = True
        paths = search.rows(letters.hashes, Units(places, places + 1, closed))
    columns = np.array([tokens.columns[name] for name in ("word", "class", "shape")])
    known = lexicon.words.table, lexicon.entries
    return Context(letters.hashes, letters.kinds, tokens.paragraphs, columns, paths, *known)


class _Table(NamedTuple):
    keys: Keys
    lengths: Array
    kept: Array
    host_letters: Ragged  # the hashes of what each rule's text adds to the host
    affixes: Array  # a hash of the rest of its text, which rules with one affix share
    longest: Array  # (2, 1 << _EDGE_BITS): the longest rule with this letter at the outer end


class Affixes:
    def __init__(self, rules: Rules, edges: Array, reader: LetterReader) -> None:
        """`edges` holds the hash of each rule's outermost letter."""
        lengths, at_end = rules.lengths.astype(np.int64), rules.lengths < 0
        pieces = [
            text.split("\t")[:: -1 if end else 1]
            for text, end in zip(rules.texts, at_end, strict=True)
        ]
        added = [words[-1] for words in pieces]
        letters = reader.read(" ".join(added))
        bounds = np.searchsorted(letters.starts, offsets_of([len(text) + 1 for text in added]))
        longest = np.zeros((2, 1 << _EDGE_BITS), np.int8)
        np.maximum.at(longest, (at_end * 1, edges >> 32 - _EDGE_BITS), np.abs(rules.lengths))
        self._table = _Table(
            Index(rules.keys).table,
            lengths,
            rules.kept.astype(np.int64),
            Ragged(letters.hashes, bounds),
            reader.spellings(["".join(words[:-1]) for words in pieces]) + at_end,
            longest,
        )

    def ask(self, context: Context, parts: Parts) -> tuple[Matches, Questions]:
        """The rules that match, and the question whether to apply each."""
        matches = _match(self._table, context.hashes, parts)
        rows = _features(self._table, context, parts, matches)
        templates = _RICH_TEMPLATES if context.paths.size else _TEMPLATES
        columns, asked = dict(zip(_COLUMNS, rows, strict=True)), np.arange(len(matches.rules))
        return matches, Questions(templates, columns, asked, asked, np.zeros(len(asked), bool))

    def peel(self, parts: Parts, rule: Array) -> tuple[Parts, Array, Array]:
        """What is left after a rule for each part, and the span of letters that it respells."""
        length, kept = self._table.lengths[rule], self._table.kept[rule]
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

    def best(self, matches: Matches, scores: Array) -> Matches:
        """Each part's best match above 0. As in training, its beginning goes before its end."""
        chosen = _best(matches, self._table.lengths, scores)
        return Matches(matches.parts[chosen], matches.rules[chosen])


def whole_tokens(tokens: Spans, chosen: Array) -> Parts:
    none = np.full(len(chosen), NONE)
    return Parts(chosen, tokens.starts[chosen], tokens.ends[chosen], none, none)


def outside_in(hashes: Sequence[int], at_end: bool) -> int:
    """The key of an affix: its letters are hashed from the token's edge on."""
    return int(_key(np.array(hashes[::-1] if at_end else hashes, np.uint32), at_end))


@kernel
def _key(hashes: Array, at_end: bool) -> int:
    return finished_hash(_extend(int(at_end), hashes, 0, len(hashes)))


@helper
def _extend(state: int, hashes: Array, start: int, end: int) -> int:
    for at in range(start, end):
        state = extend_hash(state, hashes[at])
    return state


def _match(table: _Table, hashes: Array, parts: Parts) -> Matches:
    """The rules whose letters stand at either end of each part."""
    pairs = np.empty(2 * len(parts.starts), np.int64)
    while (count := _match_each(table, hashes, parts, pairs)) > len(pairs):
        pairs = np.empty(count, np.int64)
    return Matches(pairs[:count] >> 32, pairs[:count] & 0xFFFFFFFF)


@kernel
def _match_each(table: _Table, hashes: Array, parts: Parts, pairs: Array) -> int:
    """Writes `part << 32 | rule` for each match, and returns their number, even if not all fit."""
    keys, count = table.keys.keys, 0
    for part in range(len(parts.starts)):
        start, end = parts.starts[part], parts.ends[part]
        for side in range(2):
            edge, step, state = (end - 1, -1, 1) if side else (start, 1, 0)
            longest_rule = table.longest[side, hashes[edge] >> 32 - _EDGE_BITS]
            # At least one letter must be left for the host.
            most = min(longest_rule, end - start - 1)
            for size in range(1, most + 1):
                state = extend_hash(state, hashes[edge + step * (size - 1)])
                key = finished_hash(state)
                rule = place_of(table.keys, key)
                while 0 <= rule < len(keys) and keys[rule] == key:
                    if table.lengths[rule] == step * size:
                        count = put(pairs, count, part << 32 | rule)
                    rule += 1
    return count


@kernel
def _best(matches: Matches, lengths: Array, scores: Array) -> Array:
    chosen, count = np.empty(len(scores), np.int64), 0
    for match in range(len(scores)):
        if scores[match] > 0:
            rival = chosen[count - 1] if count else match
            same_end = (lengths[matches.rules[rival]] < 0) == (lengths[matches.rules[match]] < 0)
            if not count or matches.parts[rival] != matches.parts[match]:
                chosen[count] = match
                count += 1
            elif same_end and scores[match] > scores[rival]:
                chosen[count - 1] = match
    return chosen[:count]


@helper
def _spelling(hashes: Array, start: int, end: int) -> int:
    return finished_hash(_extend(0, hashes, start, min(end, start + HASHED_LETTERS)))


@kernel
def _features(table: _Table, context: Context, parts: Parts, matches: Matches) -> Array:
    """(_COLUMNS, matches): what the classifier reads of each rule that matches."""
    hashes, kinds, paragraphs, tokens, paths, words, entries = context
    added, bounds = table.host_letters
    out = np.zeros((len(_COLUMNS), len(matches.rules)), np.uint32)
    whole_class = 0
    for match, rule in enumerate(matches.rules):
        part, length, kept = matches.parts[match], table.lengths[rule], table.kept[rule]
        token, start, end = parts.tokens[part], parts.starts[part], parts.ends[part]
        head, tail, at_end = parts.heads[part], parts.tails[part], length < 0
        if not match or part != matches.parts[match - 1]:
            whole_class = entry_of(words, entries, _spelling(hashes, start, end)) & CLASS_BITS
        out[_RULE, match], out[_SIDE, match] = rule, at_end
        outer = end - kept if at_end else start
        out[_AFFIX, match] = np.uint32(table.affixes[rule] + _spelling(hashes, outer, outer + kept))
        out[_OUTER, match] = (tail if at_end and tail != NONE else head) + 1

        # From here on, `start` and `end` are the host's.
        if at_end:
            end, tail, cut = end + length, rule, end + length
        else:
            start, head, cut = start + length, rule, start + length
        # The host is spelt with the letters that the rules at its two ends add to it.
        state = 0 if head == NONE else _extend(0, added, bounds[head], bounds[head + 1])
        state = _extend(state, hashes, start, min(end, start + HASHED_LETTERS))
        state = state if tail == NONE else _extend(state, added, bounds[tail], bounds[tail + 1])
        out[_HOST, match] = host = finished_hash(state)
        out[_HOST_CLASS, match], out[_WHOLE_CLASS, match] = (
            entry_of(words, entries, host) & CLASS_BITS,
            whole_class,
        )
        out[_LENGTH, match], out[_KINDS, match] = (
            min(end - start, 8),
            kinds[cut - 1] * 32 + kinds[cut],
        )
        far = start if at_end else max(end - 2, start)
        out[_FAR, match] = _spelling(hashes, far, min(far + 2, end))
        state = 0
        for size in range(4):
            if size < end - start:
                state = extend_hash(state, hashes[cut - 1 - size if at_end else cut + size])
            out[_EDGES + size, match] = finished_hash(state)
        out[_SHAPE, match] = tokens[2, token]
        for side in range(2):
            other = token + 2 * side - 1
            if 0 <= other < len(paragraphs) and paragraphs[other] == paragraphs[token]:
                for column in range(3):
                    out[_NEIGHBOURS + 3 * side + column, match] = tokens[column, other]
        if paths.shape[1]:
            beside = LEFT if at_end else RIGHT
            for column, row in enumerate((MARGIN, ACROSS, beside, beside + 2)):
                out[_PATH + column, match] = paths[row, cut - 1]
    return out
