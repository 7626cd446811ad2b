"""Learning a tokenizer from a treebank."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.casing import looks_turkic, normalize
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.base.types import Array
from lemjoint.tokenizer.affix_learner import AffixLessons
from lemjoint.tokenizer.bare_ends import ask_bare_ends, ask_finite_verbs, likeliest_ends
from lemjoint.tokenizer.classifier import STEPS, Questions, fit
from lemjoint.tokenizer.clitic_learner import learn_clitics
from lemjoint.tokenizer.dictionaries import Dictionaries
from lemjoint.tokenizer.elision import marks_elision
from lemjoint.tokenizer.enclitic_learner import learn_enclitics, stacking_clitics
from lemjoint.tokenizer.gold import (
    Gold,
    GoldToken,
    as_usually_spaced,
    expansion,
    gold_tokens,
    leans,
    mark_text,
    word_classes,
)
from lemjoint.tokenizer.letters import DIGIT, LOWER, UPPER, LetterReader
from lemjoint.tokenizer.lexicon import (
    CONTRACTION,
    FINITE_VERB,
    SEEN_CAPITAL,
    SEEN_LOWER,
    Index,
    Lexicon,
    Spans,
    describe,
    plain_word,
)
from lemjoint.tokenizer.rare_ends import terminals_before_sentences
from lemjoint.tokenizer.reading import tidied
from lemjoint.tokenizer.sentence_ends import ask_sentence_ends
from lemjoint.tokenizer.stored import Settings, stored
from lemjoint.tokenizer.token_ends import ask_token_ends
from lemjoint.tokenizer.typography import plain_signs
from lemjoint.tokenizer.unmarked_ends import ask_unmarked_ends, unmarked
from lemjoint.tokenizer.word_search import COST_BITS, LONGEST, WordSearch

_FOLDS = 8
# A rarer variant of a sign, or a rarer mark, is looked through.
_FEWEST_SIGNS = 10
# Words are searched for if this share of them ends where the script marks no end.
_UNMARKED_SHARE = 0.05
_UNCASED_SHARE = 0.1
# Thai, which has no full stops, still has over twice this share of signs.
_PUNCTUATED_SHARE = 0.003
_FEWEST_SENTENCES = 20
# Unicode's rules never cut at an apostrophe, which so many words such as l' are proof against.
_FEWEST_LEANING = 10
# A sign is a part of words if so many distinct ones have it.
_FEWEST_WITH_SIGN = 3
# Affixes are learned if so many rare tokens have respelt words.
_FEWEST_RESPELT = 20
# A classifier is trusted with `?` and `!` if it saw so many sentences end at one.
_FEWEST_TERMINALS = 50
# So many distinct words with one ending and an apostrophe show that they drop a letter.
_FEWEST_DROPPING = 2
_CAPITALISED = ("NOUN", "PROPN", "ADJ", "NUM", "X", None)
_DROPPING = regex.compile(r"\p{L}{4,}'")
# These bound the time and the size, whatever the treebank's.
_MOST_WORDS = 500_000
_MOST_ENTRIES = 20_000
_MOST_OUTSIDE = 100_000
_MOST_CONTRACTIONS = 4_000
_LONGEST_PIECE = 10
_UNSPACED = regex.compile(r"[\p{Ideographic}\p{Hiragana}\p{WB=Katakana}\p{Line_Break=SA}]")
_SYLLABLES = regex.compile(r"\w \w")

_Examples = list[tuple[Questions, Array]]


class _Words(NamedTuple):
    lexicon: Lexicon
    costs: Array


class _Fold(NamedTuple):
    """A part of the treebank, seen through the words of the others as new text will be."""

    gold: Gold
    atoms: Spans
    tokens: Spans
    words: _Words

    def search(self, outside: Array, longest: int) -> WordSearch:
        return WordSearch(self.words.lexicon.words.keys, self.words.costs, outside, longest)


def learn(
    sentences: Sequence[Sentence],
    dev: Sequence[Sentence] = (),
    words: Iterable[str] = (),
    lexicons: ModelData | None = None,
    others: Sequence[Sequence[Sentence]] = (),
) -> ModelData:
    """What `Tokenizer` needs. It is empty where Unicode's rules are to be used.

    `dev` only sets how readily a sentence is ended. `words` come from an outside lexicon, the most
    frequent first, and are used only if the script does not mark where words end. `lexicons` is
    the method's data, whose outside lexicons know the hosts of clitics. `others` are corpora in
    other conventions, which only add their clitics.
    """
    sentences = _sample(sentences)
    tokens = [gold_tokens(sentence) for sentence in sentences]
    forms = Counter(token.form for row in tokens for token in row)
    spaced = sum(count for form, count in forms.items() if " " in form)
    # Without any token that touches the next, the treebank may not record its text's spacing.
    has_spacing = any(not token.space_after for row in tokens for token in row[:-1])
    has_spacing |= sum(count for form, count in forms.items() if leans(form)) >= _FEWEST_LEANING
    shows_tokens = has_spacing or spaced >= 3 or any(sentence.ranges for sentence in sentences)
    unpunctuated = _is_unpunctuated(forms, len(sentences))
    if not (shows_tokens or unpunctuated):
        return ModelData()
    settings = Settings(
        spaced_tokens=spaced >= 3,
        turkic=looks_turkic(token.form for row in tokens[:500] for token in row),
        syllabic=spaced >= max(_UNMARKED_SHARE * forms.total(), 100),
        marks=_marks(forms),
        stacking=stacking_clitics(sentences),
        marks_elision=marks_elision(forms),
        dropped_letters=_dropped_letters(sentences),
        unpunctuated=unpunctuated,
        word_signs=_word_signs(forms) if unpunctuated else "",
    )
    signs = plain_signs(lambda sign: sign == '"' or forms[sign] >= _FEWEST_SIGNS)
    reader = LetterReader(signs, settings.marks)
    golds = _golds(sentences, tokens, reader, settings, _FOLDS)
    known, *held_out = _lexicons(golds, reader)
    folds = [_fold(gold, seen) for gold, seen in zip(golds, held_out, strict=True)]

    data = ModelData({"word_keys": known.lexicon.words.keys, "word_entries": known.lexicon.entries})
    _learn_token_ends(data, settings, folds, reader, words)
    settings.by_clauses = not unpunctuated and _share_of_ends_by_rule(folds) < 0.5
    dev_folds = []
    if (settings.by_clauses or unpunctuated) and (dev := _sample(dev)):
        dev_golds = _golds(dev, list(map(gold_tokens, dev)), reader, settings, 1)
        dev_folds = [_fold(gold, known) for gold in dev_golds]
    (_learn_bare_ends if unpunctuated else _learn_sentence_ends)(data, settings, folds, dev_folds)
    _learn_affixes(data, settings, folds, reader)
    corpora = [tokens, *(map(gold_tokens, _sample(other)) for other in others)]
    settings.enclitics = learn_enclitics(
        [list(chain.from_iterable(corpus)) for corpus in corpora],
        settings.stacking,
        reader,
        known.lexicon,
        Dictionaries(lexicons),
    )
    # Single cuts cannot learn a rare token of three words, such as `dunno`.
    is_cut_singly = "clitic_weights" in data.arrays
    fused = [x for row in tokens for x in row if is_cut_singly and _is_fused(x)]
    _learn_contractions(data, folds, fused, reader)
    if not unpunctuated:
        settings.terminals_by_rule = _ends_at_terminals(folds) < _FEWEST_TERMINALS
        settings.opening_classes = _opening_classes(sentences)
    if settings.longest_word:
        data.arrays["word_costs"] = known.costs
    return stored(data.arrays, settings)


def _sample(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Evenly spread runs of sentences, if there are more than enough."""
    sentences = [s for s in sentences if not is_sign("".join(s.forms))]
    step = -(-sum(len(sentence.words) for sentence in sentences) // _MOST_WORDS)
    return [sentence for index, sentence in enumerate(sentences) if index // 64 % step == 0]


def _is_unpunctuated(forms: Counter[str], sentences: int) -> bool:
    """Of running text: a few sentences, or single words, may lack signs by chance."""
    signs = sum(count for form, count in forms.items() if is_sign(form))
    is_text = sentences >= _FEWEST_SENTENCES and forms.total() >= 2 * sentences
    return is_text and signs < _PUNCTUATED_SHARE * forms.total()


def _word_signs(forms: Counter[str]) -> str:
    """Such as the hyphen of a compound, or the apostrophe of an elided word."""
    counts = Counter(
        sign
        for form in forms
        if not is_sign(form)
        for sign in set(form)
        if unicodedata.category(sign)[0] in "PS"
    )
    return "".join(sorted(sign for sign, count in counts.items() if count >= _FEWEST_WITH_SIGN))


def _marks(forms: Counter[str]) -> str:
    counts: Counter[str] = Counter()
    for form, count in forms.items():
        if not form.isascii():
            counts.update(count * list(filter(unicodedata.combining, normalize("NFD", form))))
    return "".join(sorted(mark for mark, count in counts.items() if count >= _FEWEST_SIGNS))


def _dropped_letters(sentences: Sequence[Sentence]) -> dict[str, str]:
    """From `cookin'` and `lovin'`, and the many words in `ing`: `in` has dropped a `g`."""
    words = set(map(plain_word, {row.form for sentence in sentences for row in sentence.words}))
    endings = Counter(word[-3:-1] for word in words if _DROPPING.fullmatch(word))
    dropped = {}
    for ending in sorted(x for x, count in endings.items() if count >= _FEWEST_DROPPING):
        letters = Counter(sorted(x[-1] for x in words if x[-3:-1] == ending and x.isalpha()))
        if letters:
            dropped[ending] = letters.most_common(1)[0][0]
    return dropped


def _opening_classes(sentences: Sequence[Sentence]) -> list[int]:
    """Nouns, names and the adjectives in names may have a capital anywhere."""
    classes = word_classes(sentences)
    return [
        FINITE_VERB,
        CONTRACTION,
        *(n for name, n in classes.items() if name not in _CAPITALISED),
    ]


def _ends_at_terminals(folds: Sequence[_Fold]) -> int:
    return sum(
        int(
            np.isin(
                atoms.ends[terminals_before_sentences(gold.letters, atoms)], gold.sentence_ends
            ).sum()
        )
        for gold, atoms, _, _ in folds
    )


def _golds(
    sentences: Sequence[Sentence],
    tokens: Sequence[list[GoldToken]],
    reader: LetterReader,
    settings: Settings,
    count: int,
) -> list[Gold]:
    classes, paragraphs = word_classes(sentences), [s.starts_paragraph for s in sentences]
    tokens = as_usually_spaced(tokens)
    bounds = sorted({len(tokens) * fold // count for fold in range(count + 1)})
    return [
        mark_text(tokens[a:b], paragraphs[a:b], classes, reader, settings.unpunctuated)
        for a, b in pairwise(bounds)
    ]


def _fold(gold: Gold, words: _Words) -> _Fold:
    letters, atoms, _, uncased = tidied(gold.letters, words.lexicon)
    # Guessed capitals only blur the real ones, unless they are much of what the model will see.
    if uncased.mean() < _UNCASED_SHARE:
        letters, atoms = gold.letters, describe(gold.letters, atoms.ends, words.lexicon)
    tokens = describe(letters, gold.token_ends, words.lexicon)
    return _Fold(gold._replace(letters=letters), atoms, tokens, words)


def _lexicons(golds: Sequence[Gold], reader: LetterReader) -> list[_Words]:
    """The lexicon of all the parts, and then one without each part."""
    spellings, cases, kinds = [], [], []
    for gold in golds:
        starts = np.concatenate(([0], gold.word_ends[:-1]))
        spellings.append(gold.letters.spelling(starts, gold.word_ends))
        initial = (starts == 0) | np.isin(starts, gold.sentence_ends)
        cases.append(np.where(initial, 0, gold.letters.kinds[starts]))
        spellings.append(reader.spellings([form for form, _ in gold.respelt]))
        cases.append(np.zeros(len(gold.respelt), np.uint32))
        kinds += [*gold.word_classes.tolist(), *(kind for _, kind in gold.respelt)]
    keys, types = np.unique(np.concatenate(spellings), return_inverse=True)
    case, classes = np.concatenate(cases), np.array(kinds)
    parts = np.repeat(
        np.arange(len(golds)), [len(gold.word_ends) + len(gold.respelt) for gold in golds]
    )
    width = max(classes.max(), CONTRACTION) + 1
    lexicons = []
    for left_out in range(-1, len(golds)):
        used = parts != left_out
        counts = np.bincount((types * width + classes)[used], minlength=len(keys) * width)
        counts = counts.reshape(len(keys), width)
        entries = counts.argmax(axis=1).astype(np.uint8)
        entries[types[used & (case == LOWER)]] |= SEEN_LOWER
        entries[types[used & (case == UPPER)]] |= SEEN_CAPITAL
        totals = counts.sum(axis=1)
        costs = np.clip(2 * np.log2((totals.sum() + 1) / np.maximum(totals, 1)), 1, COST_BITS)
        costs = (costs * (totals > counts[:, CONTRACTION])).astype(np.uint8)
        kept = np.sort(np.argsort(-totals, kind="stable")[:_MOST_ENTRIES])
        lexicons.append(_Words(Lexicon(Index(keys[kept]), entries[kept]), costs[kept]))
    return lexicons


def _learn_token_ends(
    data: ModelData,
    settings: Settings,
    folds: Sequence[_Fold],
    reader: LetterReader,
    words: Iterable[str],
) -> None:
    places = [unmarked(fold.atoms, settings.syllabic) for fold in folds]
    ends = [np.isin(fold.atoms.ends, fold.gold.token_ends) for fold in folds]
    if np.concatenate(places)[np.concatenate(ends)].mean() < _UNMARKED_SHARE:
        places = list(map(np.zeros_like, places))
    else:
        sizes = np.diff(np.flatnonzero(np.concatenate(ends)), prepend=-1)
        settings.longest_word = min(int(np.quantile(sizes, 0.995)) + 1, LONGEST)
        data.arrays["outside_keys"] = _outside_keys(words, reader, settings)
    marked: _Examples = []
    others: _Examples = []
    for fold, where, answers in zip(folds, places, ends, strict=True):
        letters = fold.gold.letters
        questions = ask_token_ends(letters, fold.atoms, settings.spaced_tokens, where)[1]
        marked.append((questions, answers[questions.asked]))
        if settings.longest_word:
            search = fold.search(data.arrays["outside_keys"], settings.longest_word)
            questions = ask_unmarked_ends(letters, fold.atoms, where, search)
            others.append((questions, answers[questions.asked]))
    data.arrays["token_weights"] = fit(marked, 1 << 16)
    if others:
        data.arrays["unmarked_weights"] = fit(others, 1 << 18)


def _outside_keys(words: Iterable[str], reader: LetterReader, settings: Settings) -> Array:
    """Of the first words that have an unmarked place inside. A set is taken shortest first."""
    if isinstance(words, Set):
        words = sorted(words, key=lambda word: (len(word), word))
    inside = _SYLLABLES if settings.syllabic else _UNSPACED
    chosen = islice(filter(inside.search, words), _MOST_OUTSIDE)
    return np.unique(reader.spellings(list(chosen)))


def _share_of_ends_by_rule(folds: Sequence[_Fold]) -> float:
    found = [
        np.isin(gold.sentence_ends, tokens.ends[ask_sentence_ends(gold.letters, tokens, False)[0]])
        for gold, _, tokens, _ in folds
    ]
    return float(np.concatenate(found).mean())


def _learn_sentence_ends(
    data: ModelData, settings: Settings, folds: Sequence[_Fold], dev: Sequence[_Fold]
) -> None:
    weights = fit([_sentence_examples(fold, settings) for fold in folds], 1 << 17)
    data.arrays["sentence_weights"] = weights
    if dev:
        settings.threshold = _threshold(dev[0], settings, weights)


def _learn_bare_ends(
    data: ModelData, settings: Settings, folds: Sequence[_Fold], dev: Sequence[_Fold]
) -> None:
    """The threshold is the one that gets the most whole sentences right, on text held out."""

    def verbs_of(fold: _Fold) -> tuple[Questions, Array]:
        gold = fold.gold
        verbs = np.isin(fold.tokens.ends, gold.word_ends[gold.word_classes == FINITE_VERB])
        return ask_finite_verbs(gold.letters, fold.tokens), verbs

    data.arrays["verb_weights"] = verb_weights = fit(list(map(verbs_of, folds)), 1 << 16)

    def examples_of(fold: _Fold) -> tuple[Questions, Array]:
        questions = ask_bare_ends(fold.gold.letters, fold.tokens, verb_weights)
        return questions, np.isin(fold.tokens.ends[questions.asked], fold.gold.sentence_ends)

    examples = list(map(examples_of, folds))
    data.arrays["sentence_weights"] = weights = fit(examples, 1 << 17)
    # A dev file may be missing or tiny, so a quarter of the training data is held out too.
    partial = fit([one for number, one in enumerate(examples) if number % 4], 1 << 17)
    trials = [(*one, one[0].scores(partial)) for one in examples[::4]]
    trials += [(*one, one[0].scores(weights)) for one in map(examples_of, dev)]
    settings.threshold = max(
        range(0, -4 * STEPS, -STEPS // 4), key=lambda at: _sentence_f1(trials, at)
    )


def _sentence_f1(trials: Sequence[tuple[Questions, Array, Array]], threshold: int) -> float:
    right = total = 0
    for questions, answers, scores in trials:
        gold = np.ones(len(questions.paragraphs), bool)
        found = gold.copy()
        gold[questions.asked] = answers
        found[questions.asked] = likeliest_ends(questions, scores, threshold)[questions.asked]
        # A sentence is right if both its ends are, with no other between them.
        agreed = (gold & found)[gold | found]
        right += int((agreed & np.append(True, agreed[:-1])).sum())
        total += int(gold.sum() + found.sum())
    return 2 * right / total


def _sentence_examples(fold: _Fold, settings: Settings) -> tuple[Questions, Array]:
    questions = ask_sentence_ends(fold.gold.letters, fold.tokens, settings.by_clauses)[1]
    return questions, np.isin(fold.tokens.ends[questions.asked], fold.gold.sentence_ends)


def _threshold(dev: _Fold, settings: Settings, weights: Array) -> int:
    """Where no sign ends a sentence, few ends are likelier than not, and even odds find none."""
    questions, answers = _sentence_examples(dev, settings)
    scores = questions.scores(weights)

    def f1(threshold: int) -> float:
        found = scores > threshold
        return float(2 * (found & answers).sum() / max(found.sum() + answers.sum(), 1))

    best = max(range(0, -3 * STEPS, -STEPS // 4), key=f1)
    # A smaller gain is as likely to be chance.
    return best if f1(best) > f1(0) + 0.02 else 0


def _learn_affixes(
    data: ModelData, settings: Settings, folds: Sequence[_Fold], reader: LetterReader
) -> None:
    golds, spans = [fold.gold for fold in folds], [fold.tokens for fold in folds]
    lessons = AffixLessons(golds, spans, reader)
    words = sum(
        len(fold.gold.word_ends) + len(fold.gold.respelt) - len(fold.gold.contractions)
        for fold in folds
    )
    tokens = sum(len(fold.tokens.ends) for fold in folds)
    is_rich = not settings.longest_word and words - tokens >= _UNMARKED_SHARE * words
    if not (is_rich or settings.longest_word or lessons.respelt >= _FEWEST_RESPELT):
        # For a few plain clitics, peeling is no more accurate.
        data.arrays |= learn_clitics(golds, spans, [fold.words.lexicon for fold in folds])
        return
    if is_rich:
        settings.longest_word = _LONGEST_PIECE
    examples: _Examples = []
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


def _learn_contractions(
    data: ModelData, folds: Sequence[_Fold], fused: Sequence[GoldToken], reader: LetterReader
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
    for key, (form, rows, _) in zip(
        reader.spellings([x.form for x in fused]).tolist(), fused, strict=True
    ):
        expansions[key][expansion(form, rows)] += 1
    usual = [key for key, counts in expansions.items() if 2 * counts.total() > seen[key]]
    keys = sorted(sorted(usual, key=lambda key: -seen[key])[:_MOST_CONTRACTIONS])
    data.arrays["contraction_keys"] = np.array(keys, np.uint32)
    data.put_strings("contractions", (expansions[key].most_common(1)[0][0] for key in keys))
