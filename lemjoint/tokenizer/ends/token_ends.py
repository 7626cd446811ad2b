"""Where tokens end. The question is asked between two atoms, as in `e`, `-` and `mail`."""

import numpy as np
import regex

from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    BLANK_LINE,
    CASELESS,
    COMMA,
    CONNECTOR,
    DIGIT,
    EMOJI,
    GLUED,
    PERIOD,
    SIGN,
    TERMINAL,
    UNSPACED,
    UPPER,
    Letters,
)
from lemjoint.tokenizer.text.sequences import last_before, next_from, rolled
from lemjoint.tokenizer.text.spans import Spans

_TEMPLATES = Templates("""
    rule gap, last first+1 gap, shape shape+1 gap, word shape+1 gap, shape word+1 gap,
    word word+1, word gap, word+1 gap, left word+1, left right, shape right, left shape+1,
    shape shape+1 gap gap+1, shape shape+1 gap+1 shape+2, shape shape+1 gap+1 opens+2,
    shape-1 gap-1 shape shape+1, shape-1 gap-1 shape shape+1 gap+1 shape+2,
    word word+1 gap+1 opens+2, word+1 gap+1 opens+2, word+1 gap+1 word+2, word-1 gap-1 word,
    word-1 word word+1, word word+1 word+2, shape length shape+1 gap+1,
    shape length shape+1 gap+1 opens+2, shape shape+1 length+1 gap+1, ending shape+1 gap+1,
    entry shape length shape+1, shape shape+1 gap+1 first+2 casing+2,
    shape shape+1 gap+1 first+2 class+2, class-1 gap-1 shape class+1, class shape+1 gap+1 class+2,
    shape-1 length-1 gap-1 shape shape+1 length+1, shape length shape+1 gap+1 shape+2 length+2,
    shape-2 gap-2 shape-1 gap-1 shape shape+1, shape shape+1 gap+1 shape+2 gap+2 shape+3,
    class-1 gap-1 shape length shape+1, word-1 shape shape+1, whole shape shape+1
""")

# Each pattern starts at a literal, which is quick to search for. Group 1 starts the address.
_PATH = r"""(?:[^\s\p{Cc}\ufeff\u200b<>"()\[\]“”«»。，、]++|\([^\s\p{Cc}\ufeff\u200b<>"()]*+\))*+"""
_AFTER_ADDRESS = ".,;:!?'’…*"
_ADDRESSES = {
    "://": regex.compile(r"://(?<=([A-Za-z]{2,12})://)" + _PATH),
    "www.": regex.compile(r"(www\.)(?<![\w/.]www\.)(?=\w)" + _PATH),
    "@": regex.compile(r"@(?<=(\w[\w.+%-]{0,63})@)[\w-]++(?:\.[\w-]++)++"),
}


def ask_token_ends(
    letters: Letters, atoms: Spans, across_spaces: bool, elsewhere: Array
) -> tuple[Array, Questions]:
    """Whether each atom ends a token by rule, and the questions that may overrule that.

    `elsewhere` marks the places that another classifier is asked about. Addresses are taken out.
    """
    columns = atoms.columns
    spaced = columns["gap"] != GLUED
    joined = _joined_by_unicode(atoms)
    if "``" in letters.text:
        # One backtick may be read as an apostrophe, but two are TeX's opening quote.
        ticks = letters.codes[letters.starts[atoms.starts]] == ord("`")
        joined |= ticks & rolled(ticks, -1)
    rule = spaced | ~joined
    emoji = columns["first"] == EMOJI
    surely_parted = columns["gap"] == BLANK_LINE if across_spaces else spaced
    settled = emoji | rolled(emoji, -1) | surely_parted
    columns["in_address"] = np.zeros(len(rule), bool)
    for first, last in _addresses(letters, atoms):
        columns["in_address"][first : last + 1] = True
        rule[first:last], rule[last], rule[first - 1] = False, True, True
        settled[max(first - 1, 0) : last + 1] = True

    elsewhere &= ~settled
    asked = np.flatnonzero(~(settled | elsewhere))

    # The letters from the last space up to here, and from here to the next space.
    left, right = atoms.starts[last_before(spaced)[asked] + 1], atoms.ends[next_from(spaced)[asked]]
    here, around = atoms.ends[asked], np.zeros((3, len(rule)), np.uint32)
    around[0, asked] = letters.spelling(np.maximum(left, here - 20), here)
    around[1, asked] = letters.spelling(here, right)
    around[2, asked] = np.minimum(right - left, 24) // 4
    columns["left"], columns["right"], columns["whole"] = around
    # 0 is also what the end of a paragraph reads as: both may follow a sentence's last period.
    columns["opens"] = np.where(columns["first"] == UPPER, 0, columns["first"])
    columns["rule"] = rule
    return rule, Questions(_TEMPLATES, columns, atoms.paragraphs, asked, rule[asked])


def _joined_by_unicode(atoms: Spans) -> Array:
    """The word boundary rules of UAX #29; a run like "..." or "?!" also stays whole."""
    kind, word = atoms.columns["first"], atoms.columns["word"]
    glued, following = atoms.columns["gap"] == GLUED, rolled(kind, -1)
    letter, digit = kind <= CASELESS, kind == DIGIT
    wordlike = letter | digit | (kind == CONNECTOR)
    in_word = (kind == APOSTROPHE) | (kind == PERIOD)
    # A bridge is a sign that joins its neighbours, as in `don't` and `3,000.50`.
    between_letters = rolled(letter & glued, 1) & (following <= CASELESS)
    between_digits = rolled(digit & glued, 1) & (following == DIGIT)
    bridge = glued & ((in_word & between_letters) | ((in_word | (kind == COMMA)) & between_digits))
    repeats = ((kind == PERIOD) | (kind == SIGN)) & (word == rolled(word, -1))
    runs = ((kind == UNSPACED) | (kind == TERMINAL)) & (kind == following)
    return (wordlike & rolled(wordlike, -1)) | bridge | rolled(bridge, -1) | repeats | runs


def _addresses(letters: Letters, atoms: Spans) -> list[list[int]]:
    """The first and last atom of each URL and e-mail address."""
    spans = [
        (found.start(1), found.start() + len(found[0].rstrip(_AFTER_ADDRESS)) - 1)
        for literal, pattern in _ADDRESSES.items()
        if literal in letters.text
        for found in pattern.finditer(letters.text)
    ]
    merged: list[list[int]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(end, merged[-1][1])
        else:
            merged.append([start, end])
    if not merged:
        return []
    return (np.searchsorted(letters.starts[atoms.starts], merged, "right") - 1).tolist()
