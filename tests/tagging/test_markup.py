"""XML and HTML: their text, its places in the file, and the file written again."""

import html
import json
import re
from xml.etree import ElementTree

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.commands import row

import lemjoint
from lemjoint.corpus import textio
from lemjoint.corpus.readers.markup import document

ADDED = re.compile(rb"</?(?:tei:)?(?:w|pc)\b[^>]*>")


@pytest.fixture
def tag(tag):
    def tag_markup(content, to="jsonl", name="in.xml", **flags):
        data = tag(content, name, to, **flags)
        return list(map(json.loads, data.splitlines())) if to == "jsonl" else data

    return tag_markup


def texts(sentences):
    return [sentence["text"] for sentence in sentences]


def analyses(sentences):
    keys = "form", "lemma", "upos", "feats"
    return [[[word[key] for key in keys] for word in one["words"]] for one in sentences]


def tei(body):
    return f"<TEI><teiHeader><title>Not this</title></teiHeader><text>{body}</text></TEI>"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<head>Geese</head><p>They\n\n  flew</p>", ["Geese", "They flew"]),
        ("<p><hi>G</hi>eese &amp; caf&#233;s<!-- no --></p>", ["Geese & cafés"]),
        ('<p>under\n <lb break="no"/> stand<lb/>it</p>', ["understand it"]),
        ('<p>a hy-<pb break="no"/><fw>9</fw><lb break="no"/>phen</p>', ["a hyphen", "9"]),
        ('<p>Anglo-<lb break="no"/>Saxon</p>', ["Anglo-Saxon"]),
        ("<p>They<note>A <note>B</note>note.</note> flew.</p>", ["They flew.", "A note.", "B"]),
        ("<lg><l>They flew</l><l>south.</l></lg>", ["They flew south."]),
        ("<p>t<choice>\n<sic>eh</sic>\n<corr>he</corr></choice>y<del>x</del></p>", ["they"]),
        ("<p><s>They flew</s> <s>we saw</s></p>", ["They flew", "we saw"]),
        ("<p><![CDATA[a &amp; b]]></p>", ["a &amp; b"]),
    ],
)
def test_tei_gives_its_text(tag, body, expected):
    assert texts(tag(tei(body))) == expected


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("It wasn&#39;t <b>c</b>old<br /><br />We &amp; AT&T", ["It wasn't cold", "We & AT&T"]),
        ("<style>p{}</style><script>a<b</script><ul><li>One<li>two</ul>x", ["One", "two", "x"]),
        (
            "<title>Tea</title><P>caf&eacute;\r\n\r\nau lait<![odd]><p>1 < 2",
            ["Tea", "café au lait", "1 < 2"],
        ),
        ("<pre>One\n\nTwo</pre>", ["One", "Two"]),
        ('<meta charset="iso-8859-1">\x93café\x94'.encode("latin-1"), ["“café”"]),
    ],
)
def test_html_gives_its_text(tag, page, expected):
    assert texts(tag(page, name="in.html")) == expected


def test_fields_of_unknown_xml_are_blocks_and_what_is_amid_text_is_not(tag):
    content = "<r><by>Ann</by><say>We <who>A</who>ll <at><x>a</x></at> flew</say></r>"
    assert texts(tag(content)) == ["Ann", "We All a flew"]


def test_skipped_elements(tag):
    content = tei("<p>They <note>no</note>flew <foreign>non</foreign>.</p>")
    assert texts(tag(content, skip="note,foreign")) == ["They flew ."]
    assert texts(tag("<p>a<p>b<h1>c</h1>", name="in.html", skip=["P"])) == ["c"]


@pytest.mark.parametrize(
    ("content", "forms"),
    [
        ("<?xml version='1.0'?><a>Hi</a>", "Hi"),
        ("<!DOCTYPE html><p>Hi", "Hi"),
        ("<doc>Hi</doc>", "Hi"),
        ("<Ann> hi", "<Ann>hi"),
        ("<script>hi</script>", "<script>hi</script>"),
    ],
)
def test_markup_is_known_without_a_name(tag, content, forms):
    assert "".join(texts(tag(content, name="in"))).replace(" ", "") == forms


def test_html_in_plain_text_is_remarked(cli):
    assert "--input html" in cli("tag", "en", stdin="It was <b>good</b>.<br />So.").err


