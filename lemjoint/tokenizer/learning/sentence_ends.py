"""Learning where sentences end, with punctuation or without it."""

from collections.abc import Callable, Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import STEPS, Questions
from lemjoint.tokenizer.ends.bare_ends import ask_bare_ends, ask_finite_verbs, likeliest_ends
from lemjoint.tokenizer.ends.sentence_ends import ask_sentence_ends
from lemjoint.tokenizer.learning.folds import Fold
from lemjoint.tokenizer.learning.regression import fit
from lemjoint.tokenizer.rules.rare_ends import terminals_before_sentences
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.lexicon import FINITE_VERB

# A classifier is trusted with `?` and `!` if it saw so many sentences end at one.
_FEWEST_TERMINALS = 50


def _ends_at_terminals(folds: Sequence[Fold]) -> int:
    """How many sentences end in `?` or `!` and are followed by another in their paragraph."""
    count = 0
    for gold, atoms, _, _ in folds:
        places = atoms.ends[terminals_before_sentences(gold.letters, atoms)]
        count += int(np.isin(places, gold.sentence_ends).sum())
    return count


def _share_of_ends_by_rule(folds: Sequence[Fold]) -> float:
    found = [
        np.isin(gold.sentence_ends, tokens.ends[ask_sentence_ends(gold.letters, tokens, False)[0]])
        for gold, _, tokens, _ in folds
    ]
    return float(np.concatenate(found).mean())


def learn_sentence_ends(
    data: ModelData, settings: Settings, folds: Sequence[Fold], dev_folds: Callable[[], list[Fold]]
) -> None:
    """The dev file is read only for a language in which most sentences end without a stop."""
    settings.by_clauses = _share_of_ends_by_rule(folds) < 0.5
    settings.terminals_by_rule = _ends_at_terminals(folds) < _FEWEST_TERMINALS
    weights = fit([_sentence_examples(fold, settings) for fold in folds], 1 << 17)
    data.arrays["sentence_weights"] = weights
    if settings.by_clauses and (dev := dev_folds()):
        settings.threshold = _threshold(dev[0], settings, weights)


def learn_bare_ends(
    data: ModelData, settings: Settings, folds: Sequence[Fold], dev: Sequence[Fold]
) -> None:
    """The threshold is the one that gets the most whole sentences right, on text held out."""

    def verbs_of(fold: Fold) -> tuple[Questions, Array]:
        gold = fold.gold
        verbs = np.isin(fold.tokens.ends, gold.word_ends[gold.word_classes == FINITE_VERB])
        return ask_finite_verbs(gold.letters, fold.tokens), verbs

    data.arrays["verb_weights"] = verb_weights = fit(list(map(verbs_of, folds)), 1 << 16)

    def examples_of(fold: Fold) -> tuple[Questions, Array]:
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


def _sentence_examples(fold: Fold, settings: Settings) -> tuple[Questions, Array]:
    questions = ask_sentence_ends(fold.gold.letters, fold.tokens, settings.by_clauses)[1]
    return questions, np.isin(fold.tokens.ends[questions.asked], fold.gold.sentence_ends)


def _threshold(dev: Fold, settings: Settings, weights: Array) -> int:
    """Where no sign ends a sentence, few ends are likelier than not, and even odds find none."""
    questions, answers = _sentence_examples(dev, settings)
    scores = questions.scores(weights)

    def f1(threshold: int) -> float:
        found = scores > threshold
        return float(2 * (found & answers).sum() / max(found.sum() + answers.sum(), 1))

    best = max(range(0, -3 * STEPS, -STEPS // 4), key=f1)
    # A smaller gain is as likely to be chance.
    return best if f1(best) > f1(0) + 0.02 else 0
