"""The REST API, with udapi as the client and UDPipe's own library as the oracle for formats."""

import asyncio
import http.client
import json
import re
import signal
import socket
import subprocess
import sys
import threading
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode, urlsplit

import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st
from support.commands import DEV, ROOT, column, row, sentence
from udapi.core.document import Document
from udapi.core.root import Root
from udapi.tool.udpipeonline import UDPipeOnline
from ufal import udpipe

from lemjoint.server import app
from lemjoint.server import udpipe as api
from lemjoint.server.queues import RequestQueue
from lemjoint.server.served import Served
from lemjoint.server.udpipe import Order

TEXT = " The  geese weren't flying. Naïve cafés & co!\n\n\tThey swam\nhome.  "
PIECES = [
    " ",
    " ",
    "\n",
    "\r\n",
    ".",
    "The",
    "geese",
    "don’t",
    "Dr.",
    "1.",
    "- ",
    '"',
    "ALL",
    "\u00ad",
]
PIECES += ["\u0301", "\u200d", "😀", "a@b.c", "\f", "\u2029", "\ufeff", "\u200b", "(", "?"]


@pytest.fixture(scope="module")
def served():
    return Served("en")


@pytest.fixture(scope="module")
def process(address):
    def process(status=200, **given):
        reply = requests.post(f"{address}/process", data=given)
        assert reply.status_code == status, reply.text
        assert ("text/plain" in reply.headers["content-type"]) == (status != 200)
        return reply.json()["result"] if status == 200 else reply.text

    return process


def by_udpipe(data, source, output):
    reader = udpipe.InputFormat.newInputFormat(source)
    writer = udpipe.OutputFormat.newOutputFormat(output)
    reader.setText(data)
    written, one = [], udpipe.Sentence()
    while reader.nextSentence(one):
        written.append(writer.writeSentence(one))
    return "".join(written) + writer.finishDocument()


def test_models_and_health(address):
    expected = {
        "models": {name: ["tokenizer", "tagger"] for name in ("en", "older")},
        "default_model": "en",
    }
    assert requests.get(f"{address}/models").json() == expected
    assert requests.post(f"{address}/models", files={"a": "b"}).json() == expected
    assert requests.get(f"{address}/health").status_code == 200


def test_each_way_to_send_gives_the_commands_answer(address, cli):
    given, url = {"data": TEXT, "tokenizer": "", "tagger": ""}, f"{address}/process"
    replies = [
        requests.get(url, given),
        requests.post(url, given),
        requests.post(url, files={key: (None, value) for key, value in given.items()}),
        requests.post(
            url + "?tokenizer&tagger", files={"data": ("in.txt", TEXT.replace("\n", "\r\n"))}
        ),
        requests.post(url, iter([urlencode(given).encode()])),
    ]
    expected = cli("tag", "en", stdin=TEXT).out
    for answer in (reply.json() for reply in replies):
        assert (answer["model"], answer["result"]) == ("en", expected)
        assert "CC BY-SA" in answer["acknowledgements"][-1]


@pytest.mark.parametrize(
    ("given", "kind", "data"),
    [
        ({}, "conllu", DEV.read_text("utf-8") * 60),
        ({"input": "conllu=v2", "parser": "none"}, "conllu", sentence("geese")[:-2]),
        ({"tokenizer": "presegmented", "parser": "0"}, "lines", TEXT),
        ({"input": "tokenizer=presegmented"}, "lines", TEXT),
        ({"input": "horizontal"}, "tokens", TEXT.replace("\n\n", "\n")),
        ({"input": "vertical"}, "vertical", "The\tx\nNew York\n\ngeese"),
        ({"tokenizer": "1"}, "text", ""),
    ],
    ids=lambda value: str(value)[:30],
)
def test_each_input_gives_the_commands_answer(process, cli, given, kind, data):
    expected = cli("tag", "en", "--input", kind, "--to", "conllu", stdin=data).out
    assert process(data=data, tagger="", **given) == expected


@pytest.mark.parametrize(
    "source", ["tokenizer", "tokenizer=ranges", "tokenizer=presegmented", "horizontal", "vertical"]
)
@settings(max_examples=25)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), min_size=2, max_size=5)
)
def test_requests_taken_together_get_the_answers_that_they_get_alone(served, source, texts):
    orders = [Order.of(served, {"data": text, "input": source, "tagger": ""}) for text in texts]
    assert api.process(orders) == [api.process([order])[0] for order in orders]


