"""`train --also`, as a user meets it."""

from unittest import mock

import conllu
import pytest
from support.commands import DEV, TRAIN, column, sentence
from support.mirror import SENTENCES

import lemjoint
from lemjoint.training.others import _shares
from lemjoint.training.run import Run

MAIN, OTHER = "".join(SENTENCES[:25]), "".join(SENTENCES[25:])


def in_lower_case_tags(text):
    rows = (line.split("\t") for line in text.split("\n"))
    return "\n".join("\t".join([*r[:3], *map(str.lower, r[3:5]), *r[5:]]) for r in rows)


@pytest.fixture
def train(cli, write, tmp_path):
    def train(*more, status=0):
        main = write("main.conllu", MAIN)
        return cli("train", main, "-o", tmp_path / "run", *more, status=status).err

    return train


def test_info_and_the_report_list_each_corpus(train, cli, write, tmp_path):
    named = write("la_perseus-ud-train.conllu", OTHER)
    train("--also", named, "--also", write("<b>.tsv", "ox\toxen\nmouse\tmice\n"))
    counts = [len(column(text, 0)) for text in (MAIN, OTHER)]
    corpora = lemjoint.load(tmp_path / "run").info()["corpora"]
    assert [(one["name"], one["words"], one["licence"]) for one in corpora] == [
        ("main.conllu", counts[0], "unknown"),
        (named.name, counts[1], "CC BY-NC-SA 2.5 (non-commercial)"),
        ("<b>.tsv", 2, "unknown"),
    ]
    assert (
        f"{named.name}: {counts[1]} words; licence: CC BY-NC" in cli("info", tmp_path / "run").out
    )
    lemjoint.evaluate(tmp_path / "run", DEV, report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;.tsv" in page and "CC BY-NC-SA 2.5" in page
    assert cli("lemmatize", tmp_path / "run", "oxen").out == "oxen\tox\n"
    assert lemjoint.load(tmp_path / "run").tag(["oxen"])[0].known


def test_dev_and_test_sentences_are_dropped_however_they_are_written(cli, write, tmp_path):
    folder = tmp_path / "treebank"
    folder.mkdir()
    for split, text in {"train": MAIN, "dev": SENTENCES[25], "test": SENTENCES[26]}.items():
        (folder / f"{split}.conllu").write_text(text, "utf-8")
    shouted = sentence(*((form.upper(), "x", "X") for form in column(SENTENCES[26], 1)[:-1]))
    other = write("other.conllu", OTHER + shouted + SENTENCES[0])
    said = cli("train", folder, "--also", other, "-o", tmp_path / "run").err
    assert "dropped 3 sentences that the dev or test data has too" in said
    assert "dropped 1 sentence that the main corpus has too" in said
    facts = lemjoint.load(tmp_path / "run").info()["corpora"][1]
    assert (facts["dropped"], facts["words"]) == (4, len(column("".join(SENTENCES[27:]), 0)))


def test_a_corpus_with_nothing_left_is_passed_over(train):
    assert "no sentence is left of it" in train("--dev", DEV, "--also", DEV)


def test_resuming_gives_the_same_file_and_notices_a_change(train, write, tmp_path):
    other, record = write("other.conllu", OTHER), Run.record

    def interrupt(run, metrics, *rest):
        record(run, metrics, *rest)
        if metrics["epoch"] == 2:
            raise KeyboardInterrupt

    with mock.patch.object(Run, "record", interrupt):
        train("--also", other, status=130)
    write("other.conllu", OTHER.replace("NOUN", "PROPN", 1))
    for more in ("--also", other), ():
        assert "--also other.conllu as it was" in train(*more, "--resume", status=2)
    assert "Resuming after epoch 2" in train("--also", write("other.conllu", OTHER), "--resume")
    lemjoint.train(tmp_path / "main.conllu", also=other, output=tmp_path / "whole")
    assert len({(tmp_path / run / "model.lemjoint").read_bytes() for run in ("run", "whole")}) == 1


def test_python_takes_token_lists_and_a_cap(tmp_path):
    main, other = conllu.parse(MAIN), conllu.parse(OTHER)
    for number, (also, count) in enumerate([(other, 1), ([other, DEV], 2)]):
        run, settings = tmp_path / str(number), {"also_words": 100, "epochs": 1}
        others = lemjoint.train(main, also=also, output=run, set=settings).info()["corpora"][1:]
        assert len(others) == count and 80 < sum(one["words"] for one in others) <= 100


def test_what_a_small_corpus_leaves_of_its_share_goes_to_the_others():
    assert _shares([500, 10, 300], 210) == [100, 10, 100]
    assert _shares([500, 10], 0) == [500, 10]


def test_the_tokens_are_the_main_corpus_own(train, write, tmp_path):
    split = sentence(("can", "can", "AUX"), ("not", "not", "PART"), ("go", "go", "VERB"))
    whole = "1-2\tcannot" + "\t_" * 8 + "\n" + split
    train("--also", write("other.conllu", whole * 9))
    assert len(lemjoint.load(tmp_path / "run").tag("They cannot go")[0]) == 3


def test_a_stranger_is_warned_of(train, write, tmp_path):
    stranger = "".join(sentence((f"ж{n}", "ж", "NOUN"), (f"ю{n}", "ю", "VERB")) for n in range(40))
    said = train("--also", write("ru.conllu", stranger), "--also", write("en.conllu", OTHER))
    assert "ru.conllu shares hardly a word" in said and said.count("hardly") == 1


def test_plain_training_warns_of_other_conventions(cli, write, tiny_config, tmp_path):
    text = TRAIN.read_text("utf-8")
    for name, other in ("same", text), ("other", in_lower_case_tags(text)):
        flags = "--config", tiny_config, "-o", tmp_path / name
        said = cli("train", TRAIN, write("b.conllu", other), *flags).err
        assert ("differ in their UPOS (" in said and "--also" in said) == (name == "other")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--also", "missing.conllu"], "missing.conllu"),
        (["--also", DEV, "--config", "forest"], "takes no --also"),
        (["--also", DEV, "--config", "lemming-p"], "takes no --also"),
    ],
)
def test_bad_flags_leave_no_run(train, tmp_path, flags, message):
    assert message in train(*flags, status=2) and not (tmp_path / "run").exists()


