"""Finding a treebank's affix rules, and the examples from which to learn when each applies."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import Questions
from lemjoint.tokenizer.learning.marking import Gold
from lemjoint.tokenizer.text.letters import LetterReader
from lemjoint.tokenizer.text.lexicon import CONTRACTION, Lexicon
from lemjoint.tokenizer.text.spans import Spans
from lemjoint.tokenizer.text.word_search import WordSearch
from lemjoint.tokenizer.words.affixes import (
    MOST_AFFIXES,
    NONE,
    Affixes,
    Rules,
    context_of,
    outside_in,
    whole_tokens,
)
from lemjoint.tokenizer.words.clitics import LONGEST_CLITIC

# A respelling within so many letters of a cut is part of its rule.
_REACH = 3
_MOST_RULES = 2_000
# A rule serves new tokens only if it was met in a token that is no more frequent than this.
_RARE = 2
_VIRAMA = 9

Spelling = tuple[int, ...]


class _Change(NamedTuple):
    """A span of a token's letters, and what its words have instead. A tab parts two words."""

    start: int
    end: int
    text: str


class _Rule(NamedTuple):
    letters: Spelling
    at_end: bool
    kept: int
    text: str


# A token's letters, and the changes that turn them into its words.
_Split = tuple[Spelling, tuple[_Change, ...]]


class AffixLessons:
    def __init__(self, golds: Sequence[Gold], spans: Sequence[Spans], reader: LetterReader) -> None:
        self._splits = [_splits(*pair, reader) for pair in zip(golds, spans, strict=True)]
        counts = Counter(split for splits in self._splits for split in splits.values())
        pieces = Counter(piece for split in counts for piece in _pieces(split))
        # A first guess at the hosts shows which end the language prefers for its clitics.
        ends = Counter(rule.at_end for split in counts for rule in _steps(split, pieces, 1))
        leaning = (ends[True] + 1) / (ends[False] + 1)
        self._steps = {split: _steps(split, pieces, leaning) for split in counts}
        rare = [steps for split, steps in self._steps.items() if counts[split] <= _RARE]
        self.respelt = sum(any(rule.text != "\t" for rule in steps) for steps in rare)
        uses = Counter(rule for steps in self._steps.values() for rule in steps)
        open_ended = {rule for steps in rare for rule in steps}
        useful = [
            rule
            for rule, _ in uses.most_common(_MOST_RULES)
            if len(rule.letters) <= LONGEST_CLITIC and (rule.text == "\t" or rule in open_ended)
        ]
        useful += _with_other_consonants(useful, reader)[:_MOST_RULES]
        keys = {rule: outside_in(rule.letters, rule.at_end) for rule in useful}
        rules = sorted(useful, key=keys.__getitem__)
        self._numbers = {rule: number for number, rule in enumerate(rules)}
        self.rules = Rules(
            np.array([keys[rule] for rule in rules], np.uint32),
            np.array([len(r.letters) * (-1 if r.at_end else 1) for r in rules], np.int8),
            np.array([rule.kept for rule in rules], np.uint8),
            [rule.text for rule in rules],
        )
        self.edges = np.array([rule.letters[-rule.at_end] for rule in rules], np.uint32)
        self._affixes = Affixes(self.rules, self.edges, reader)

    def examples(
        self, fold: int, gold: Gold, tokens: Spans, lexicon: Lexicon, search: WordSearch | None
    ) -> Iterator[tuple[Questions, Array]]:
        """The questions and answers of each round of peeling. A token's beginning goes first."""
        # For each token, the rule to apply in each round.
        steps = np.full((len(tokens.ends), MOST_AFFIXES + 1), NONE)
        usable = np.ones(len(tokens.ends), bool)
        for token, split in self._splits[fold].items():
            numbers = [self._numbers.get(rule, NONE) for rule in self._steps[split]]
            usable[token] = 0 < len(numbers) <= MOST_AFFIXES and NONE not in numbers
            steps[token, : len(numbers)] = numbers if usable[token] else NONE
        # A known contraction is looked up in their table, so it is no example of peeling.
        usable &= ~(
            np.isin(tokens.ends, list(gold.contractions)) & (tokens.columns["class"] == CONTRACTION)
        )
        at_end = np.append(self.rules.lengths < 0, False)[steps]
        first_tail = steps[np.arange(len(steps)), np.where(at_end.any(1), at_end.argmax(1), -1)]
        parts = whole_tokens(tokens, np.flatnonzero(usable))
        context = context_of(gold.letters, tokens, lexicon, search)
        for depth in range(MOST_AFFIXES):
            (which, rule), questions = self._affixes.ask(context, parts)
            owner = parts.tokens[which]
            # A rule at the end is right too, if it only waits for those at the beginning.
            waiting = (rule == first_tail[owner]) & (parts.tails[which] == NONE)
            yield questions, (rule == steps[owner, depth]) | waiting
            parts = parts.only(steps[parts.tokens, depth] != NONE)
            parts = self._affixes.peel(parts, steps[parts.tokens, depth])[0]


