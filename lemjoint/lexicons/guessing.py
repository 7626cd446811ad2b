"""What to try when a lexicon lacks a form as it is typed.

First comes the form with the letters that the treebank swaps, such as Latin's u and v. Then comes
each way to read it as a compound. Of `horse-tomatoes`, the head is `horse-` and the tail is
`tomatoes`. Only the tail is analysed, and the longest tail is tried first. Last of all, in a
dictionary that joins words freely as Estonian's does, the head may be a chain of several words.
"""

from typing import NamedTuple

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.strings import copy_into
from lemjoint.lexicons.automaton import is_final, step, trace
from lemjoint.lexicons.lexicon import Stems, Tables
from lemjoint.lexicons.readings import AS_TYPED, COMPOUND, SWAPPED
from lemjoint.lexicons.scratch import FORM, WITH_SWAPS, Scratch

NO_GUESS_LEFT = -1
_SHORTEST_HEAD, _SHORTEST_TAIL, _MOST_TAILS = 3, 3, 3
_HYPHEN = ord("-")


class Guesses(NamedTuple):
    """What may be guessed in one lexicon."""

    swaps: Array  # (swaps, 2) int32: a form's letter, and the lexicon's for it
    most_tails: int  # after a listed word; those after a hyphen are not counted
    shortest_part: int  # of a chain; 0 if there are no chains


class Attempt(NamedTuple):
    guess: int  # AS_TYPED, SWAPPED, COMPOUND or NO_GUESS_LEFT
    head: int  # how many letters stand before the part that is analysed
    tails_tried: int
    is_chain: bool


@helper
def guesses_of(lexicon: Tables) -> Guesses:
    # A list of counts gives no lemmas, so a tail's frequency would pass for the whole word's.
    most_tails = 0 if lexicon.is_counts else _MOST_TAILS
    return Guesses(lexicon.swaps, most_tails, lexicon.shortest_part)


@helper
def first_attempt(form: Array) -> Attempt:
    return Attempt(AS_TYPED if len(form) else NO_GUESS_LEFT, 0, 0, False)


@helper
def next_attempt(
    stems: Stems, guesses: Guesses, form: Array, failed: Attempt, work: Scratch
) -> Attempt:
    may_swap = failed.guess == AS_TYPED and len(form) >= _SHORTEST_TAIL
    if may_swap and _swap(stems, guesses.swaps, form, work):
        return Attempt(SWAPPED, 0, 0, False)
    longest_head = len(form) - _SHORTEST_TAIL
    if not failed.is_chain and failed.tails_tried < guesses.most_tails:
        for head in range(failed.head + 1, longest_head + 1):
            if _is_listed_head(stems, work.paths[FORM], head):
                return Attempt(COMPOUND, head, failed.tails_tried + 1, False)
            if form[head - 1] == _HYPHEN:
                return Attempt(COMPOUND, head, failed.tails_tried, False)
    if guesses.shortest_part:
        if not failed.is_chain:
            _mark_chains(stems, form, guesses.shortest_part, work.chain_ends)
        for head in range(failed.head + 1 if failed.is_chain else 1, longest_head + 1):
            if work.chain_ends[head]:
                return Attempt(COMPOUND, head, 0, True)
    return Attempt(NO_GUESS_LEFT, 0, 0, False)


@helper
def _mark_chains(stems: Stems, form: Array, shortest_part: int, ends: Array) -> None:
    """Mark each beginning of the form that is listed words end to end, as `jahi-keelu` is."""
    for length in range(len(form) + 1):
        ends[length] = length == 0
    for start in range(len(form)):
        if not ends[start]:
            continue
        state = stems.automaton.start
        for end in range(start + 1, len(form) + 1):
            state = step(stems.automaton, state, form[end - 1])
            if state < 0:
                break
            if end - start >= shortest_part and is_final(stems.automaton, state):
                ends[end] = True


@helper
def _is_listed_head(stems: Stems, path: Array, length: int) -> bool:
    """Whether so many letters are a listed word, perhaps with a linking letter as in `Arbeit-s`."""
    if length >= _SHORTEST_HEAD and is_final(stems.automaton, path[length]):
        return True
    return length > _SHORTEST_HEAD and is_final(stems.automaton, path[length - 1])


@helper
def _swap(stems: Stems, swaps: Array, form: Array, work: Scratch) -> bool:
    """Make each swap that takes the form further among the stems. Returns whether any did."""
    word, path = work.words[WITH_SWAPS][: len(form)], work.paths[WITH_SWAPS]
    copy_into(word, 0, form)
    copy_into(path, 0, work.paths[FORM][: len(form) + 1])
    reach_as_typed = reach = _reach(path, len(form))
    for place in range(len(form)):
        # No later swap can mend a letter at which every stem was lost.
        if place > reach:
            break
        for swap in range(len(swaps)):
            typed, listed = swaps[swap, 0], swaps[swap, 1]
            if word[place] != typed:
                continue
            word[place] = listed
            trace(stems.automaton, word, place, path)
            if _reach(path, len(form)) <= reach:
                word[place] = typed
                trace(stems.automaton, word, place, path)
            reach = _reach(path, len(form))
    return reach > reach_as_typed


@helper
def _reach(path: Array, length: int) -> int:
    """How many of a word's letters begin some stem."""
    while path[length] < 0:
        length -= 1
    return length