def test_a_bad_request_fails_alone(address):
    def ask(number):
        data = sentence(f"a{number}") if number % 3 else "1\tbad\n"
        given = {"data": data, "tagger": ""} | ({"tokenizer": ""} if number % 2 else {})
        reply = requests.post(f"{address}/process", given)
        return reply.status_code, reply.text

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(48))) == list(map(ask, range(48)))


def test_nothing_is_tagged_unasked(process):
    assert set(column(process(data=TEXT, tokenizer=""), 2)) == {"_"}
    assert column(process(data="New\xa0York a", input="horizontal", tagger="none"), 1) == [
        "New York",
        "a",
    ]
    assert column(process(data="<s>\n#", input="vertical"), 1) == ["<s>", "#"]


def test_ranges_count_the_characters_that_were_sent(process):
    text = "\ufeff😀 " + TEXT.replace("\n", "\r\n")
    rows = [line.split("\t") for line in process(data=text, tokenizer="ranges").split("\n")]
    spans = [
        (x[1], *map(int, x[9].split("TokenRange=")[1].split(":")))
        for x in rows
        if "TokenRange" in x[-1]
    ]
    assert all(text[start:end] == form for form, start, end in spans)
    assert "".join(form for form, *_ in spans) == "".join(text[1:].split())


def test_normalized_spaces_leaves_only_the_standard_mark(process):
    assert set(column(process(data=TEXT, tokenizer="normalized_spaces"), 9)) == {
        "_",
        "SpaceAfter=No",
    }
    assert process(data=TEXT, tokenizer="", output="plaintext") == TEXT
    escaped = row(1, "a", misc=r"SpacesAfter=\u00A0\uD800")
    assert process(data=escaped, output="plaintext") == "a\xa0\\uD800"


@pytest.mark.parametrize(
    "output",
    [
        *(name + option for name in ("horizontal", "vertical") for option in ("", "=paragraphs")),
        "plaintext",
        "plaintext=normalized_spaces",
    ],
)
def test_outputs_are_written_as_udpipe_writes_them(process, output):
    data = process(data=TEXT, tokenizer="") + "# newdoc\n" + sentence("New York", "x")
    assert process(data=data, output=output, tagger="") == by_udpipe(data, "conllu", output)


@pytest.mark.parametrize("source", ["horizontal", "vertical"])
@pytest.mark.parametrize(
    "data",
    [
        "\n\n\na b\nc\n\nd\n\n\ne\n\n\n\n\nf\n\ng\n\n\n",
        "a\r\n\r\nb\r\n\r\n\r\nc\n\n\t\nd",
        "a b\nc\n\nd\n\n\n" * 4_000,
    ],
    ids=["runs", "line ends", "several blocks"],
)
def test_paragraphs_are_read_as_udpipe_reads_them(process, source, data):
    def outline(conllu):
        return re.findall(r"^# (newpar|sent_id.*)", conllu, re.MULTILINE)

    ours = process(data=data, input=source, tagger="")
    assert ["newpar", *outline(ours)] == outline(by_udpipe(data, source, "conllu"))
    output = f"{source}=paragraphs"
    assert process(data=data, input=source, output=output) == by_udpipe(data, source, output)


def test_udapi_changes_only_the_address(address, capsys):
    client = UDPipeOnline("english-ewt-ud-2.12-230717", server=address)
    assert client.list_models() == ["en", "older"]
    assert client.segment_text("The geese flew. They swam.") == ["The geese flew.", "They swam."]
    root = Root()
    root.text = "The geese weren't flying."
    client.tokenize_tag_parse_tree(root, parse=False, ranges=True)
    assert [node.lemma for node in root.descendants] == ["the", "goose", "be", "not", "fly", "."]
    assert root.descendants[1].misc["TokenRange"] == "4:9"
    root.descendants[1].form = "mice"
    client.tag_parse_tree(root, parse=False)
    assert root.descendants[1].lemma == "mouse"
    document = Document()
    document.create_bundle().create_tree().text = "Oxen slept."
    client.process_document(document, parse=False)
    assert [node.upos for node in document.nodes][1:] == ["VERB", "PUNCT"]
    assert "\tcafé\t" in client.perform_request(
        {"data": "Two cafés closed.", "tokenizer": "", "tagger": ""}
    )
    with pytest.raises(urllib.error.HTTPError, match="400"):
        client.tag_parse_tree(root)
    assert "parse=False" in capsys.readouterr().err


