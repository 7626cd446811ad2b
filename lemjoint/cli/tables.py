"""The plain-text output of `evaluate`, `crossvalidate`, `info` and `models`."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lemjoint.evaluation.scores import align_table, format_scores
from lemjoint.evaluation.significance import BY_FOLDS, BY_SENTENCES, Difference, format_comparison

_WIDTH, _EXAMPLE = 100, 30


def format_evaluation(scores: Mapping[str, Any]) -> str:
    return "\n\n".join([format_scores(scores, scores["measures"]), *_further(scores, BY_SENTENCES)])


def format_crossvalidation(scores: Mapping[str, Any]) -> str:
    measures, spread = scores["measures"], scores["spread"]
    sources = ["folds", "seeds"] if scores["seeds"] > 1 else ["folds"]
    extra = {f"± {source}": {key: spread[key][source] for key in spread} for source in sources}
    legend = (
        f"± is the standard deviation over {scores['folds']} folds of {scores['folds_of']}"
        + f", and over {scores['seeds']} seeds" * (scores["seeds"] > 1)
    )
    parts = [f"{format_scores(scores, measures, extra)}\n{legend}"]
    if curve := scores.get("curve"):
        rows = [[f"{x['training_words']:,}", *(f"{x[key]:.2f}" for key in measures)] for x in curve]
        parts.append(align_table([["training words", *measures], *rows], names=0))
    return "\n\n".join([*parts, *_further(scores, BY_FOLDS)])


def _further(scores: Mapping[str, Any], test: str) -> Iterator[str]:
    for title, rows in scores.get("tables", {}).items():
        if cells := [[f"  {name}", _figure(value)] for name, value in rows.items()]:
            yield f"{title}\n{align_table(cells)}"
    if "against" in scores:
        differences = {key: Difference(**fields) for key, fields in scores["against"].items()}
        yield format_comparison(differences, scores["measures"], test)


def format_info(facts: Mapping[str, Any]) -> str:
    flat = {key: value for key, value in facts.items() if key not in ("model", "settings")}
    flat |= {key: value for key, value in facts["model"].items() if key not in flat}
    flat.pop("side_files", None)
    flat.pop("build", None)
    flat["test_scores"] = {k: v for k, v in facts["test_scores"].items() if k != "measures"}
    for number, lexicon in enumerate(flat.pop("lexicons", []), 1):
        size = f"{lexicon['entries']:,} entries, {lexicon['bytes'] / 1e6:.2f} MB"
        flat[f"lexicon {number}"] = f"{lexicon['source']}: {size}, SHA-256 {lexicon['digest']}"
    for number, corpus in enumerate(flat.pop("corpora"), 1):
        dropped = f", less {corpus['dropped']:,} repeated sentences" * bool(corpus["dropped"])
        size = f"{corpus['words']:,} words{dropped}"
        flat[f"corpus {number}"] = f"{corpus['name']}: {size}; licence: {corpus['licence']}"
    if parent := flat["parent"]:
        flat["parent"] = f"{parent['name']}: {parent['words']:,} words, SHA-256 {parent['digest']}"
    flat["settings"] = facts["settings"]
    shown = {key.replace("_", " "): v for key, v in flat.items() if v not in (None, "", {}, [])}
    indent = max(map(len, shown)) + 2
    return "\n".join(
        textwrap.fill(
            _text(value),
            _WIDTH,
            initial_indent=key.ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for key, value in shown.items()
    )


def format_tags(rows: Sequence[Mapping[str, Any]]) -> str:
    """Features come last, since they may be long."""
    tags = [key for key in ("upos", "xpos", "feats") if any(row[key] != "_" for row in rows)]
    width = max(len("count"), *(len(f"{row['count']:,}") for row in rows))
    cells = [["count".rjust(width), "example", *tags]]
    for row in rows:
        is_changed = row["lemma"] not in ("_", row["example"])
        example = row["example"] + f" → {row['lemma']}" * is_changed
        example = example if len(example) <= _EXAMPLE else example[: _EXAMPLE - 1] + "…"
        cells.append([f"{row['count']:{width},}", *map(_text, [example, *(row[x] for x in tags)])])
    return align_table(cells, names=len(cells[0]))


def format_models(rows: Sequence[Mapping[str, Any]]) -> str:
    cells = [["name", "state", "treebank", "licence", "words", "MB"]]
    for row in rows:
        licence = row["licence"] + " (non-commercial)" * row["non_commercial"]
        sizes = f"{row['train_words']:,}", f"{row['bytes'] / 1e6:.1f}" if row["bytes"] else ""
        cells.append([row["name"], row["state"], row["treebank"], licence, *sizes])
    return align_table(cells, names=4)


def _figure(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    # A file from elsewhere must not steer the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
