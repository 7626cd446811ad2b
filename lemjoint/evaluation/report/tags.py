"""The report's sections on tags: confused parts of speech, and accuracy by feature."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lemjoint.base.sentence import Row, Word
from lemjoint.evaluation.report.charts import bar
from lemjoint.evaluation.report.markup import (
    Content,
    Html,
    element,
    figure,
    isolated,
    note,
    scrolling,
    table,
)
from lemjoint.evaluation.scores import feature_set

Pairs = Sequence[tuple[Row, Word]]

_MOST_TAGS, _MOST_FEATURES = 24, 60
_REST = "(others)"


class FeatureScore(NamedTuple):
    name: str
    words: int
    accuracy: float
    # The commonest (gold value, predicted value), with its count; "" stands for no value.
    errors: list[tuple[tuple[str, str], int]]


def confusion_section(pairs: Pairs) -> Content:
    seen = Counter((row.upos, word.upos) for row, word in pairs if row.upos)
    if not seen:
        return ""
    sizes: Counter[str] = Counter()
    for (gold, predicted), count in seen.items():
        sizes.update({gold: count})
        sizes.setdefault(predicted, 0)
    tags = [tag for tag, _ in sizes.most_common(_MOST_TAGS)]
    counts: Counter[tuple[str, ...]] = Counter()
    for pair, count in seen.items():
        counts[tuple(tag if tag in tags else _REST for tag in pair)] += count
    tags += [_REST] * (len(sizes) > _MOST_TAGS)
    worst = max((count for (a, b), count in counts.items() if a != b or a == _REST), default=1)

    def cell(gold: str, predicted: str) -> Html:
        count, hint = counts[gold, predicted], f"gold {gold}, predicted {predicted}"
        if not count:
            return element("td")
        if gold == predicted != _REST:
            return element("td.agreed", f"{count:,}", title=hint)
        heat = f"--heat:{12 + 68 * math.log(count) / math.log(worst + 1):.0f}%"
        return element("td.confused", f"{count:,}", title=hint, style=heat)

    def row(gold: str) -> Html:
        words = sum(counts[gold, tag] for tag in tags)
        right = f"{100 * seen[gold, gold] / words:.1f}" if words and gold != _REST else ""
        cells = (cell(gold, tag) for tag in tags)
        return element("tr", element("th", isolated(gold)), cells, figure(right))

    names = (element("th", isolated(tag)) for tag in [*tags, "right, %"])
    head = element("thead", element("tr", element("td"), names))
    return [
        note(
            "Rows are gold tags and columns are predicted tags. "
            "The stronger a cell's orange, the more errors it holds."
        ),
        scrolling(element("table.heat", head, element("tbody", map(row, tags)))),
    ]


def feature_scores(pairs: Pairs) -> list[FeatureScore]:
    """Each feature, over the words that have it in the gold or in the prediction."""
    outcomes: defaultdict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    seen = Counter((row.feats, word.feats) for row, word in pairs if row.feats is not None)
    for feats, count in seen.items():
        gold, predicted = map(_values, feats)
        for name in sorted(gold | predicted):
            outcomes[name][gold.get(name, ""), predicted.get(name, "")] += count
    scores = []
    for name, counts in outcomes.items():
        errors = Counter({pair: count for pair, count in counts.items() if pair[0] != pair[1]})
        accuracy = 100 - 100 * errors.total() / counts.total()
        scores.append(FeatureScore(name, counts.total(), accuracy, errors.most_common(2)))
    return sorted(scores, key=lambda found: -found.words)


def _values(feats: str) -> dict[str, str]:
    parts = (feature.partition("=") for feature in feature_set(feats))
    return {name: value or name for name, _, value in parts}


def feature_section(pairs: Pairs) -> Content:
    scores = feature_scores(pairs)
    if not scores:
        return ""
    rows = [
        [
            element("th", isolated(name)),
            figure(f"{words:,}"),
            figure(f"{accuracy:.1f}"),
            element("td", bar(0, accuracy)),
            element("td", (_confusion(*pair, count) for pair, count in errors)),
        ]
        for name, words, accuracy, errors in scores[:_MOST_FEATURES]
    ]
    return [
        note(
            "Over the words that have the feature in the gold file or in the prediction.",
            f" The {len(rows)} commonest of {len(scores):,}." * (len(scores) > len(rows)),
        ),
        table(["Feature", ">Words", ">Right, %", "", "Commonest errors, gold → predicted"], rows),
    ]


def _confusion(gold: str, predicted: str, count: int) -> Html:
    times = element("small", f" ×{count:,}")
    return element(
        "span.chip", isolated(gold or "none"), " → ", isolated(predicted or "none"), times
    )
