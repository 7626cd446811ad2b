import csv
import io
import json
import re

import numpy as np
import pytest
from support.commands import TRAIN, column, sentence, words

import lemjoint
from lemjoint.tagging.corrected import Corrected, letters_of
from lemjoint.tagging.excerpts import Cutter
from lemjoint.tagging.picking import Pool, pick
from lemjoint.tagging.rows import Block

TEXT = (
    "The dog is in the house. Zorblats quizzed =SUM, NA and 007 geese. It is a good day.\n\n"
    "They didn't lead the lead dog. The dog is in the house.\n"
)


def texts(conllu):
    return re.findall("^# text = (.*)", conllu, re.MULTILINE)


def greedy(pool, most):
    """Every sentence's worth, counted anew at each step."""
    weights = {item: 1 + np.log(n) for item, n in enumerate(np.bincount(pool.items.ravel())) if n}
    spans = list(map(range, pool.starts[:-1], pool.starts[1:]))

    def worth(number):
        best = {}
        for word in spans[number]:
            for item in pool.items[:, word]:
                best[item] = max(best.get(item, 0), weights[item] * pool.doubts[word])
        return sum(best.values()) / (len(spans[number]) + 2)

    picked = []
    while left := [n for n, span in enumerate(spans) if n not in picked and len(span) <= most]:
        picked.append(chosen := max(left, key=worth))
        most -= len(spans[chosen])
        weights |= dict.fromkeys(pool.items[:, spans[chosen]].ravel(), 1e-3)
    return sorted(picked)


@pytest.mark.parametrize("seed", range(10))
def test_the_lazy_search_picks_what_a_plain_one_does(seed):
    random = np.random.default_rng(seed)
    starts = np.cumsum([0, *random.integers(1, 9, 40)])
    items = random.zipf(1.5, (2, starts[-1])) % 50 + [[0], [50]]
    pool = Pool(items, random.random(starts[-1]), starts, np.arange(40))
    assert pick(pool, 60, np.ones(40, bool)) == greedy(pool, 60)


def test_a_frequent_unknown_form_is_picked_and_only_once(cli, tiny):
    text = "The geese .\nThe qq .\nThe zz .\nA zz .\nzz the .\nThe yy .\nA yy .\n"
    out = cli("review", tiny, "--input", "tokens", "--words", 6, stdin=text).out
    assert sorted(set(column(out, 1)) & {"qq", "yy", "zz"}) == ["yy", "zz"]
    assert len(words(out)) == 6


def test_doubtful_words_are_marked_and_they_alone_have_other_analyses(cli):
    out = cli("review", "en", "--words", 99, stdin=TEXT).out
    assert len(texts(out)) == len(set(texts(out))) == 4
    assert re.findall("sent_id = (.*)", out) == ["1", "2", "3", "4"]
    for misc in column(out, 9):
        is_doubtful = float(re.search("Confidence=([0-9.]+)", misc)[1]) < 0.8
        assert ("Doubtful=Yes" in misc) == is_doubtful and ("Alt2" in misc) <= is_doubtful
    assert "Alt2Upos=" in out
    tagged = words(cli("tag", "en", stdin=TEXT).out)
    assert [row[:6] for row in words(out)] == [row[:6] for row in tagged[: len(words(out))]]


@pytest.mark.parametrize(
    ("to", "mark"),
    [("tsv", "\t?\t"), ("csv", ',"?",'), ("jsonl", '"doubtful": true'), ("vertical", "<doubtful ")],
)
def test_each_format_marks_doubts_is_known_as_done_and_is_trained_on(
    cli, write, tiny_config, tmp_path, to, mark
):
    text, first = write("text.txt", TEXT), tmp_path / f"first.{to}"
    picked = cli("review", "en", text, "--words", 20).out
    cli("review", "en", text, "--words", 20, "--to", to, "-o", first)
    assert mark in first.read_text("utf-8")
    rest = cli("review", "en", text, "--words", 99, "--done", first).out
    assert sorted(texts(picked) + texts(rest)) == sorted(set(texts(cli("tag", "en", text).out)))
    model = lemjoint.train(first, output=tmp_path / "run", config=tiny_config)
    facts = model.info()["training_data"]
    assert (facts["sentences"], facts["words"]) == (len(texts(picked)), len(words(picked)))


