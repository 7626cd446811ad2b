"""The table of templates, against what the features' code emits."""

from collections import Counter

import numpy as np
import pytest
from support.crf import TRAIN, corpus, job

from lemjoint.kernels.strings import encode
from lemjoint.methods.crf.features import lemmas, pairs, tags, templates
from lemjoint.methods.crf.features.templates import Scope, Template
from lemjoint.methods.crf.learning.examples import prepare

AMBIGUOUS = "Rounds/round/NOUN Rounds/round/VERB Rounds/round/ADJ Rounds/rounds/ADV Rounds/roun/ADP"
FORMS = [
    "Rounds",
    "ROUNDED",
    "Horses",
    "walked",
    "Antidisestablishmentarianisms",
    "2019-ben",
    "the",
    "a",
]
# These are no hash of a number and values, so they do not go through `emit`.
BY_HAND = {Template.ALIGNED, Template.SEEN_WITH_FORM, *pairs._JOINED}


def extractor_of(config):
    words = {"round": 1, "Round": 2, "ROUND": 3, "rOund": 4}
    return prepare(TRAIN + corpus(AMBIGUOUS), job(config=config).settings, [words], 0).extractor


def test_no_two_templates_share_a_number():
    assert [name for name, row in Template.__members__.items() if row.name != name] == []


def test_every_template_is_used_and_keeps_to_its_row(monkeypatch):
    """The kernels run as plain Python here, so that `emit` can be watched."""
    extractors, emitted = [extractor_of("default"), extractor_of("lemming")], []

    def emit(items, end, template, *values):
        emitted.append((template, end))
        return end + 1

    for module in tags, lemmas:
        monkeypatch.setattr(module, "emit", emit)
        monkeypatch.setattr(module, "_describe_each", module._describe_each.py_func)
    most = Counter()
    for extractor in extractors:
        emitted.clear()
        with np.errstate(over="ignore"):
            described = extractor.describe(encode(FORMS))
        counts = Counter()
        for template, place in emitted:
            is_lemmas = template.scope in (Scope.CANDIDATE, Scope.CANDIDATE_IN_LIST)
            rows = described.lemma_features if is_lemmas else described.tagger.hashes
            counts[template, int(rows.offsets.searchsorted(place, "right"))] += 1
        for (template, _), count in counts.items():
            most[template] = max(most[template], count)
        assert not any(
            template.meaning.startswith("Paper:")
            if extractor.extended
            else not template.meaning.startswith(("Paper:", "Both:"))
            for template, _ in emitted
        )
    assert set(most) == set(Template) - BY_HAND
    assert {row.name: count for row, count in most.items() if count > row.most} == {}


def test_each_template_of_pairs_says_what_it_joins():
    assert list(pairs._JOINED) == [row for row in Template if row.scope is Scope.PAIR]


@pytest.mark.parametrize("scope", [Scope.WORD, Scope.CANDIDATE])
def test_a_template_that_the_table_lacks_is_an_error_and_no_overrun(monkeypatch, scope):
    extractor = extractor_of("default")
    monkeypatch.setattr(templates, "_MOST", dict.fromkeys(Scope, 0) | {scope: 1000})
    with pytest.raises(IndexError, match="were put in the room for 0"):
        extractor.describe(encode(FORMS))