def test_each_way_to_send_a_batch_gives_one_answer(address):
    texts = [{"id": 0, "text": "tomatoes"}]
    body = {"model": "older", "texts": texts}
    first, *others = [
        requests.post(f"{address}/tag", json=body),
        requests.post(f"{address}/tag?model=older", json=["tomatoes"]),
        requests.post(f"{address}/tag", iter([json.dumps(body).encode()])),
        requests.post(f"{address}/process?tokenizer&tagger", json=body),
    ]
    assert {reply.text for reply in others} == {first.text}
    answer = first.json()
    assert (list(answer), answer["model"]) == (["model", "acknowledgements", "texts"], "older")
    assert answer["texts"][0]["sentences"][0]["words"][0]["lemma"] == "tomatoe"


def test_the_named_model_answers(address):
    answer = requests.get(f"{address}/process?model=older&data=tomatoes&tokenizer&tagger").json()
    assert answer["model"] == "older" and column(answer["result"], 2) == ["tomatoe"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"parser": ""}, "no dependency parser"),
        ({"tokenizer": "joint_with_parsing"}, "no dependency parser"),
        ({"model": "german"}, "choose from en, older"),
        ({"model": str(ROOT / "checkpoints" / "en.lemjoint")}, "choose from en, older"),
        ({"input": "xml"}, "unknown input format 'xml'"),
        ({"output": "matxin"}, "unknown output format"),
        ({"output": "conllu=v1"}, "v1"),
        ({"data": None}, "`data` is missing"),
        ({"data": b"\xff"}, "not valid UTF-8"),
        ({"data": "a\0"}, "NUL"),
        ({"data": sentence("a") + "1\tb\n", "tagger": ""}, "data:3: "),
        ({"data": "plain text", "output": "plaintext"}, "data:1: "),
        (dict.fromkeys(map(str, range(99)), ""), "too many"),
    ],
)
def test_an_error_is_400_with_a_plain_message(process, given, cause):
    assert cause in process(400, **{"data": sentence("a"), **given})


@pytest.mark.parametrize(
    ("name", "values", "status"),
    [("data", "ab", 400), ("data", "aa", 400), ("tagger", "01", 400), ("tagger", "11", 200)],
)
def test_no_parameter_is_dropped_for_its_twin(address, name, values, status):
    pairs = [("tokenizer", ""), *[("data", "a")] * (name != "data"), *((name, x) for x in values)]
    for sent in (
        {"params": pairs},
        {"data": pairs},
        {"files": pairs},
        {"params": pairs[:-1], "data": pairs[-1:]},
        {"params": pairs[:-1], "files": pairs[-1:]},
    ):
        reply = requests.post(f"{address}/process", **sent)
        assert reply.status_code == status
        assert status == 200 or (name in reply.text and "given twice" in reply.text)


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("application/json", b"{}"),
        ("application/xml", b"<a/>"),
        ("multipart/form-data", b"--\r\n"),
        ("multipart/form-data; boundary=b", b"nonsense"),
        (
            "multipart/form-data; boundary=b",
            b'--b\r\nContent-Disposition: form-data; name="data"\r\n\r\ncut',
        ),
        ("multipart/form-data; boundary=" + "b" * 999, b"--b"),
    ],
)
def test_a_malformed_body_is_400(address, kind, body):
    assert (
        requests.post(f"{address}/process", body, headers={"Content-Type": kind}).status_code == 400
    )


def begin(address, length):
    """A request whose body is still to be sent. The server has taken it in when this returns."""
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.putrequest("POST", "/process?tokenizer&tagger")
    connection.putheader("Content-Length", length)
    connection.putheader("Expect", "100-continue")
    connection.endheaders()
    connection.sock.recv(1, socket.MSG_PEEK)
    return connection


def test_too_large_a_body_gets_413_before_it_is_sent_and_after(address):
    connection = begin(address, app.MOST_BYTES + 1)
    assert connection.getresponse().status == 413
    connection.close()
    body = b"data=" + b"a" * 3 * app.MOST_BYTES
    for sent in body, iter([body]):
        assert requests.post(f"{address}/process", sent).status_code == 413


def test_an_endless_head_is_refused(address):
    with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as connection:
        connection.sendall(b"GET /process HTTP/1.1\r\nX: ".ljust((1 << 16) + 1, b"a"))
        assert connection.recv(100).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize("start", [b"POST /health HTTP/1.1\r\nX: ", b"POST /health?"])
