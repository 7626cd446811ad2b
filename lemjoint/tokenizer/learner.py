"""Learning a tokenizer from a treebank."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lemjoint.base.casing import looks_turkic
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import fit
from lemjoint.tokenizer.gold import Gold, gold_tokens, mark_text, word_classes
from lemjoint.tokenizer.letters import DIGIT, LOWER, UPPER, LetterReader
from lemjoint.tokenizer.lexicon import SEEN_CAPITAL, SEEN_LOWER, Index, Lexicon, Spans, describe
from lemjoint.tokenizer.multiword import LONGEST_CLITIC, Clitics, ask_cuts, sided
from lemjoint.tokenizer.reading import tidied
from lemjoint.tokenizer.segmenter import UNTRAINED
from lemjoint.tokenizer.sentence_ends import ask_sentence_ends
from lemjoint.tokenizer.token_ends import ask_token_ends
from lemjoint.tokenizer.typography import plain_signs

_FOLDS = 8
# A rarer variant of a sign is read as the plain one.
_FEWEST_SIGNS = 10
# These bound the time and the size, whatever the treebank's.
_MOST_WORDS = 500_000
_MOST_ENTRIES = 20_000
_MOST_CONTRACTIONS = 4_000


def learn(sentences: Sequence[Sentence]) -> ModelData:
    """What `Tokenizer` needs. It is empty where Unicode's rules are to be used."""
    sentences = [s for s in sentences if any(map(str.isalnum, "".join(s.forms)))]
    sentences = _sample(sentences)
    tokens = [gold_tokens(sentence) for sentence in sentences]
    # Without any token that touches the next, the treebank does not record its text's spacing.
    has_spacing = any(not token.space_after for row in tokens for token in row[:-1])
    if not has_spacing and not any(sentence.ranges for sentence in sentences):
        return ModelData()
    classes, paragraphs = word_classes(sentences), [s.starts_paragraph for s in sentences]
    bounds = sorted({len(tokens) * fold // _FOLDS for fold in range(_FOLDS + 1)})
    counts = Counter(token.form for row in tokens for token in row)
    reader = LetterReader(plain_signs(lambda sign: sign == '"' or counts[sign] >= _FEWEST_SIGNS))
    golds = [mark_text(tokens[a:b], paragraphs[a:b], classes, reader) for a, b in pairwise(bounds)]

    # Each part is seen through the words of the others, as new text will be through all of them.
    lexicon, *lexicons = _lexicons(golds)
    spans = [
        describe(tidied(g.letters, x).letters, g.token_ends, x)
        for g, x in zip(golds, lexicons, strict=True)
    ]
    spaced = sum(" " in token.form for row in tokens for token in row) >= 3
    turkic = looks_turkic(token.form for row in tokens[:500] for token in row)
    data = ModelData(dict(UNTRAINED), {"spaced_tokens": spaced and has_spacing, "turkic": turkic})
    data.arrays |= {"word_keys": lexicon.words.keys, "word_entries": lexicon.entries}
    if has_spacing:
        data.arrays["token_weights"] = _fit_token_ends(golds, lexicons, spaced)
        data.arrays["sentence_weights"] = _fit_sentence_ends(golds, spans)
    _learn_clitics(data, golds, spans, lexicons)
    _learn_contractions(data, golds, spans)
    return data


def _sample(sentences: list[Sentence]) -> list[Sentence]:
    """Evenly spread runs of sentences, if there are more than enough."""
    step = -(-sum(len(sentence.words) for sentence in sentences) // _MOST_WORDS)
    return [sentence for index, sentence in enumerate(sentences) if index // 64 % step == 0]


def _lexicons(golds: Sequence[Gold]) -> list[Lexicon]:
    """The lexicon of all the parts, and then one without each part."""
    spellings, cases = [], []
    for gold in golds:
        starts = np.concatenate(([0], gold.word_ends[:-1]))
        spellings.append(gold.letters.spelling(starts, gold.word_ends))
        initial = (starts == 0) | np.isin(starts, gold.sentence_ends)
        cases.append(np.where(initial, 0, gold.letters.kinds[starts]))
    keys, types = np.unique(np.concatenate(spellings), return_inverse=True)
    case, classes = np.concatenate(cases), np.concatenate([gold.word_classes for gold in golds])
    parts = np.repeat(np.arange(len(golds)), [len(gold.word_ends) for gold in golds])
    width = classes.max() + 1
    lexicons = []
    for left_out in range(-1, len(golds)):
        used = parts != left_out
        counts = np.bincount((types * width + classes)[used], minlength=len(keys) * width)
        counts = counts.reshape(len(keys), width)
        entries = counts.argmax(axis=1).astype(np.uint8)
        entries[types[used & (case == LOWER)]] |= SEEN_LOWER
        entries[types[used & (case == UPPER)]] |= SEEN_CAPITAL
        kept = np.sort(np.argsort(-counts.sum(axis=1), kind="stable")[:_MOST_ENTRIES])
        lexicons.append(Lexicon(Index(keys[kept]), entries[kept]))
    return lexicons


def _fit_token_ends(golds: Sequence[Gold], lexicons: Sequence[Lexicon], spaced: bool) -> Array:
    examples = []
    for gold, lexicon in zip(golds, lexicons, strict=True):
        letters, atoms, *_ = tidied(gold.letters, lexicon)
        questions = ask_token_ends(letters, atoms, spaced)[1]
        examples.append((questions, np.isin(atoms.ends[questions.asked], gold.token_ends)))
    return fit(examples, 1 << 16)


def _fit_sentence_ends(golds: Sequence[Gold], spans: Sequence[Spans]) -> Array:
    examples = []
    for gold, tokens in zip(golds, spans, strict=True):
        questions = ask_sentence_ends(tokens)[1]
        examples.append((questions, np.isin(tokens.ends[questions.asked], gold.sentence_ends)))
    return fit(examples, 1 << 17)


def _learn_clitics(
    data: ModelData, golds: Sequence[Gold], spans: Sequence[Spans], lexicons: Sequence[Lexicon]
) -> None:
    clitics = _find_clitics(golds, spans)
    examples = []
    for gold, tokens, lexicon in zip(golds, spans, lexicons, strict=True):
        cuts, questions = ask_cuts(gold.letters, tokens, clitics, lexicon)
        token_ends = tokens.ends[np.searchsorted(tokens.ends, cuts)]
        plain = ~np.isin(token_ends, list(gold.contractions))
        questions = questions._replace(asked=questions.asked[plain], rule=questions.rule[plain])
        examples.append((questions, np.isin(cuts[plain], gold.word_ends)))
    data.arrays |= {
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


def _learn_contractions(data: ModelData, golds: Sequence[Gold], spans: Sequence[Spans]) -> None:
    """Keep each spelling's commonest expansion, if it is expanded more often than not."""
    seen: Counter[int] = Counter()
    expansions: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for gold, tokens in zip(golds, spans, strict=True):
        seen.update(tokens.columns["word"].tolist())
        for token in np.flatnonzero(np.isin(tokens.ends, list(gold.contractions))).tolist():
            start, end = tokens.starts[token], tokens.ends[token]
            # All digits hash alike, so one number would be expanded into another.
            if DIGIT not in gold.letters.kinds[start:end]:
                expansions[int(tokens.columns["word"][token])][gold.contractions[end]] += 1
    usual = [key for key, counts in expansions.items() if 2 * counts.total() > seen[key]]
    keys = sorted(sorted(usual, key=lambda key: -seen[key])[:_MOST_CONTRACTIONS])
    data.arrays["contraction_keys"] = np.array(keys, np.uint32)
    data.put_strings("contractions", (expansions[key].most_common(1)[0][0] for key in keys))
