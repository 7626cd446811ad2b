"""UniLemm on Russian: its speed, whether it gives back the dictionary, and the paper's table.

lemjoint train pymorphy3:ru --config unilemm -o ru
python -m benchmarks.unilemm speed DATA --model ru
python -m benchmarks.unilemm pairs DATA --model ru
python -m benchmarks.unilemm table DATA
"""

import argparse
import random
import re
import resource
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pymorphy3

import lemjoint
from benchmarks.shared.measuring import LEMJOINT, Stopwatch, print_table
from lemjoint.api.model import analyser_of
from lemjoint.base.sentence import Row, Sentence, Tag
from lemjoint.corpus.annotated import read_corpus
from lemjoint.corpus.tags import features_of
from lemjoint.methods.config import parse_assignments, resolve
from lemjoint.methods.protocol import Runtime
from lemjoint.methods.unilemm import runtime, trainer
from lemjoint.methods.unilemm.examples import collect

CORPUS = "ru/annot.opcorpora.no_ambig.xml.bz2"
REST_SAMPLE = 200_000
TIMED_WORDS = 3_000_000
BATCH = 5_000
CYRILLIC = re.compile("[а-яё]", re.IGNORECASE)


class TestSet(NamedTuple):
    forms: list[str]
    tags: list[Tag]
    accepted: list[set[str]]
    normalise: Callable[[str], str]

    def accuracy(self, model: Runtime) -> str:
        """With all grammemes, and with none."""
        figures = []
        for tags in self.tags, []:
            lemmas = map(self.normalise, model.first_lemmas(self.forms, tags))
            right = sum(map(set.__contains__, self.accepted, lemmas))
            figures.append(f"{100 * right / len(self.forms):.2f}")
        return " / ".join(figures)


def plain(word: str) -> str:
    return word.lower().replace("ё", "е")


@cache
def tag_of(upos: str | None, feats: str | None) -> Tag:
    return Tag(frozenset([upos or "", *features_of(feats)]) - {""})


def make_test(
    rows: list[Row], accepted: Callable[[Row], set[str]], normalise: Callable[[str], str]
) -> TestSet:
    return TestSet(
        [row.form for row in rows],
        [tag_of(row.upos, row.feats) for row in rows],
        [set(map(normalise, accepted(row))) for row in rows],
        normalise,
    )


def russian_words(sentences: Iterable[Sentence]) -> list[Row]:
    rows = (row for sentence in sentences for row in sentence.words)
    return [row for row in rows if row.lemma and CYRILLIC.search(row.form)]


def own_lemma(row: Row) -> set[str]:
    return {row.lemma or ""}


def headwords(peer: Any, row: Row) -> set[str]:
    """The corpus's lemma as the dictionary files it: учу under учить, сделанный under сделать."""

    def filed_under(word: str) -> set[str]:
        parses = (parse for parse in peer.parse(word) if parse.is_known)
        return {parse.normal_form for parse in parses if row.upos == parse.tag.POS}

    return filed_under(row.lemma or "") & filed_under(row.form) or own_lemma(row)


def table(data: Path, overrides: list[str], shares: list[int]) -> None:
    settings = resolve("unilemm", parse_assignments(overrides)).settings
    corpus = russian_words(read_corpus(data / CORPUS).sentences)
    treebank = read_corpus([data / f"ud/ru/{part}.conllu" for part in ("dev", "test")]).sentences
    tests = [
        make_test(corpus, partial(headwords, pymorphy3.MorphAnalyzer()), plain),
        make_test(russian_words(treebank), own_lemma, plain),
    ]
    dictionary = read_corpus("pymorphy3:ru").sentences
    examples = collect(dictionary)
    if len(examples.form) != len(dictionary):
        raise SystemExit("the examples do not line up with the dictionary's entries")
    print(f"{len(tests[0].forms):,} corpus words, {len(tests[1].forms):,} treebank words")
    generator = np.random.default_rng(0)
    draws = {
        "by form": generator.random(len(dictionary)),
        "by lemma": generator.random(len(examples.lemmas))[examples.lemma],
    }

    def rows() -> Iterator[list[str]]:
        for (split, draw), share in product(draws.items(), shares):
            trained = draw < share / 100
            model = runtime.load(trainer.build(examples.select(trained), settings))
            sample = np.random.default_rng(1).permutation(np.flatnonzero(~trained))[:REST_SAMPLE]
            rest = make_test([dictionary[at].words[0] for at in sample.tolist()], own_lemma, str)
            yield [split, f"{share}%", *(test.accuracy(model) for test in (rest, *tests))]

    print_table(["split", "share", "rest", "OpenCorpora corpus", "UD"], rows())


