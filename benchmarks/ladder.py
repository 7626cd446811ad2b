"""The LEMMING paper's experiment: its two tables, and on which languages its claims hold.

python -m benchmarks.ladder DATA/ud hu la --work runs/ladder --word-list hu=wordfreq:hu

Each language is a folder of train.conllu, dev.conllu and test.conllu. Runs in the work folder are
reused, and an interrupted one goes on. The Markdown goes to standard output.
"""

import argparse
import logging
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import lemjoint
from lemjoint.base.sentence import Sentence, Word
from lemjoint.corpus.conllu import read_sentences
from lemjoint.evaluation.scores import UNKNOWN, score
from lemjoint.evaluation.significance import SIGNIFICANT, Difference, compare
from lemjoint.lexicons.word_lists import read_word_list

SPLITS = ("train", "dev", "test")
MEASURES = {"tag": "tag", "lemma_ci": "lemma", "joint": "tag+lemma"}


class System(NamedTuple):
    config: str
    # The lemma model's feature groups. `dict` is off in a language without a word list.
    groups: tuple[str, ...] = ()
    # What it is compared with: the first of these that the language has.
    builds_on: tuple[str, ...] = ()
    needs_list: bool = False


GROUPS = ("edittree", "align", "lemma", "dict", "mrph")
# The tagger comes first, since others carry it; then Morfette, whose tags the first table uses.
SYSTEMS = {
    "MarMoT": System("marmot"),
    "Morfette": System("morfette"),
    "SIMPLE": System("simple"),
    "JCK": System("jck"),
    "pipeline edittree": System("lemming-p", GROUPS[:1]),
    "pipeline +align +lemma": System("lemming-p", GROUPS[:3], ("pipeline edittree",)),
    "pipeline +dict": System("lemming-p", GROUPS[:4], ("pipeline +align +lemma",), True),
    "pipeline +mrph": System("lemming-p", GROUPS, ("pipeline +dict", "pipeline +align +lemma")),
    "joint +dict": System("lemming", GROUPS[:4], ("pipeline +dict",), True),
    "joint +mrph": System("lemming", GROUPS, ("pipeline +mrph",)),
    "default": System("default", (), ("joint +mrph",)),
    "default +dict": System("default", (), ("default",), True),
}
BASELINES = ("SIMPLE", "JCK", "Morfette")
PIPELINES = tuple(name for name in SYSTEMS if name.startswith("pipeline"))
DEFAULTS = ("default", "default +dict")
DEV_ROWS = (*BASELINES, *PIPELINES, *DEFAULTS)
TEST_ROWS = ("MarMoT", "JCK", *PIPELINES[2:], "joint +dict", "joint +mrph", *DEFAULTS)


@dataclass
class Split:
    """The gold sentences, each system's analyses of them, and the baselines among those systems."""

    gold: Sequence[Sentence]
    baselines: Sequence[str]
    predicted: dict[str, list[list[Word]]] = field(default_factory=dict)
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    _compared: dict[tuple[str, str], dict[str, Difference]] = field(default_factory=dict)

    def add(self, name: str, predicted: list[list[Word]]) -> None:
        self.predicted[name], self.scores[name] = predicted, score(self.gold, predicted)

    def lead(self, name: str, other: str, key: str) -> Difference:
        if (name, other) not in self._compared:
            pair = self.predicted[name], self.predicted[other]
            self._compared[name, other] = compare(self.gold, *pair)
        return self._compared[name, other][key]

    def over_baselines(self, name: str, key: str) -> Difference:
        return self.lead(name, max(self.baselines, key=lambda one: self.scores[one][key]), key)

    def over_previous(self, name: str, key: str) -> Difference | None:
        previous = [other for other in SYSTEMS[name].builds_on if other in self.predicted]
        return self.lead(name, previous[0], key) if previous and name in self.predicted else None


class Results(NamedTuple):
    dev: Split
    test: Split