def _with_other_consonants(rules: Sequence[_Rule], reader: LetterReader) -> list[_Rule]:
    """In Tamil, a clitic's vowel is written on the host's last consonant, whichever that is."""
    fused = [
        r for r in rules if r.at_end and r.text[1:] and unicodedata.combining(r.text[1]) == _VIRAMA
    ]
    consonants = sorted({rule.text[0] for rule in fused})
    hashes = dict(zip(consonants, reader.read(" ".join(consonants)).hashes.tolist(), strict=False))
    # A letter's hash is the sum of its parts'.
    found = {
        rule._replace(
            letters=((rule.letters[0] - hashes[rule.text[0]] + other) % 2**32, *rule.letters[1:]),
            text=consonant + rule.text[1:],
        )
        for rule in fused
        if rule.text[0] in hashes
        for consonant, other in hashes.items()
    }
    return sorted(found - set(rules))


def _splits(gold: Gold, tokens: Spans, reader: LetterReader) -> dict[int, _Split]:
    changes: dict[int, list[_Change]] = {}
    cuts = np.setdiff1d(gold.word_ends, tokens.ends)
    owners = np.searchsorted(tokens.ends, cuts)
    for token, cut in zip(owners.tolist(), (cuts - tokens.starts[owners]).tolist(), strict=True):
        changes.setdefault(token, []).append(_Change(cut, cut, "\t"))

    def spelling(token: int) -> Spelling:
        return tuple(gold.letters.hashes[tokens.starts[token] : tokens.ends[token]].tolist())

    for token in np.flatnonzero(np.isin(tokens.ends, list(gold.contractions))).tolist():
        changes[token] = _align(spelling(token), gold.contractions[tokens.ends[token]], reader)
    return {token: (spelling(token), tuple(found)) for token, found in changes.items()}


def _align(token: Spelling, words: str, reader: LetterReader) -> list[_Change]:
    """The changes that put the tabs of `words` into the token, with the respellings near them."""
    letters = reader.read(words.replace("\t", "|"))
    starts = [*letters.starts.tolist(), len(words)]
    wanted = [
        NONE if words[at] == "\t" else x
        for at, x in zip(starts, letters.hashes.tolist(), strict=False)
    ]
    found: list[list[int]] = []
    for kind, start, end, low, high in SequenceMatcher(None, token, wanted).get_opcodes():
        if kind == "equal":
            continue
        near = bool(found) and start - found[-1][1] <= _REACH
        if near and not (NONE in wanted[low:high] and NONE in wanted[found[-1][2] : found[-1][3]]):
            found[-1][1], found[-1][3] = end, high
        else:
            found.append([start, end, low, high])
    changes = [
        _Change(start, end, words[starts[low] : starts[high]]) for start, end, low, high in found
    ]
    return [change for change in changes if "\t" in change.text]


def _pieces(split: _Split) -> list[Spelling]:
    """The letters before, between and after the changes."""
    letters, changes = split
    around = [_Change(0, 0, ""), *changes, _Change(len(letters), len(letters), "")]
    return [letters[before.end : after.start] for before, after in pairwise(around)]


def _steps(split: _Split, counts: Counter[Spelling], leaning: float) -> list[_Rule]:
    """The rules that peel a token down to its host, from the outside in. None, if that is empty.

    The host is the piece that is met in the fewest tokens. Each later piece's count is multiplied
    by `leaning`, which is above 1 in a language that prefers its clitics at the end.
    """
    (letters, changes), pieces = split, _pieces(split)
    host = min(
        range(len(pieces)),
        key=lambda at: (not pieces[at], counts[pieces[at]] * leaning**at, -len(pieces[at])),
    )
    steps, start, end = [], 0, len(letters)
    for change in changes[:host]:
        steps.append(_Rule(letters[start : change.end], False, change.start - start, change.text))
        start = change.end
    for change in reversed(changes[host:]):
        steps.append(_Rule(letters[change.start : end], True, end - change.end, change.text))
        end = change.start
    return steps if pieces[host] and all(rule.letters for rule in steps) else []
