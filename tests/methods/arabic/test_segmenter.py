import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.arabic.clitics import Token, written_tokens
from lemjoint.methods.arabic.segmenter import Habits, Segmenter, learn_habits
from lemjoint.methods.arabic.tags import compose_tag

RULES = Segmenter(Habits())
CASES = [
    ("وبالكتاب", "C+P+D+SMN", "و ب ال كتاب"),
    ("للكتاب", "P+D+SMN", "ل ال كتاب"),
    ("للكتاب", "ADP+NOUN", "ل الكتاب"),
    ("مدرستهم", "SFN+PRO", "مدرسة هم"),
    ("مدرساتها", "PFN+PRO", "مدرسات ها"),
    ("كتبته", "PSTV+PRO", "كتبت ه"),
    ("كتبوه", "PSTV+PRO", "كتبوا ه"),
    ("رماها", "VERB+PRON", "رمى ها"),
    ("وسيكتبهما", "CCONJ+PART+VERB+PRON", "و س يكتب هما"),
    ("ضربني", "PSTV+PRO", "ضرب ني"),
    ("وطني", "SMN+PRO", "وطن ي"),
    ("فيها", "P+PRO", "في ها"),
    ("به", "P+PRO", "ب ه"),
]


@pytest.mark.parametrize(
    ("token", "tag", "words"),
    [
        *CASES,
        ("لقائه", "SMN+PRO", "لقاء ه"),
        ("وَبِالْكِتَــابِ", "C+P+SMN", "و ب الكتاب"),
        ("وللمدربين", "CONJ+N", "و ل المدربين"),
        ("وبالغة", "CONJ+ADJ", "و بالغة"),
        ("و2003", "C+NUM", "و 2003"),
        ("بكتاب", "C+P+SMN+PRO", "ب كتاب"),
        ("كِتاب", "C+SMN", "كِتاب"),
        ("و", "C+SMN", "و"),
        ("a+b", "C+SMN", "a+b"),
    ],
)
def test_rules_alone(token, tag, words):
    assert RULES.split(token, tag).words == tuple(words.split())


@pytest.mark.parametrize(("token", "tag", "words"), CASES)
def test_words_without_range_lines_are_rejoined(token, tag, words):
    rows = [Row(form, upos=part) for form, part in zip(words.split(), tag.split("+"), strict=True)]
    sentence = Sentence([Row("قال", upos="PSTV"), Row(":", upos="PUNC"), *rows, Row(".", upos="X")])
    assert written_tokens([sentence])[0][2:] == [
        Token(token, rows),
        Token(".", sentence.words[-1:]),
    ]


@given(
    st.text("وفبلكساتهمنيةىئ\u064eـ1", min_size=1, max_size=8),
    st.lists(st.sampled_from(["C", "P", "D", "SFN", "PSTV", "PRO", ""]), min_size=1, max_size=5),
)
def test_any_token_under_any_tag_gives_words(token, parts):
    words, tags, host = RULES.split(token, "+".join(parts))
    assert all(words)
    assert host < len(words) == len(tags) <= len(parts) + 1


@pytest.fixture(scope="module")
def learned(shared):
    sentences = list(read_sentences(shared / "data/ud/ar/train.conllu"))
    return Segmenter(learn_habits([t for tokens in written_tokens(sentences) for t in tokens]))


@pytest.mark.parametrize(
    ("token", "tag", "words"),
    [
        ("واكد", "CONJ+V", "و أكد"),
        ("واكرم", "CONJ+V", "و أكرم"),
        ("والالتزام", "CONJ+N", "و الالتزام"),
        ("وفى", "CONJ+ADP", "و في"),
        ("بهذا", "ADP+DET", "ب هٰذا"),
        ("للاصلاح", "ADP+N", "ل الإصلاح"),
        ("مما", "ADP+DET", "من ما"),
        ("حياته", "N+PRO", "حياة ه"),
        ("وقته", "N+PRO", "وقت ه"),
        ("وهي", "CONJ+PRO", "و هي"),
    ],
)
def test_spelling_follows_the_treebank(learned, token, tag, words):
    assert learned.split(token, tag).words == tuple(words.split())


def test_held_out_tokens_under_their_gold_tags(learned, shared):
    sentences = list(read_sentences(shared / "data/ud/ar/dev.conllu"))
    right = [
        learned.split(form, compose_tag(words)).words == tuple(word.form for word in words)
        for tokens in written_tokens(sentences)
        for form, words in tokens
        if len(words) > 1
    ]
    assert sum(right) / len(right) > 0.98
