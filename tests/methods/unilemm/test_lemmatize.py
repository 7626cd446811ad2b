import pytest
from hypothesis import given, strategies
from support.unilemm import RUSSIAN, TAGS, TRIPLES, WORDS, decline, lemmas, model_of

from lemjoint.corpus.tags import parse_tag

ENGLISH = [
    *decline("dog cat log hat", {"NOUN sg": "", "NOUN pl": "s"}),
    *decline("walk talk jump", {"VERB inf": "", "VERB ger": "ing"}),
    *decline("London Apple McDonald NASA", {"PROPN sg": "", "PROPN pl": "s"}),
    ("apple", "apple", "NOUN sg"),
    ("US", "US", "PROPN sg"),
    ("us", "we", "PRON"),
    ("4", "four", "NUM"),
]


@pytest.fixture(scope="module")
def russian():
    return model_of(RUSSIAN)


@pytest.fixture(scope="module")
def english():
    return model_of(ENGLISH, running_text=True)


@given(TRIPLES, strategies.booleans())
def test_every_training_pair_is_given_back(triples, running_text):
    model = model_of(triples, running_text, prefix_lemmas=1)
    for form, _, tag in triples:
        seen = {lemma for f, lemma, t in triples if f == form and tag in (t, "")}
        alike = {lemma for f, lemma, t in triples if f.lower() == form.lower() and tag in (t, "")}
        assert seen <= set(lemmas(model, form, tag)) <= alike


@given(TRIPLES, strategies.lists(WORDS))
def test_the_paradigms_know_just_the_forms_that_were_trained_on(triples, others):
    trained = [form.lower() for form, _, _ in triples]
    model = model_of([(form.lower(), lemma, tag) for form, lemma, tag in triples], prefix_lemmas=1)
    asked = trained + others
    assert model.knows(asked) == [form.lower() in trained for form in asked]


@pytest.mark.parametrize("row", [("Işık", "ışık", ""), ("λόγος", "λόγος", ""), ("a", None, "")])
def test_where_they_could_be_wrong_the_paradigms_leave_it_to_the_list(row):
    assert model_of([("dogs", "dog", ""), row]).knows(["dogs"]) is None


@given(TRIPLES, strategies.lists(strategies.tuples(WORDS | strategies.text(min_size=1), TAGS)))
def test_all_paths_agree(triples, others):
    model = model_of(triples)
    asked = [(form, "") for form, _, _ in triples] * 3 + others
    words, tags = [form for form, _ in asked], [parse_tag(tag) for _, tag in asked]
    best = [model.lemmatize(*pair)[0] for pair in zip(words, tags, strict=True)]
    analysed = [
        word
        for found in model.analyse([words[:1], words[1:]], [tags[:1], tags[1:]])
        for word in found
    ]
    assert all(entry.lemma and 0 < entry.confidence <= 1 for entry in best)
    assert [word.lemma for word in analysed] == [entry.lemma for entry in best]
    assert [w.confidence for w in analysed] == pytest.approx([x.confidence for x in best])
    assert model.first_lemmas(words, tags) == [entry.lemma for entry in best]
    plain = [word for word in words if word.isascii() and word.isalnum()] + ["ёB", "aе", "7"]
    expected = "".join(f"{word}\t{lemmas(model, word)[0]}\n\n" for word in plain)
    assert model.lemmatize_lines("".join(f"{word}\n\n" for word in plain)) == expected


@pytest.mark.parametrize("text", ["мыла\tNOUN\n", " мыла\n", "мыла\xa0\n", "не\u0308ба\n", "мыла"])
def test_lines_that_need_cleaning_are_left_to_the_caller(russian, text):
    assert russian.lemmatize_lines(text) is None


