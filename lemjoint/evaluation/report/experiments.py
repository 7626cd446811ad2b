"""The sections that only `crossvalidate` or `evaluate --raw` has, made from the command's JSON."""

from collections.abc import Mapping
from typing import Any

from lemjoint.evaluation.report.charts import line_chart
from lemjoint.evaluation.report.markup import Content, element, figure, note, table
from lemjoint.evaluation.report.names import HEADLINES, NAMES, heading_of
from lemjoint.evaluation.scores import SEGMENTS


def raw_text_section(summary: Mapping[str, Any]) -> Content:
    keys = [*SEGMENTS, *summary["measures"]]
    return [
        note(
            "The model found the sentences and words itself. These figures are F1, as in the "
            "CoNLL 2018 scorer. The sections below cover only the gold words that it found."
        ),
        table(["Measure", ">F1"], ([heading_of(k), figure(f"{summary[k]:.2f}")] for k in keys)),
    ]


def folds_section(summary: Mapping[str, Any]) -> Content:
    seeds = summary["seeds"]
    sources = ["folds", "seeds"] if seeds > 1 else ["folds"]

    def row(key: str) -> Content:
        runs = [run[key] for run in summary["runs"] if key in run]
        figures = [summary[key], *(summary["spread"][key][source] for source in sources)]
        cells = ("" if value is None else f"{value:.2f}" for value in figures)
        return [heading_of(key), *map(figure, cells), figure(f"{min(runs):.1f}–{max(runs):.1f}")]

    headings = ["Measure", ">Mean", *(f">± {source}" for source in sources), ">Range"]
    return [
        note(
            f"The corpus was cut into {summary['folds']} folds of {summary['folds_of']}, and each "
            "was tagged by a model of the others. ± is the standard deviation.",
            f" The sections below show the first of the {seeds} seeds." * (seeds > 1),
        ),
        table(headings, map(row, summary["measures"])),
    ]


def amount_section(summary: Mapping[str, Any]) -> Content:
    points, measures = summary["curve"], summary["measures"]
    keys = [key for key in HEADLINES if key in measures] or measures
    series = {NAMES[key]: [(x["training_words"], x[key]) for x in points] for key in keys}
    rows = (
        [figure(f"{x['training_words']:,}"), *(figure(f"{x[key]:.1f}") for key in keys)]
        for x in points
    )
    return [
        note("Where a line still climbs at its end, more annotation will pay."),
        element(
            "div.pair",
            line_chart("right, %", series, across="training words"),
            table([">Words", *(f">{NAMES[key]}" for key in keys)], rows),
        ),
    ]