def test_entities_come_from_the_file_and_from_html_but_never_from_outside(tag, write):
    dtd = write("own.dtd", '<!ENTITY secret "fetched">')
    start = f'<!DOCTYPE TEI SYSTEM "{dtd}" [<!ENTITY we "We <hi>all</hi>">]>'
    content = start + tei("<p>&we; like caf&eacute;s</p>")
    assert texts(tag(content)) == ["We all like cafés"]
    assert ADDED.sub(b"", tag(content, "same")) == content.encode()
    with pytest.raises(lemjoint.LemjointError, match="&secret; is not defined"):
        tag(start + tei("&secret;"))
    with pytest.raises(lemjoint.LemjointError, match="no other file is read"):
        tag(f'<!DOCTYPE a [<!ENTITY x SYSTEM "{dtd}">]><a>&x;</a>')


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (f'<!DOCTYPE a [<!ENTITY e0 "">{LAUGHS}]><a>&e12;</a>', "a.xml", "10,000 characters"),
        (f'<!DOCTYPE a [<!ENTITY e "{"a" * 9000}">]><a>{"&e;" * 9000}</a>', "a.xml", "10 times"),
        ("<a>" * 1001 + "</a>" * 1001, "a.xml", "nested over 1,000 deep"),
        ("<div>" * 1001, "a.html", "nested over 1,000 deep"),
        ("<a>\n<b></a>", "a.xml", r"a.xml:2: the XML is malformed .*mismatched tag"),
        ("<p>\n" + "<a " * 9000, "a.html", "a.html:2: .* never closed"),
        ("<a>\n<!--" + "x" * 70_000, "a.xml", "goes on for over"),
    ],
    ids=range(7),
)
def test_what_is_absurd_or_malformed_is_refused(tag, monkeypatch, content, name, message):
    monkeypatch.setattr(document, "LONGEST_TAG", 1 << 16)
    with pytest.raises(lemjoint.LemjointError, match=message):
        tag(content, name=name)


def test_words_are_wrapped_whole_or_in_parts(tag):
    out = tag(tei("<p><hi>G</hi>eese weren't &lt;</p>"), "same").decode()
    assert re.sub(' msd="[^"]*"', "", out[out.index("<p>") : out.index(' <w lemma="&lt;')]) == (
        '<p><hi><w lemma="goose" pos="NOUN" part="I">G</w></hi>'
        '<w lemma="goose" pos="NOUN" part="F">eese</w> '
        '<w lemma="be" pos="AUX">were</w><w lemma="not" pos="PART">n\'t</w>'
    )


def test_words_that_do_not_spell_their_token_go_inside_it(cli, write, tiny_config, tmp_path):
    rows = [row(1, "vino", "venir"), row("2-3", "del"), row(2, "de", "de"), row(3, "el", "el")]
    treebank = write("es.conllu", ("\n".join(rows) + "\n\n") * 20)
    model = lemjoint.train(treebank, output=tmp_path / "run", config=tiny_config)
    model.tag_files(write("in.xml", "<p>vino d<b>el</b></p>"), out := tmp_path / "out", to="same")
    assert re.sub(' (pos|msd)="[^"]*"', "", out.read_text("utf-8")).endswith(
        '<w part="I">d</w><b><w part="F">el<w norm="de" lemma="de"/><w norm="el" lemma="el"/></w>'
        "</b></p>"
    )
    assert cli("tag", tmp_path / "run", out, "--to", "same").out == out.read_text("utf-8")
    assert lemjoint.evaluate(model, out)["words"] == 3


def test_an_empty_file_stays_empty(tag):
    assert {tag("", "same", f"in.{kind}") for kind in ("xml", "html", "csv", "jsonl", "vrt")} == {
        b""
    }


def test_own_elements_are_filled_in_and_keep_all_else(tag):
    content = """<tei:TEI xmlns:tei="x"><tei:p><tei:w n='pos="a"' pos = 'old'
        >Dogs</tei:w> <tei:w msd="x">south</tei:w>!</tei:p></tei:TEI>"""
    assert tag(content, "same").decode() == (
        """<tei:TEI xmlns:tei="x"><tei:p><tei:w n='pos="a"' pos="NOUN" lemma="dog" """
        """msd="Number=Plur"\n        >Dogs</tei:w> <tei:w msd="" lemma="south" pos="ADV">south"""
        """</tei:w><tei:pc lemma="!" pos="PUNCT">!</tei:pc></tei:p></tei:TEI>"""
    )


