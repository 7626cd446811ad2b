"""Segmentation, lemmas, fusion and speed of the Arabic pipeline, beside the joint model.

python -m benchmarks.arabic DATA/ud/ar RUNS

Each config is trained into RUNS/NAME, unless a finished run is there already.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import Stopwatch, train_once
from benchmarks.shared.treebanks import add_split_argument
from lemjoint.base.sentence import Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.arabic.spelling import plain

TIMED_PASSES = 5


def lemma_scores(model: lemjoint.Model, gold: list[Sentence]) -> dict[str, float]:
    """From gold segments and predicted tags, over all words."""
    predicted = [word for words in model.pipe(s.forms for s in gold) for word in words]
    pairs = list(zip((row.lemma or "" for s in gold for row in s.words), predicted, strict=True))
    results = {
        "lemma": [lemma == word.lemma for lemma, word in pairs],
        "lemma_without_diacritics": [plain(lemma) == plain(word.lemma) for lemma, word in pairs],
        "unk_lemma": [lemma == word.lemma for lemma, word in pairs if not word.known],
    }
    return {
        name: round(100 * statistics.fmean(right), 2) for name, right in results.items() if right
    }


def words_per_second(path: Path, gold: list[Sentence], warm_up: str) -> int:
    """Raw text to CoNLL-U, in CPU time. Each pass loads the model anew, so no word is cached."""
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "raw.txt"), Path(scratch, "tagged.conllu")
        source.write_text("\n\n".join(s.text or " ".join(s.forms) for s in gold), "utf-8")
        for _ in range(TIMED_PASSES):
            model = lemjoint.load(path)
            model.tag(warm_up)
            with Stopwatch() as watch:
                model.tag_files(source, output, input="text")
            seconds.append(watch.seconds)
        words = sum(len(sentence.words) for sentence in read_sentences(output))
    return round(words / statistics.median(seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds train.conllu, dev.conllu and test.conllu")
    parser.add_argument("runs", type=Path, help="where the models are kept")
    parser.add_argument("--configs", nargs="+", default=["arabic", "default"])
    add_split_argument(parser)
    arguments = parser.parse_args()
    gold_file = arguments.folder / f"{arguments.split}.conllu"
    gold = list(read_sentences(gold_file))
    warm_up = " ".join(next(read_sentences(arguments.folder / "train.conllu")).forms)
    for config in arguments.configs:
        path = train_once(arguments.runs / config, arguments.folder, config)
        model = lemjoint.load(path)
        scores = lemjoint.evaluate(model, gold_file)
        result = {
            "config": config,
            "upos": scores["upos"],
            "tag": scores["tag"],
            **lemma_scores(model, gold),
            "words_per_second": words_per_second(path, gold, warm_up),
            "megabytes": round(path.stat().st_size / 1e6, 1),
            **scores.get("tables", {}),
        }
        print(json.dumps(result, indent=2))


if __name__ == "__main__":
    main()
