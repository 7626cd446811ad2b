"""Where sentences end in text without any punctuation, told by the words alone."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.letters import BLANK_LINE, Letters
from lemjoint.tokenizer.text.lexicon import FINITE_VERB
from lemjoint.tokenizer.text.sequences import last_before, next_from, rolled
from lemjoint.tokenizer.text.spans import Spans

_VERB_TEMPLATES = Templates("""
    class, class tail1, class ending, class tail3, class tail4, tail1, ending, tail3, tail4, head,
    first, length tail1, class-1, class+1, word-1
""")
_TEMPLATES = Templates("""
    gap, word, word+1, word+2, word word+1, word+1 word+2, ending, ending+1, rhyme,
    class, class+1, class+2, class-1, class class+1, class+1 class+2,
    class word+1, word+1 class+2, class+1 word+2, first+1 casing+1, first+1 class+1,
    opened, closed, verb_before, verb_after, near_before word+1, near_before near_after,
    last_verb, next_verb, last_verb next_verb
""")
# Distances in tokens, in steps that grow. No feature looks further.
_ROUGHLY = np.array([0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 7])
_REACH = len(_ROUGHLY) - 1
# Of two ends that are no more tokens apart than this, only the likelier is kept.
_RIVALS_WITHIN = 2


def ask_finite_verbs(letters: Letters, tokens: Spans) -> Questions:
    """Whether each token is a finite verb. A small treebank's lexicon lacks many."""
    starts, ends = tokens.starts, tokens.ends
    columns = tokens.columns | {
        "head": letters.spelling(starts, np.minimum(starts + 3, ends)),
        **{f"tail{n}": letters.spelling(np.maximum(ends - n, starts), ends) for n in (1, 3, 4)},
    }
    is_listed = columns["class"] == FINITE_VERB
    return Questions(_VERB_TEMPLATES, columns, tokens.paragraphs, np.arange(len(ends)), is_listed)


def ask_bare_ends(letters: Letters, tokens: Spans, verb_weights: Array) -> Questions:
    """Whether a sentence ends after each token but a paragraph's last."""
    columns, places = dict(tokens.columns), np.arange(len(tokens.ends))
    verbs = ask_finite_verbs(letters, tokens).answer(verb_weights)
    closes, endings = columns["gap"] == BLANK_LINE, columns["ending"]
    opened, closed = (np.minimum(far, _REACH) for far in to_paragraph_edges(closes))
    before, after = to_marks(verbs, closes)
    columns |= {
        "class": np.where(verbs, FINITE_VERB, columns["class"]),
        "rhyme": (endings == rolled(endings, -1)) & ~closes,
        "opened": _ROUGHLY[opened],
        "closed": _ROUGHLY[closed],
        # The verbs of one sentence often agree.
        "last_verb": endings.take(places - before, mode="clip") * (before < _REACH),
        "next_verb": endings.take(places + after, mode="clip") * (after < _REACH),
    }
    before, after = np.minimum(before, opened), np.minimum(after, closed)
    columns |= {"verb_before": _ROUGHLY[before], "near_before": np.minimum(before // 3, 2)}
    columns |= {"verb_after": _ROUGHLY[after], "near_after": np.minimum(after // 4, 2)}
    asked = np.flatnonzero(~closes)
    return Questions(_TEMPLATES, columns, tokens.paragraphs, asked, np.zeros(len(asked), bool))


def likeliest_ends(questions: Questions, scores: Array, threshold: int) -> Array:
    """For every token, whether it scores above the threshold and above its neighbours."""
    paragraphs = questions.paragraphs
    every = np.full(len(paragraphs), threshold)
    every[questions.asked] = scores
    ends = every > threshold
    for step in range(1, _RIVALS_WITHIN + 1):
        apart = paragraphs[:-step] != paragraphs[step:]
        ends[:-step] &= apart | (every[:-step] >= every[step:])
        ends[step:] &= apart | (every[step:] > every[:-step])
    return ends


def to_paragraph_edges(closes: Array) -> tuple[Array, Array]:
    """How many of its paragraph's tokens lie up to each token, and how many after it."""
    places = np.arange(len(closes))
    return places - last_before(closes), next_from(closes) - places


def to_marks(marks: Array, closes: Array) -> tuple[Array, Array]:
    """How far the last marked token up to each is, and the next one after it.

    Where the paragraph has none, it is farther than any text is long.
    """
    places, (opened, closed) = np.arange(len(marks)), to_paragraph_edges(closes)
    before = places - np.where(marks, places, last_before(marks))
    after = np.append(next_from(marks)[1:], len(marks)) - places
    return np.where(before < opened, before, 1 << 31), np.where(after <= closed, after, 1 << 31)
