"""Learning how a token divides into words: by clitics or affixes, and by a table."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.tokenizer.gold import GoldToken
from lemjoint.tokenizer.learning.affixes import AffixLessons
from lemjoint.tokenizer.learning.clitics import learn_clitics
from lemjoint.tokenizer.learning.conventions import UNMARKED_SHARE
from lemjoint.tokenizer.learning.folds import Fold
from lemjoint.tokenizer.learning.marking import expansion
from lemjoint.tokenizer.learning.regression import Examples, fit
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.letters import DIGIT, LetterReader

# Affixes are learned if so many rare tokens have respelt words.
_FEWEST_RESPELT = 20
_MOST_CONTRACTIONS = 4_000
# The most letters of a known word that is searched for inside a token.
_LONGEST_PIECE = 10


def learn_affixes(
    data: ModelData, settings: Settings, folds: Sequence[Fold], reader: LetterReader
) -> None:
    golds, spans = [fold.gold for fold in folds], [fold.tokens for fold in folds]
    lessons = AffixLessons(golds, spans, reader)
    words = sum(
        len(fold.gold.word_ends) + len(fold.gold.respelt) - len(fold.gold.contractions)
        for fold in folds
    )
    tokens = sum(len(fold.tokens.ends) for fold in folds)
    is_rich = not settings.longest_word and words - tokens >= UNMARKED_SHARE * words
    # Hebrew is rich in this sense: many of its tokens are several words.
    if not (is_rich or settings.longest_word or lessons.respelt >= _FEWEST_RESPELT):
        # For a few plain clitics, peeling is no more accurate.
        data.arrays |= learn_clitics(golds, spans, [fold.words.lexicon for fold in folds])
        return
    if is_rich:
        settings.longest_word = _LONGEST_PIECE
    examples: Examples = []
    for number, fold in enumerate(folds):
        search = fold.search(np.zeros(0, np.uint32), _LONGEST_PIECE) if is_rich else None
        examples += lessons.examples(number, fold.gold, fold.tokens, fold.words.lexicon, search)
    keys, lengths, kept, texts = lessons.rules
    data.arrays |= {"affix_keys": keys, "affix_lengths": lengths, "affix_kept": kept}
    data.arrays |= {
        "affix_edges": lessons.edges,
        "affix_weights": fit(examples, 1 << 17 if is_rich else 1 << 16),
    }
    data.put_strings("affix_texts", texts)


def _is_fused(token: GoldToken) -> bool:
    form, rows, _ = token
    return len(rows) > 2 and form.isalpha() and form == "".join(row.form for row in rows)


def learn_contractions(
    data: ModelData, folds: Sequence[Fold], surface: Iterable[GoldToken], reader: LetterReader
) -> None:
    """Keep each spelling's commonest expansion, if it is expanded more often than not."""
    seen: Counter[int] = Counter()
    expansions: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for gold, _, tokens, _ in folds:
        seen.update(tokens.columns["word"].tolist())
        for token in np.flatnonzero(np.isin(tokens.ends, list(gold.contractions))).tolist():
            start, end = tokens.starts[token], tokens.ends[token]
            # All digits hash alike, so one number would be expanded into another.
            if DIGIT not in gold.letters.kinds[start:end]:
                expansions[int(tokens.columns["word"][token])][gold.contractions[end]] += 1
    # Clitics that are cut off singly cannot learn a rare token of three words, such as `dunno`.
    fused = list(filter(_is_fused, surface)) if "clitic_weights" in data.arrays else []
    fused_keys = reader.spellings([token.form for token in fused]).tolist()
    for key, (form, rows, _) in zip(fused_keys, fused, strict=True):
        expansions[key][expansion(form, rows)] += 1
    usual = [key for key, counts in expansions.items() if 2 * counts.total() > seen[key]]
    keys = sorted(sorted(usual, key=lambda key: -seen[key])[:_MOST_CONTRACTIONS])
    data.arrays["contraction_keys"] = np.array(keys, np.uint32)
    data.put_strings("contractions", (expansions[key].most_common(1)[0][0] for key in keys))
