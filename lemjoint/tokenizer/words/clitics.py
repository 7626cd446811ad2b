"""Clitics that are cut off a token as they are (do|n't), each cut on its own."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import Letters
from lemjoint.tokenizer.text.lexicon import CLASS_BITS, Lexicon
from lemjoint.tokenizer.text.spans import Spans

LONGEST_CLITIC = 10

# `rule` says what is cut off: a clitic here, and the rule for an affix in `affixes.py`.
CUT_FEATURES = """
    side, rule, rule host, rule edge1, rule edge2, rule edge3, rule edge4, side edge3,
    side host, rule host_class, rule whole_class, rule host_class whole_class,
    side host_class whole_class, rule length, rule shape, rule next_word, rule next_class,
    rule last_word, rule last_class, rule host next_class, rule next_shape whole_class,
    side next_shape host_class whole_class, rule edge2 host_class, side host_class next_class,
    side kinds, rule kinds
"""
_TEMPLATES = Templates(CUT_FEATURES)


class Clitics(NamedTuple):
    """What has been cut off the end or the beginning of a token."""

    spellings: Index
    lengths: Array  # their distinct lengths in letters, negative at the end of a token
    edges: Index  # their outermost letters, which rule out most tokens at once


def ask_cuts(
    letters: Letters, tokens: Spans, clitics: Clitics, lexicon: Lexicon
) -> tuple[Array, Questions]:
    """The letters at which a known clitic would begin or end, and the question for each."""
    owner, cuts, at_end, clitic = _candidates(letters, tokens, clitics)
    starts, ends = tokens.starts[owner], tokens.ends[owner]
    host_start, host_end = np.where(at_end, starts, cuts), np.where(at_end, cuts, ends)
    host = letters.spelling(host_start, host_end)
    columns = {
        "side": at_end,
        "rule": clitic,
        "host": host,
        "host_class": lexicon.look_up(host) & CLASS_BITS,
        "whole_class": tokens.columns["class"][owner],
        "shape": tokens.columns["shape"][owner],
        "length": np.minimum(host_end - host_start, 8),
        "kinds": letters.kinds[cuts - 1] * 32 + letters.kinds[cuts],
    }
    for size in range(1, 5):
        columns[f"edge{size}"] = letters.spelling(
            np.maximum(host_start, cuts - size), np.minimum(host_end, cuts + size)
        )
    for side, other in ("last", owner - 1), ("next", owner + 1):
        near = np.clip(other, 0, len(tokens.ends) - 1)
        exists = (near == other) & (tokens.paragraphs[near] == tokens.paragraphs[owner])
        for name in "word", "class", "shape":
            columns[f"{side}_{name}"] = tokens.columns[name][near] * exists
    asked = np.arange(len(cuts))
    return cuts, Questions(_TEMPLATES, columns, asked, asked, np.zeros(len(cuts), bool))


def sided(hashes: Array, at_end: Array | bool) -> Array:
    """Hashes that tell a clitic at a token's end from the same letters at its beginning."""
    return hashes ^ np.asarray(at_end, np.uint32)


def _candidates(letters: Letters, tokens: Spans, clitics: Clitics) -> tuple[Array, ...]:
    """For each known clitic in a token: the token, the cut, whether it is at the end, its hash."""
    owners, lengths = [], []
    for at_end, edge in (True, tokens.ends - 1), (False, tokens.starts):
        sizes = clitics.lengths[(clitics.lengths < 0) == at_end]
        likely = clitics.edges.find(sided(letters.hashes[edge], at_end))[0]
        token, size = np.nonzero((tokens.ends - tokens.starts)[likely, None] > np.abs(sizes))
        owners.append(likely[token])
        lengths.append(sizes[size])
    owner, length = np.concatenate(owners), np.concatenate(lengths)
    starts, ends, last = tokens.starts[owner], tokens.ends[owner], length < 0
    cuts = np.where(last, ends, starts) + length
    clitic = sided(letters.spelling(np.where(last, cuts, starts), np.where(last, ends, cuts)), last)
    known = clitics.spellings.find(clitic)[0]
    return owner[known], cuts[known], last[known], clitic[known]
