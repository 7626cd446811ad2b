"""Downloads, from a mirror on loopback that serves real files where they are at hand."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from support.mirror import FaultyMirror

from lemjoint import LemjointError
from lemjoint.corpus.ud import catalogue
from lemjoint.store import download
from lemjoint.store.treebanks import treebank_at


@pytest.fixture(params=["stand-in", "real"])
def host(request, home, monkeypatch):
    if request.param == "stand-in":
        yield request.getfixturevalue("mirror")
        return
    server = FaultyMirror((request.getfixturevalue("shared") / "data/ud-more/ta").glob("*.conllu"))
    monkeypatch.setenv("LEMJOINT_UD_URL", server.url + "/")
    with server.running():
        yield server


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=taken.append, time=lambda: 0))
    return taken


def get():
    (path,) = treebank_at("ud:Tamil-TTB").get("test")
    assert catalogue.blob_id(path.read_bytes()) == catalogue.find("ta_ttb").files[path.name]
    return path


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_file_is_fetched_once_from_its_commit(host, home):
    assert [get()] == [get()] == files_in(home)
    commit = catalogue.find("ta_ttb").commit
    assert host.requests == [f"/UD_Tamil-TTB/{commit}/ta_ttb-ud-test.conllu"]


def test_a_kept_file_that_has_changed_is_fetched_again(host):
    get().write_text("spoilt")
    get()
    assert len(host.requests) == 2


@pytest.mark.parametrize("fault", ["slow", "gzip"])
def test_odd_but_right_replies_are_taken(host, fault):
    host.faults = [fault]
    get()
    assert len(host.requests) == 1


def test_a_download_may_take_long_if_it_keeps_its_pace(mirror, monkeypatch):
    monkeypatch.setattr(download, "LEAST_BYTES", 64)
    monkeypatch.setattr(download, "PACE_SECONDS", 0.6)
    mirror.faults = ["steady"]
    get()
    assert len(mirror.requests) == 1


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [
        ("cut", 3, "cut short"),
        ("unmeasured cut", 3, "checksum"),
        ("spoilt", 3, "checksum"),
        ("silent", 3, "timed out"),
        ("stalled", 3, "timed out"),
        ("trickling", 3, "under 8,192 bytes came"),
        ("trickling head", 3, "no reply began"),
        ((429, {}), 6, "answered 429"),
        ((503, {}), 6, "answered 503"),
        ((404, {}), 1, "404, not found"),
    ],
)
def test_a_fault_is_tried_again_and_leaves_nothing(
    host, home, pauses, monkeypatch, fault, tries, cause
):
    limits = {"trickling": "PACE_SECONDS", "trickling head": "HEAD_SECONDS"}
    if limit := "TIMEOUT" if cause == "timed out" else limits.get(str(fault)):
        monkeypatch.setattr(download, limit, 0.3)
    host.faults = [fault] * tries
    with pytest.raises(LemjointError, match=f"ta_ttb-ud-test.conllu: .*{cause}"):
        get()
    assert pauses == [1, 2, 4, 8, 16][: tries - 1] and not files_in(home)
    host.faults = [fault] * min(tries - 1, 1)
    assert files_in(home) != [get()] == files_in(home)


@pytest.mark.parametrize(
    ("header", "pause"), [("7", 7), ("9999", 60), ("Thu, 01 Jan 1970 00:00:09 GMT", 9), ("soon", 1)]
)
def test_retry_after_is_honoured(mirror, pauses, header, pause):
    mirror.faults = [(429, {"Retry-After": header})]
    get()
    assert pauses == [pause]


def test_a_limit_on_requests_is_explained_and_what_has_arrived_is_kept(mirror, home):
    mirror.faults = [None, *[(429, {})] * 6]
    with pytest.raises(LemjointError, match=r"429.*half an hour.*are kept.*same command"):
        treebank_at("ud:German-HDT").get("train")
    (kept,) = files_in(home)
    mirror.requests.clear()
    first, second = treebank_at("ud:German-HDT").get("train")
    assert first == kept and mirror.names == [second.name]


def test_a_renamed_treebank_is_sought_under_its_new_name(mirror):
    mirror.files = {key.replace("-UJaen/", "-PC/"): path for key, path in mirror.files.items()}
    (path,) = treebank_at("ud:Egyptian-UJaen").get("test")
    asked = [request.split("/")[1] for request in mirror.requests]
    assert asked == ["UD_Egyptian-UJaen", "UD_Egyptian-PC"]
    assert treebank_at("ud:Egyptian-PC").get("test") == [path] and len(mirror.requests) == 2


def test_too_long_a_reply_is_dropped(mirror, monkeypatch):
    monkeypatch.setattr(download, "MOST_BYTES", 100)
    with pytest.raises(LemjointError, match="too long"):
        get()


def test_the_proxy_is_used(mirror, monkeypatch):
    monkeypatch.setenv("http_proxy", mirror.url)
    monkeypatch.setenv("LEMJOINT_UD_URL", "http://127.0.0.1:1")
    get()
    assert mirror.requests[0].startswith("http://127.0.0.1:1/UD_Tamil-TTB/")


@pytest.mark.parametrize(
    ("url", "cause"),
    [("http://me:secret@127.0.0.1:1", "cannot be reached"), ("nowhere", "check LEMJOINT_UD_URL")],
)
def test_a_wrong_address_is_named_without_its_password(home, monkeypatch, url, cause):
    monkeypatch.setenv("LEMJOINT_UD_URL", url)
    with pytest.raises(LemjointError, match=cause) as error:
        get()
    assert "secret" not in str(error.value)


def test_several_at_once_do_no_harm(host, home):
    host.faults = ["slow"] * 4
    with ThreadPoolExecutor(4) as pool:
        paths = {future.result() for future in [pool.submit(get) for _ in range(4)]}
    assert list(paths) == files_in(home)
