"""Which tokens end a sentence."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    BLANK_LINE,
    CLOSER,
    COMMA,
    GLUED,
    IDEOGRAPH,
    LOWER,
    PERIOD,
    QUOTE,
    TERMINAL,
    UNSPACED,
    Letters,
)
from lemjoint.tokenizer.text.lexicon import FINITE_VERB
from lemjoint.tokenizer.text.sequences import last_before, next_from, rolled
from lemjoint.tokenizer.text.spans import Spans

_FEATURES = """
    rule gap, rule last gap first+1, shape gap, shape gap shape+1, word gap, word first+1,
    word+1 shape+1, shape word+1 first+1, word word+1, word-1 word, shape-1 gap-1 shape gap,
    shape-1 shape gap shape+1, shape gap shape+1 gap+1 shape+2, word+1 first+1 word+2,
    shape+1 casing+1 last, shape+1 entry+1 last, shape+1 entry+1 shape+2 casing+2,
    class first class+1 first+1, class-1 class first+1, class+1 first+1 class+2 first+2,
    class+1 first+1 class+2 class+3, shape casing shape+1 casing+1, word+1 first+1 class+2,
    word class+1 first+1, class first word+1 first+1, word-1 shape first+1,
    shape-1 length-1 entry-1 shape first+1, shape length first+1, ending last first+1,
    shape-2 shape-1 shape first+1, shape+1 shape+2 shape+3 last, since last first+1,
    since verb_before first+1 casing+1, verb_before verb_after last first+1 casing+1,
    verb_before word+1 first+1, until last first+1, opener since first+1, opener shape first+1,
    bracketed last first+1, closer shape first+1, ending+1 first+1 last
"""
_TEMPLATES = Templates(_FEATURES)
# Where capitals and periods are no help, the clauses on either side have to do.
_WITH_CLAUSES = Templates(
    _FEATURES
    + """,
    pause_before last, pause_after last, pause_before pause_after last, head2+1 last, head4+1 last,
    head2+1 word, word+1 last, word+2 last, word-1 last, head2+1 head2+2 last, class+1 last,
    class+1 class+2 last, class-1 class last, clause_opener last, clause_opener word+1,
    clause_closer last, word+1 pause_after, word pause_before, head2+2 last
"""
)

# No feature looks at more tokens than this on either side.
REACH = 24
# A distance in tokens, in steps that grow.
_ROUGHLY = np.array([0, 1, 2, 3, 4, 4, 5, 5, 5, *[6] * 6, *[7] * (REACH - 15), 8])
_AROUND = ("since", "until", "opener", "closer", "verb_before", "verb_after", "bracketed")


def ask_sentence_ends(letters: Letters, tokens: Spans, by_clauses: bool) -> tuple[Array, Questions]:
    """Whether each token ends a sentence by rule, and the questions that may overrule that."""
    columns = dict(tokens.columns)
    ends_paragraph = columns["gap"] == BLANK_LINE
    rule = _ended_by_unicode(tokens) | ends_paragraph
    following = rolled(columns["first"], -1)
    # Nothing is asked before a comma, or between a word and one in small letters or glued to it.
    goes_on = (following == COMMA) | ((columns["last"] <= IDEOGRAPH) & (following == LOWER))
    goes_on |= (columns["last"] <= IDEOGRAPH) & (following <= IDEOGRAPH) & (columns["gap"] == GLUED)
    asked = np.flatnonzero(~(goes_on | ends_paragraph))
    read = columns["word"], columns["shape"], columns["first"], columns["class"], columns["gap"]
    columns |= zip(_AROUND, _around(read, rule, asked), strict=True)
    columns["rule"] = rule
    if by_clauses:
        pauses = (columns["last"] > IDEOGRAPH) | ends_paragraph
        pauses |= (columns["last"] == UNSPACED) & (columns["gap"] != GLUED)
        columns |= _clause_columns(letters, tokens, pauses)
    templates = _WITH_CLAUSES if by_clauses else _TEMPLATES
    return rule, Questions(templates, columns, tokens.paragraphs, asked, rule[asked])


@kernel
def _around(columns: tuple[Array, ...], rule: Array, asked: Array) -> Array:
    """The columns `_AROUND` of the asked tokens, none of which is its paragraph's last.

    They tell of the stretch since the rule's last sentence end, and of the one up to its next.
    """
    words, shapes, firsts, classes, gaps = columns
    out = np.zeros((len(_AROUND), len(rule)), np.uint32)
    for at in asked:
        start, end, closer = at, at + 1, at + 1
        # Whether the stretch up to this token has a finite verb, and the one after it.
        before, after = classes[start] == FINITE_VERB, classes[end] == FINITE_VERB
        while start > max(0, at - REACH) and not rule[start - 1]:
            start -= 1
            before |= classes[start] == FINITE_VERB
        while end < at + REACH and not rule[end]:
            end += 1
            after |= classes[end] == FINITE_VERB
        while closer < at + 6 and firsts[closer] != CLOSER and gaps[closer] != BLANK_LINE:
            closer += 1
        out[0, at], out[1, at] = _ROUGHLY[at - start], _ROUGHLY[end - at]
        out[2, at], out[3, at], out[4, at], out[5, at] = words[start], shapes[end], before, after
        out[6, at] = firsts[closer] == CLOSER
    return out


def _clause_columns(letters: Letters, tokens: Spans, pauses: Array) -> dict[str, Array]:
    places = np.arange(len(pauses))
    start = np.maximum(last_before(pauses) + 1, places - REACH)
    end = np.minimum(np.append(next_from(pauses)[1:], places[-1]), places + REACH)
    heads = {
        f"head{size}": letters.spelling(
            tokens.starts, np.minimum(tokens.starts + size, tokens.ends)
        )
        for size in (2, 4)
    }
    return heads | {
        "pause_before": _ROUGHLY[places - start],
        "pause_after": _ROUGHLY[end - places],
        "clause_opener": heads["head4"][start],
        "clause_closer": tokens.columns["word"][end],
    }


def _ended_by_unicode(tokens: Spans) -> Array:
    """The sentence boundary rules of UAX #29, for which a single line end is only a space."""
    first, last = tokens.columns["first"], tokens.columns["last"]
    glued, following = tokens.columns["gap"] == GLUED, rolled(first, -1)
    closes = ((first == CLOSER) | (first == QUOTE) | (first == APOSTROPHE)) & rolled(glued, 1)
    # The kind of the token, or of the one before up to three closing quotes and brackets.
    mark = last
    for _ in range(3):
        mark = np.where(closes, rolled(mark, 1), mark)
    ended = (mark == TERMINAL) | ((mark == PERIOD) & (following != LOWER))
    goes_on = (following == COMMA) | (following == PERIOD) | (following == TERMINAL)
    unspaced = (mark == TERMINAL) & ((following == IDEOGRAPH) | (following == UNSPACED))
    return ended & ~goes_on & (~glued | unspaced)
