"""Each model looks through the variants that its own training data does not tell apart."""

import lzma
import unicodedata

import pytest
from support.commands import ROOT, column, sentence, words

import lemjoint
from lemjoint.api.model import analyser_of
from lemjoint.base.sentence import Lemma
from lemjoint.methods.protocol import Runtime
from lemjoint.store.known import KnownForms, pack_forms
from lemjoint.tagging.compiled_paths import lemmatize_lines
from lemjoint.tagging.typography import Reading, Typography

SAVED = sorted((ROOT / "tests" / "saved").glob("format-1/*.lemjoint.xz"))
CLEAN = ["The", "officers", "did", "n't", "find", "children", "in", '"', "villages", "."]
UNTIDY = ["Ｔｈｅ", "oﬃcers", "\u200edid", "n’t", "ﬁnd\u2060", "chil\xaddren", "in ", '"']
UNTIDY += ["vil\u200clages", ".\u200b"]

ENGLISH = "the naive role do n't 's it's we'll o'clock \" ' ( ) , . ! - $ well-known café"
FRENCH = "l’ d’ qu’ aujourd’hui « » cœur été ."
LATIN = "rosa amicus servus caelum poeta Roma yles ."
RUSSIAN = "ёлка>елка зелёный>зеленый пёс>пес мой дома>дом улица"
ARABIC = "كتاب الـ كثيراً قلم"


class Table(Runtime):
    """Its training data is words, each with any other lemma after ">"."""

    columns = frozenset({"lemma", "upos"})

    def __init__(self, data):
        self.lemmas = {pair.split(">")[0]: pair.split(">")[-1] for pair in data.split()}

    def lemmatize(self, form, tag=None):
        return [Lemma(self.lemmas.get(form, form), 1.0)]

    def explain(self, form):
        return form


def typography_of(data):
    runtime = Table(data)
    known = KnownForms(pack_forms(runtime.lemmas))
    return Typography(runtime, lambda: known, lambda forms: [form in known for form in forms])


@pytest.mark.parametrize(
    ("data", "typed", "read"),
    [
        (ENGLISH, "n’t n´t n`t nʼt O’Neil ‘ ’", "n't n't n't n't O'Neil ' '"),
        (ENGLISH, "“ ” „ « — – well‑known well–known", '" " " " - - well-known well-known'),
        (ENGLISH + " a' b' c' d' ’s ’>'s ‘", "’s ’ ‘", "'s ' ‘"),
        (ENGLISH, "ro\xadle \u202bdo\u202c \ufeffthe Auf\u200clage", "role do the Auflage"),
        (ENGLISH, "ﬂy ｄｏ１ 𝐝𝐨 ſo ！", "fly do1 do so !"),
        (ENGLISH, "naïve Rôle", "naive Role"),
        (FRENCH, "l' d´ presqu'île", "l’ d’ presqu’île"),
        (LATIN, "servōs Rōmā rosă ā\u0306 cælōs poëta", "servos Roma rosa a caelos poeta"),
        (RUSSIAN, "матрёшки Ёж доро\u0301га ѝли", "матрешки Еж дорога или"),
        (ARABIC, "كتـــاب كِتَابُ ﻛﺘﺎﺏ", "كتاب كتاب كتاب"),
        ('שלום צה"ל', "שָׁלוֹם צה״ל", 'שלום צה"ל'),
        ("și țară", "şir Ţară", "șir Țară"),
    ],
)
def test_a_variant_that_training_does_not_tell_apart_is_looked_through(data, typed, read):
    found = map(typography_of(data).read, typed.split())
    assert list(found) == list(map(Reading, read.split()))


@pytest.mark.parametrize(
    ("data", "typed"),
    [
        (ENGLISH, "Dvořák cafés Kjær straße 1990–95 10\xa0000 x² \u200b 👩\u200d💻 ☃"),
        (ENGLISH, "می\u200cروم क्\u200dष ёлка שָׁלוֹם كتـاب"),
        (ENGLISH + " “ ” – —", "“ ” – —"),
        (FRENCH, "« l’ sœur"),
        ("māja mājās>māja rīts vēl", "ābols mājām"),
        ("ёлка ёлки>ёлка пёс еда", "ёжик"),
        (RUSSIAN, "ёлка чай"),
        (ARABIC, "الـ قلماً"),
        ("， 。 １ ２ 我", "， ２１"),
    ],
)
def test_what_spells_something_stays(data, typed):
    forms = typed.split(" ")
    assert list(map(typography_of(data).read, forms)) == list(map(Reading, forms))


