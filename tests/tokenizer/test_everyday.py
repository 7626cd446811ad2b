"""Questions, orders and chat, of which treebanks have too few. The answers are model-labelled."""

import copy
import itertools
import random

import pytest
from support.lexicons import alphabet

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.corpus.conllu import read_sentences
from lemjoint.kernels.alphabet import save_alphabet
from lemjoint.lexicons.lexicon import save_lexicons
from lemjoint.lexicons.sources import read_lexicon
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.learning import learn
from lemjoint.tokenizer.text.dictionaries import Dictionaries

SPANISH = {
    "verbs.tsv": """
        decir:di,diga,digamos dar:da,dé ir:vamos sentar:sienta comprar:compra llamar:llama
        escuchar:escuchen enviar:envía mantener:mantén tomar:toma,tomate ver:ver,ve,verme,vela
        petar:peta ser:fue,fuese dimir:dime hacer:hazlo rezar:rece recelar:recelo
    """,
    "nouns.dic": "tomate/S pétalo/S caramelo/S vela/S verme/S haz/S Dante dame hazlo",
    "counts.tsv": "dime decir dar",
}


def shown(tokenizer, text):
    return [" ".join("+".join(t.words) for t in s.tokens) for s in tokenizer.split(text)]


def lexicons_of(*sources):
    """As a method's data holds them."""
    data = ModelData()
    save_alphabet(alphabet(), data)
    save_lexicons(tuple(read_lexicon(str(source), alphabet(), ()) for source in sources), data)
    return data


def write_table(path, paradigms):
    """From `lemma:form,form`."""
    rows = [row.split(":") for row in paradigms.split()]
    lines = [f"{lemma}\t{form}\n" for lemma, forms in rows for form in forms.split(",")]
    path.write_text("lemma\tform\n" + "".join(lines), "utf-8")
    return path


def made_up(count, seed=0):
    dice = random.Random(seed)
    return ["".join(dice.choices("bcdfgp", k=4)) for _ in range(count)]


@pytest.fixture(scope="module")
def spanish_news(annotate):
    """Its only clitics follow gerunds, and its only question is followed by a period."""
    clitics = itertools.cycle(["se", "me", "te", "lo", "la", "nos"])
    sentences = []
    for number, (stem, clitic) in enumerate(zip(made_up(60), clitics, strict=False)):
        sentence = annotate(f"Va {stem}ándo{clitic}={stem}ando+{clitic} hoy ~.")
        verb, pronoun = sentence.words[1:3]
        verb.upos, verb.lemma, pronoun.upos = "VERB", stem + ("ar", "er", "ir")[number % 3], "PRON"
        sentences += [sentence, annotate("¿ ~Ya va hoy ~? ~.")]
    return sentences


