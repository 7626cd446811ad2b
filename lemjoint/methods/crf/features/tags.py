"""The tagger's features, g in the paper: of a form alone, as a neighbour, and of pairs of words.

Saved models hold their hashes: changing a template's number or content changes the file format.
"""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.forms import INFLECTED_NUMBER, LOWER, NUMBER, Folded
from lemjoint.kernels.hashing import find, hash_of, magnitude, mix, mix3
from lemjoint.kernels.ragged import Ragged, put, row_at, trimmed, with_room
from lemjoint.kernels.strings import shared_prefix
from lemjoint.lemmas.candidates import BY_TREE, SEEN, STEM, STRING, Candidates
from lemjoint.lemmas.entries import INNER, INNER_CAPITALS, TAG, USES
from lemjoint.lemmas.vocabulary import Lexicon, count_of, entries_of
from lemjoint.lexicons.fingerprints import WordLists, facts_of

# A form has one bag as the word being tagged, and one as each of that word's neighbours.
ROLES = (0, -1, 1, -2, 2)
# A form's signatures, from which the features of pairs are made.
WORD, USUAL_TAG, AMBIGUITY, ENDING, CASING = range(5)
SIGNATURES = 5
# The tags that a form was seen with get a bonus: one weight for each kind of hint.
HINTS, HINT_KINDS = 8, 40
# Each row is two (offset, signature); the paper's tagger has the first two.
PAIRS = np.array(
    [
        (-1, WORD, 0, WORD),
        (0, WORD, 1, WORD),
        (-1, CASING, 0, CASING),
        (0, CASING, 1, CASING),
        (-1, AMBIGUITY, 0, AMBIGUITY),
        (0, AMBIGUITY, 1, AMBIGUITY),
        (-1, WORD, 0, ENDING),
        (0, WORD, 1, USUAL_TAG),
        (-1, USUAL_TAG, 0, WORD),
        (-1, AMBIGUITY, 1, AMBIGUITY),
    ],
    np.int64,
)
_HYPHEN = ord("-")


class TagFeatures(NamedTuple):
    bags: Ragged  # (forms * roles)
    signatures: Array  # (forms, SIGNATURES) int64
    hints: Array  # (forms, HINTS, 2) int32: tag and kind, then -1
    uses: Array  # (forms,) int64: how often the training data has the form


class TagClasses(NamedTuple):
    coarse: Array  # (tags,) int32
    lexical: Array  # (tags,) int32


def tag_features(
    lexicon: Lexicon,
    lists: WordLists,
    classes: TagClasses,
    forms: Folded,
    candidates: Candidates,
    extended: bool,
) -> TagFeatures:
    count = len(forms.kinds)
    out = TagFeatures(
        with_room(count * len(ROLES), 200 * count + int(forms.strings.offsets[-1])),
        np.empty((count, SIGNATURES), np.int64),
        np.full((count, HINTS, 2), -1, np.int32),
        np.empty(count, np.int64),
    )
    _describe_each(lexicon, lists, classes, forms, candidates, extended, out)
    return out._replace(bags=trimmed(out.bags))


@bare
def _describe_each(
    lexicon: Lexicon,
    lists: WordLists,
    classes: TagClasses,
    forms: Folded,
    candidates: Candidates,
    extended: bool,
    out: TagFeatures,
) -> None:
    items, end = out.bags.items, 0
    for number in range(len(forms.kinds)):
        form, signatures = row_at(forms.strings, number), out.signatures[number]
        signatures[WORD] = hash_of(form)
        string = find(lexicon.table, signatures[WORD])
        uses = out.uses[number] = count_of(lexicon, string, USES)
        _sign(lexicon, classes, forms, number, string, signatures)
        end = _spelling(forms, number, uses, extended, items, end)
        if extended:
            end = _history(lexicon, classes, forms, number, string, out, end)
            end = _relatives(lexicon, forms, candidates, number, uses, items, end)
            for which in range(lists.lists):
                facts = facts_of(lists, which, signatures[WORD])
                end = put(items, end, mix3(mix(20, which), facts, forms.casings[number]))
        out.bags.offsets[number * len(ROLES) + 1] = end
        for role in range(1, len(ROLES)):
            if extended or role <= 2:
                end = put(items, end, mix3(30, role, signatures[WORD]))
            if extended:
                end = _as_neighbour(forms, number, role, out, end)
            out.bags.offsets[number * len(ROLES) + role + 1] = end


