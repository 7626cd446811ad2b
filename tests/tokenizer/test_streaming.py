import itertools
import random
import subprocess
import sys
import unicodedata

import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

from lemjoint.tokenizer import tokenizer as windows
from lemjoint.tokenizer.text.letters import LetterReader

BITS = ["The", "cat", "don't", "im", "Im", "Dr.", "Zoë's", "1", "000", "한글", "#", "_", "e-mail"]
BITS += ["http://a.org/b", "a@b.org", "👩\u200d🚀", "🇭", "\u0301", "İ", "猫", *'.,!"(', *" " * 9]
BITS += ["\n", "\r\n", "\n\n", "\t", "\u00a0", "\x1c", "\u2028"]
BITS += ["\u200b", "\u200e", "\u00ad", "\x1b[1m", "ﬁ", "…", "—", "’", "|"]
TEXTS = st.lists(st.sampled_from(BITS) | st.text(max_size=3), max_size=30).map("".join)
# An invisible character is white space only if it touches no token.
BLANK, INVISIBLE = r"(?:\x1b\[1m|[\s\p{Cc}\ufeff\u200b])", r"(?:(?=\p{Cf})\p{DI})"
SPACE = regex.compile(rf"(?:{BLANK}|(?<=^|{BLANK}){INVISIBLE}+(?={BLANK}|$))+")
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


def long_text(size):
    return "".join(random.Random(0).choices(BITS, k=size))


def tokens_of(sentences):
    return [token for sentence in sentences for token in sentence.tokens]


def rebuilt(blocks):
    def unescaped(value):
        pattern = r"\\(u.{4}|U.{8}|.)"
        return regex.sub(pattern, lambda m: ESCAPES.get(m[1]) or chr(int(m[1][1:], 16)), value)

    text, covered = "", 0
    for line in b"".join(blocks).decode().split("\n"):
        if not line[:1].isdigit():
            covered = 0
            continue
        number, form, *_, misc = line.split("\t")
        if int(number.split("-")[0]) > covered:
            covered = int(number.split("-")[-1])
            found = {k: unescaped(v) for k, _, v in (a.partition("=") for a in misc.split("|"))}
            text += found.get("SpacesBefore", "") + found.get("SpacesInToken", form)
            text += found.get("SpacesAfter", "" if "SpaceAfter" in found else " ")
    return text


def without_spacing(blocks):
    misc = regex.compile(r"\t(Spaces[^\t\n]*)$|\|Spaces[^\t\n]*$", regex.MULTILINE)
    return misc.sub(lambda found: "\t_" if found[1] else "", b"".join(blocks).decode())


@given(st.lists(TEXTS, max_size=4), st.booleans())
def test_the_text_can_be_rebuilt(tokenizer, pieces, lines):
    pieces = [*pieces, " end \t"]
    assert rebuilt(tokenizer.conllu(pieces, lines=lines)) == "".join(pieces)


def test_odd_spacing_is_written_as_ud_has_it(learned):
    written = b"".join(learned.conllu([" We  see\u00a02\n000\te-mails.\n"])).decode()
    assert [line.split("\t")[-1] for line in written.split("\n")[2:-2]] == [
        r"SpacesAfter=\s\s|SpacesBefore=\s",
        r"SpacesAfter=\u00A0",
        r"SpacesAfter=\t|SpacesInToken=2\n000",
        "SpaceAfter=No",
        "_",
    ]


@pytest.mark.parametrize(
    ("pieces", "lines", "answered"),
    [
        (["A cat.\n", "\n", "A dog.\n\nA", " boat.\r\n \r\n", "\n"], False, [0, 1, 2, 3, 3]),
        (["A cat", "\n", "b\nc\nd", "\r\n"], True, [0, 1, 3, 4]),
    ],
)
def test_a_pipe_is_answered_before_it_is_read_again(tokenizer, pieces, lines, answered):
    sentences, counts = [], []

    def pipe():
        for piece in pieces:
            yield piece
            counts.append(len(sentences))

    for sentence in tokenizer.sentences(pipe(), lines=lines):
        sentences.append(sentence)
    assert counts == answered
    assert sentences == tokenizer.split("".join(pieces), lines=lines)


@given(TEXTS)
def test_tokens_cover_the_text_as_typed(tokenizer, text):
    at = 0
    for token in tokens_of(tokenizer.split(text)):
        assert token.form == text[token.start : token.end] == token.form.strip() != ""
        assert token.start >= at
        assert not SPACE.sub("", text[at : token.start])
        at = token.end
        assert token.space_after == (at == len(text) or bool(SPACE.match(text, at)))
    assert not SPACE.sub("", text[at:])


@given(TEXTS)
def test_conllu_is_what_the_objects_say(tokenizer, text):
    lines = []
    for number, sentence in enumerate(tokenizer.split(text), 98):
        lines += [f"# sent_id = {number}", f"# text = {sentence.text}"]
        at = 1
        for token in sentence.tokens:
            misc = "_" if token.space_after else "SpaceAfter=No"
            rows = [(at + n, word) for n, word in enumerate(token.words)]
            if len(rows) > 1:
                rows.insert(0, (f"{at}-{rows[-1][0]}", SPACE.sub(" ", token.form)))
            for index, (name, form) in enumerate(rows):
                lines.append("\t".join([str(name), form, *"_" * 7, "_" if index else misc]))
            at += len(token.words)
        lines.append("")
    written = without_spacing(tokenizer.conllu([text], 98)).split("\n")[:-1]
    assert [line for line in written if line != "# newpar"] == lines