def pairs(model: Path) -> None:
    loaded = analyser_of(model).runtime
    rows = (sentence.words[0] for sentence in read_corpus("pymorphy3:ru").sentences)
    first = listed = missing = untagged = 0
    while batch := list(islice(rows, BATCH)):
        forms, tags = [row.form for row in batch], [tag_of(row.upos, row.feats) for row in batch]
        untagged += sum(map(str.__eq__, loaded.first_lemmas(forms), (row.lemma for row in batch)))
        for row, tag, lemma in zip(batch, tags, loaded.first_lemmas(forms, tags), strict=True):
            if lemma == row.lemma:
                first += 1
            elif row.lemma in [entry.lemma for entry in loaded.lemmatize(row.form, tag)]:
                listed += 1
            else:
                missing += 1
    print(f"With their tags: {first:,} first, {listed:,} after a homonym with the same tag,")
    print(f"{missing:,} missing. With no tag, {untagged:,} first.")


def per_second(work: Callable[[list[str]], object], words: list[str]) -> float:
    """Words for each second of CPU time, in batches, after one to warm up."""
    work(words[:BATCH])
    with Stopwatch() as watch:
        for first in range(0, len(words), BATCH):
            work(words[first : first + BATCH])
    return len(words) / watch.seconds


def command_per_second(model: Path, words: list[str]) -> float:
    """The whole process, with its start-up, reading and writing."""
    command = [*LEMJOINT, "lemmatize", str(model)]
    subprocess.run(command, input=b"a\n", capture_output=True, check=True)
    with tempfile.TemporaryFile() as typed:
        typed.write("\n".join(words).encode())
        typed.seek(0)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command, stdin=typed, stdout=subprocess.DEVNULL, check=True)
    return len(words) / (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def speed(data: Path, path: Path) -> None:
    model, peer = lemjoint.load(path), pymorphy3.MorphAnalyzer()
    loaded = analyser_of(model).runtime
    text = [form for sentence in read_corpus(data / CORPUS).sentences for form in sentence.forms]
    forms = list(dict.fromkeys(peer.dictionary.words.iterkeys()))
    random.Random(0).shuffle(forms)

    def sentences(words: list[str]) -> list[list[str]]:
        return [words[first : first + 20] for first in range(0, len(words), 20)]

    # Each path, and how many words it is timed on.
    paths: dict[str, tuple[Callable[[list[str]], object], int]] = {
        "pymorphy3": (lambda words: [peer.parse(word)[0].normal_form for word in words], 45_000),
        "Runtime.first_lemmas": (loaded.first_lemmas, 450_000),
        "Runtime.analyse": (lambda words: loaded.analyse(sentences(words)), 450_000),
        "Model.pipe": (lambda words: list(model.pipe(sentences(words))), 180_000),
        "Model.lemmatize": (lambda words: list(map(model.lemmatize, words)), 45_000),
    }
    print(f"pymorphy3 has its C extension: {pymorphy3.dawg.EXTENSION_AVAILABLE}")
    for name, some in ("running text", text), ("shuffled dictionary forms", forms):
        # Fresh strings in reading order, as a file gives them.
        words = "\n".join((some * (TIMED_WORDS // len(some) + 1))[:TIMED_WORDS]).split("\n")
        rates = {path: per_second(work, words[:count]) for path, (work, count) in paths.items()}
        rates["lemjoint lemmatize"] = command_per_second(path, words)
        peers = rates["pymorphy3"]
        rows = [[way, f"{rate:,.0f}", f"{rate / peers:.1f}"] for way, rate in rates.items()]
        print_table([name, "words/s", "times pymorphy3"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "pairs", "table"])
    parser.add_argument("data", type=Path, help=f"holds {CORPUS} and ud/ru/")
    parser.add_argument("--model", type=Path, help="trained on pymorphy3:ru; for speed and pairs")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for table")
    parser.add_argument("--shares", type=int, nargs="+", default=[50, 80, 90], help="for table")
    given = parser.parse_args()
    if given.part == "table":
        table(given.data, given.set, given.shares)
    elif given.model is None:
        parser.error(f"{given.part} needs --model")
    elif given.part == "pairs":
        pairs(given.model)
    else:
        speed(given.data, given.model)


if __name__ == "__main__":
    main()
