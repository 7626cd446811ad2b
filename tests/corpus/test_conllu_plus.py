"""`# global.columns` says which column is which, in reading and in writing."""

import conllu
import pytest
from support.commands import column, sentence

import lemjoint
from lemjoint.corpus import textio
from lemjoint.corpus.annotated import read_annotated
from lemjoint.corpus.choices import Choices

CELLS = [
    {"ID": "1", "FORM": "geese", "LEMMA": "goose", "UPOS": "NOUN", "FEATS": "Number=Plur"},
    {"ID": "2", "FORM": "in", "LEMMA": "in", "UPOS": "ADP", "FEATS": "_"},
]
LAYOUTS = [
    "ID FORM LEMMA UPOS",
    "ID FORM UPOS LEMMA HEAD DEPREL FEATS DEPS MISC PARSEME:MWE",
    "ID FORM LEMMA UPOS SRL FEATS HEAD DEPREL DEPS MISC NE SRL",
    "UPOS FORM LEMMA",
]


def plus(layout, blank=(), sentences=2):
    def cell(cells, name):
        return "_" if name in blank else cells.get(name, "0")

    rows = "".join("\t".join(cell(cells, n) for n in layout.split()) + "\n" for cells in CELLS)
    return f"# global.columns = {layout}\n" + f"{rows}\n" * sentences


def unannotated(layout):
    return plus(layout, {"LEMMA", "UPOS", "FEATS"})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_reading(write, layout):
    for data in write("gold", plus(layout)), conllu.parse(plus(layout, sentences=1) * 2):
        _, second = read_annotated(data, "score", Choices()).sentences
        found = [(row.form, row.lemma, row.upos) for row in second.words]
        assert found == [("geese", "goose", "NOUN"), ("in", "in", "ADP")]
        assert second.words[0].feats == ("Number=Plur" if "FEATS" in layout else None)


@pytest.mark.parametrize("chunk", [1, 1 << 18])
def test_writing_follows_each_declaration(cli, tiny, monkeypatch, chunk):
    monkeypatch.setattr(textio, "CHUNK_BYTES", chunk)
    typed, wanted = ("".join(map(make, LAYOUTS)) for make in (unannotated, plus))
    assert cli("tag", tiny, stdin=typed).out == wanted
    assert cli("tag", tiny, "--keep-tags", stdin=wanted).out == wanted


def test_the_compiled_path_honours_it_too():
    found = lemjoint.load("en").tag_conllu(unannotated(LAYOUTS[1]).replace("geese", "men").encode())
    assert found.decode() == plus(LAYOUTS[1]).replace("geese", "men").replace("goose", "man")


def test_plain_conllu_after_it_declares_its_own_columns(cli, tiny, write):
    inputs = write("a.conllup", plus(LAYOUTS[3])), write("b", sentence("geese")), "-"
    out = cli("tag", tiny, *inputs, stdin="saw").out
    rest = out.removeprefix(plus(LAYOUTS[3]))
    assert rest.startswith("# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD")
    assert column(rest, 2) == ["goose", "saw"] and cli("tag", tiny, stdin=out).out == out


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (plus("ID LEMMA"), [], ":1: global.columns names no FORM"),
        (plus("ID FORM LEMMA LEMMA"), [], ":1: global.columns names LEMMA twice"),
        (plus("ID FORM LEMMA") + "1\ta\n", [], ":8: 2 columns where global.columns names 3"),
        (plus("ID FORM NE"), [], "names no LEMMA or UPOS or FEATS to write to"),
        (plus("ID FORM LEMMA"), ["--confidence"], "names no MISC to write to"),
    ],
)
def test_faults(cli, tiny, text, flags, cause):
    assert cause in cli("tag", tiny, *flags, stdin=text, status=2).err
