"""With LEMJOINT_KERNELS=python, every method trains and tags as it does compiled."""

import lzma
import os
import re
import subprocess
import sys

import pytest
from support.commands import ROOT, TRAIN, sentence

import lemjoint
from lemjoint.base.shipped import shipped
from lemjoint.kernels import compiled
from lemjoint.methods.config import resolve

SAVED = ROOT / "tests" / "saved"
TEXT = SAVED / "text.txt"
ARABIC = sentence(("كتب", "كَتَبَ", "VERB"), ("الولد", "وَلَد", "NOUN"))
# A fraction, such as a confidence, may differ in its last digit.
FRACTION = re.compile(r"(-?\d+\.\d+(?:e-?\d+)?)")


@pytest.fixture
def uncompiled(monkeypatch):
    """Calls a function with every kernel as Python, although this process has compiled some."""

    def call(function, *arguments):
        with monkeypatch.context() as patch:
            patch.setenv("LEMJOINT_KERNELS", "python")
            patch.setattr(compiled, "is_compiling", compiled.is_compiling.__wrapped__)
            patch.setattr(compiled, "_entrances", {})
            found = function(*arguments)
            assert not any(compiled._entrances.values())
            return found

    return call


def everything_from(path, folder):
    """What the model gives by each of the paths that have kernels of their own."""
    model, tagged, out = lemjoint.load(path), folder / "tagged.conllu", folder / "out"
    model.tag_files(TEXT, tagged, confidence=True)
    found = [tagged.read_text("utf-8")]
    for options in {"to": "csv"}, {"keep_tags": True}, {"nbest": 2}:
        model.tag_files(tagged, out, **options)
        found.append(out.read_text("utf-8"))
    for word in "geese", "zqxing", "кошками", "والكتاب", "kitablar":
        found += model.lemmatize(word), model.lemmatize(word, "NOUN"), model.explain(word)
    return "\n".join(map(str, found))


def assert_alike(found, expected, tolerance):
    found, expected = FRACTION.split(found), FRACTION.split(expected)
    assert found[::2] == expected[::2]
    assert list(map(float, found[1::2])) == pytest.approx(
        list(map(float, expected[1::2])), abs=tolerance
    )


@pytest.mark.parametrize(
    "fixture", sorted(SAVED.glob("*/*.lemjoint.xz")), ids=lambda x: f"{x.parent.name}/{x.stem}"
)
def test_a_saved_model_gives_the_same_output(fixture, uncompiled, tmp_path):
    (path := tmp_path / "model").write_bytes(lzma.decompress(fixture.read_bytes()))
    expected = everything_from(path, tmp_path)
    assert_alike(uncompiled(everything_from, path, tmp_path), expected, 1.5e-4)


@pytest.mark.parametrize("config", [x for x in shipped("configs", ".toml") if x != "large"])
def test_training_gives_the_same_model(config, uncompiled, write, tmp_path):
    sentences = TRAIN.read_text("utf-8").split("\n\n")[:8]
    data = write("train.conllu", "\n\n".join([*sentences, ARABIC]))
    quick = {"epochs": 2} if "epochs" in resolve(config).values else {}
    quick |= {"network_width": 32, "network_epochs": 2} if config == "medium" else {}

    def trained(name):
        lemjoint.train(data, output=tmp_path / name, config=config, set=quick, device="cpu")

    trained("compiled"), uncompiled(trained, "python")
    found, expected = (everything_from(tmp_path / x, tmp_path) for x in ("python", "compiled"))
    assert_alike(found, expected, 0.02)


def python(code, **variables):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_the_english_model_tags_without_llvmlite(cli):
    code = f"""
import sys
from lemjoint.cli import main
main(["tag", "en", {str(TEXT)!r}])
assert not [name for name in sys.modules if "llvmlite" in name or "kernels.compiler" in name]
"""
    done = python(code, LEMJOINT_KERNELS="python")
    assert (done.returncode, done.stderr, done.stdout) == (0, "", cli("tag", "en", TEXT).out)


HASHING = """
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
print(hashes_of(encode(["geese"])), hashes_of(encode(["oxen"])))
"""


@pytest.mark.parametrize("error", ["ImportError", "OSError"])
def test_a_missing_or_broken_llvmlite_is_one_warning(error, write, tmp_path):
    write("llvmlite.py", f"raise {error}('no such library')")
    done = python(f"import sys; sys.path.insert(0, {str(tmp_path)!r})" + HASHING)
    assert done.stdout == python(HASHING).stdout != ""
    assert done.stderr.count("\n") == 1 and "no such library" in done.stderr


def test_a_debugger_stops_inside_a_helper_and_sees_its_numbers():
    code = f"""
import io, pdb
from lemjoint.kernels import hashing
commands = "break hashing.roll\\ncontinue\\np value\\nclear 1\\ncontinue\\n"
pdb.Pdb(stdin=io.StringIO(commands), stdout=(said := io.StringIO())).run({HASHING!r})
print(said.getvalue())
"""
    assert f"(Pdb) {ord('g')}\n" in python(code, LEMJOINT_KERNELS="python").stdout


@pytest.mark.parametrize(
    ("value", "command", "cause"),
    [("Python3", "['tag', 'en']", "set it to 'python'"), ("python", "['compile']", "as Python")],
)
def test_a_setting_that_cannot_work_is_one_message(value, command, cause):
    done = python(f"from lemjoint.cli import main; exit(main({command}))", LEMJOINT_KERNELS=value)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and cause in done.stderr