def test_real_treebanks_are_told_apart_and_parts_of_one_are_not(shared, cli, tiny_config, tmp_path):
    data = shared / "data"
    pairs = [("ud/la/dev.conllu", "own/proiel/train-5000.conllu", True)]
    pairs += [("ud/de/dev.conllu", "ud-also/de-pud.conllu.xz", True)]
    pairs += [
        (f"ud/{x}/dev.conllu", f"ud/{x}/test.conllu", False) for x in ("la", "tr", "de", "ar")
    ]
    for number, (one, other, differ) in enumerate(pairs):
        flags = "--config", tiny_config, "-o", tmp_path / str(number)
        assert ("--also" in cli("train", data / one, data / other, *flags).err) == differ, other


def test_a_thousand_words_of_latin_gain_from_another_treebank(shared, tmp_path):
    own, dev = (shared / "data/own/proiel" / f"{name}.conllu" for name in ("train-1000", "dev"))
    alone, also = (
        lemjoint.train(own, also=other, output=tmp_path / str(bool(other)))
        for other in (None, shared / "data/ud/la/train.conllu")
    )
    before, after = (lemjoint.evaluate(model, dev) for model in (alone, also))
    assert after["joint"] > before["joint"] + 12 and after["xpos"] > before["xpos"] + 5
    words = also.tag("Dixit autem: «Quis es tu?»")[0]
    assert [word.form for word in words if word.upos == "PUNCT"] == [*":«?»"]