@pytest.mark.parametrize(
    ("form", "tag", "expected"),
    [
        ("мыла", "", {"мыло", "мыть"}),
        ("мыла", "NOUN neut sing gent", {"мыло"}),
        ("мыла", "femn", {"мыть"}),
        ("мыла", "NOUN|Case=Gen|Number=Sing", {"мыло"}),
        ("мыла", "VERB|Tense=Past|Voice=Act", {"мыть"}),
        ("мыла", "NOUN neut masc", {"мыло"}),
        ("люди", "", {"человек"}),
        ("крыла", "NOUN gent", {"крыло"}),
        ("крыла", "VERB", {"крыть"}),
        ("небо", "", {"небо"}),
        ("нёбо", "", {"нёбо"}),
        ("березы", "", {"берёза"}),
        ("ещё", "", {"еще"}),
        ("осел", "", {"осесть"}),
        ("осел", "NOUN", {"осёл"}),
        ("Рамы", "", {"рама"}),
        ("РАМЫ", "", {"рама"}),
        ("москвы", "", {"москва"}),
        ("Москвы", "", {"Москва"}),
        ("МОСКВЫ", "", {"Москва"}),
        ("США", "", {"США"}),
    ],
)
def test_russian(russian, form, tag, expected):
    assert set(lemmas(russian, form, tag)) == expected


@pytest.mark.parametrize(
    ("form", "lemma"),
    [
        ("Dogs", "dog"),
        ("DOGS", "dog"),
        ("London", "London"),
        ("LONDON", "London"),
        ("MCDONALDS", "McDonald"),
        ("Apple", "Apple"),
        ("apple", "apple"),
        ("US", "US"),
        ("us", "we"),
        ("Zorbs", "Zorb"),
        ("Zorbing", "zorb"),
    ],
)
def test_casing_follows_the_lemma(english, form, lemma):
    assert lemmas(english, form)[0] == lemma


@pytest.mark.parametrize(
    "form",
    ["s", "24", "1.2.2024", "http://a.org/dogs", "me@dogs", "🙂", "猫", "\u0301", "s" * 100_000],
    ids=range(9),
)
def test_these_are_their_own_lemmas(english, form):
    assert lemmas(english, form) == english.first_lemmas([form]) == [form]


def test_an_unknown_word_has_its_guesses_ranked(russian):
    assert lemmas(russian, "куздры") == ["куздра", "куздры"]


def test_a_number_inflects_where_the_data_does_so():
    model = model_of(decline("1990 2005 1848", {"NUM": "", "NUM ine": "-ben"}))
    assert lemmas(model, "2019-ben")[0] == "2019"


def test_turkish_and_greek_letters_survive_folding():
    turkish = model_of(decline("ışık kız İzmir balık", {"N": "", "N pl": "lar"}))
    assert turkish.first_lemmas(["IŞIKLAR", "İZMİR", "Irmaklar"]) == ["ışık", "İzmir", "Irmak"]
    greek = model_of(decline("λόγ δρόμ", {"N nom": "ος", "N gen": "ου"}))
    assert greek.first_lemmas(["ΛΌΓΟΣ", "κόσμου", "Κόσμου"]) == ["λόγος", "κόσμος", "Κόσμος"]


def test_a_corpus_ranks_homonyms_by_frequency():
    rows = [("saw", "see", "VERB")] * 3 + [("saw", "saw", "NOUN")]
    ranked = model_of(rows, running_text=True).lemmatize("saw")
    assert [(lemma, round(share, 2)) for lemma, share in ranked] == [("see", 0.75), ("saw", 0.25)]


def test_a_known_lemma_outweighs_a_likelier_ending():
    rows = [*decline("walk talk stalk", {"V": "", "V past": "ed"}), ("yolke", "yolke", "V")]
    rows += decline("bak lik", {"V": "e", "V past": "ed"})
    assert lemmas(model_of(rows), "yolked")[0] == "yolke"
    assert lemmas(model_of(rows, known_lemma_weight=1), "yolked")[0] == "yolk"


def test_hundreds_of_tags_on_one_form():
    model = model_of([("a", f"a{number}", f"T{number}") for number in range(300)])
    assert lemmas(model, "a", "T299") == ["a299"]
    assert len(lemmas(model, "a")) == 300


def test_explain_shows_the_suffixes_the_grammeme_tree_and_both_tags(russian):
    text = russian.explain("мыла")
    assert "-ла" in text and "NOUN?" in text
    assert "…а → …о  NOUN|gent|neut|sing → NOUN|neut|nomn|sing" in text
    assert "…ла → …ть  VERB|femn|past → INFN" in text
    assert "Read as берёзы" in russian.explain("березы")
    assert "Unknown" in russian.explain("куздры")
    assert "its own lemma" in russian.explain("12")