def test_a_known_sign_of_its_class_stands_in_for_an_unseen_one():
    pairs = zip(["[", "}", "€", "•", "。", "¡", "***"], "()$,.!,", strict=True)
    for sign, known in pairs:
        assert typography_of(ENGLISH).read(sign) == Reading(known, sign)
    assert typography_of("， 。 我").read(",") == Reading("，", ",")


def test_the_known_forms_show_their_letters():
    known = KnownForms(pack_forms([f"{number}é" for number in range(1000, 1300)] + ["Ça"]))
    assert len(known) == 301 and known.containing("ç", 5) == ["ça"]
    assert (known.letter_counts["é"], known.letter_counts["ç"]) == (300, 1)
    assert known.letter_counts.keys() == set("0123456789éça")
    assert len({form[:2] for form in known.containing("é", 6)}) == 3


def analyses(conllu):
    return [fields[2:] for fields in words(conllu)]


@pytest.mark.parametrize("fixture", SAVED, ids=lambda path: path.name.split(".")[0])
def test_every_saved_method_reads_untidy_words_as_clean_ones(cli, write, fixture):
    model = write("model", lzma.decompress(fixture.read_bytes()))
    for flags in [], ["--confidence"]:
        clean, untidy = (cli("tag", model, *flags, stdin=sentence(*s)).out for s in (CLEAN, UNTIDY))
        assert column(untidy, 1) == UNTIDY and analyses(untidy) == analyses(clean)


def test_the_compiled_path_and_the_general_one_agree():
    forms = [*UNTIDY, "⟦", unicodedata.normalize("NFD", "rēad"), "⟧", "\u200b", " ", "ﬁ" * 60]
    model = lemjoint.load("en")
    rows = words(model.tag_conllu((sentence(*forms) * 2).encode()).decode())
    general = [[w.form, w.lemma, w.upos, w.xpos, w.feats] for w in model.tag(forms)]
    assert [fields[1:6] for fields in rows] == general * 2
    assert general[10][:3] == ["⟦", "⟦", "PUNCT"] and not model.tag(forms)[10].known


def test_text_keeps_its_forms_and_offsets():
    text = "They’re ﬂy\xading."
    (found,) = lemjoint.load("en").tag(text)
    assert [word.lemma for word in found] == ["they", "be", "fly", "."]
    assert found[2].form == text[found[2].start : found[2].end] == "ﬂy\xading"


def test_single_words_and_overrides(cli, write):
    model = lemjoint.load("en")
    assert model.lemmatize("dogs\n")[0].lemma == model.tag([" dogs\r\n"])[0].lemma == "dog"
    assert model.lemmatize("⟦") == [("⟦", 1.0)]
    assert model.explain("ﬂew").startswith("ﬂew is read as flew\n")
    assert cli("lemmatize", "en", stdin="ﬂew\n⟦\n").out == "ﬂew\tfly\n⟦\t⟦\n"
    fixed = write("fixed.tsv", "flew\tplain\nﬁsh\ttyped\nfish\tplain\n")
    found = lemjoint.load("en", overrides=fixed).tag(["ﬂew", "ﬁsh"])
    assert [word.lemma for word in found] == ["plain", "typed"]


def test_lines_of_words_stay_on_their_compiled_path(write, tmp_path):
    pairs = write("pairs.tsv", "fly\tflew\tV;PST\ngoose\tgeese\tN;PL\n")
    analyser = analyser_of(lemjoint.train(pairs, config="unilemm", output=tmp_path / "run"))
    found = lemmatize_lines(analyser, "ﬂew\n\ngeese\ngee\xadse\n")
    assert found == "ﬂew\tfly\n\ngeese\tgoose\ngee\xadse\tgoose\n"


def test_a_runtime_that_keeps_its_own_forms_shows_their_spelling(tiny, monkeypatch):
    analyser = analyser_of(tiny)
    monkeypatch.setattr(analyser.runtime, "spellings", lambda: ["рука", "нога"])
    assert analyser.read("ру\u0301ки").form == "руки" != analyser_of(tiny).read("ру\u0301ки").form


def test_spacy_gains_too():
    nlp = pytest.importorskip("spacy", reason="needs the spacy extra").blank("en")
    nlp.add_pipe("lemjoint")
    assert [token.lemma_ for token in nlp("They’re ﬂy\xading")] == ["they", "be", "fly"]
