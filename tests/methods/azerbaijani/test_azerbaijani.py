import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.annotated import read_corpus
from lemjoint.methods.azerbaijani import runtime, trainer
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job

WORDS = """
ev kitab göz yol ata qapı ütü uşaq çiçək hüquq oğul ağız şəkil su sirr işıq inək Bakı Allah allah
müəllim maşın balıq ot otlar
"""
NOUNS = WORDS.split()


def train(rows=None, **overrides):
    rows = rows or [
        *(Row(noun, noun, xpos="N1") for noun in NOUNS),
        Row("gözəl", "gözəl", xpos="J2"),
        Row("kita", "kita", xpos="V1"),
    ]
    settings = resolve("azerbaijani", overrides).settings
    return trainer.train(Job(settings, [Sentence([row]) for row in rows]))


@pytest.fixture(scope="module")
def data():
    return train()


@pytest.fixture(scope="module")
def extended(data):
    return runtime.load(data)


@pytest.fixture(scope="module")
def paper():
    return runtime.load(train(rules="paper"))


@pytest.fixture(scope="module")
def real(shared):
    sentences = read_corpus(shared / "data/az/az.dic").sentences
    return runtime.load(train([sentence.words[0] for sentence in sentences]))


def best(model, form):
    return model.lemmatize(form)[0].lemma


PAPER_CHAIN = re.compile(
    "(l[aə]r)?([ıiuü]?[mn]|ı?[mn]ız|i?[mn]iz|u?[mn]uz|ü?[mn]üz|s?[ıiuü])?"
    "(((?<=[aıoueəiöü])[yns])?([ıiuü]n?|y?[aə]|d[aə]n?))?"
)


def paper_oracle(word):
    stems = [word[:cut] for cut in range(len(word), 0, -1) if PAPER_CHAIN.fullmatch(word, cut)]
    scored = [(stem, (1 if stem in NOUNS else 0.5) / len(stems)) for stem in stems]
    return sorted(scored, key=lambda pair: (-pair[1], -len(pair[0])))


def test_the_papers_example(paper):
    others = ["evlərindən", "evlərində", "evlərin", "evləri", "evlər"]
    assert paper.lemmatize("evlərindən") == [("ev", 1 / 6), *((stem, 1 / 12) for stem in others)]
    assert paper.lemmatize("uşağ") == [("uşağ", 0.5)]


def test_the_papers_rules_match_a_regular_expression(paper):
    slots = [
        ["ev", "ata", "ütü", "kita", "gözəl", "q", ""],
        ["", "lar", "lər"],
        ["", "m", "un", "ımız", "imız", "nüz", "ü", "si"],
        ["", "y", "n", "s"],
        ["", "ın", "a", "yə", "u", "də", "dan", "ki"],
    ]
    for word in filter(None, map("".join, product(*slots))):
        assert paper.lemmatize(word) == paper_oracle(word)


@pytest.mark.parametrize(
    ("lemma", "forms"),
    [
        ("ev", "ev evlər evim evinizdə evlərindən evdəki evdəkilərdən evdədir evlə evdəyəm"),
        ("ata", "atam atası atasını atanın ataya atamınkı atayla atasıydı atadırmı atamnan"),
        ("göz", "gözümüz gözlərinə gözdən"),
        ("yol", "yolunuzu yoldakılar yoldayıq yolı"),
        ("uşaq", "uşağı uşağımız uşaqlar uşaqdır uşağam"),
        ("çiçək", "çiçəyi çiçəyə çiçəkdən"),
        ("hüquq", "hüququ"),
        ("oğul", "oğlu oğlumuzun oğullar oğula"),
        ("şəkil", "şəkli şəklində"),
        ("su", "suyu suyumuz suya sular"),
        ("sirr", "sirri sirlər"),
        ("ot", "otlar otlara"),
        ("gözəl", "gözəllərin"),
    ],
)
def test_the_grammar(extended, lemma, forms):
    assert {form: best(extended, form) for form in forms.split()} == dict.fromkeys(
        forms.split(), lemma
    )


@pytest.mark.parametrize(
    ("form", "lemma"),
    [
        ("evlar", "ev"),
        ("kitabdə", "kitab"),
        ("uşağlar", "uşaq"),
        ("oğllar", "oğul"),
        ("evsi", "ev"),
    ],
)
def test_what_the_grammar_forbids(extended, form, lemma):
    assert lemma not in dict(extended.lemmatize(form))