@given(TEXTS)
def test_decomposed_text_is_cut_in_the_same_places(tokenizer, text):
    def cut(form):
        sentences = tokenizer.split(unicodedata.normalize(form, text))
        return [
            [unicodedata.normalize("NFC", "|".join(t.words)) for t in s.tokens] for s in sentences
        ]

    assert cut("NFD") == cut("NFC")


@given(st.lists(st.sampled_from(["a", "e\u0301", "한", "\u1112\u1161", "🇭", "👍🏽", "👩\u200d🚀"])))
def test_letters_are_grapheme_clusters(bits):
    text = "".join(bits)
    letters = LetterReader({}).read(text)
    spans = list(zip(letters.starts, letters.ends, strict=True))
    assert spans == [found.span() for found in regex.finditer(r"\X", text)]


@pytest.mark.parametrize("window", [257, 1500])
def test_windows_and_pieces_do_not_show(tokenizer, monkeypatch, window):
    text = long_text(6000)
    whole, written = tokenizer.split(text), b"".join(tokenizer.conllu([text]))
    monkeypatch.setattr(windows, "WINDOW", window)
    assert list(tokenizer.sentences(iter(text))) == whole
    blocks = list(tokenizer.conllu(["", *text.splitlines(keepends=True)]))
    assert len(blocks) > 3
    assert without_spacing(blocks) == without_spacing([written])
    assert b"".join(tokenizer.conllu([text])) == written


@given(st.lists(TEXTS, max_size=4))
@settings(max_examples=40)
def test_texts_in_a_batch_do_not_affect_each_other(tokenizer, texts):
    assert tokenizer.split_all(texts) == [tokenizer.split(text) for text in texts]


def test_paragraphs_are_marked(tokenizer):
    sentences = b"".join(tokenizer.conllu(["A cat. A boat.\n\nA dog."])).split(b"\n\n")[:-1]
    assert [sentence.startswith(b"# newpar\n") for sentence in sentences] == [False, False, True]


@pytest.mark.parametrize("piece", ["a cat ", "猫", "x" * 50])
def test_an_endless_text_is_read_a_little_at_a_time(tokenizer, piece):
    read = itertools.count()
    endless = (piece * 100 for _ in read)
    first = next(tokenizer.sentences(endless))
    assert 1 <= len(first.tokens) <= windows.LONGEST_SENTENCE
    assert next(read) * len(piece) * 100 < 2 * windows.LONGEST_STRETCH


def test_a_text_with_no_sentence_end(tokenizer):
    sentences = tokenizer.split("cat " * 100_000)
    assert [len(sentence.tokens) for sentence in sentences] == [2000] * 50
    assert sentences[-1].tokens[-1].end == 399_999


@pytest.mark.parametrize(
    "token", ["x" * 100_000, "a" + "\u0301" * 100_000, "http://" + "a/" * 50_000], ids=len
)
def test_a_huge_token(tokenizer, token):
    assert [t.form for t in tokens_of(tokenizer.split(f"The {token} cat"))] == ["The", token, "cat"]


@pytest.mark.parametrize("piece", ["a@", "://(", "a://(", "www.", "a.", "(", " ", "\n"])
def test_repetition_loses_nothing(tokenizer, piece):
    text = piece * 40_000 + "a"
    tokens = tokens_of(tokenizer.split(text))
    assert "".join(token.form for token in tokens) == text.strip()
    assert tokens[-1].end == len(text)


def test_a_lone_surrogate_is_written_as_a_replacement(tokenizer):
    assert "# text = a \ufffd\n" in b"".join(tokenizer.conllu(["a \ud800"])).decode()


def test_the_ud_validator_accepts_the_format(learned, tmp_path):
    pytest.importorskip("udtools")
    text = unicodedata.normalize("NFC", long_text(3000).replace("\u0301", "").replace("000", "x"))
    rows = [line.split("\t") for line in b"".join(learned.conllu([text])).decode().split("\n")]
    # Level 2 checks `# text`, SpaceAfter and ranges, but also wants tags and a tree.
    for row in rows:
        if row[0].isdigit():
            row[3], row[6:8] = "X", ["0", "root"] if row[0] == "1" else ["1", "dep"]
    path = tmp_path / "out.conllu"
    path.write_text("\n".join(map("\t".join, rows)), "utf-8")
    main = "import sys; from udtools.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "--lang", "ud", "--level", "2", path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "PASSED" in result.stderr


@given(st.lists(TEXTS.map(lambda text: SPACE.sub(" ", text)), max_size=5))
def test_each_line_is_one_sentence(tokenizer, lines):
    found = tokenizer.split("\r\n".join(lines), lines=True)
    alone = [sentence for line in lines for sentence in tokenizer.split(line, lines=True)]
    assert [s.text for s in found] == [line.strip() for line in lines if line.strip()]
    assert [t.words for t in tokens_of(found)] == [t.words for t in tokens_of(alone)]


def test_a_long_line_is_one_sentence_and_no_paragraph(tokenizer):
    written = b"".join(tokenizer.conllu(["A cat. " * 1500, "\nb\n\nc"], lines=True))
    assert [s.startswith(b"# newpar") for s in written.split(b"\n\n")[:-1]] == [False, False, True]
