"""What a trained CRF knows, and how a run behaves."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from support.crf import DEV, SAMPLE, TRAIN, corpus, job, lemmas, trained

import lemjoint
from lemjoint.base.sentence import Row, Sentence
from lemjoint.methods.crf import trainer
from lemjoint.methods.crf.learning.preparation import prepare
from lemjoint.methods.protocol import Journal

FILES = {"data": SAMPLE / "train.conllu", "dev": SAMPLE / "dev.conllu"}
KILLED_IN_EPOCH = """
import os, signal, sys, lemjoint
from lemjoint.methods.crf import trainer
step = trainer.take_step
def dying_step(optimizer, batch, epoch, span, *rest):
    if epoch.number == 3 and span[0] > 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return step(optimizer, batch, epoch, span, *rest)
trainer.take_step = dying_step
lemjoint.train(sys.argv[1], dev=sys.argv[2], output=sys.argv[3], config=sys.argv[4])
"""


@pytest.mark.parametrize("config", ["default", "lemming", "lemming-p"])
def test_a_tiny_treebank_is_overfitted_saved_and_reloaded(config, tmp_path):
    # Without the two guards against overfitting: the count threshold and the held-out folds.
    settings = {"epochs": 20, "batch_words": 32, "min_count": 1, "folds": 1}
    model = lemjoint.train(FILES["data"], output=tmp_path / "run", config=config, set=settings)
    scores = lemjoint.evaluate(model, FILES["data"])
    assert min(scores["joint"], scores["lemma"], scores["xpos"]) >= 99.5
    lemjoint.export(tmp_path / "run", tmp_path / "small.lemjoint")
    text = FILES["dev"].read_bytes()
    assert lemjoint.load(tmp_path / "small.lemjoint").tag_conllu(text) == model.tag_conllu(text)


@pytest.mark.parametrize("config", ["default", "lemming-p"])
def test_a_killed_and_resumed_run_equals_an_unbroken_one(config, tmp_path):
    arguments = *FILES.values(), tmp_path / "broken", config
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_EPOCH, *arguments], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert lemjoint.load(tmp_path / "broken").tag(["The"])[0].upos == "DET"
    lemjoint.train(**FILES, output=tmp_path / "broken", config=config, resume=True)
    lemjoint.train(**FILES, output=tmp_path / "whole", config=config)
    for name in "model.lemjoint", "best.lemjoint", "metrics.jsonl":
        assert (tmp_path / "broken" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_the_best_epoch_is_kept():
    class Recorder(Journal):
        def record(self, metrics, checkpoint, best):
            scores.append(metrics["joint"])

    # The more is learned, the worse on this dev set.
    misleading = [
        Sentence([Row(r.form, r.form, "NOUN", None, "Number=Sing") for r in s.words]) for s in TRAIN
    ]
    scores, task = [], job(dev=misleading, epochs=4, learning_rate=0.02)
    task.journal = Recorder()
    chosen = trainer.train(task)
    assert chosen.meta["merit"] == max(scores) > scores[-1]


def test_a_trained_tagger_is_carried_whole(tmp_path):
    marmot = lemjoint.train(**FILES, output=tmp_path, config="marmot")
    pipeline = trained(config="lemming-p", tagger=str(tmp_path), epochs=5)
    for sentence in DEV:
        ours, theirs = pipeline.analyse([sentence.forms])[0], marmot.tag(sentence.forms)
        assert [(w.upos, w.feats) for w in ours] == [(w.upos, w.feats) for w in theirs]
    with pytest.raises(lemjoint.LemjointError, match="other tags"):
        trained(TRAIN[:3], "lemming", tagger=str(tmp_path))


def test_a_word_is_described_without_its_own_fold():
    sentences = corpus("rare/rare/ADJ both/both/DET", "both/both/DET other/other/ADJ")
    # The third fold has the full stop that an unpunctuated corpus is given.
    examples = prepare(sentences, job(folds=3).settings, [], 0).examples
    assert (examples.seen_tags[examples.instances[:4], 0, 0] >= 0).tolist() == [
        False,
        True,
        True,
        False,
    ]


def test_casing_follows_the_lemma():
    lines = ["Dogs/dog/NOUN see/see/VERB London/London/PROPN", "Paris/Paris/PROPN has/have/VERB"]
    lines += ["Cats/cat/NOUN see/see/VERB dogs/dog/NOUN iPhones/iPhone/NOUN NATO/NATO/PROPN"]
    model = trained(corpus(*lines * 4), epochs=15)
    assert lemmas(model, "Dogs", "see", "London") == ["dog", "see", "London"]
    assert lemmas(model, "DOGS", "SEE", "LONDON", "IPHONES") == ["dog", "see", "London", "iPhone"]
    assert lemmas(model, "Rats", "see", "Rome") == ["rat", "see", "Rome"]


@pytest.mark.parametrize(
    ("line", "forms", "expected"),
    [
        (
            "ılıklar/ılık/NOUN işler/iş/NOUN İzmir'de/İzmir/PROPN Iğdır'da/Iğdır/PROPN",
            ["ILIKLAR", "İşler", "İZMİR'DE", "Iğdır'da"],
            ["ılık", "iş", "İzmir", "Iğdır"],
        ),
        ("οδού/οδός/NOUN σοφός/σοφός/ADJ", ["ΟΔΟΎ", "ΣΟΦΌΣ", "νέος"], ["οδός", "σοφός", "νέος"]),
        ("Straßen/Straße/NOUN Füße/Fuß/NOUN", ["STRAẞEN", "füße"], ["Straße", "Fuß"]),
    ],
    ids=["Turkish", "Greek", "German"],
)
def test_folding_changes_no_letter(line, forms, expected):
    model = trained(corpus(*[line] * 12), epochs=15)
    assert lemmas(model, *forms) == expected


def test_five_thousand_tags_train():
    rows = [Row(f"w{n}", f"w{n}", "X", None, f"A={n % 70}|B={n // 70}") for n in range(5000)]
    model = trained([Sentence(rows[at : at + 10]) for at in range(0, 5000, 10)], epochs=1)
    # One more is for signs.
    assert model.describe()["tags"] == 5001 and model.analyse([["w7"]])[0][0].upos == "X"


def test_unannotated_words_add_no_tag_and_no_lemma():
    model = trained(corpus(*["the/the/DET dogs/dog/NOUN", "the// cats//NOUN rats/rat/"] * 6))
    assert [upos for upos, _, _ in model.tags.labels] == ["NOUN", "DET", "PUNCT"]
    words = model.analyse([["the", "cats", "rats"]])[0]
    assert [(w.lemma, w.upos) for w in words] == [("the", "DET"), ("cat", "NOUN"), ("rat", "NOUN")]


def test_nothing_to_learn_is_a_message():
    with pytest.raises(lemjoint.LemjointError, match="no word has a tag or a lemma"):
        trained(corpus("a// b//"))


@pytest.mark.parametrize("config", ["default", "lemming", "lemming-p", "words"])
def test_a_word_list_settles_what_spelling_cannot_and_travels_in_the_model(config, tmp_path):
    random = np.random.default_rng(0)
    stems = sorted({"".join(random.choice(list("bdgklmnprt"), 5)) for _ in range(260)})
    answers = {stem + "ing": stem + "e" * random.integers(2) for stem in random.permutation(stems)}
    path = tmp_path / "words.txt"
    path.write_text(
        "".join(
            f"{lemma}\t9\n{lemma[:5] + 'e' * (len(lemma) == 5)}\t2\n" for lemma in answers.values()
        )
    )
    pairs = list(answers.items())
    sentences = corpus(*(f"{form}/{lemma}/VERB" for form, lemma in pairs[:200]))
    settings = {"word_lists": [str(path)], "batch_words": 16}
    models = [trained(sentences, config, dict=is_on, **settings) for is_on in (False, True)]
    path.unlink()
    without, with_list = (
        np.mean([lemmas(m, f) == [lemma] for f, lemma in pairs[200:]]) for m in models
    )
    assert without < 0.75 and with_list > 0.9


@pytest.mark.parametrize("config", ["default", "words", "lemming", "lemming-p"])
def test_the_largest_values_still_train_though_no_feature_is_frequent_enough(config, tmp_path):
    largest = dict.fromkeys(["min_count", "batch_words"], 2**63 - 1)
    largest |= dict.fromkeys(["patience", "extra_tags", "words_a_core", "also_words"], 10**30)
    largest |= {"epochs": 1, "tagger_epochs": 0, "folds": 10**30}
    model = lemjoint.train(**FILES, output=tmp_path, config=config, set=largest, device="cpu")
    assert 0 < model.tag(["geese"])[0].confidence <= 1


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        *((f"{key}={10**30}", f"{key} cannot be") for key in ("min_count", "batch_words")),
        *((f"{key}={10**30}", "over 10,000,000") for key in ("epochs", "tagger_epochs")),
        *((f"{key}=1e308", f"{key} cannot be") for key in ("learning_rate", "l2_penalty")),
        *((f"learning_rate={rate}", "diverged; lower learning_rate") for rate in (1e6, 1e30)),
    ],
)
def test_an_absurd_value_is_named(cli, tmp_path, assignment, cause):
    assert cause in cli("train", FILES["dev"], "-o", tmp_path, "--set", assignment, status=2).err
