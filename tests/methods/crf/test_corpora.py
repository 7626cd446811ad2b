"""Several corpora in the CRF: the other ones' annotation, their private rows, and the answers."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from support.crf import DEV, TRAIN, corpus, job, saved

from lemjoint.base.sentence import Row, Sentence, Tag
from lemjoint.kernels.ragged import from_rows, to_rows
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.inventory import annotations_of
from lemjoint.methods.crf.learning.conventions import Conventions
from lemjoint.methods.crf.learning.lemma_style import restyle_lemmas
from lemjoint.methods.crf.learning.model import sum_rows
from lemjoint.methods.crf.learning.sharing import with_private
from lemjoint.methods.crf.sparse import expand
from lemjoint.methods.crf.tagset import is_foreign

MAIN = corpus(
    "rosa/rosa/NOUN/Case=Nom|Gender=Fem|Number=Sing",
    "rosas/rosa/NOUN/Case=Acc|Gender=Fem|Number=Plur",
    "hortum/hortus/NOUN/Case=Acc|Gender=Masc|Number=Sing enim/enim/ADV",
    "amat/amo/VERB/Mood=Ind|Person=3|Polarity=Pos amo/amo/VERB/Mood=Ind|Person=1|Polarity=Pos",
    *["maximus/magnus/ADJ/Degree=Sup"] * 3,
)


def rows_of(sentences):
    return [row for sentence in sentences for row in sentence.words]


def converted(word):
    rows = rows_of(MAIN)
    conventions = Conventions(rows, *annotations_of(rows), None)
    (tag, *_) = conventions.convert(corpus(word, "other/other/X/Has=Feats"))[1]
    return None if is_foreign(tag) else f"{tag[0]} {tag[2]}"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        # An attribute that the main corpus does without is lost, and the combination may be new.
        (
            "via/via/NOUN/Case=Nom|Gender=Fem|InflClass=A|Number=Plur",
            "NOUN Case=Nom|Gender=Fem|Number=Plur",
        ),
        # One that follows from the rest is gained, and a guess is not made.
        ("cantat/canto/VERB/Mood=Ind|Person=3", "VERB Mood=Ind|Person=3|Polarity=Pos"),
        ("templum/templum/NOUN/Number=Sing", None),
        # The main corpus has nothing to say of the second person.
        ("amas/amo/VERB/Mood=Ind|Person=2|Polarity=Pos", "VERB Mood=Ind|Person=2|Polarity=Pos"),
        # It does of these words.
        ("maximus/magnus/ADJ/Degree=Abs", "ADJ Degree=Sup"),
        ("enim/enim/PART", "ADV _"),
        ("heu/heu/INTJ", None),
    ],
)
def test_a_tag_is_rewritten_where_that_is_sure(word, expected):
    assert converted(word) == expected


def test_a_word_with_nothing_in_common_does_not_get_the_empty_tag():
    rows = [Row(sign, sign, feats="") for sign in ".,;!?"] + [Row("rosa", "rosa", feats="N|NOM")]
    conventions = Conventions(rows, *annotations_of(rows), None)
    assert is_foreign(conventions.convert(corpus("via/via/NOUN/Case=Nom"))[1][0])


def test_lemmas_take_the_main_corpus_style():
    main = corpus(
        "vir/uir/NOUN via/uia/NOUN novus/nouus/ADJ", *["vos/tu/PRON"] * 3, "sine/sine/ADP"
    )
    other = corpus("vir/vir/NOUN via/via/NOUN novus/novus/ADJ", *["vos/vos/PRON"] * 3)
    other += corpus("vobis/vos/PRON clavem/clavis/NOUN sine/sino/VERB Roma/Roma/PROPN")
    lemmas = [row.lemma for row in restyle_lemmas(rows_of(other), rows_of(main))]
    assert lemmas[-4:] == ["tu", "clauis", "sino", "Roma"]
    assert rows_of(other)[0].lemma == "vir"


def test_a_bag_gains_the_private_rows_of_its_features():
    bags = with_private(from_rows([[0, 2], [], [1, 2, 0]]), np.array([3, -1, 4], np.int32))
    assert to_rows(bags) == [[0, 3, 2, 4], [], [1, 2, 4, 0, 3]]


def in_other_names(row):
    feats = "|".join(f"Their{one}" for one in row.feats.split("|") if one)
    return Row(row.form, row.lemma.upper(), row.upos.lower(), f"t{row.xpos}", feats)


OTHERS = {
    "other names": in_other_names,
    "the same names": replace,
    "lemmas alone": lambda row: Row(row.form, row.lemma),
    "UPOS alone": lambda row: Row(row.form, upos=row.upos),
    "XPOS alone": lambda row: Row(row.form, xpos=row.xpos.lower()),
}


def training(rewrite, main=TRAIN[:25], copies=1, **settings):
    other = [Sentence(list(map(rewrite, sentence.words))) for sentence in TRAIN[25:]] * copies
    return trainer.Training(replace(job(main, **settings), others=[other]))


@pytest.mark.parametrize("kind", OTHERS)
def test_every_answer_is_in_the_main_corpus_names(kind):
    model = runtime.load(training(OTHERS[kind]).run())
    main, forms = rows_of(TRAIN[:25]), [sentence.forms for sentence in TRAIN[25:] + DEV]
    ranked = model.alternatives(forms)
    forced = model.analyse([["geese"]], [[Tag(frozenset({"noun"}))]])[0]
    words = [*(word for analyses in ranked for word in analyses), *forced]
    assert {word.upos for word in words} <= {row.upos for row in main}
    assert {word.xpos for word in words} <= {row.xpos for row in main}
    attributes = {one.partition("=")[0] for row in main for one in row.feats.split("|")} | {"_"}
    assert {one.partition("=")[0] for w in words for one in w.feats.split("|")} <= attributes
    assert not any(word.lemma[1:].isupper() and word.form.islower() for word in words)


@pytest.mark.parametrize("kind", ["other names", "the same names", "lemmas alone"])
def test_an_irregular_word_is_learned_from_the_other_corpus(kind):
    main = {row.form.lower() for row in rows_of(TRAIN[:25])}
    pairs = {
        (row.form, row.lemma)
        for row in rows_of(TRAIN[25:])
        if row.form not in main and row.form.islower() and not row.form.startswith(row.lemma[:-1])
    }
    # In so little data, a lemma seen once barely outweighs the regular one, even in one corpus.
    model = runtime.load(training(OTHERS[kind], copies=2).run())
    assert len(pairs) > 3
    assert {(form, model.lemmatize(form)[0].lemma) for form, _ in pairs} == pairs


def test_a_tree_of_another_corpus_must_serve_two_words():
    main = corpus("geese/goose/NOUN")
    other = corpus("mice/mouse/NOUN cities/city/NOUN flies/fly/NOUN geese/goose/NOUN")
    model = runtime.load(trainer.Training(replace(job(main), others=[other])).run())
    proposed = {form: model.explain(form) for form in ("meese", "skies", "lice")}
    assert "moose " in proposed["meese"] and "sky " in proposed["skies"]
    assert "louse " not in proposed["lice"] and model.lemmatize("mice")[0].lemma == "mouse"


def test_the_saved_rows_are_those_that_the_main_corpus_trains_with():
    made = training(in_other_names, dropout=0)
    random, prepared = torch.Generator().manual_seed(0), made.prepared
    made.model.tag_rows.copy_(torch.randn(made.model.tag_rows.shape, generator=random))
    rows = torch.from_numpy(saved(made).arrays["tag_rows"])
    assert len(rows) == len(prepared.tag_keys) < len(made.model.tag_rows)
    for number, is_main in (0, True), (30, False):
        sentences = np.array([number])
        found = made.model.sums(made.batcher.batch(sentences)).tags
        made.batcher.sharing = None
        shared_only = made.batcher.batch(sentences, lemmas=False)
        made.batcher.sharing = prepared.sharing
        assert torch.allclose(found, sum_rows(rows, shared_only.tag_features), atol=1e-4) == is_main


def test_the_model_is_the_mean_of_all_epochs_but_the_first(monkeypatch):
    run, epochs = training(replace, epochs=4), []

    def snapshot(*arguments, take=trainer.snapshot):
        data = take(*arguments)
        epochs.append({name: array.copy() for name, array in data.arrays.items()})
        return data

    monkeypatch.setattr(trainer, "snapshot", snapshot)
    found = expand(run.run()).arrays
    for name in "tag_bias", "tag_vectors", "lemma_rows":
        mean = np.mean([arrays[name] for arrays in epochs[1:]], 0)
        if name == "lemma_rows":
            mean = mean[np.isin(epochs[0]["lemma_rows.keys"], found["lemma_rows.keys"])]
        assert found[name] == pytest.approx(mean, abs=1e-6)


def test_private_rows_are_only_for_the_features_that_a_corpus_has():
    strangers = corpus(*[f"ж{n}/ж/N ю{n}/ю/V" for n in range(20)])
    made = trainer.Training(replace(job(), others=[strangers] * 4))
    shared = len(made.prepared.tag_keys)
    assert shared < len(made.model.tag_rows) < 2.5 * shared


def test_a_batch_is_of_one_corpus_and_the_last_epochs_of_the_main_one():
    made = training(in_other_names, batch_words=32)
    corpora, random = made.prepared.sharing.corpora, np.random.default_rng(0)
    for epoch, expected in (4, {0, 1}), (5, {0}):
        batches = made.schedule.batches(epoch, random)
        assert all(len(set(corpora[batch])) == 1 for batch in batches)
        wanted = np.flatnonzero(np.isin(corpora, list(expected)))
        assert sorted(np.concatenate(batches)) == wanted.tolist()


def test_a_corpus_of_thousands_of_foreign_tags_is_sampled_among_its_own():
    rows = [Row(f"w{n}", None, "Z", None, f"A={n % 50}|B={n // 50}") for n in range(2000)]
    other = [Sentence(rows[at : at + 10]) for at in range(0, 2000, 10)]
    made = trainer.Training(replace(job(extra_tags=100), others=[other]))
    batch = made.batcher.batch(np.array([len(TRAIN) + 150]), np.random.default_rng(0))
    tags = made.prepared.extractor.tags
    assert len(batch.tags) < 200 and all(is_foreign(tags.labels[tag]) for tag in batch.tags)
    assert batch.tags[batch.gold.tags].tolist() == made.prepared.gold.tags[batch.words].tolist()
