"""The report's page, and its sections on scores."""

import base64
import hashlib
import math
from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from lemjoint.base.sentence import Sentence
from lemjoint.evaluation.calibration import claimed_measure, expected_calibration_error, reliability
from lemjoint.evaluation.report.charts import bar, calibration_chart, line_chart
from lemjoint.evaluation.report.experiments import amount_section, folds_section, raw_text_section
from lemjoint.evaluation.report.markup import Content, Html, element, figure, isolated, note, table
from lemjoint.evaluation.report.mistakes import find_mistakes, lemma_section, suspect_section
from lemjoint.evaluation.report.names import HEADLINES, NAMES, heading_of
from lemjoint.evaluation.report.tags import confusion_section, feature_section
from lemjoint.evaluation.scores import (
    ALL_COLUMNS,
    SEGMENTS,
    UNKNOWN,
    Predictions,
    measures_of,
    score,
    word_pairs,
)
from lemjoint.evaluation.significance import (
    BY_FOLDS,
    BY_SENTENCES,
    SIGNIFICANT,
    Difference,
    confidence_intervals,
)


def render_report(
    gold: Sequence[Sentence],
    predicted: Predictions,
    *,
    model_name: str,
    gold_name: str,
    columns: Collection[str] = ALL_COLUMNS,
    epochs: Sequence[Mapping[str, float]] = (),
    differences: Mapping[str, Difference] | None = None,
    tables: Mapping[str, Mapping[str, float]] | None = None,
    corpora: Sequence[tuple[str, str, int, str]] = (),
    summary: Mapping[str, Any] | None = None,
) -> str:
    """The whole page.

    `columns` are those that the model fills, `epochs` the metrics of its training, `differences`
    the result of `compare`, and `tables` that of the runtime's `diagnose`. Each of `corpora`
    is the role, name, words and licence of something that the model learned from. `summary` is
    the command's JSON, whose figures are not those of `predicted` from raw text or several seeds.
    """
    model_name, gold_name = _short(model_name), _short(gold_name)
    scores, measures = score(gold, predicted), measures_of(columns, gold)
    summary = summary or scores
    has_folds = "folds" in summary
    sections: dict[str, Content] = {"Scores": note("The gold file has no words.")}
    if scores["words"]:
        pairs = list(word_pairs(gold, predicted))
        mistakes = list(find_mistakes(gold, predicted, columns))
        test = BY_FOLDS if has_folds else BY_SENTENCES
        sections = {
            "From raw text": raw_text_section(summary) if "words_f1" in summary else "",
            "Folds": folds_section(summary) if has_folds else "",
            "Scores": _scores(scores, confidence_intervals(gold, predicted), measures),
            "Comparison": _comparison(differences, measures, test) if differences else "",
            "Training data": _corpora(corpora) if corpora else "",
            "Learning curves": "" if has_folds else _curves(epochs, measures),
            "Amount of data": amount_section(summary) if "curve" in summary else "",
            "Parts of speech": confusion_section(pairs) if "upos" in columns else "",
            "Features": feature_section(pairs) if "feats" in columns else "",
            "Lemma errors": lemma_section(mistakes) if "lemma" in columns else "",
            "Calibration": _calibration(gold, predicted, columns),
            "Suspect gold labels": suspect_section(mistakes),
            "Diagnostics": [_own_table(*item) for item in (tables or {}).items()],
        }
    unknown = summary.get(UNKNOWN + "words", 0) / max(1, summary["words"])
    header = [
        element("h1", isolated(model_name), element("span", " on "), isolated(gold_name)),
        note(f"{summary['words']:,} words, {unknown:.1%} of them unknown to the model"),
        element(
            "div.cards", (_card(summary, m) for m in HEADLINES if m in measures and m in summary)
        ),
    ]
    return _page(f"{model_name} on {gold_name}", header, {k: v for k, v in sections.items() if v})


def _corpora(corpora: Sequence[tuple[str, str, int, str]]) -> Content:
    rows = (
        [
            element("td", role),
            element("td", isolated(name)),
            figure(f"{words:,}"),
            element("td", licence),
        ]
        for role, name, words, licence in corpora
    )
    return table(["Role", "Name", ">Words", "Licence"], rows)


def _short(name: str) -> str:
    """A path's last folder and file: the page may be shared, and the rest is of no use there."""
    path = PurePath(name)
    return str(PurePath(*path.parts[-2:])) if path.is_absolute() else name


