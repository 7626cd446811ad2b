"""A tokenizer that is learned from a treebank without punctuation."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.tokenizer import Tokenizer, tokenizer
from lemjoint.tokenizer.learning import learn

NOUNS = ["rex", "miles", "puer", "servus", "Kal.", "ab-actis", "ad-hoc", "ex-rex", "nauta"]
VERBS = ["venit", "videt", "audit", "dicit", "currit"]


def bare(count, seed, nouns=NOUNS, verbs=VERBS, space=" "):
    """Sentences that only their verb ends."""
    dice = random.Random(seed)
    for _ in range(count):
        words = [Row(noun, upos="NOUN") for noun in dice.choices(nouns, k=dice.randint(2, 6))]
        words.append(Row(dice.choice(verbs), upos="VERB", feats="VerbForm=Fin"))
        yield Sentence(words, text=space.join(word.form for word in words))


@pytest.fixture(scope="module")
def latin():
    return Tokenizer(learn(list(bare(200, 0))))


def shown(learned, text):
    return [" ".join(token.form for token in s.tokens) for s in learned.split(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Rex venit, puer (servus) videt. Quid?",
            ["Rex venit , puer ( servus ) videt .", "Quid ?"],
        ),
        ("Rex venit. puer videt! miles audit.", ["Rex venit .", "puer videt !", "miles audit ."]),
        ("Rex venit: puer videt; miles audit.", ["Rex venit : puer videt ; miles audit ."]),
        (
            '"Quis venit?" dicit. «Rex.» Venit.',
            ['" Quis venit ? " dicit .', "« Rex . »", "Venit ."],
        ),
        ("Rex †venit† <ad-hoc> Kal. Maiis.", ["Rex † venit † < ad-hoc > Kal. Maiis ."]),
        ("Venit M. Tullius. 2. Rex ... venit.", ["Venit M . Tullius .", "2 . Rex ... venit ."]),
        ("τί λέγεις; οὐκ οἶδα· ἦλθεν.", ["τί λέγεις ;", "οὐκ οἶδα · ἦλθεν ."]),
        ("rex puer venit miles servus videt", ["rex puer venit miles servus videt"]),
    ],
)
def test_signs_are_tokens_and_stops_end_sentences(latin, text, expected):
    assert shown(latin, text) == expected


def test_only_text_without_punctuation_is_cut_by_its_words(latin):
    texts = [sentence.text for sentence in bare(8, 1)]
    assert shown(latin, " ".join(texts)) == texts
    printed = ", ".join(texts) + "."
    assert len(shown(latin, printed)) == 1
    assert shown(latin, f"{printed}\n\n{' '.join(texts)}")[1:] == texts


def test_a_script_without_spaces():
    words = {"nouns": list("王子民馬水山"), "verbs": list("曰見來"), "space": ""}
    learned = Tokenizer(learn(list(bare(200, 0, **words))))
    texts = [sentence.text for sentence in bare(8, 1, **words)]
    assert [sentence.text for sentence in learned.split("".join(texts))] == texts
    assert shown(learned, "子曰：「王來，民見。」馬來？") == [
        "子 曰 ： 「 王 來 ， 民 見 。 」",
        "馬 來 ？",
    ]


def test_windows_do_not_show(latin, monkeypatch):
    dice = random.Random(0)
    signs = dice.choices(["", ".", ",", ":", "\n\n"], [120, 1, 1, 1, 1], k=1500)
    text = " ".join(s.text + sign for s, sign in zip(bare(1500, 2), signs, strict=True))
    whole = latin.split(text)
    monkeypatch.setattr(tokenizer, "WINDOW", 500)
    assert latin.split(text) == whole and len(whole) > 500


@given(st.lists(st.sampled_from(["rex", "venit " * 9, "1", "λ", " ", "\n\n", *'.,;·"()?…'])))
def test_no_letter_is_lost(latin, pieces):
    text = "".join(pieces)
    assert "".join(shown(latin, text)).replace(" ", "") == "".join(text.split())


def test_real_sentences_are_found(shared):
    train, test = (
        list(read_sentences(shared / f"data/own/proiel/{name}.conllu"))
        for name in ("train-5000", "test")
    )
    text, gold, at = " ".join(sentence.text for sentence in test), set(), 0
    for sentence in test:
        gold.add((at, at + len(sentence.text)))
        at += len(sentence.text) + 1
    found = {(s.tokens[0].start, s.tokens[-1].end) for s in Tokenizer(learn(train)).split(text)}
    assert 200 * len(gold & found) / (len(gold) + len(found)) > 15
