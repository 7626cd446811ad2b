"""Which of a treebank's typos may teach what a form means.

One row that gives `leaned` the lemma `learn` would otherwise decide for every later `leaned`.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.lemmas.entries import Use
from lemjoint.lexicons.lexicon import Lexicon
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import as_typed

# With no dictionary to ask, a form that is always a typo must be one this often.
_HABITUAL = 3


def doubtful_typos(uses: Sequence[Use], alphabet: Alphabet, lexicons: Sequence[Lexicon]) -> Array:
    """(uses,) bool: the typos whose form may be a real word, with another lemma than theirs."""
    typos = Counter((use.form, use.lemma) for use in uses if use.lemma and not use.teaches_tree)
    clean = {(use.form, use.lemma) for use in uses if use.teaches_tree}
    forms, real = sorted({form for form, _ in typos}), {form for form, _ in clean}
    # A list of counts has common typos too.
    dictionaries = [lexicon for lexicon in lexicons if not lexicon.is_counts]
    for lexicon in dictionaries:
        real.update(compress(forms, as_typed(look_up(lexicon, fold_words(alphabet, forms)))))
    least = 1 if dictionaries else _HABITUAL
    doubtful = {
        (form, lemma)
        for (form, lemma), count in typos.items()
        if (form in real or count < least) and (form, lemma) not in clean and form != lemma
    }
    return np.array([not use.teaches_tree and (use.form, use.lemma) in doubtful for use in uses])