def _page(title: str, header: Content, sections: Mapping[str, Content]) -> str:
    style, script = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "filter.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = [
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("title", title),
        element("style", Html(style)),
    ]
    anchors = {name: name.lower().replace(" ", "-") for name in sections}
    parts = (element("section", element("h2", k), v, id=anchors[k]) for k, v in sections.items())
    body = [
        element("header", element("p.brand", "lemjoint evaluation"), header),
        element("nav", (element("a", name, href=f"#{anchors[name]}") for name in sections)),
        element("main", parts),
        element("script", Html(script)),
    ]
    page = element("html", element("head", head), element("body", body), lang="en")
    # A file name that is not UTF-8 reaches Python with lone surrogates.
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="replace").decode()


def _card(scores: Mapping[str, float], measure: str) -> Html:
    unknown = scores.get(UNKNOWN + measure)
    below = "" if unknown is None else element("small", f"{unknown:.2f}% on unknown words")
    return element("div", NAMES[measure], element("strong", f"{scores[measure]:.2f}%"), below)


def _scores(
    scores: Mapping[str, float], intervals: Mapping[str, tuple[float, float]], measures: list[str]
) -> Content:
    groups = {"": "All words"} | ({UNKNOWN: "Unknown words"} if UNKNOWN + "words" in scores else {})
    lowest = min((intervals[prefix + m][0] for prefix in groups for m in measures), default=0)
    floor = min(90, int(lowest // 10 * 10))

    def cells(key: str) -> Content:
        low, high = intervals[key]
        interval = element("td.figure", element("small", f"{low:.1f}–{high:.1f}"))
        return [figure(f"{scores[key]:.2f}"), interval, element("td", bar(low, high, floor))]

    headings = [heading for name in groups.values() for heading in (f">{name}", ">Interval", "")]
    rows = ([heading_of(m), *(cells(prefix + m) for prefix in groups)] for m in measures)
    return [
        note(
            "Percent of words, with 95% confidence intervals that allow for errors clustering in "
            "sentences. A tag is the part of speech and all features; a lemma is compared "
            "ignoring case, unless it says exact.",
            element("span.on-bars", f" The bars run from {floor} to 100."),
        ),
        table(["Measure", *headings], rows),
    ]


def _comparison(differences: Mapping[str, Difference], measures: list[str], test: str) -> Content:
    rows = []
    for key, (model, other, lead, p) in differences.items():
        if key.removeprefix(UNKNOWN) in (*SEGMENTS, *measures):
            figures = f"{model:.2f}", f"{other:.2f}", f"{lead:+.2f}", f"{p:.4f}"
            verdict = "" if p >= SIGNIFICANT else "better" if model > other else "worse"
            rows.append([heading_of(key), *map(figure, figures), element("td", verdict)])
    headings = ["Measure", ">Model", ">Other", ">Difference", ">p", f"At p < {SIGNIFICANT}"]
    return [note(f"By {test}."), table(headings, rows)]


def _curves(epochs: Sequence[Mapping[str, float]], measures: list[str]) -> Content:
    def series(keys: Sequence[str]) -> dict[str, list[tuple[float, float]]]:
        points = {
            key: [(e["epoch"], e[key]) for e in epochs if _finite(e.get("epoch"), e.get(key))]
            for key in keys
        }
        return {NAMES.get(key, "Loss"): found for key, found in points.items() if found}

    charts = {
        "right on dev, %": series([measure for measure in HEADLINES if measure in measures]),
        "training loss": series(["loss"]),
    }
    drawn = [line_chart(title, lines) for title, lines in charts.items() if lines]
    if not drawn:
        return note("No epochs are on record. A run's folder has them, if its method has epochs.")
    return element("div.pair", drawn)


def _finite(*values: object) -> bool:
    return all(isinstance(value, int | float) and math.isfinite(value) for value in values)


def _calibration(
    gold: Sequence[Sentence], predicted: Predictions, columns: Collection[str]
) -> Content:
    bins = reliability(gold, predicted, columns)
    error = expected_calibration_error(gold, predicted, columns)
    rows = (map(figure, (f"{x:.1f}", f"{y:.1f}", f"{words:,}")) for words, x, y in bins[::-1])
    return [
        note(
            f"How often the {NAMES[claimed_measure(columns)].lower()} came out right, by the "
            "model's confidence. Below the dashed line, it is too sure. "
            "Expected calibration error: ",
            element("strong", f"{error:.2f}%"),
            ".",
        ),
        element(
            "div.pair",
            calibration_chart(bins),
            table([">Mean confidence, %", ">Right, %", ">Words"], rows),
        ),
    ]


def _own_table(title: str, rows: Mapping[str, float]) -> Content:
    cells = ([element("th", isolated(name)), figure(f"{v:,g}")] for name, v in rows.items())
    return table([title, ">"], cells)
