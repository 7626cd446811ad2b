"""The table of templates, against what the features' code emits."""

from collections import Counter

import numpy as np
import pytest
from support.crf import TRAIN, corpus, job
from support.lexicons import write_sources

from lemjoint.kernels.strings import decode, encode
from lemjoint.methods.crf.features import (
    clauses,
    dictionaries,
    lemmas,
    pairs,
    paradigms,
    parts,
    tags,
    templates,
    verdicts,
)
from lemjoint.methods.crf.features.description import context_features
from lemjoint.methods.crf.features.templates import Scope, Template
from lemjoint.methods.crf.learning.preparation import prepare

AMBIGUOUS = "Rounds/round/NOUN Rounds/round/VERB Rounds/round/ADJ Rounds/rounds/ADV Rounds/roun/ADP"
FORMS = [
    "Rounds",
    "ROUNDED",
    "Horses",
    "oxen",
    "walked",
    "Antidisestablishmentarianisms",
    "2019-ben",
    "the",
    "a",
    "xxrounds",
    "xxhorsed",
    "xxchildren",
    "round about",
    "日本語",
    "in",
    "seahorsed",
]
COMPOUNDS = " ".join(f"{a}horses/{a}#horse/NOUN" for a in ("sea", "war", "race", "cart"))
# These are no hash of a number and values, so they do not go through `emit`.
BY_HAND = {Template.ALIGNED, Template.SEEN_WITH_FORM, *pairs._JOINED}
BY_HAND |= {Template.NEW_MARK, Template.NEW_SIGN}


def extractor_of(config, more=AMBIGUOUS, **settings):
    words = {"round": 1, "Round": 2, "ROUND": 3, "rOund": 4}
    sentences, settings = TRAIN + corpus(more), job(config=config, **settings).settings
    return prepare(sentences, settings, [words], 0).extractor


def test_no_two_templates_share_a_number():
    assert [name for name, row in Template.__members__.items() if row.name != name] == []


def store_of(out, template):
    """The field that has the features, if a kernel's output has several."""
    if isinstance(out, verdicts.Verdicts):
        return "of_words" if template.scope is Scope.NEW_WORD else "of_lemmas"
    return "hashes"


def test_every_template_is_used_and_keeps_to_its_row(monkeypatch, tmp_path):
    """The kernels run as plain Python here, so that `emit` can be watched."""
    extractors = [
        extractor_of("default", lexicons=write_sources(tmp_path)),
        extractor_of("default", COMPOUNDS),
        extractor_of("lemming"),
    ]
    emitted, used, most = [], set(), Counter()

    def emit(items, end, template, *values):
        emitted.append((template, end))
        return real_emit(items, end, template, *map(np.int64, values))

    def watched(kernel):
        def run(*arguments):
            emitted.clear()
            kernel(*arguments)
            out = arguments[-1]
            # A later feature in the same place means that the earlier one was taken back.
            kept = {(store_of(out, template), place): template for template, place in emitted}
            counts = Counter(
                (template, int(getattr(out, name, out).offsets.searchsorted(at, "right")))
                for (name, at), template in kept.items()
            )
            for (template, row), count in counts.items():
                if template.scope is Scope.PIECE:
                    count /= decode(arguments[-2].lemmas)[row - 1].count("#") + 1
                most[template] = max(most[template], count)
            used.update(kept.values())

        return run

    real_emit = templates.emit
    for module in tags, lemmas, parts, clauses, dictionaries, paradigms, verdicts:
        monkeypatch.setattr(module, "emit", emit)
        for name, kernel in list(vars(module).items()):
            if name.startswith("_describe_"):
                monkeypatch.setattr(module, name, watched(kernel.source))
    for extractor in extractors:
        used.clear()
        with np.errstate(over="ignore"):
            signatures = extractor.describe(encode(["", *FORMS])).tagger.signatures
            words = np.arange(1, len(signatures), dtype=np.int32)
            context_features(extractor.context, signatures, words, np.array([0, len(words)]))
        assert not any(
            template.meaning.startswith("Paper:")
            if extractor.extended
            else not template.meaning.startswith(("Paper:", "Both:"))
            for template in used
        )
    assert set(most) == set(Template) - BY_HAND
    assert {row.name: count for row, count in most.items() if count > row.most} == {}


def test_each_template_of_pairs_says_what_it_joins():
    assert list(pairs._JOINED) == [row for row in Template if row.scope is Scope.PAIR]


@pytest.mark.parametrize("module", [tags, lemmas])
def test_a_template_that_the_table_lacks_is_an_error_and_no_overrun(monkeypatch, module):
    extractor = extractor_of("default")
    monkeypatch.setattr(module, "_ROOM", 0)
    with pytest.raises(IndexError, match="than there is room for"):
        extractor.describe(encode(FORMS))