def plan(lists: Sequence[str], work: Path) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    """Each system that the language has, its run's folder, and the keys that it sets."""
    for name, (config, groups, _, needs_list) in SYSTEMS.items():
        if needs_list and not lists:
            continue
        groups = tuple(group for group in groups if group != "dict" or lists)
        keys: dict[str, Any] = {group: group in groups for group in GROUPS} if groups else {}
        if groups or config in ("simple", "jck"):
            keys["tagger"] = str(work / "marmot")
        if needs_list or "dict" in groups:
            keys["word_lists"] = list(lists)
        yield name, work / "-".join([config, *(groups or ["dict"] * needs_list)]), keys


def run_language(treebank: Path, lists: Sequence[str], work: Path, seed: int) -> Results:
    train, dev_file, test_file = (treebank / f"{split}.conllu" for split in SPLITS)
    dev = Split(list(read_sentences(dev_file)), BASELINES)
    test = Split(list(read_sentences(test_file)), ["JCK"])
    for name, run, keys in plan(lists, work):
        print(f"== {treebank.name}: {name}", file=sys.stderr)
        config = SYSTEMS[name].config
        model = lemjoint.train(
            train, dev=dev_file, output=run, config=config, set=keys, seed=seed, resume=True
        )
        if name == "Morfette":
            dev.add(name, list(model.pipe(sentence.forms for sentence in dev.gold)))
        elif name in DEV_ROWS:
            dev.add(name, [_under_tags(model, words) for words in dev.predicted["Morfette"]])
        if name in TEST_ROWS or name == "pipeline +align +lemma":
            test.add(name, list(model.pipe(sentence.forms for sentence in test.gold)))
    return Results(dev, test)


def _under_tags(model: lemjoint.Model, words: Sequence[Word]) -> list[Word]:
    tags = [f"{word.upos}|{word.feats}" for word in words]
    return model.tag([word.form for word in words], tags=tags)


def cell(split: Split, name: str, key: str) -> str:
    if key not in split.scores.get(name, {}):
        return "-"
    marks = ""
    if name != "MarMoT" and name not in split.baselines:
        best, previous = split.over_baselines(name, key), split.over_previous(name, key)
        marks = "⁺" * (best.p < SIGNIFICANT and best.difference > 0)
        if previous and previous.p < SIGNIFICANT:
            marks += "↑" if previous.difference > 0 else "↓"
    return f"{split.scores[name][key]:.2f}{marks}"


def table(splits: Mapping[str, Split], rows: Sequence[tuple[list[str], str, str]]) -> str:
    """Each row is its labels, a system and a measure."""
    labels = ["system", "measure"][: len(rows[0][0])]
    columns = [f"{language} {words}" for language in splits for words in ("all", "unknown")]
    lines = [labels + columns, ["---"] * len(labels) + ["---:"] * len(columns)]
    for shown, name, measure in rows:
        keys = measure, UNKNOWN + measure
        lines.append(shown + [cell(split, name, key) for split in splits.values() for key in keys])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _joint_leads(results: Results) -> list[Difference | None]:
    names = "joint +dict", "joint +mrph"
    return [results.test.over_previous(name, key) for name in names for key in MEASURES]


class Claim(NamedTuple):
    text: str
    # The differences that must all have this sign; None for one that the language lacks.
    leads: Callable[[Results], Sequence[Difference | None]]
    sign: int = 1


CLAIMS = [
    Claim(
        "edittree alone beats every baseline on dev lemmas (the paper: in half of its languages)",
        lambda results: [results.dev.over_baselines("pipeline edittree", "lemma_ci")],
    ),
    Claim(
        "+align +lemma beats every baseline on dev lemmas (the paper: in all)",
        lambda results: [results.dev.over_baselines("pipeline +align +lemma", "lemma_ci")],
    ),
    Claim(
        "+dict is better again (the paper: in all)",
        lambda results: [results.dev.over_previous("pipeline +dict", "lemma_ci")],
    ),
    Claim(
        "In the pipeline, +mrph lowers lemma accuracy on dev (the paper: except in Spanish)",
        lambda results: [results.dev.over_previous("pipeline +mrph", "lemma_ci")],
        sign=-1,
    ),
    Claim(
        "In the pipeline, +mrph raises tag+lemma on test",
        lambda results: [results.test.over_previous("pipeline +mrph", "joint")],
    ),
    Claim(
        "The joint model beats the pipeline with the same features in all three measures on test "
        "(the paper: except in English)",
        _joint_leads,
    ),
]