@pytest.fixture(scope="module")
def spanish(spanish_news, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spanish")
    nouns, common = SPANISH["nouns.dic"].split(), SPANISH["counts.tsv"].split()
    (folder / "nouns.aff").write_text("SET UTF-8\nSFX S Y 1\nSFX S 0 s .\n", "utf-8")
    (folder / "nouns.dic").write_text("\n".join([str(len(nouns)), *nouns, ""]), "utf-8")
    (folder / "counts.tsv").write_text("".join(f"{word}\t9\n" for word in common), "utf-8")
    write_table(folder / "verbs.tsv", SPANISH["verbs.tsv"])
    lexicons = lexicons_of(*(folder / name for name in SPANISH))
    return Tokenizer(learn(spanish_news, lexicons=lexicons), lexicons)


@pytest.mark.parametrize(
    ("typed", "words"),
    {
        "Dime": "Di+me",
        "dame": "da+me",
        "hazlo": "haz+lo",
        "verme": "ver+me",
        "Siéntate": "Sienta+te",
        "CÓMPRALO": "COMPRA+LO",
        "Llámame": "Llama+me",
        "lla\u0301mame": "llama+me",
        "llamame": "llama+me",
        "Escúchenme": "Escuchen+me",
        "Vámonos": "Vamos+nos",
        "dámelo": "da+me+lo",
        "digámoselo": "digamos+se+lo",
        "envíalo": "envía+lo",
        "deme": "dé+me",
        "mantente": "mantén+te",
    }.items(),
)
def test_a_verb_that_a_lexicon_knows_is_parted_from_its_clitics(spanish, typed, words):
    assert shown(spanish, f"{typed} hoy.") == [f"{words} hoy ."]


@pytest.mark.parametrize(
    "word", ["tomate", "caramelo", "pétalos", "pétalo", "vela", "fuese", "recelo", "Dante", "Dala"]
)
def test_a_word_that_only_looks_so_stays_whole(spanish, word):
    assert shown(spanish, f"Va {word} hoy.") == [f"Va {word} hoy ."]


def test_no_lexicon_is_asked_for_what_cannot_be_a_word(tmp_path):
    dictionaries = Dictionaries(lexicons_of(write_table(tmp_path / "table.tsv", "dar:da")))
    found = dictionaries.listings(["a\nda", "da" * 50_000, "", "da"])
    assert [listing.lemmas for listing in found.values()] == [set(), set(), set(), {"dar"}]


def test_without_a_lexicon_the_written_stress_tells(spanish_news):
    found = shown(Tokenizer(learn(spanish_news)), "Cómpralo hoy, escúchenme, tomate.")
    assert found == ["Compra+lo hoy , escuchen+me , tomate ."]


@pytest.mark.parametrize(
    "expected",
    [
        ["¿Quieres un café?", "¿Dónde vives?", "Ya voy.", "¡Qué frío!", "¡Cierra la ventana!"],
        ["—¿Vienes?", "—Sí.", "«¿Quién es?»", "Nadie."],
        ["Mi hermana trabajó en EE. UU. durante años."],
        ["Va a los JJ. OO.", "Hoy va."],
    ],
)
def test_spanish_sentences(spanish, expected):
    assert [sentence.text for sentence in spanish.split(" ".join(expected))] == expected


def test_another_corpus_adds_its_clitics(annotate, tmp_path):
    main = [annotate(f"Rex cum leone {stem}um+que videt ~.") for stem in made_up(30)]
    other = [annotate("Est+ne rex sunt+ne ~?"), annotate("Quid+ve videt quis+ve ~?")]
    for sentence in main + other:
        for row in sentence.words:
            row.upos = "PART" if row.form in ("que", "ne", "ve") else "NOUN"
    table = "video:vides argentum:argentum ratio:ratio,ratione navis:nave ego:ego bene:bene"
    lexicons = lexicons_of(write_table(tmp_path / "latin.tsv", table))
    text = "Videsne argentumve bene ratione nave egone"
    alone, helped = (
        shown(Tokenizer(learn(main, lexicons=lexicons, others=others), lexicons), text)
        for others in ([], [other])
    )
    assert alone == [text]
    assert helped == ["Vides+ne argentum+ve bene ratione nave ego+ne"]


def test_rules_that_the_treebank_contradicts_are_not_used(annotate, tmp_path):
    stems = made_up(40)
    rows = [annotate(f"{stem}a {stem}ali ~.") for stem in stems] + [annotate("ev+li ~.")]
    rows[-1].words[1].upos = "ADP"
    lexicons = lexicons_of(write_table(tmp_path / "table.tsv", "kedi:kedi"))
    assert shown(Tokenizer(learn(rows, lexicons=lexicons), lexicons), "kedili") == ["kedili"]
    assert shown(Tokenizer(learn(rows[-1:], lexicons=lexicons), lexicons), "kedili") == ["kedi+li"]


@pytest.fixture(scope="module")
def english(treebank, annotate):
    rows = ["We+'ve a dog ~.", "I+'d sing ~.", "I dunno=du+n+no ~.", "A violin is singing ~."]
    rows.append("We like ' ~a cabin ~' and ' ~the song ~' too ~.")
    rare = [annotate("We like cookin' and lovin' ~.")]
    sentences = copy.deepcopy(treebank) + list(map(annotate, rows * 5)) + rare
    for row in itertools.chain.from_iterable(sentence.words for sentence in sentences):
        row.upos = "AUX" if "'" in row.form else row.upos
    return Tokenizer(learn(sentences))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("You shouldn't've left", "You should+n't+'ve left"),
        ("I’d’ve waited", "I+’d+’ve waited"),
        ("Dunno", "Du+n+no"),
        ("They were singin' and dancin’.", "They were singin' and dancin’ ."),
        ("We like 'singin' a song' too", "We like ' singin' a song ' too"),
        ("We like 'a violin' too", "We like ' a violin ' too"),
    ],
)
def test_english_contractions(english, text, expected):
    assert shown(english, text) == [expected]


@pytest.mark.parametrize(
    "word",
    ["Schüler*innen", "Lehrer:innen", "Mitarbeiter_innen", "jede*r", "Ärzt:in", "Leser/-innen"],
)
def test_a_gender_sign_is_inside_its_word(tokenizer, word):
    assert shown(tokenizer, f"Die {word}, gut:so") == [f"Die {word} , gut : so"]


def test_a_number_ends_its_sentence_before_a_word_that_seldom_has_a_capital(annotate):
    rows = ["Er kam am 3. Mai ~.", "Sie zog am 12. Juli um ~.", "Er kam danach ~."]
    sentences = list(map(annotate, rows * 30))
    for row in itertools.chain.from_iterable(sentence.words for sentence in sentences):
        row.upos = "NOUN" if row.form in ("Mai", "Juli") else "ADV"
    found = shown(Tokenizer(learn(sentences)), "Sie wurde 30. Danach zog sie am 3. Mai um.")
    assert found == ["Sie wurde 30 .", "Danach zog sie am 3. Mai um ."]


@pytest.mark.parametrize(
    ("model", "text", "expected"),
    [
        (
            ("es", ("hunspell:es_ES",), ()),
            "Siéntate aquí. Cómpralo en EE. UU. mañana. ¿Tienes un tomate? ¡Vámonos ya!",
            "Sienta+te aquí .|Compra+lo en EE. UU. mañana .|¿ Tienes un tomate ?|¡ Vamos+nos ya !",
        ),
        (
            ("la", (), ("ud-also/la-udante.conllu.xz",)),
            "Videsne navem? Estne pater bene in nave? Aurum argentumve quaerit.",
            "Vides+ne navem ?|Est+ne pater bene in nave ?|Aurum argentum+ve quaerit .",
        ),
        (
            ("de", (), ()),
            "Sie wurde 30. Danach zog sie am 3. Mai um. Die Lehrer:innen danken.",
            "Sie wurde 30 .|Danach zog sie an+dem 3. Mai um .|Die Lehrer:innen danken .",
        ),
    ],
    ids=["es", "la", "de"],
)
def test_with_real_treebanks(shared, model, text, expected):
    language, sources, also = model
    try:
        lexicons = lexicons_of(*sources)
    except LemjointError as error:
        pytest.skip(f"needs a dictionary: {error}")
    paths = [f"ud/{language}/train.conllu", *also]
    main, *others = (list(read_sentences(shared / "data" / path)) for path in paths)
    tokenizer = Tokenizer(learn(main, lexicons=lexicons, others=others), lexicons)
    assert shown(tokenizer, text) == expected.split("|")
