"""`evaluate --raw`, against the CoNLL 2018 scorer."""

import io
import random
import re
import shutil
import subprocess

import pytest
from support.commands import DEV, ROOT, row, sentence

import lemjoint

udeval = pytest.importorskip("udtools.udeval")

KEYS = {
    **{"Tokens": "tokens_f1", "Sentences": "sentences_f1", "Words": "words_f1", "UPOS": "upos"},
    **{"XPOS": "xpos", "UFeats": "ufeats", "Lemmas": "lemma"},
}


def awk(recipe, conllu):
    """The manual's first recipe gives the raw text, and its second hangs words on a tree."""
    if not shutil.which("awk"):
        pytest.skip("needs awk")
    programs = re.findall("awk '(.*?)'", (ROOT / "docs/reference/evaluation.md").read_text("utf-8"))
    return subprocess.check_output(["awk", programs[recipe]], input=conllu, encoding="utf-8")


def by_scorer(gold, system):
    loaded = (udeval.load_conllu(io.StringIO(awk(1, x)), "file", {}) for x in (gold, system))
    found = udeval.evaluate(*loaded)
    return {ours: f"{100 * found[theirs].f1:.2f}" for theirs, ours in KEYS.items()}


def shown(scores):
    return {key: f"{scores[key]:.2f}" for key in KEYS.values()}


def cut_at_random(letters, chance):
    """Sentences, tokens, and multiword tokens whose words need not spell them."""
    lines, number, place = [], 1, 0
    while place < len(letters):
        token = letters[place : place + chance.randint(1, 3)]
        place += len(token)
        forms = [token] if chance.random() < 0.7 else chance.choices("abAB", k=chance.randint(2, 3))
        lines += [row(f"{number}-{number + len(forms) - 1}", token)] * (len(forms) > 1)
        for form in forms:
            tags = chance.choice(["NOUN", "VERB"]), chance.choice(["_", "Case=Nom", "Odd=1"])
            lemma = chance.choice(["a", "b", "_"])
            lines.append(row(number, form, lemma, *tags, xpos=chance.choice("XY_")))
            number += 1
        if chance.random() < 0.2 or place == len(letters):
            lines, number = [*lines, ""], 1
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def english():
    return lemjoint.load("en")


@pytest.mark.parametrize("seed", range(25))
def test_any_two_tokenizations_score_as_the_scorer_says(english, write, seed):
    chance = random.Random(seed)
    letters = "".join(chance.choices("ab", k=150))
    gold, theirs = (cut_at_random(letters, chance) for _ in range(2))
    files = write("gold.conllu", gold), write("theirs.conllu", theirs)
    compared = lemjoint.evaluate(english, files[0], raw=True, against=files[1])["against"]
    assert shown({key: one["other"] for key, one in compared.items()}) == by_scorer(gold, theirs)


def test_a_real_treebank_scores_as_the_scorer_says(cli, english, shared, write):
    part = (shared / "data/ud/en/dev.conllu").read_text("utf-8").split("\n\n")[:400]
    gold = write("gold.conllu", "\n\n".join(part) + "\n\n")
    text = awk(0, gold.read_text("utf-8"))
    scores = lemjoint.evaluate(english, gold, raw=True)
    assert scores["words_f1"] < 100 and scores["sentences_f1"] < 100
    assert shown(scores) == by_scorer(gold.read_text("utf-8"), cli("tag", "en", stdin=text).out)


def test_the_table_and_the_report_show_the_tokenizers_scores(cli, tiny, tmp_path):
    page = tmp_path / "report.html"
    out = cli("evaluate", "en", DEV, "--raw", "--against", tiny, "--report", page).out
    assert out.count("\nwords_f1") == out.count("\nsentences_f1") == 2
    assert 'id="from-raw-text"' in page.read_text("utf-8")


def test_another_text_and_a_list_are_refused(cli, write):
    gold = write("gold.conllu", sentence(("Geese", "goose", "NOUN"), ("fly", "fly", "VERB")))
    other = write("other.conllu", sentence(("Geese", "goose", "NOUN"), ("swim", "swim", "VERB")))
    assert (
        "other.conllu:2" in cli("evaluate", "en", gold, "--raw", "--against", other, status=2).err
    )
    pairs = write("pairs.tsv", "geese\tgoose\n")
    assert "running text" in cli("evaluate", "en", pairs, "--raw", status=2).err