def verdict(claim: Claim, languages: Mapping[str, Results]) -> str:
    found: dict[str, list[str]] = {"holds on": [], "does not hold on": [], "no word list for": []}
    for language, results in languages.items():
        leads = [lead for lead in claim.leads(results) if lead]
        if not leads:
            found["no word list for"].append(language)
        elif all(lead.difference * claim.sign > 0 for lead in leads):
            is_significant = all(lead.p < SIGNIFICANT for lead in leads)
            found["holds on"].append(language + " (significant)" * is_significant)
        else:
            found["does not hold on"].append(language)
    parts = [f"{outcome} {', '.join(names)}" for outcome, names in found.items() if names]
    return f"- {claim.text}: {'; '.join(parts)}."


def report(languages: Mapping[str, Results]) -> str:
    dev_rows = [([name], name, "lemma_ci") for name in DEV_ROWS]
    test_rows = [
        (["MarMoT + JCK" if name == "JCK" else name, shown], name, measure)
        for name in TEST_ROWS
        for measure, shown in MEASURES.items()
        if name != "MarMoT" or measure == "tag"
    ]
    sections = [
        "### Lemma accuracy on dev, with Morfette's tags",
        table({language: results.dev for language, results in languages.items()}, dev_rows),
        "### Accuracy on test",
        table({language: results.test for language, results in languages.items()}, test_rows),
        f"Percentages, ignoring case. Marks are for p < {SIGNIFICANT}, by approximate "
        "randomization.\n⁺: better than the table's best baseline. ↑, ↓: better or worse than what "
        "the system builds on:\nthe rung before it for a pipeline, the pipeline with the same "
        "features for a joint model, joint +mrph\nfor default, and default for default +dict. "
        "Where +dict shows -, the language has no word list,\nand +mrph goes without one.",
        "### The paper's claims",
        "\n".join(verdict(claim, languages) for claim in CLAIMS),
    ]
    return "\n\n".join(sections)


def _checked_lists(options: argparse.Namespace) -> dict[str, list[str]]:
    """Each language's word lists. A mistake in the arguments shows now, not an hour later."""
    lists: dict[str, list[str]] = {language: [] for language in options.languages}
    for language in lists:
        for split in SPLITS:
            if not (path := options.treebanks / language / f"{split}.conllu").is_file():
                raise lemjoint.LemjointError("no such file; each language needs all three", path)
    for given in options.word_list:
        language, _, source = given.partition("=")
        if language not in lists or not source:
            raise lemjoint.LemjointError(
                f"--word-list takes LANG=SOURCE, for one of {', '.join(lists)}, not {given!r}"
            )
        read_word_list(source, 0)
        lists[language].append(str(Path(source).resolve()) if Path(source).exists() else source)
    return lists


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("treebanks", type=Path, help="holds a folder for each language")
    parser.add_argument("languages", nargs="+", metavar="LANG")
    parser.add_argument("--work", type=Path, required=True, help="the folder for the runs")
    parser.add_argument(
        "--word-list",
        action="append",
        default=[],
        metavar="LANG=SOURCE",
        help="a file, or wordfreq:CODE; may be repeated",
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    work = options.work.resolve()
    try:
        languages = {
            language: run_language(
                options.treebanks / language, lists, work / language, options.seed
            )
            for language, lists in _checked_lists(options).items()
        }
    except lemjoint.LemjointError as error:
        print(f"ladder: {error}", file=sys.stderr)
        return 2
    print(report(languages))
    return 0


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("lemjoint").setLevel(logging.INFO)
    sys.exit(main())