def test_a_spreadsheets_corrections_are_learned(cli, write, tmp_path):
    sheet = cli("review", "en", "--words", 99, "--to", "csv", stdin=TEXT).out
    rows = list(csv.reader(io.StringIO(sheet.removeprefix("\ufeff"))))
    for row in rows:
        row[4:6] = ["zorblatt", "PROPN"] if row[3] == "Zorblats" else row[4:6]
    # As Excel saves it where the comma is the decimal sign.
    saved = io.StringIO()
    csv.writer(saved, delimiter=";").writerows(
        [re.sub(r"^(\d)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows
    )
    corrected = write("corrected.csv", saved.getvalue())
    cli("train", corrected, "--also", TRAIN, "--set", "calibration_folds=0", "-o", tmp_path / "run")
    word = lemjoint.load(tmp_path / "run").tag(["Zorblats", "quizzed", "geese"])[0]
    assert (word.lemma.lower(), word.upos) == ("zorblatt", "PROPN")


def test_a_sentence_keeps_its_document_its_id_and_its_other_columns(cli, tiny):
    known, new = sentence("The", "geese"), sentence("qq").replace("\t_\n", "\tMine=1\n")
    text = f"# newdoc id = a\n{known}{new}# newdoc id = b\n\n{known}# sent_id = x\n{sentence('zz')}"
    out = cli("review", tiny, "--input", "conllu", "--words", 2, stdin=text).out
    comments = ["newdoc id = a", "sent_id = 2", "newdoc id = b", "sent_id = x"]
    assert re.findall("^# (.*)", out, re.MULTILINE) == comments
    assert column(out, 9)[0].startswith("Mine=1|Confidence=")
    out = cli("review", tiny, "--input", "conllu", "--words", 2, "--to", "jsonl", stdin=text).out
    places = [(x["document"], x["sentence"]) for x in map(json.loads, out.splitlines())]
    assert places == [("a", "2"), ("b", "x")]


def test_a_document_may_be_opened_in_the_block_before_its_sentences():
    cutter = Cutter("text")
    assert not list(cutter.cut(Block(b"# newdoc id = a\n\n"), []))
    ((_, setting),) = cutter.cut(Block(sentence("qq").encode()), [0])
    assert setting.document == b"a"


def test_conllu_plus_keeps_its_columns(cli, tiny):
    head = "# global.columns = FORM LEMMA MISC NE\n"
    text = f"{head}geese\t_\t_\tO\n\nQq\t_\t_\tB-PER\n\n"
    out = cli("review", tiny, "--words", 1, "--to", "same", stdin=text).out
    assert out.startswith(f"{head}# sent_id = 2\nQq\tqq\tConfidence=0.2500|")
    assert out.endswith("\tB-PER\n\n")


def test_the_budget_is_for_all_inputs_together(cli, tiny, write, tmp_path):
    paths = [
        write(f"{name}.txt", text) for name, text in zip("abc", ["qq", "geese", "zz"], strict=True)
    ]
    broken = write("d.conllu", "1\tx\n")
    done = cli("review", tiny, *paths, broken, "--words", 2, "--keep-going", "--jobs", 2, status=2)
    assert re.findall("newdoc id = (.*)", done.out) == ["a", "c"] and "d.conllu:1" in done.err
    cli("review", tiny, *paths, "--words", 2, "--to", "tsv", "-o", f"{tmp_path}/out/")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.tsv", "c.tsv"]


def test_one_sentence_is_given_if_none_fits_and_none_if_there_is_none(cli, tiny):
    out = cli("review", tiny, "--input", "tokens", "--words", 1, stdin="a b c\nd e\n").out
    assert column(out, 1) == ["d", "e"]
    assert cli("review", tiny, "--words", 5).out == ""


def test_what_cannot_be_done_is_refused_and_corrections_are_never_overwritten(cli, tiny, write):
    text, done = write("text.txt", TEXT), write("done.conllu", sentence("a"))
    assert "at least 1" in cli("review", tiny, text, "--words", 0, status=2).err
    page = write("page.xml", "<text><p>Geese fly.</p></text>")
    assert "--to csv" in cli("review", tiny, page, "--words", 5, "--to", "same", status=2).err
    cli("review", tiny, text, "--words", 5, "--done", done, "-o", done, status=2)
    assert done.read_text() == sentence("a")
    assert "nowhere" in cli("review", tiny, text, "--words", 5, "--done", "nowhere", status=2).err


def test_a_sentence_is_done_however_the_corrector_has_cut_it():
    first, second = "Gallia est omnis divisa in partes .", "Quarum unam incolunt Belgae nunc ."
    whole = letters_of([first, second])
    assert whole in Corrected([first.split(), second.split()])
    joined = Corrected([f"{first} {second}".split(), ["Ita", "que"]])
    assert all(letters_of([text]) in joined for text in (first, second, "Itaque"))
    assert not any(letters_of([text]) in joined for text in ("Gallia est", "est", whole + "x"))
