"""Fuzz the CoNLL-U reader and `tag`. Any outcome but a result or a message is a fault.

pip install atheris
python scripts/fuzz_conllu.py MODEL -max_total_time=120
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["lemjoint.corpus.conllu", "lemjoint.corpus.textio"]):
    from lemjoint.corpus.conllu import read_sentences

import lemjoint

SAMPLE = Path(__file__).parent / "sample" / "dev.conllu"


def check(model: lemjoint.Model, path: Path, content: bytes) -> None:
    path.write_bytes(content)
    try:
        for sentence in read_sentences(path):
            assert sentence.words and all(sentence.forms)
            assert all(0 <= r.start < r.end <= len(sentence.words) for r in sentence.ranges)
    except lemjoint.LemjointError:
        pass
    # --confidence takes the general path, which the compiled one must equal.
    assert tagged(model, path, False) == tagged(model, path, True)


def tagged(model: lemjoint.Model, path: Path, confidence: bool) -> list[list[bytes]] | str:
    output = path.with_name("output")
    try:
        model.tag_files(path, output, input="conllu", confidence=confidence)
    except lemjoint.LemjointError as error:
        return str(error)
    return [line.split(b"\t")[:9] for line in output.read_bytes().split(b"\n")]


def main() -> None:
    model = lemjoint.load(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        seeds = Path(folder, "seeds")
        seeds.mkdir()
        for number, block in enumerate(SAMPLE.read_bytes().split(b"\n\n")):
            (seeds / str(number)).write_bytes(b"\n".join(block.split(b"\n")[1:7]))
        arguments = [sys.argv[0], str(seeds), *sys.argv[2:]]
        atheris.Setup(arguments, lambda content: check(model, Path(folder, "input"), content))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