@pytest.mark.parametrize(
    ("form", "lemma"),
    [
        ("İŞIQLAR", "işıq"),
        ("İnəyi", "inək"),
        ("BALIĞI", "balıq"),
        ("BAKIDA", "Bakı"),
        ("bakıda", "Bakı"),
        ("Allahın", "Allah"),
        ("allahlar", "allah"),
        ("2019-da", "2019"),
        ("ABŞ-ın", "ABŞ"),
        ("Google'da", "Google"),
    ],
)
def test_casing_and_suffixes_that_are_set_off(extended, form, lemma):
    assert best(extended, form) == lemma


def test_a_capital_inside_a_sentence_marks_a_name(extended):
    (words,) = extended.analyse([["Çiçəyi", "dünən", "Çiçəyə", "verdi"]])
    assert (words[0].lemma, words[2].lemma) == ("çiçək", "Çiçək")


@pytest.mark.parametrize(
    "form",
    [
        "2019",
        "1.5",
        "https://ev.az/evlər-də",
        "ata@evda",
        "🙂",
        "ΟΔΟΣ",
        "Дома",
        "\u0301",
        "lar",
        "ev" + "lər" * 40,
    ],
)
def test_what_is_no_noun_is_its_own_lemma(extended, paper, form):
    assert best(extended, form) == best(paper, form) == form


@given(st.text("evlərimdnakşuğıİI-' 1", min_size=1, max_size=14))
def test_any_form_is_ranked_and_explained(extended, paper, form):
    for model in (extended, paper):
        lemmas = model.lemmatize(form)
        confidences = [lemma.confidence for lemma in lemmas]
        assert all(lemma.lemma and "\u0307" not in lemma.lemma for lemma in lemmas)
        assert confidences == sorted(confidences, reverse=True)
        assert 0 < sum(confidences) <= 1 + 1e-9
        assert model.analyse([[form]])[0][0].lemma == lemmas[0].lemma
        assert all(
            line.endswith(("]", "no suffix")) for line in model.explain(form).split("\n")[1:]
        )


def test_explain_shows_the_chain(extended, paper):
    assert "ev-lər-i-n-dən [plural, its, ablative]" in extended.explain("evlərindən")
    assert "ev (in the dictionary): ev-lər-i-n-dən" in paper.explain("evlərindən")
    assert "oğul (in the dictionary): oğl-u " in extended.explain("oğlu")
    assert "yol-ı" in extended.explain("yolı")


def test_the_table_is_data(tmp_path):
    table = tmp_path / "own.toml"
    table.write_text('[[slots]]\nsuffixes = [{ name = "small", shapes = "cik" }]\n')
    model = runtime.load(train(rules=str(table)))
    assert (best(model, "evcik"), best(model, "evlər")) == ("ev", "evlər")
    table.write_text('[[slots]]\nsuffixes = [{ name = "a", shapes = "a", after = ["b"] }]\n')
    with pytest.raises(LemjointError, match=r"own.toml: .*'b' is not a suffix of an earlier slot"):
        train(rules=str(table))
    with pytest.raises(LemjointError, match="choose extended, paper"):
        train(rules="papers")


def test_nouns_may_come_from_pairs_or_tags():
    rows = [Row("evlər", "ev"), Row("yolu", "yol", "NOUN"), Row("gəldi", "gəl", "VERB")]
    assert runtime.load(train(rows, rules="paper")).describe()["nouns"] == 2
    with pytest.raises(LemjointError, match="noun_flags"):
        train([Row("ev", "ev", xpos="X")])


def test_a_damaged_model_is_refused(data):
    for name, array in data.arrays.items():
        for damaged in (array[:1], array.astype(np.float64)):
            if name not in ("names", "partial_endings") or damaged.dtype != array.dtype:
                with pytest.raises(DamagedModel):
                    runtime.load(ModelData(data.arrays | {name: damaged}, data.meta))


@pytest.mark.parametrize(
    ("form", "lemma"),
    [("smartfonlarımızda", "smartfon"), ("blogerliyin", "blogerlik"), ("Smitlərdən", "Smit")],
)
def test_nouns_that_the_dictionary_lacks(real, form, lemma):
    assert f"{lemma} (not in the dictionary)" in real.explain(form).splitlines()[1]


def test_accuracy_on_the_evaluation_files(real, shared):
    def accuracy(name, upos, fold):
        sentences = read_corpus(shared / "data/az" / name).sentences
        rows = [row for sentence in sentences for row in sentence.words if row.upos == upos]
        return np.mean([fold(best(real, row.form)) == fold(row.lemma or "") for row in rows])

    assert accuracy("unimorph-aze.tsv", "N", str) >= 0.96
    assert accuracy("az_tuecl-ud-test.conllu", "NOUN", str.lower) >= 0.84