@bare_inlined
def _sign(
    lexicon: Lexicon, classes: TagClasses, forms: Folded, number: int, string: int, out: Array
) -> None:
    form, casing = row_at(forms.strings, number), forms.casings[number]
    out[ENDING] = hash_of(form[-2:])
    out[CASING] = mix(casing, forms.kinds[number] if len(form) > 1 else out[WORD])
    start, stop = entries_of(lexicon, string)
    uses, seen = count_of(lexicon, string, USES), np.int64(0)
    for entry in range(start, stop):
        tag = lexicon.fields[entry, TAG]
        if tag >= 0 and lexicon.counts[entry, USES] * 30 >= uses:
            seen |= 1 << classes.coarse[tag]
    out[AMBIGUITY] = mix(0, seen) if seen else mix(1, out[CASING])
    if casing != LOWER:
        out[CASING] = mix(out[CASING], _capital_habit(lexicon, string))
    out[USUAL_TAG] = mix(0, lexicon.fields[start, TAG]) if seen else out[AMBIGUITY]


@bare_inlined
def _capital_habit(lexicon: Lexicon, string: int) -> int:
    """0 to 3: how often the form has a capital inside a sentence. 4: never there. 5: unknown."""
    inner, capitals = count_of(lexicon, string, INNER), count_of(lexicon, string, INNER_CAPITALS)
    if inner:
        return (3 * capitals + inner - 1) // inner
    return 4 if count_of(lexicon, string, USES) else 5


@bare_inlined
def _spelling(forms: Folded, number: int, uses: int, extended: bool, items: Array, end: int) -> int:
    form, casing = row_at(forms.strings, number), forms.casings[number]
    end = put(items, end, mix(0, 0))
    end = put(items, end, mix(1, hash_of(form)))
    if extended:
        end = put(items, end, mix(2, forms.shapes[number]))
        end = put(items, end, mix(3, min(len(form), 14)))
        if casing != LOWER:
            end = put(items, end, mix(4, hash_of(form)))
            end = put(items, end, mix3(5, casing, hash_of(form[-2:])))
    else:
        has_hyphen = False
        for code in form:
            has_hyphen |= code == _HYPHEN
        has_digit = forms.kinds[number] in (NUMBER, INFLECTED_NUMBER)
        end = put(items, end, mix3(mix(6, casing), has_digit, has_hyphen))
    # A common form speaks for itself, and would drown what rare ones teach about affixes.
    if uses > 10:
        return end
    for length in range(1, min(len(form), 7 if extended else 10) + 1):
        end = put(items, end, mix(7, hash_of(form[-length:])))
    for length in range(1, min(len(form), 6 if extended else 10) + 1):
        end = put(items, end, mix(8, hash_of(form[:length])))
    if extended:
        for start in range(max(1, len(form) - 14), len(form) - 3):
            end = put(items, end, mix(9, hash_of(form[start : start + 3])))
    return end