@pytest.mark.parametrize(("size", "status"), [(1 << 16, 200), ((1 << 16) + 1, 400), (100_000, 400)])
def test_a_head_that_arrives_whole_has_the_same_limit(address, start, size, status):
    end = b" HTTP/1.1" * start.endswith(b"?") + b"\r\nContent-Length: 1\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as connection:
        connection.sendall(start.ljust(size - len(end), b"a") + end + b"b")
        assert connection.recv(100).startswith(b"HTTP/1.1 %d" % status)


def never_reading(address, then=b""):
    """A client whose answer has begun, and is more than the sockets between them hold."""
    body = b"data=" + b"\1" * 2_000_000
    head = b"POST /process?tokenizer&output=plaintext HTTP/1.1\r\nContent-Length: %d\r\n\r\n"
    connection = socket.create_connection(("127.0.0.1", urlsplit(address).port))
    connection.sendall(head % len(body) + body + then)
    assert connection.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 200"
    return connection


def test_a_request_keeps_its_room_until_its_answer_is_read(launch):
    _, address = launch("en", after="from lemjoint.server import app; app.MOST_LONG = 1")
    url, long = f"{address}/process?tokenizer", {"data": "a " * app.SHORT_BYTES}
    with never_reading(address) as connection:
        assert requests.post(url, long).status_code == 503
        assert requests.post(url, {"data": "a"}).status_code == 200
        reply = http.client.HTTPResponse(connection)
        reply.begin()
        assert json.load(reply)["result"] == "\1" * 2_000_000
        assert requests.post(url, long).status_code == 200


@pytest.mark.parametrize("then", [b"", b"GET /health HTTP/1.1\r\n\r\n"])
def test_a_client_that_does_not_read_is_dropped(launch, then):
    shorter = "from lemjoint.server import connections; connections.SEND_SECONDS = 0.2"
    server, address = launch("en", after=shorter)
    with never_reading(address, then) as connection:
        # It stops only when no answer is left to send.
        server.terminate()
        assert server.wait(60) == 0
        reply = http.client.HTTPResponse(connection)
        reply.begin()
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            reply.read()


def test_a_queue_encodes_its_answers_on_its_own_thread():
    threads = []

    class Confidence:
        def __float__(self):
            threads.append(threading.current_thread())
            return 0.5

    with ThreadPoolExecutor(1) as thread:
        assert asyncio.run(RequestQueue(1, 1, thread).answer(lambda: [Confidence()])) == b"[0.5]"
        assert threads == [thread.submit(threading.current_thread).result()]


def test_a_full_queue_gets_503_and_short_requests_still_pass(address, process):
    body = b"data=" + b"geese+" * app.SHORT_BYTES
    waiting = [begin(address, len(body)) for _ in range(app.MOST_LONG)]
    assert "busy" in process(503, data=body, tokenizer="")
    assert "goose" in process(data="geese", tokenizer="", tagger="")
    for connection in waiting[1:]:
        connection.close()
    waiting[0].send(body)
    assert waiting[0].getresponse().status == 200
    process(data=body, tokenizer="")


def test_a_short_request_overtakes_a_long_one_which_sigterm_lets_finish(launch):
    server, address = launch("en")
    body = b"data=" + b"The+geese+flew.+" * 60_000
    long = begin(address, len(body))
    long.sock.recv(100)
    long.send(body)
    assert "goose" in requests.get(f"{address}/process?data=geese&tokenizer&tagger").text
    long.sock.setblocking(False)
    with pytest.raises(BlockingIOError):
        long.sock.recv(1, socket.MSG_PEEK)
    long.sock.setblocking(True)
    server.send_signal(signal.SIGTERM)
    assert long.getresponse().read().count(b"goose") == 60_000
    assert server.wait() == 0


def test_what_keeps_it_from_starting_is_said(address, cli, monkeypatch):
    assert (
        "another --host or --port"
        in cli("serve", "en", "--port", urlsplit(address).port, status=2).err
    )
    assert "both be called 'en'" in cli("serve", "en", "en", status=2).err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert '".[server]"' in cli("serve", "en", status=2).err


def test_nothing_of_the_extra_is_imported_before_it_is_looked_for():
    hidden = "dict.fromkeys(['starlette', 'uvicorn', 'httptools', 'python_multipart'])"
    program = f"import sys; sys.modules |= {hidden}; import lemjoint; lemjoint.serve('en')"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert b'".[server]"' in done.stderr
