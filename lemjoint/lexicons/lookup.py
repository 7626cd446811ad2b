"""Looking forms up in a lexicon: as they are typed, and then by each guess until one has readings.

`guessing.py` says what to try next, `stripping.py` cuts affixes off and seeks the stem that is
left, and `rules.py` checks that the stem takes those affixes.

A helper is compiled into each place that calls it. So each of these large steps is called from
one place only, in a loop over its cases, which keeps the first run short.
"""

import numpy as np

from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.lexicons.automaton import trace_each
from lemjoint.lexicons.guessing import (
    NO_GUESS_LEFT,
    Guesses,
    first_attempt,
    guesses_of,
    next_attempt,
)
from lemjoint.lexicons.lexicon import Affixes, Lexicon, Stems, Tables
from lemjoint.lexicons.readings import SWAPPED, Readings, restored, room_for_readings
from lemjoint.lexicons.respelling import respelt
from lemjoint.lexicons.scratch import FORM, UNPREFIXED, WITH_SWAPS, Scratch, new_scratch
from lemjoint.lexicons.stripping import analyse


def look_up(lexicon: Lexicon, forms: Folded) -> Readings:
    return readings_of(lexicon.tables, forms)


@helper
def readings_of(lexicon: Tables, forms: Folded) -> Readings:
    out = room_for_readings(len(forms.kinds))
    words = respelt(lexicon.respelling, forms.strings)
    _look_up_each(lexicon.stems, lexicon.affixes, words, guesses_of(lexicon), new_scratch(), out)
    count = out.offsets[-1]
    letters = out.lemmas.offsets[count]
    lemmas = Strings(out.lemmas.items[:letters], out.lemmas.offsets[: count + 1])
    return restored(lexicon.restoring, Readings(out.offsets, lemmas, out.records[:count]))


@kernel
def _look_up_each(
    stems: Stems, affixes: Affixes, forms: Strings, guesses: Guesses, work: Scratch, out: Readings
) -> None:
    paths = trace_each(stems.automaton, forms, np.empty(0, bool))
    for number in range(len(forms.offsets) - 1):
        form, first = row_at(forms, number), out.offsets[number]
        out.offsets[number + 1] = first
        copy_into(work.paths[FORM], 0, row_at(paths, number))
        attempt = first_attempt(form)
        while attempt.guess != NO_GUESS_LEFT:
            is_swapped = attempt.guess == SWAPPED
            word = work.words[WITH_SWAPS][: len(form)] if is_swapped else form
            path = work.paths[WITH_SWAPS if is_swapped else FORM]
            copy_into(work.paths[UNPREFIXED], 0, path[: len(form) + 1])
            analyse(stems, affixes, number, word, attempt.head, work, out)
            if out.offsets[number + 1] > first:
                break
            attempt = next_attempt(stems, guesses, form, attempt, work)
        for reading in range(first, out.offsets[number + 1]):
            out.records[reading].guess = attempt.guess