@bare_inlined
def _history(
    lexicon: Lexicon,
    classes: TagClasses,
    forms: Folded,
    number: int,
    string: int,
    out: TagFeatures,
    end: int,
) -> int:
    """How the training data tagged and capitalised the form."""
    items, hints = out.bags.items, out.hints[number]
    uses, casing = count_of(lexicon, string, USES), forms.casings[number]
    end = put(items, end, mix3(10, casing, _capital_habit(lexicon, string)))
    end = put(items, end, mix3(11, out.signatures[number, AMBIGUITY], min(magnitude(uses), 4)))
    start, stop = entries_of(lexicon, string)
    hinted = 0
    for entry in range(start, stop):
        tag, count = lexicon.fields[entry, TAG], lexicon.counts[entry, USES]
        is_new = tag >= 0 and hinted < HINTS
        for earlier in range(hinted):
            is_new &= hints[earlier, 0] != tag
        if is_new:
            hints[hinted, 0], hints[hinted, 1] = tag, magnitude(uses) * 5 + 4 * count // uses
            hinted += 1
            if hinted <= 4 and count * 30 >= uses:
                end = put(items, end, mix(12, tag))
                end = put(items, end, mix(13, classes.lexical[tag]))
    return end


@bare_inlined
def _relatives(
    lexicon: Lexicon,
    forms: Folded,
    candidates: Candidates,
    number: int,
    uses: int,
    items: Array,
    end: int,
) -> int:
    """The classes of the known lemmas that the form may belong to, and the suffix it would have."""
    if uses > 10:
        return end
    form, found = row_at(forms.strings, number), 0
    for candidate in range(candidates.offsets[number], candidates.offsets[number + 1]):
        evidence = candidates.evidence[candidate]
        string = evidence[STRING]
        if string < 0 or lexicon.lemma_classes[string, 0] < 0 or found == 3:
            continue
        shared = shared_prefix(form, row_at(candidates.lemmas, candidate))
        stem = max(shared, evidence[STEM])
        if evidence[SEEN] or evidence[BY_TREE] >= 0 or stem >= max(4, len(form) - 5):
            found += 1
            lemma_class = lexicon.lemma_classes[string, 0]
            end = put(items, end, mix3(14, lemma_class, evidence[BY_TREE] >= 0))
            if forms.casings[number] != LOWER:
                end = put(items, end, mix3(17, lemma_class, evidence[BY_TREE] >= 0))
            end = put(items, end, mix(15, hash_of(form[stem:])))
            end = put(items, end, mix3(16, lemma_class, hash_of(form[-2:])))
    return end


@bare_inlined
def _as_neighbour(forms: Folded, number: int, role: int, out: TagFeatures, end: int) -> int:
    items, signatures = out.bags.items, out.signatures[number]
    form = row_at(forms.strings, number)
    end = put(items, end, mix3(31, role, signatures[AMBIGUITY]))
    end = put(items, end, mix3(32, role, signatures[ENDING]))
    end = put(items, end, mix3(33, role, signatures[USUAL_TAG]))
    if role <= 2:
        end = put(items, end, mix3(34, role, hash_of(form[-1:])))
        end = put(items, end, mix3(35, role, hash_of(form[-3:])))
        end = put(items, end, mix3(36, role, forms.shapes[number]))
    return end


def pair_features(signatures: Array, words: Array, starts: Array, extended: bool) -> Ragged:
    """A bag for each word. `words` indexes `signatures`, whose row 0 is the sentence boundary."""
    pairs = PAIRS if extended else PAIRS[:2]
    out = with_room(len(words), len(words) * len(pairs))
    _pair_each(signatures, words, starts, pairs, out)
    return out


@bare_inlined
def word_at(words: Array, first: int, stop: int, position: int) -> Any:
    return words[position] if first <= position < stop else 0


@bare
def _pair_each(signatures: Array, words: Array, starts: Array, pairs: Array, out: Ragged) -> None:
    end = 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        for position in range(first, stop):
            for which in range(len(pairs)):
                left = word_at(words, first, stop, position + pairs[which, 0])
                right = word_at(words, first, stop, position + pairs[which, 2])
                joint = mix(signatures[left, pairs[which, 1]], signatures[right, pairs[which, 3]])
                end = put(out.items, end, mix3(40, which, joint))
            out.offsets[position + 1] = end
