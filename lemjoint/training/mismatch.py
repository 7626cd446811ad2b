"""Warnings of corpora that do not belong together as they were given."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence

from lemjoint.base.sentence import Sentence

_log = logging.getLogger("lemjoint")

# Texts of one language share a fifth of their words or more, and unrelated ones a hundredth.
_FEW_WORDS, _ENOUGH_FORMS = 0.04, 50
_COLUMNS = {"lemma": "lemmas", "upos": "UPOS", "xpos": "XPOS", "feats": "FEATS"}
# A form shows its corpus's convention if it occurs so often, and so many such forms can tell.
_LEAST_USES, _LEAST_FORMS = 3, 10
# Two parts of one treebank have no label in common for at most a few forms in a hundred.
_MANY_FORMS = 0.15


def warn_of_strangers(name: str, main: Sequence[Sentence], other: Sequence[Sentence]) -> None:
    ours, theirs = (
        {row.form.lower() for one in corpus for row in one.words if row.form[0].isalpha()}
        for corpus in (main, other)
    )
    fewer, shared = min(len(ours), len(theirs)), len(ours & theirs)
    if fewer >= _ENOUGH_FORMS and shared < _FEW_WORDS * fewer:
        _log.warning(
            "%s shares hardly a word with the main corpus: %d forms of %d. "
            "Unless it is of the same language, in the same spelling, it will not help.",
            *(name, shared, fewer),
        )


def warn_of_conventions(parts: Sequence[tuple[str, Sequence[Sentence]]]) -> None:
    """Of corpora that are trained on end to end: the first that clearly differs from the first."""
    first = _labels(parts[0][1]) if len(parts) > 1 else {}
    for name, sentences in parts[1:]:
        theirs, found = _labels(sentences), []
        for column, title in _COLUMNS.items():
            ours = first[column]
            common = [form for form in theirs[column] if form in ours]
            differing = [form for form in common if not ours[form] & theirs[column][form]]
            if len(common) >= _LEAST_FORMS and len(differing) > _MANY_FORMS * len(common):
                form = max(differing, key=lambda one: ours[one].total())
                one, other = (side[form].most_common(1)[0][0] for side in (ours, theirs[column]))
                found.append(f"{title} ({form}: {one or '_'} and {other or '_'})")
        if found:
            _log.warning(
                "%s and %s differ in their %s, so the model will mix their conventions. "
                "To answer in those of one corpus, give the other with --also.",
                *(parts[0][0], name, ", ".join(found)),
            )
            return


def _labels(sentences: Sequence[Sentence]) -> dict[str, dict[str, Counter[str]]]:
    """For each column, the labels of each form that is common enough."""
    found: dict[str, dict[str, Counter[str]]] = {name: defaultdict(Counter) for name in _COLUMNS}
    words = Counter(
        (row.form.lower(), row.lemma and row.lemma.lower(), row.upos, row.xpos, row.feats)
        for sentence in sentences
        for row in sentence.words
    )
    for (form, *labels), count in words.items():
        for forms, label in zip(found.values(), labels, strict=True):
            if label is not None:
                forms[form][label] += count
    return {
        column: {form: labels for form, labels in forms.items() if labels.total() >= _LEAST_USES}
        for column, forms in found.items()
    }
