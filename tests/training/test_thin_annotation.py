"""Columns that next to no words have, and lemmas that are glosses."""

import json
import random

import pytest
from support.commands import DEV, TRAIN, column, sentence

import lemjoint
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.annotation import glosses, is_annotated
from lemjoint.corpus.conllu import LEMMA, UPOS, XPOS, read_sentences
from lemjoint.evaluation.scores import LEMMATIZED, measures_of


def changed(path, at, change):
    rows = [line.split("\t") for line in path.read_text("utf-8").split("\n")]
    for row in (row for row in rows if row[0].isdigit()):
        row[at] = change(row)
    return "\n".join(map("\t".join, rows))


def on_punctuation(path, at):
    return changed(path, at, lambda row: row[1] if row[UPOS] == "PUNCT" else "_")


def test_lemmas_on_punctuation_alone_make_no_lemmatizer(cli, write, tmp_path):
    train, dev = (write(path.name, on_punctuation(path, LEMMA)) for path in (TRAIN, DEV))
    run = tmp_path / "run"
    said = cli("train", train, "--dev", dev, "-o", run, "--set", "epochs=1").err
    assert "next to no words have LEMMA" in said and "cannot lemmatize" in said
    assert "lemma_ci" not in said and " joint" not in said and "upos" in said
    tagged = cli("tag", run, stdin="The geese flew.")
    assert set(column(tagged.out, LEMMA)) == {"_"} and tagged.err.count("cannot lemmatize") == 1
    assert cli("lemmatize", run, "geese", "flew").err.count("cannot lemmatize") == 1
    assert "cannot lemmatize" in cli("lemmatize", run, stdin="geese\n").err
    assert "cannot lemmatize" in cli("info", run).out
    scores = lemjoint.evaluate(run, dev)
    assert "lemma" in scores and not {"lemma", "joint"} & set(scores["measures"])
    assert "nothing" in cli("train", train, "-o", tmp_path / "w", "--config", "words", status=2).err


def test_a_measure_with_next_to_no_gold_is_only_in_the_json(cli, write, tmp_path):
    gold, report = write("gold.conllu", on_punctuation(DEV, LEMMA)), tmp_path / "report.html"
    done = cli("evaluate", "en", gold, "--against", DEV, "--report", report)
    assert "upos" in done.out and "lemma" not in done.out and "joint" not in done.out
    assert "Not scored" in done.err and "LEMMA" in done.err
    page = report.read_text("utf-8")
    assert "<code>upos" in page and "<code>lemma" not in page and "Lemma errors" not in page
    assert json.loads(cli("evaluate", "en", gold, "--json").out)["lemma"] == 100


@pytest.mark.parametrize(("at", "name"), [(UPOS, "upos"), (XPOS, "xpos")])
def test_the_same_goes_for_tags(write, tmp_path, at, name):
    data = write("data.conllu", on_punctuation(TRAIN, at))
    model = lemjoint.train(data, output=tmp_path / "run", set={"epochs": 1})
    assert name not in model.info()["columns"] and not model.info()["caveats"]
    scores = lemjoint.evaluate("en", data)
    assert name in scores and name not in scores["measures"] and "lemma" in scores["measures"]


@pytest.mark.parametrize(("featured", "is_shown"), [(1, False), (10, True)])
def test_features_are_shown_unless_next_to_no_word_has_one(featured, is_shown):
    rows = [Row(f"w{n}", upos="X", feats="Polarity=Neg" * (n < featured)) for n in range(100)]
    wanted = ["upos", "feats", "ufeats", "tag"] if is_shown else ["upos", "tag"]
    assert measures_of(["upos", "feats"], [Sentence(rows)]) == wanted


def test_a_few_common_words_do_not_make_a_column_annotated_but_a_sample_does():
    unlemmatized = [Sentence([Row(f"w{n}") for n in range(10_000)])]
    assert not is_annotated([*unlemmatized, Sentence([Row("is", "be")] * 2000)], "lemma")
    assert is_annotated([*unlemmatized, Sentence([Row(f"v{n}", "v") for n in range(200)])], "lemma")


def test_a_partly_lemmatized_corpus_is_learned_and_scored_on_what_is_there(write, tmp_path):
    data = write("data.conllu", changed(TRAIN, LEMMA, lambda r: r[2] if r[3] == "NOUN" else "_"))
    model = lemjoint.train(data, output=tmp_path / "run", set={"epochs": 2})
    assert model.lemmatize("geese")[0].lemma == "goose" and not model.info()["caveats"]

    gold = write("gold.conllu", changed(DEV, LEMMA, lambda r: "x" if r[3] == "NOUN" else "_"))
    scores, nouns = lemjoint.evaluate(model, gold), column(DEV.read_text("utf-8"), 3).count("NOUN")
    assert scores["lemma"] == round(100 - 100 * nouns / scores["words"], 2)
    assert scores["tables"][LEMMATIZED] == {"words": nouns, "lemma": 0, "lemma_ci": 0, "joint": 0}
    assert "tables" not in lemjoint.evaluate(model, DEV)


def test_glosses_are_called_so(cli, write, tiny_config, tmp_path):
    def gloss(row):
        return "".join(random.Random(row[LEMMA]).choices("abcdefghilmnoprstu", k=6))

    # As in a text that switches languages, some lemmas are real.
    data = changed(TRAIN, LEMMA, lambda row: gloss(row) if len(row[1]) % 2 else row[LEMMA])
    run = tmp_path / "run"
    assert "glosses" in cli("train", write("data", data), "-o", run, "--config", tiny_config).err
    assert "glosses" in cli("info", run).out and "glosses" in cli("tag", run, stdin="geese").err


def test_a_finished_model_learns_from_even_one_lemma_and_keeps_its_caveats(cli, write, tmp_path):
    glossed = write("glossed", changed(TRAIN, LEMMA, lambda row: "qzx"))
    parent = lemjoint.train(glossed, output=tmp_path / "parent", set={"epochs": 1})
    data = write("data", changed(DEV, LEMMA, lambda _: "_") + sentence(("glorps", "glorp")))
    said = cli("train", data, "--from", tmp_path / "parent", "-o", tmp_path / "run").err
    assert "left out" not in said and " 1 lemmas" in said
    assert lemjoint.load(tmp_path / "run").info()["caveats"] == parent.info()["caveats"] != []


def test_another_corpus_is_judged_too(cli, write, tmp_path):
    other = write("other.conllu", on_punctuation(DEV, LEMMA))
    said = cli("train", TRAIN, "--also", other, "-o", tmp_path / "run", "--set", "epochs=1").err
    assert "other.conllu: next to no words have LEMMA" in said and "cannot lemmatize" not in said


def test_lemmas_in_another_script_are_no_glosses():
    sentences = list(read_sentences(TRAIN))
    cyrillic = str.maketrans("abcdefghijklmnopqrstuvwxyz", "абцдефгхийклмнопкрстуввхыз")
    for row in (row for one in sentences for row in one.words):
        row.lemma = row.lemma.lower().translate(cyrillic)
    assert not glosses(sentences)


@pytest.mark.parametrize(
    "name", ["ud/ar", "ud/la", *(f"ud-more/{code}" for code in ("ko", "ja", "he", "cop", "is"))]
)
def test_real_lemmas_are_no_glosses(shared, name):
    assert not glosses(list(read_sentences(shared / f"data/{name}/dev.conllu")))
