"""A tag set's counts and examples, from the words that a model has kept of its training."""

from collections.abc import Iterator, Sequence

import numpy as np

from lemjoint.lemmas.entries import INNER, INNER_CAPITALS, USES, Entries, uses_in
from lemjoint.methods.crf.tagset import Label, is_foreign
from lemjoint.methods.protocol import TagFacts


def facts_of(labels: Sequence[Label], entries: Entries) -> Iterator[TagFacts]:
    uses, totals = uses_in(entries), [0] * len(labels)
    commonest: dict[int, int] = {}
    for entry in np.argsort(-entries.counts[:, USES], kind="stable").tolist():
        # A word with only a part of a tag has none here.
        if (tag := uses[entry].tag) >= 0:
            # Of a typo, training keeps neither the lemma nor the count.
            totals[tag] += int(entries.counts[entry, USES]) or uses[entry].lemma is None
            commonest.setdefault(tag, entry)
    for tag, label in enumerate(labels):
        form = lemma = "_"
        if tag in commonest:
            use, counts = uses[commonest[tag]], entries.counts[commonest[tag]]
            form, lemma = use.form, use.lemma or "_"
            if 2 * counts[INNER_CAPITALS] > counts[INNER]:
                form, lemma = form.capitalize(), lemma.capitalize()
        if not is_foreign(label):
            yield TagFacts(*label, totals[tag], form, lemma)
