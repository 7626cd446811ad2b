import random
import textwrap

import pytest

from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.learning import learn

PLAIN = """"The office's cat didn't like 1 000 well-made flags," said Zoë - too."""


def sentences(tokenizer, text):
    return [sentence.text for sentence in tokenizer.split(text)]


def forms(tokenizer, text):
    return [token.form for sentence in tokenizer.split(text) for token in sentence.tokens]


@pytest.fixture(scope="module")
def wordy(treebank, annotate):
    """It knows enough words for an unknown one to stand out, and `then` as an ordinary one."""
    dice = random.Random(0)
    words = ["".join(dice.choices("bdgkmnaeiou", k=7)) for _ in range(1500)]
    filler = [annotate(f"The {' '.join(words[at : at + 5])} ~.") for at in range(0, 1500, 5)]
    common = [annotate("Then we left then as rivers are dry ~."), annotate("We saw Paris ~.")]
    mixed = treebank + filler + common * 10
    dice.shuffle(mixed)
    return Tokenizer(learn(mixed))


@pytest.mark.parametrize(
    "swaps",
    [
        {"'": "’", '"T': "“T", '" s': "” s"},
        {"'": "´", '"T': "„T", '" s': "“ s"},
        {"'": "ʼ", '"T': "«T", '" s': "» s"},
        {"l-m": "l\u2011m", " - ": " – "},
        {"ffi": "ﬃ", "fl": "ﬂ", " - ": " — "},
        {"did": "di\u00add\u00ad", "of": "of\u2060", "cat": "\u200ecat\u200f", "n'": "n\u200d'"},
        {"didn't": "ｄｉｄｎ＇ｔ", "000": "０００", "The": "𝐓𝐡𝐞"},
    ],
)
def test_variants_are_cut_as_their_plain_forms_and_stay_as_typed(tokenizer, swaps):
    typed = PLAIN
    for plain, variant in swaps.items():
        typed = typed.replace(plain, variant)
    (found,), (expected,) = tokenizer.split(typed), tokenizer.split(PLAIN)
    assert [len(t.words) for t in found.tokens] == [len(t.words) for t in expected.tokens]
    assert ["".join(t.words) for t in found.tokens] == [
        typed[t.start : t.end] for t in found.tokens
    ]
    assert found.text == typed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cat\u200bdog\u200b.", ["cat", "dog", "."]),
        ("cat \u200e dog", ["cat", "dog"]),
        ("cat—dog", ["cat", "—", "dog"]),
        ("\x1b[1;31mcat\x1b[0m, \x1b[4mhttp://a.org\x1b[m", ["cat", ",", "http://a.org"]),
        ("\x1b]8;;http://a.org\x1b\\cat\x1b]8;;\x1b\\", ["cat"]),
        ("می\u200cخواهم क्\u200dष", ["می\u200cخواهم", "क्\u200dष"]),
        ("กา\u200bแฟ", ["กา", "แฟ"]),
    ],
)
def test_what_parts_words(tokenizer, text, expected):
    assert forms(tokenizer, text) == expected


@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
def test_sentences_are_found_in_any_case(wordy, case):
    expected = ["The dog is here, said Dr. Lee.", "Then we left as the rivers are dry.", "We see."]
    assert sentences(wordy, case(" ".join(expected))) == list(map(case, expected))


@pytest.mark.parametrize(
    "expected",
    [
        ["Prof. Wu saw Sgt. Ito."],
        ["We see Wu et al. (2001) in Fig. 3 too."],
        ["We see z. B. Paris."],
        ["We see J. K. Ito."],
        ["We saw Sqn. Cdr. Ito."],
        ["Ven. Ito is here."],
        ["We saw Ito.", "Wu left."],
        ["We saw Wu et al.", "Then we left."],
        ["So did I.", "Wu left."],
        ["The cat left.[1][2]", "The dog is here.²", "We left.12", "Then we see."],
    ],
)
def test_abbreviations_and_footnotes(wordy, expected):
    assert sentences(wordy, " ".join(expected)) == expected


@pytest.mark.parametrize(
    "expected",
    [
        ["The cat left.", "Then we left?", "The dog is here."],
        ["We see java.util.List and path.Join(x) at old.Cat@a.org"],
        ["We see http://example.org/cats.The"],
    ],
)
def test_a_missing_space(wordy, expected):
    assert sentences(wordy, "".join(expected)) == expected


@pytest.mark.parametrize(
    "lines",
    [
        ["Storm closes roads", "The king did not like the road on the wall."],
        ["1. Wash the cat", "2. See the dog", "3. go home"],
        ["We need:", "- a cat,", "- a well-made boat that the king and the horse like", "• a song"],
        ["Dear Zoë,", "The cat did not like the song of the bird.", "Best wishes"],
    ],
)
def test_headlines_and_items_end_at_their_line(wordy, lines):
    assert sentences(wordy, "\n".join(lines)) == lines
    assert b"newpar" not in b"".join(wordy.conllu(["\n".join(lines)]))


@pytest.mark.parametrize("width", [32, 45, 60, 72])
def test_wrapped_prose_runs_on(wordy, width):
    text = "The king saw Smith and Jones, Brown and Khan, Lee and Zoë in Paris with Dr. Lee. " * 6
    assert sentences(wordy, textwrap.fill(text, width)) == sentences(wordy, text)
