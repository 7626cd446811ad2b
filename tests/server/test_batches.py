"""JSON batches, with `lemjoint tag --to jsonl` as the oracle."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemjoint import LemjointError
from lemjoint.server import batch_answers
from lemjoint.server.forms import Sent
from lemjoint.server.served import Served

TEXTS = [' The  geese weren\'t "flying" \\ 😀. Naïve cafés!\n\n\tThey swam\nhome. ', "", "Oxen\x01"]
PIECES = [" ", " ", "\n", "\r\n", "\r", ".", "The", "geese", "don’t", "Dr.", "1.", '"', "ALL", "😀"]
PIECES += ["\u0301", "\u200d", "\u2028", "\u2029", "\ufeff", "\x85", "#", "\\", "(", "?"]


@pytest.fixture(scope="module")
def ask():
    served = Served("en")

    def ask(body, query=b""):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        return batch_answers.answer(served, Sent(query, "application/json", body))

    return ask


def sentences_of(answer):
    return [entry["sentences"] for entry in json.loads(answer)["texts"]]


@pytest.mark.parametrize(("kind", "query"), [("text", b""), ("lines", b"tokenizer=presegmented")])
def test_the_words_are_those_of_jsonl(ask, cli, kind, query):
    # The long one takes several blocks.
    texts = [*TEXTS, "The geese flew home. " * 4_000, "They swam"]
    for text, ours in zip(texts, sentences_of(ask(texts, query)), strict=True):
        lines = cli("tag", "en", "--input", kind, "--to", "jsonl", stdin=text).out.splitlines()
        assert ours == [{"text": x["text"], "words": x["words"]} for x in map(json.loads, lines)]


@settings(max_examples=40)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), max_size=5))
def test_no_text_affects_another(ask, texts):
    assert sentences_of(ask(texts)) == [sentences_of(ask([text]))[0] for text in texts]


def test_offsets_count_the_characters_that_were_sent(ask):
    text = "\ufeff😀 The\r\ngeese\r\n\r\nflew"
    words = [word for one in sentences_of(ask(["a", text]))[1] for word in one["words"]]
    assert [text[x["start"] : x["end"]] for x in words] == text[1:].split()


def test_an_id_comes_back_as_it_was_sent(ask):
    ids = [b"17", b'"17"', b"17", b"1.10", b"1e999", b"9" * 5000, b"null", b"false", b'{"a":[1]}']
    items = b"".join(b'{"id":%s,"text":null,"other":1},' % one for one in ids)
    answer = ask(b'\xef\xbb\xbf[%s"",null,{"text":" "}]' % items)
    entries = (b'{"id":%s,"sentences":[]}' % one for one in [*ids, b"9", b"10", b"11"])
    assert answer.endswith(b'"texts":[%s]}' % b",".join(entries))


def test_many_tiny_texts_keep_their_places(ask):
    texts = [str(number) * (number % 3 > 0) for number in range(20_000)]
    assert ["".join(x["text"] for x in found) for found in sentences_of(ask(texts))] == texts


def test_an_answer_has_a_limit(ask, monkeypatch):
    monkeypatch.setattr(batch_answers, "MOST_ANSWER_BYTES", 10_000)
    for texts in ["a " * 100], [""] * 1000:
        with pytest.raises(LemjointError, match="in several batches"):
            ask(texts)


@pytest.mark.parametrize(
    ("body", "query", "cause"),
    [
        (b"", b"", "not JSON"),
        (b'["a",]', b"", "not JSON .*line 1"),
        (b'["\xff"]', b"", "not valid UTF-8"),
        (b"[" * 100_000, b"", "nested too deeply"),
        (b'[{"text": NaN}]', b"", "send null"),
        (b'{"texts": ["a"], "texts": ["b"]}', b"", "'texts' is given twice"),
        (b'[{"id": 1, "text": "a", "text": "b"}]', b"", "'text' is given twice"),
        ("a", b"", "no list of texts"),
        ({"texts": "a"}, b"", "no list of texts"),
        ({"data": "a"}, b"", "no list of texts"),
        (["a", 1], b"", r"texts\[1\]: this must be a string"),
        ([{"text": ["a"]}], b"", "must be a string"),
        ([{"id": 1, "body": "a"}], b"", 'its "text"'),
        (["a", "ab\0"], b"", r"texts\[1\]: character 2 is a NUL"),
        (["\ud83d"], b"", "lone surrogate"),
        ([{"id": "\ud83d", "text": ""}], b"", "its id has a lone surrogate"),
        ({"texts": [], "model": 1}, b"", "`model` must be a string"),
        ({"texts": [], "model": "\ud83d"}, b"", "no model is called"),
        ({"texts": [], "model": "en"}, b"model=de", "'model' is given twice"),
        ({"texts": [], "\ud83d": "en"}, b"", "no parameter"),
        (["a"], b"data=b", "no parameter 'data'"),
        (["a"], b"output=conllu", "no parameter 'output'"),
        (["a"], b"parser", "no dependency parser"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_batch_is_refused_with_its_cause(ask, body, query, cause):
    with pytest.raises(LemjointError, match=cause) as error:
        ask(body, query)
    assert str(error.value).encode()
