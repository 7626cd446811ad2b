"""The learned tokenizer beside UDPipe's and Unicode's rules, by the CoNLL 2018 scorer.

Each sub-folder of TREEBANKS holds train.conllu, dev.conllu and test.conllu. UDPipe's tokenizers
are kept in PEERS, and any that is missing is trained first, which takes minutes to an hour.
"""

import argparse
import io
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from udtools import udeval
from ufal import udpipe

import lemjoint
from benchmarks.shared.udpipe_peer import train as train_udpipe
from lemjoint.corpus.conllu import read_sentences
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.gold import raw_text
from lemjoint.tokenizer.learning import learn

System = Callable[[str], bytes]
MEASURES = ("Tokens", "Words", "Sentences")
_COPIES = 5


def for_scorer(conllu: str) -> object:
    """The scorer insists on a tree, so each word is hung on the first."""
    rows = [line.split("\t") for line in conllu.split("\n")]
    for row in rows:
        if row[0].isdigit():
            row[6:9] = ["0", "root", "_"] if row[0] == "1" else ["1", "dep", "_"]
    text = "\n".join("\t".join(row) for row in rows if "." not in row[0] or row[0][0] == "#")
    return udeval.load_conllu(io.StringIO(text), "memory", {})


def ours(tokenizer: Tokenizer) -> System:
    return lambda text: b"".join(tokenizer.conllu([text]))


def peer(treebank: Path, model_file: Path, epochs: int) -> System:
    if not model_file.exists():
        model_file.parent.mkdir(parents=True, exist_ok=True)
        train_udpipe(
            "tokenizer", treebank / "train.conllu", treebank / "dev.conllu", model_file, epochs
        )
    model = udpipe.Model.load(str(model_file))

    def run(text: str) -> bytes:
        skip = udpipe.Pipeline.NONE
        return udpipe.Pipeline(model, "tokenize", skip, skip, "conllu").process(text).encode()

    return run


def report(treebank: Path, options: argparse.Namespace) -> None:
    train, dev = (list(read_sentences(treebank / f"{name}.conllu")) for name in ("train", "dev"))
    lexicons: dict[str, list[str]] = {"lemjoint": []}
    if treebank.name in options.wordfreq:
        lexicons["with wordfreq"] = import_module("wordfreq").top_n_list(treebank.name, 300_000)
    # Compiling is not part of any time below.
    ours(Tokenizer(learn(train[:200])))("Warm up.")
    systems = {}
    for name, lexicon in lexicons.items():
        started = time.process_time()
        # Scoring on dev must not profit from the one number that dev sets.
        data = learn(train, dev if options.split == "test" else (), lexicon)
        seconds = time.process_time() - started
        size = sum(array.nbytes for array in data.arrays.values())
        systems[name] = ours(Tokenizer(data)), f"{seconds:.1f}", f"{size / 1000:.0f}"
    if options.peers:
        model_file = options.peers / f"{treebank.name}.tokenizer.udpipe"
        run = peer(treebank, model_file, options.epochs)
        systems["UDPipe"] = run, "", f"{model_file.stat().st_size / 1000:.0f}"
    systems["Unicode's rules"] = ours(Tokenizer()), "", ""

    gold_file = treebank / f"{options.split}.conllu"
    sentences = list(read_sentences(gold_file))
    text = " ".join(s.text or "" for s in sentences) if options.run_on else raw_text(sentences)
    words = sum(len(sentence.words) for sentence in sentences)
    gold = for_scorer(gold_file.read_text(encoding="utf-8"))
    for name, (run, *costs) in systems.items():
        scores = udeval.evaluate(gold, for_scorer(run(text).decode()))
        started, rounds = time.process_time(), 0
        while time.process_time() - started < 0.5:
            run(text)
            rounds += 1
        speed = round(rounds * words / (time.process_time() - started), -3)
        figures = [f"{100 * scores[measure].f1:.2f}" for measure in MEASURES]
        print("|", " | ".join([treebank.name, name, *figures, f"{speed:,.0f}", *costs]), "|")


def report_tagging(model_file: str, gold_file: Path) -> None:
    """The same words from file to file, as raw text and as CoNLL-U. The runs take turns."""
    model, sentences = lemjoint.load(model_file), list(read_sentences(gold_file))
    inputs = {"in.txt": raw_text(sentences) + "\n\n", "in.conllu": gold_file.read_text("utf-8")}
    seconds = dict.fromkeys(inputs, float("inf"))
    with tempfile.TemporaryDirectory() as folder:
        for name, content in inputs.items():
            Path(folder, name).write_text(content * _COPIES, "utf-8")
        for name in [*inputs] * 3:
            started = time.process_time()
            model.tag_files(Path(folder, name), Path(folder, "out.conllu"))
            seconds[name] = min(seconds[name], time.process_time() - started)
    words = _COPIES * sum(len(sentence.words) for sentence in sentences)
    text, conllu = (words / spent for spent in seconds.values())
    print(f"Tagging: text {text:,.0f} words/s, CoNLL-U {conllu:,.0f}, ratio {text / conllu:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path, metavar="TREEBANKS")
    parser.add_argument("peers", type=Path, nargs="?", metavar="PEERS", help="omit to skip UDPipe")
    parser.add_argument("--languages", nargs="+", default=["en", "hu", "tr", "de"])
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    parser.add_argument("--epochs", type=int, default=100, help="of UDPipe, if it is trained")
    parser.add_argument("--run-on", action="store_true", help="join all sentences by spaces")
    parser.add_argument("--wordfreq", nargs="+", default=[], help="languages to try its words on")
    parser.add_argument("--model", help="also time it on the first language's text")
    arguments = parser.parse_args()
    print("| | |", " | ".join([*MEASURES, "words/s", "learning, s", "size, KB"]), "|")
    print("|---|---|" + "--:|" * 6)
    for language in arguments.languages:
        report(arguments.treebanks / language, arguments)
    if arguments.model:
        treebank = arguments.treebanks / arguments.languages[0]
        report_tagging(arguments.model, treebank / f"{arguments.split}.conllu")


if __name__ == "__main__":
    main()
