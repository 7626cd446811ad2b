"""The steps from a treebank to a tokenizer's arrays and settings."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.tokenizer.gold import gold_tokens
from lemjoint.tokenizer.learning.conventions import (
    conventions_of,
    reader_for,
)
from lemjoint.tokenizer.learning.enclitics import learn_enclitics
from lemjoint.tokenizer.learning.folds import (
    Fold,
    fold_of,
    lexicons_of,
    split_into_parts,
)
from lemjoint.tokenizer.learning.sentence_ends import learn_bare_ends, learn_sentence_ends
from lemjoint.tokenizer.learning.token_ends import learn_token_ends
from lemjoint.tokenizer.learning.words import learn_affixes, learn_contractions
from lemjoint.tokenizer.stored import stored
from lemjoint.tokenizer.text.dictionaries import Dictionaries

_FOLDS = 8
# A larger treebank is sampled, in runs of so many sentences, which bounds the time.
_MOST_WORDS, _RUN = 500_000, 64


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
    settings = conventions_of(sentences, tokens, forms)
    if settings is None:
        return ModelData()
    reader = reader_for(forms, settings)
    golds = split_into_parts(sentences, tokens, reader, settings, _FOLDS)
    known, *held_out = lexicons_of(golds, reader)
    folds = [fold_of(gold, seen) for gold, seen in zip(golds, held_out, strict=True)]

    def dev_folds() -> list[Fold]:
        chosen = _sample(dev)
        dev_tokens = list(map(gold_tokens, chosen))
        dev_golds = split_into_parts(chosen, dev_tokens, reader, settings, 1) if chosen else []
        return [fold_of(gold, known) for gold in dev_golds]

    # Each step adds its arrays to `data`, and may fill in more of `settings`.
    data = ModelData({"word_keys": known.lexicon.words.keys, "word_entries": known.lexicon.entries})
    learn_token_ends(data, settings, folds, reader, words)
    if settings.unpunctuated:
        learn_bare_ends(data, settings, folds, dev_folds())
    else:
        learn_sentence_ends(data, settings, folds, dev_folds)
    learn_affixes(data, settings, folds, reader)
    learn_contractions(data, folds, chain.from_iterable(tokens), reader)
    corpora = [tokens, *(map(gold_tokens, _sample(other)) for other in others)]
    settings.enclitics = learn_enclitics(
        [list(chain.from_iterable(corpus)) for corpus in corpora],
        settings.stacking,
        reader,
        known.lexicon,
        Dictionaries(lexicons),
    )
    if settings.longest_word:
        data.arrays["word_costs"] = known.costs
    return stored(data.arrays, settings)


def _sample(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Evenly spread runs of sentences, if there are more than enough."""
    sentences = [s for s in sentences if not is_sign("".join(s.forms))]
    step = math.ceil(sum(len(sentence.words) for sentence in sentences) / _MOST_WORDS)
    return [sentence for index, sentence in enumerate(sentences) if index // _RUN % step == 0]
