"""The dictionaries' verdict on a form that training never saw."""

import math
import random
import re

import numpy as np
import pytest
from support.crf import corpus, job

import lemjoint
from benchmarks.shared.everyday import everyday_lemmas, matches_in_order
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.compaction import compact
from lemjoint.methods.crf.sparse import expand

_draw = random.Random(0)
STEMS = list(dict.fromkeys("".join(_draw.choices("bdgklmnpst", k=5)) for _ in range(640)))
VERBS, NOUNS, NAMES, NEW = STEMS[:200], STEMS[200:400], STEMS[400:600], STEMS[600:620]
QUICK = {"batch_words": 32, "epochs": 3, "folds": 5}


def inflected(stem):
    """A verb has many endings, so that none becomes familiar."""
    return f"{stem}u{stem[:3]}"


@pytest.fixture(scope="module")
def language(tmp_path_factory):
    """Names and nouns end in -a. So do commands, which only the dictionary has."""
    lines, draw = [], random.Random(0)
    for name, verb, noun in zip(map(str.title, NAMES), VERBS, NOUNS, strict=True):
        words = [
            f"{name}a/{name}a/PROPN",
            f"{inflected(verb)}/{verb}ir/VERB",
            f"{noun}a/{noun}a/NOUN",
        ]
        draw.shuffle(words)
        line = " ".join([*words, "././PUNCT"])
        lines.append(line[0].upper() + line[1:])
    pairs = [(f"{stem}ir", form) for stem in VERBS + NEW for form in (inflected(stem), stem + "a")]
    pairs += [(f"{stem}a", f"{stem}a") for stem in NOUNS]
    path = tmp_path_factory.mktemp("trust") / "dictionary.tsv"
    path.write_text("".join("\t".join(pair) + "\n" for pair in [("lemma", "form"), *pairs]))
    return corpus(*lines), [str(path)]


@pytest.fixture(scope="module")
def models(language):
    sentences, lexicons = language
    jobs = {n: job(sentences, lexicons=lexicons, revision=n, **QUICK) for n in (3, 4)}
    return {revision: trainer.train(one) for revision, one in jobs.items()}


def analyses(data, pattern, at):
    """The pattern has a new verb's stem, that with a capital, a noun's stem and a name's."""
    rest = NOUNS[0], NAMES[0].title()
    sentences = [pattern.format(stem, stem.title(), *rest).split() for stem in NEW]
    return [
        (words[at].lemma.lower(), words[at].upos) for words in runtime.load(data).analyse(sentences)
    ]


@pytest.mark.parametrize(
    ("pattern", "at"), [("{1}a {2}a .", 0), ("¡ {1}a {2}a .", 1), ("{3}a {0}a .", 1)]
)
def test_a_command_that_looks_like_a_name_or_a_noun_is_a_verb(models, pattern, at):
    verbs = {(f"{stem}ir", "VERB") for stem in NEW}
    before, after = (len(verbs & {*analyses(models[n], pattern, at)}) for n in (3, 4))
    assert before <= 0.5 * len(NEW) and after >= 0.9 * len(NEW)


def test_a_word_on_its_own_opens_a_sentence_and_explain_shows_the_verdict(models):
    before, after = (runtime.load(models[revision]) for revision in (3, 4))
    form = f"{NEW[0].title()}a"
    assert after.lemmatize(form)[0].lemma == f"{NEW[0]}ir"
    assert before.lemmatize(form)[0].lemma.istitle()
    edits = (sorted(re.findall(r"edittree (\S+)", one.explain(form))) for one in (before, after))
    assert all(abs(float(score)) < 5 for scores in edits for score in scores)
    assert min(map(float, re.findall(r"sources (\S+)", after.explain(form)))) < -5


def test_a_capital_inside_a_sentence_still_makes_a_name(models):
    assert {upos for _, upos in analyses(models[4], "{3}a {1}a .", 1)} == {"PROPN"}


def test_the_verdicts_outlast_the_tightest_export(models):
    data = models[4]
    small = compact(type(data)(data.arrays, data.meta | {"export_megabytes": 0.02}))
    assert len(small.arrays["tag_rows.keys"]) < len(data.arrays["tag_rows.keys"]) / 2
    assert {upos for _, upos in analyses(small, "{1}a {2}a .", 0)} == {"VERB"}


def test_the_weights_are_counted_and_leave_the_trained_ones_alone(models):
    before, after = expand(models[3]).arrays, expand(models[4]).arrays
    for table in "tag_rows", "lemma_rows":
        is_old = np.isin(after[f"{table}.keys"], before[f"{table}.keys"])
        np.testing.assert_allclose(after[table][is_old], before[table], atol=1e-5)
    # None of the 200 verbs was its own lemma, whether it opened a sentence or not.
    penalty = -3 * (math.log(200.5 / 0.5) - 2)
    assert after["lemma_rows"][~is_old, 0].min() == pytest.approx(penalty)


def test_a_wrong_split_costs_only_its_own_words():
    assert matches_in_order([{"dar"}, {"yo"}, {"el", "la"}, {"sal"}], ["dame", "la", "sal"]) == 2


def test_german_questions_and_commands(shared, tmp_path):
    lexicons = ["hunspell:de_DE", "simplemma:de"]
    train, settings = shared / "data/ud/de/train.conllu", {"epochs": 3}
    try:
        model = lemjoint.train(train, output=tmp_path / "run", lexicons=lexicons, set=settings)
    except lemjoint.LemjointError as error:
        if "de_DE" not in str(error) and "simplemma" not in str(error):
            raise
        pytest.skip(f"needs a dictionary: {error}")
    sentences = model.tag((shared / "faults/de-imperatives.txt").read_text("utf-8"))
    verbs = "geben nehmen lesen sein kommen helfen essen gehen warten machen"
    assert [sentence[0].lemma for sentence in sentences] == verbs.split()
    assert {sentence[0].upos for sentence in sentences} <= {"VERB", "AUX"}
    assert everyday_lemmas(model, "de") >= 95
