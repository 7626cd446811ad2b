"""`--fill`, what `--keep-tags` makes of an XPOS, and the confidence of a lemma alone."""

import csv
import io
import json
import random
import re

import conllu
import pytest
from support.commands import DEV, column, row, sentence, words


def test_given_lemmas_stay_and_decide_the_tag(cli):
    text = sentence("We", ("found", "found", "VERB"), "schools", "with", ("data", "datum"), ".")
    rows = words(cli("tag", "en", "--fill", stdin=text).out)
    assert [fields[2] for fields in rows] == ["we", "found", "school", "with", "datum", "."]
    assert rows[1][4] == "VBP" and rows[4][3] == "NOUN"
    assert column(cli("tag", "en", "--keep-tags", stdin=text).out, 2)[1] == "find"


@pytest.mark.parametrize("flag", ["--fill", "--keep-tags"])
def test_a_given_xpos_narrows_the_tag(cli, flag):
    text = "\n".join([row(1, "The"), row(2, "saw", xpos="VBD"), row(3, "broke", xpos="JJ"), "\n"])
    rows = words(cli("tag", "en", flag, stdin=text).out)
    assert rows[1][2:5] == ["see", "VERB", "VBD"] and rows[2][3:5] == ["ADJ", "JJ"]


@pytest.mark.parametrize("seed", range(3))
def test_every_value_stays_and_every_gap_is_filled(english, seed):
    chance = random.Random(seed)
    rows = [line.split("\t") for line in DEV.read_text("utf-8").split("\n")]
    for fields in (fields for fields in rows if fields[0].isdigit()):
        odd = ["Qq", "ODD", "Z9", "Odd=Yes"]
        fields[2:6] = (
            chance.choice([x, y, "_", "_"]) for x, y in zip(fields[2:6], odd, strict=True)
        )
    text = "\n".join(map("\t".join, rows))
    for given, filled in zip(words(text), words(english.tag_conllu(text, fill=True)), strict=True):
        assert all(x in ("_", y) for x, y in zip(given, filled, strict=True))
        assert "_" not in filled[2:5]


def test_a_given_lemma_wins_over_an_override_and_is_sure(cli, write):
    text, fixed = sentence(("data", "datum"), "data"), write("fixed.tsv", "data\tdato\n")
    out = cli("tag", "en", "--fill", "--confidence", "--overrides", fixed, stdin=text).out
    assert column(out, 2) == ["datum", "dato"]
    assert "LemmaConfidence=1.0000" in column(out, 9)[0]


def test_a_table_and_a_token_list_are_filled_too(cli, english, write):
    table = write("words.tsv", "form\tlemma\tupos\nThe\t\t\ndata\tdatum\t\n")
    out = cli("tag", "en", table, "--fill", "--to", "same").out
    assert [line.split("\t")[:3] for line in out.splitlines()[1:]] == [
        ["The", "the", "DET"],
        ["data", "datum", "NOUN"],
    ]
    tokens = english.tag(conllu.parse(sentence("The", ("data", "datum")))[0], fill=True)
    assert [token["lemma"] for token in tokens] == ["the", "datum"]


def test_a_lemma_is_sure_where_only_the_tag_is_in_doubt(english):
    lead = english.tag(["Lead", "the", "lead", "dog", "."])[2]
    assert lead.confidence < 0.9 < 0.97 < lead.lemma_confidence


def test_every_path_gives_the_same_confidence_for_a_lemma(cli, english):
    text = "The geese quizzed the lead dog."
    shares = [word.lemma_confidence for word in english.tag(text)[0]]

    def out(*flags):
        return cli("tag", "en", "--confidence", *flags, stdin=text).out

    found = [
        re.findall("LemmaConfidence=([0-9.]+)", out()),
        re.findall("LemmaConfidence=([0-9.]+)", out("--nbest", 2)),
        [x["lemma_confidence"] for x in csv.DictReader(io.StringIO(out("--to", "csv")))],
        [x["lemma_confidence"] for x in json.loads(out("--to", "jsonl"))["words"]],
        english.table([text], confidence=True)["lemma_confidence"],
    ]
    assert len(set(shares)) > 2
    for values in found:
        assert list(map(float, values)) == pytest.approx(shares, abs=1e-4)
