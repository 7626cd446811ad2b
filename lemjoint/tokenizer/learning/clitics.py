"""Finding a treebank's clitics, and learning when to cut each off."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.learning.marking import Gold
from lemjoint.tokenizer.learning.regression import fit
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.lexicon import Lexicon
from lemjoint.tokenizer.text.spans import Spans
from lemjoint.tokenizer.words.clitics import LONGEST_CLITIC, Clitics, ask_cuts, sided


def learn_clitics(
    golds: Sequence[Gold], spans: Sequence[Spans], lexicons: Sequence[Lexicon]
) -> dict[str, Array]:
    clitics = _find_clitics(golds, spans)
    examples = []
    for gold, tokens, lexicon in zip(golds, spans, lexicons, strict=True):
        cuts, questions = ask_cuts(gold.letters, tokens, clitics, lexicon)
        token_ends = tokens.ends[np.searchsorted(tokens.ends, cuts)]
        plain = ~np.isin(token_ends, list(gold.contractions))
        questions = questions._replace(asked=questions.asked[plain], rule=questions.rule[plain])
        examples.append((questions, np.isin(cuts[plain], gold.word_ends)))
    return {
        "clitic_weights": fit(examples, 1 << 16),
        "clitic_keys": clitics.spellings.keys,
        "clitic_lengths": clitics.lengths.astype(np.int8),
        "clitic_edges": clitics.edges.keys,
    }


def _find_clitics(golds: Sequence[Gold], spans: Sequence[Spans]) -> Clitics:
    """Of the two sides of each cut, the clitic is the one that is met with more partners."""
    pairs: set[tuple[tuple[int, ...], ...]] = set()
    for gold, tokens in zip(golds, spans, strict=True):
        letters, cuts = gold.letters, np.setdiff1d(gold.word_ends, tokens.ends)
        owners = np.searchsorted(tokens.ends, cuts)
        starts, ends = tokens.starts[owners], tokens.ends[owners]
        # Each side is its hash, its length (negative at the end), and its outermost letter.
        heads = letters.spelling(starts, cuts), cuts - starts, letters.hashes[starts]
        tail_keys, tail_edges = letters.spelling(cuts, ends), letters.hashes[ends - 1]
        tails = sided(tail_keys, True), cuts - ends, sided(tail_edges, True)
        sides = (map(tuple, np.column_stack(side).tolist()) for side in (tails, heads))
        pairs.update(zip(*sides, strict=True))
    partners = Counter(side for pair in pairs for side in pair)
    chosen = {max(pair, key=lambda side: (partners[side], -abs(side[1]))) for pair in pairs}
    table = np.array([side for side in chosen if abs(side[1]) <= LONGEST_CLITIC], np.int64)
    keys, lengths, edges = map(np.unique, table.reshape(-1, 3).T)
    return Clitics(Index(keys.astype(np.uint32)), lengths, Index(edges.astype(np.uint32)))
