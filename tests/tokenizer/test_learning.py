import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.learning import learn


def shown(tokenizer, text):
    return ["|".join("+".join(t.words) for t in s.tokens) for s in tokenizer.split(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The cat sees a dog. Is it well-made?", ["The|cat|sees|a|dog|.", "Is|it|well-made|?"]),
        ("The dog is here, said Dr. Lee.", ["The|dog|is|here|,|said|Dr.|Lee|."]),
        ("The zebra's cat wouldn't like Khan.", ["The|zebra+'s|cat|would+n't|like|Khan|."]),
        ("Otto’s dog isn’t here.", ["Otto+’s|dog|is+n’t|here|."]),
        ("Im tree is im boat. IM tree!", ["In+dem|tree|is|in+dem|boat|.", "IN+DEM|tree|!"]),
        ("We see 2 000 e-mails.", ["We|see|2 000|e-mails|."]),
        ("We see 2\u00a0000 e-mails.", ["We|see|2 000|e-mails|."]),
    ],
)
def test_the_treebanks_conventions_carry_over_to_new_words(learned, text, expected):
    assert shown(learned, text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hi,you! It's $3,000.50 (or 5km).", ["Hi|,|you|!", "It's|$|3,000.50|(|or|5km|)|."]),
        (
            'He said "Go." She went... and came?! No.',
            ['He|said|"|Go|.|"', "She|went|...|and|came|?!", "No|."],
        ),
        ("a title\n\nand a\r\nwrapped line", ["a|title", "and|a|wrapped|line"]),
        ("one\r\n \r\ntwo\r\rthree\u2029four", ["one", "two", "three", "four"]),
        ("我去。コーヒーを", ["我|去|。", "コーヒー|を"]),
        ("यह घर है। वह", ["यह|घर|है|।", "वह"]),
        ("می\u200cخواهم؟ نعم", ["می\u200cخواهم|؟", "نعم"]),
        ("\ufeffa\0b \u0301", ["a|b|\u0301"]),
        ("``Don`t", ["``|Don`t"]),
        (" \n\t", []),
    ],
)
def test_unicodes_rules(text, expected):
    assert shown(Tokenizer(), text) == expected


@pytest.mark.parametrize(
    "whole",
    [
        "https://example.org/a-b/c.html?q=1,2&r=x_y#top",
        "http://example.org/wiki/Cat_(animal)",
        "www.example.org/it's",
        "ftp://me@example.org/a",
        "first.last+tag@mail.example.org",
        "👩🏽\u200d🚀",
        "🇭🇺",
        "❤\ufe0f",
    ],
)
@pytest.mark.parametrize("frame", ["{}", "See {}.", "See ({}), too", '"{}"'])
def test_addresses_and_emoji_are_one_word(tokenizer, whole, frame):
    tokens = [token for s in tokenizer.split(frame.format(whole)) for token in s.tokens]
    assert (whole,) in [token.words for token in tokens]


def test_emoji_in_a_row_are_separate(tokenizer):
    assert "|".join(shown(tokenizer, "cat😀😀🇭🇺🇹🇷")) == "cat|😀|😀|🇭🇺|🇹🇷"


def test_text_comments_stand_in_for_space_after():
    plain = Sentence([Row(form) for form in ["A", "well", "-", "made", "e-mail", "."]])
    assert learn([plain] * 20) == ModelData()
    with_text = dataclasses.replace(plain, text="A well-made e-mail.")
    assert shown(Tokenizer(learn([with_text] * 40)), "A e-mail.") == ["A|e-mail|."]


def test_a_cut_inside_a_word_without_a_range_line(annotate):
    tokenizer = Tokenizer(learn([annotate("We do ~n't go ~.")] * 40))
    assert shown(tokenizer, "We don't go.") == ["We|do+n't|go|."]


def test_clitics_at_the_beginning(annotate):
    hosts = ["kitab", "bayt", "qalam", "nahr", "jabal", "bab", "sur", "dar"]
    tokenizer = Tokenizer(learn([annotate(f"{a} wa+{b} ~.") for a in hosts for b in hosts]))
    assert shown(tokenizer, "bayt washams.") == ["bayt|wa+shams|."]


def test_a_script_without_spaces(annotate):
    patterns = ["我们 ~喜欢 ~猫 ~。", "猫 ~喜欢 ~我们 ~。", "他 ~喜欢 ~学生 ~。"]
    sentences = [annotate(pattern) for pattern in patterns * 20]
    for sentence in sentences:
        sentence.words[-1].space_after = False
    found = shown(Tokenizer(learn(sentences)), "学生喜欢猫。我们喜欢他。")
    assert found == ["学生|喜欢|猫|。", "我们|喜欢|他|。"]


def test_one_sentence_does_not_unlearn_the_rules(annotate):
    assert shown(Tokenizer(learn([annotate("Hi ~!")])), "A b, c. D?") == ["A|b|,|c|.", "D|?"]


PIECES = st.text("aA1.'\u0301 İ😀\u200d\0", min_size=1, max_size=3).map(
    lambda t: t.replace(" ", "_")
)


@given(st.lists(st.lists(st.tuples(st.sampled_from(" ~+="), PIECES), max_size=5), max_size=4))
def test_any_treebank_gives_a_working_tokenizer(annotate, sentences):
    links = {" ": " ", "~": " ~", "+": "+", "=": " x=b+"}
    patterns = ["a" + "".join(links[link] + piece for link, piece in row) for row in sentences]
    tokenizer = Tokenizer(learn([annotate(pattern) for pattern in patterns]))
    assert "".join(t.form for s in tokenizer.split("a. x A1") for t in s.tokens) == "a.xA1"


def test_learning_is_repeatable(treebank, learned_data):
    again = learn(treebank)
    assert all(np.array_equal(again.arrays[k], array) for k, array in learned_data.arrays.items())


def test_damaged_data_is_refused_or_harmless(learned_data):
    random = np.random.default_rng(0)
    text, refused = "Im cat's dog don't.", 0
    for name, array in learned_data.arrays.items():
        noise = np.frombuffer(random.bytes(array.nbytes), array.dtype)
        for spoiled in array[:0], array[1:], array[::-1], noise, array.astype(np.float32):
            try:
                tokenizer = Tokenizer(
                    ModelData(learned_data.arrays | {name: spoiled}, learned_data.meta)
                )
            except DamagedModel:
                refused += 1
                continue
            forms = [token.form for s in tokenizer.split(text) for token in s.tokens]
            assert "".join(forms).replace(" ", "") == text.replace(" ", "")
            assert b"".join(tokenizer.conllu([text])).endswith(b"\n\n")
    assert refused > len(learned_data.arrays)


@pytest.mark.parametrize(("language", "words", "sentences"), [("tr", 98, 95), ("de", 99.8, 89)])
def test_real_treebanks(shared, language, words, sentences):
    udeval = pytest.importorskip("udtools.udeval")
    pytest.importorskip("ufal.udpipe")
    from benchmarks.tokenizer import for_scorer, raw_text

    folder = shared / "data/ud" / language
    tokenizer = Tokenizer(learn(list(read_sentences(folder / "train.conllu"))))
    output = b"".join(tokenizer.conllu([raw_text(list(read_sentences(folder / "dev.conllu")))]))
    gold = (folder / "dev.conllu").read_text("utf-8")
    scores = udeval.evaluate(for_scorer(gold), for_scorer(output.decode()))
    assert 100 * scores["Words"].f1 > words
    assert 100 * scores["Sentences"].f1 > sentences