def test_an_edition_may_mark_its_punctuation_alone(tag):
    out = tag(tei("<p><pc/>Dogs<pc n='1'>!</pc></p>"), "same").decode()
    assert (
        '<pc/><w lemma="dog" ' in out
        and """</w><pc n='1' lemma="!" pos="PUNCT">!</pc></p>""" in out
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_the_file_keeps_its_code_page_and_line_ends(tag, encoding):
    name = encoding.removesuffix("-sig")
    content = f'<?xml version="1.0" encoding="{name}"?>\r\n' + tei("<p>Cafés\r\n&#337;rs</p>\r\n")
    out = tag(content.encode(encoding), "same")
    assert re.sub(ADDED.pattern.decode(), "", out.decode(encoding)).encode(
        encoding
    ) == content.encode(encoding)
    assert [w.get("lemma")[0] for w in ElementTree.fromstring(out).iter("w")][1] in "őŐ"


def test_an_endless_paragraph_is_cut_at_full_stops(tag, monkeypatch):
    monkeypatch.setattr(document, "LONGEST_PARAGRAPH", 200)
    monkeypatch.setattr(document, "LONGEST_TAG", 1000)
    monkeypatch.setattr(textio, "CHUNK_BYTES", 50)
    content = tei("<p>" + "The <hi>geese</hi> flew.\n" * 60 + "<note>" + "a " * 900 + "</note></p>")
    assert texts(tag(content))[:60] == ["The geese flew."] * 60
    assert ADDED.sub(b"", tag(content, "same")) == content.encode()


def test_a_word_may_stand_on_both_sides_of_a_note(tag):
    out = re.sub(' (pos|msd)="[^"]*"', "", tag(tei("<p>do<note>we</note>gs</p>"), "same").decode())
    assert '"dog" part="I">do</w><note><w lemma="we">we</w></note><w lemma="dog" part="F">' in out


def test_no_cut_falls_inside_an_entity(tag, monkeypatch):
    monkeypatch.setattr(document, "LONGEST_PARAGRAPH", 20)
    monkeypatch.setattr(textio, "CHUNK_BYTES", 7)
    content = (
        '<!DOCTYPE a [<!ENTITY e " a. b<note>c</note>d">]><a>'
        + '&e;<lb break="no"/>&e;' * 9
        + "</a>"
    )
    out = tag(content, "same")
    assert ADDED.sub(b"", out) == content.encode() and out.count(b"&e;") == 18


WORDS = st.sampled_from(
    [
        *[
            "The",
            "geese",
            "flew",
            "weren't",
            "café",
            "字",
            "😀",
            "Mr.",
            ".",
            "!",
            ",",
            '"',
            "&amp;",
            "&lt;",
            "&#39;",
            "&#x151;",
            ">",
        ],
        " ",
        " ",
        "\r\n",
    ]
)
EMPTY = st.sampled_from(['<lb break="no"/>', "<lb/>", "<!-- a -->", "<?pi?>", "<p/>"])
BODIES = st.recursive(
    st.lists(WORDS | WORDS.map(" {} ".format) | EMPTY, max_size=8).map("".join),
    lambda inner: st.lists(
        inner
        | st.builds("<{0}>{1}</{0}>".format, st.sampled_from(["hi", "b", "p", "note", "s"]), inner),
        max_size=4,
    ).map("".join),
    max_leaves=6,
)


@pytest.mark.parametrize("name", ["in.xml", "in.html"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(BODIES, st.sampled_from([11, 1 << 18]))
def test_round_trip(tag, monkeypatch, name, body, chunk):
    content = "\ufeff" + tei(body)
    whole = tag(content, name=name)
    with monkeypatch.context() as patch:
        patch.setattr(textio, "CHUNK_BYTES", chunk)
        assert tag(content, name=name) == whole
        out = tag(content, "same", name)
    assert ADDED.sub(b"", out) == content.encode()
    ElementTree.fromstring(out)
    assert analyses(tag(out, name=name)) == analyses(whole)
    assert tag(out, "same", name) == out
    as_read = content[1:].replace("\r\n", "\n")
    for word in (word for sentence in whole for word in sentence["words"]):
        typed = re.sub("<note>.*</note>", "", as_read[word["start"] : word["end"]], flags=re.S)
        letters = iter(html.unescape(typed))
        assert typed == typed.strip()
        assert "<note>" in body or all(x in letters for x in word["form"].replace(" ", ""))


def test_a_real_edition_comes_back_and_scores_100(english, tag, shared, tmp_path):
    typed = (shared / "data" / "own" / "cato.xml").read_bytes()
    assert ADDED.sub(b"", tag(typed, "same", jobs=2)) == typed
    scores = lemjoint.evaluate(english, tmp_path / "out-in.xml")
    assert scores["words"] > 19_000 and scores["joint"] == scores["lemma"] == 100
