"""What systems do differently: streams, signals, files in use, and where dictionaries lie.

All of this runs on Windows too, where `scripts/try_platform` and the workflow meet the real errors.
"""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from support.commands import DEV, TRAIN, column, sentence, start

import lemjoint
from lemjoint.corpus import affix_files, textio
from lemjoint.methods import table
from lemjoint.store import atomic, output

IS_WINDOWS = sys.platform == "win32"
WINDOWS = SimpleNamespace(platform="win32")
posix_only = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no such signals and descriptors")
PRINTING = [
    ("tag", "en", DEV),
    ("tag", "en", DEV, "--jobs", 2),
    ("lemmatize", "en", "geese"),
    ("explain", "en", "geese"),
    ("evaluate", "en", DEV),
    ("info", "en"),
    ("models",),
    ("dictionary", "lemmas.tsv", "-o", "-"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, write):
    write("lemmas.tsv", "كتابة\tSFN_PFN\n")
    monkeypatch.chdir(tmp_path)
    # As users have it, and so that what is left in a buffer at the end shows.
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    return tmp_path


def messages(err):
    lines = err.decode().splitlines()
    return [line for line in lines if not line.startswith("Compiling") and ", read as " not in line]


def finished(*arguments, **options):
    with start(*arguments, **options) as process:
        out, err = process.communicate()
    return process.returncode, out, messages(err or b"")


@contextmanager
def pipe_without_reader():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        yield pipe


@pytest.mark.parametrize("command", PRINTING, ids=lambda command: command[0])
def test_a_reader_that_has_gone_ends_a_command_quietly(command):
    with pipe_without_reader() as pipe:
        assert finished(*command, stdout=pipe) == (141, None, [])


def test_a_reader_that_has_gone_changes_no_other_status():
    with pipe_without_reader() as pipe:
        assert finished("--help", stdout=pipe) == (0, None, [])
        assert finished("tag", "en", "missing", stderr=pipe) == (2, b"", [])


@pytest.mark.parametrize("command", PRINTING, ids=lambda command: command[0])
def test_windows_error_for_a_reader_that_has_gone(cli, monkeypatch, command):
    def write(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    stdout = SimpleNamespace(write=write)
    monkeypatch.setattr(output, "sys", SimpleNamespace(platform="win32", stdout=stdout))
    assert "lemjoint:" not in cli(*command, status=141).err
    output.sys.platform = "linux"
    assert "<stdout>: Invalid argument" in cli(*command, status=1).err


def test_a_dictionary_goes_to_standard_output(cli, folder):
    cli("dictionary", "lemmas.tsv", "-o", "forms.tsv")
    forms = (folder / "forms.tsv").read_bytes()
    assert finished("dictionary", "lemmas.tsv", "-o", "-")[:2] == (0, forms)
    assert cli("dictionary", "lemmas.tsv", "-o", "-").out == forms.decode() != ""
    with open("lemmas.tsv", "ab") as appended:
        assert finished("dictionary", "lemmas.tsv", "-o", "-", stdout=appended)[0] == 2


def test_jobs_stop_while_standard_input_is_open():
    with start("tag", "en", "--jobs", 2, bufsize=0) as process:
        process.stdin.write(sentence("geese").encode())
        assert b"goose" in process.stdout.readline()
        process.stdin.write(b"1\ta\n\n")
        assert process.wait(120) == 2
        assert len(messages(process.stderr.read())) == 1


def test_jobs_read_what_the_caller_left_in_standard_inputs_buffer():
    code = "import sys, lemjoint; sys.stdin.buffer.readline()\n"
    code += "lemjoint.load('en').tag_files('-', input='tokens', jobs=2)"
    given = b"heading\n" + b"geese flew\n" * 2000
    done = subprocess.run([sys.executable, "-c", code], input=given, capture_output=True)
    assert column(done.stdout.decode(), 2) == ["goose", "fly"] * 2000


def test_the_help_is_utf8_whatever_the_code_page():
    status, out, _ = finished("inflect", "--help", env={"PYTHONIOENCODING": "cp1252"})
    assert status == 0 and "кошка" in out.decode()


@pytest.mark.parametrize("stream", [None, io.TextIOWrapper(io.BytesIO())], ids=["none", "closed"])
def test_the_library_with_closed_streams(monkeypatch, folder, stream):
    if stream:
        stream.close()
    model = lemjoint.load("en")
    with monkeypatch.context() as patch:
        for name in "stdin", "stdout", "stderr":
            patch.setattr(sys, name, stream)
        with pytest.raises(lemjoint.LemjointError, match="<stdin>: this is closed"):
            model.tag_files("-", "out")
        with pytest.raises(lemjoint.LemjointError, match="<stdout>: this is closed"):
            model.tag_files(DEV)
        model.tag_files(DEV, "out")
        assert "NOUN" in (folder / "out").read_text("utf-8")


def test_the_library_trains_without_streams(monkeypatch):
    pytest.importorskip("torch")
    with monkeypatch.context() as patch:
        for name in "stdin", "stdout", "stderr":
            patch.setattr(sys, name, None)
        model = lemjoint.train(TRAIN, output="run", set={"epochs": 3})
    assert model.tag(["geese"])[0].lemma == "goose"


def without(*descriptors):
    return {"preexec_fn": lambda: list(map(os.close, descriptors))}


@posix_only
@pytest.mark.parametrize("command", PRINTING, ids=lambda command: command[0])
def test_a_command_that_prints_needs_only_standard_output(command):
    status, _, (message,) = finished(*command, **without(1))
    assert status == 2 and "<stdout>: this is closed" in message
    assert finished(*command, **without(0, 2))[:2] == (0, finished(*command)[1])


@posix_only
@pytest.mark.parametrize("command", ["tag", "lemmatize"])
def test_a_closed_standard_input_is_named(command):
    status, _, (message,) = finished(command, "en", **without(0))
    assert status == 2 and "<stdin>: this is closed" in message


@posix_only
def test_messages_stay_out_of_the_results_without_standard_error():
    for command in ("tag", "en", "missing"), ("tag", "--unknown"):
        assert finished(*command, **without(2))[:2] == (2, b"")


@posix_only
def test_commands_that_write_files_need_no_stream(cli, folder, tiny_config):
    for command in (
        ("train", TRAIN, "--config", tiny_config, "-o", "run"),
        ("export", "run", "-o", "model"),
        ("tag", "model", DEV, "-o", "out"),
    ):
        assert finished(*command, **without(0, 1, 2))[0] == 0
    assert (folder / "out").read_text("utf-8") == cli("tag", "model", DEV).out


@contextmanager
def half_written(folder, **options):
    """A process that has written some of `out`, and waits for more input."""
    before = set(folder.glob(".*.partial"))
    with start("tag", "en", "-o", "out", bufsize=0, **options) as process:
        process.stdin.write(sentence("geese").encode())
        while not any(path.stat().st_size for path in set(folder.glob(".*.partial")) - before):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        yield process


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_leaves_the_folder_as_it_was(folder, write, name):
    number, earlier = getattr(signal, name), write("out", "earlier")
    with half_written(folder, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        process.send_signal(number)
        assert process.wait(120) == 128 + number and not messages(process.stderr.read())
    assert earlier.read_text() == "earlier" and sorted(os.listdir()) == ["lemmas.tsv", "out"]


@posix_only
def test_nohup_is_honoured(folder):
    ignoring = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)}
    with half_written(folder, **ignoring) as process:
        process.send_signal(signal.SIGHUP)
    assert process.returncode == 0 and "goose" in (folder / "out").read_text()


def test_the_next_write_removes_only_what_a_killed_process_left_of_that_file(folder, write):
    kept = {write(".other.0badf00d.partial", ""), write(".out.mine.partial", "")}
    with half_written(folder) as living:
        (in_use,) = set(folder.glob(".*.partial")) - kept
        with half_written(folder) as killed:
            killed.kill()
        assert len(list(folder.glob(".*.partial"))) == 4
        atomic.write_atomically("out", b"between")
        assert set(folder.glob(".*.partial")) == {*kept, in_use}
    assert living.returncode == 0 and "goose" in (folder / "out").read_text()


def refusing(*_):
    raise PermissionError(errno.EACCES, "Permission denied", ".temporary")


@pytest.fixture(params=["from the start", "by the end"])
def in_use(request, write, monkeypatch):
    """A file that another program has open."""
    path = write("sheet.csv", "earlier")
    if IS_WINDOWS:
        import _winapi

        # Excel lets others read. Most programs let them write too, though not replace.
        shared = 1 if request.param == "from the start" else 3
        handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, shared, 0, 3, 0, 0)
        request.addfinalizer(lambda: _winapi.CloseHandle(handle))
    else:
        monkeypatch.setattr(atomic, "sys", WINDOWS)
        monkeypatch.setattr(atomic, "_MOMENT_SECONDS", 0)
        place = (atomic, "open") if request.param == "from the start" else (os, "replace")
        monkeypatch.setattr(*place, refusing, raising=False)
    return path


def test_an_output_in_use_is_reported_under_its_own_name(cli, in_use):
    for command in ("tag", "en", DEV, "-o"), ("evaluate", "en", DEV, "--report"):
        err = cli(*command, "sheet.csv", status=2).err
        assert "lemjoint: sheet.csv: cannot be replaced: it is open in another program" in err
    assert in_use.read_text() == "earlier" and sorted(os.listdir()) == ["lemmas.tsv", "sheet.csv"]


def test_windows_waits_for_a_brief_reader(folder, monkeypatch):
    steps = iter([refusing, refusing, os.replace])
    monkeypatch.setattr(atomic, "sys", WINDOWS)
    monkeypatch.setattr(os, "replace", lambda *names: next(steps)(*names))
    atomic.write_atomically("out", b"whole")
    assert (folder / "out").read_bytes() == b"whole"


def test_the_null_device_takes_an_output(cli):
    assert cli("tag", "en", DEV, "-o", os.devnull).out == "" and os.listdir() == ["lemmas.tsv"]


@pytest.mark.parametrize(
    "command",
    [
        ("lemmatize", "en", "geese", "--overrides", "texts"),
        ("dictionary", "texts", "-o", "-"),
    ],
    ids=lambda command: command[0],
)
def test_a_folder_as_input_is_called_one(cli, monkeypatch, command):
    os.mkdir("texts")
    if not IS_WINDOWS:
        monkeypatch.setattr(textio, "open", refusing, raising=False)
    assert "texts: this is a folder" in cli(*command, status=2).err


def test_a_wildcard_that_fits_nothing_is_a_missing_file(cli, monkeypatch):
    def invalid(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    if not IS_WINDOWS:
        monkeypatch.setattr(textio, "open", invalid, raising=False)
    assert "*.txt: cannot be read: No such file" in cli("tag", "en", "*.txt", status=2).err


def test_an_intel_mac_is_not_told_to_install_torch(cli, monkeypatch):
    monkeypatch.setattr(table, "find_spec", lambda _: None)
    monkeypatch.setattr(table, "sys", SimpleNamespace(platform="darwin"))
    for machine, remedy in ("x86_64", "train on another machine"), ("arm64", "pip install torch"):
        monkeypatch.setattr(table, "platform", SimpleNamespace(machine=machine.__str__))
        assert remedy in cli("train", TRAIN, "-o", "run", status=2).err


@pytest.mark.parametrize(
    ("variable", "below"),
    [
        ("CONDA_PREFIX", "share/hunspell_dictionaries"),
        ("SYSTEMDRIVE", "Hunspell"),
        ("PROGRAMFILES", "LibreOffice/share/extensions/dict-xx"),
        ("PROGRAMFILES(X86)", "LibreOffice 5/share/extensions/dict-xx"),
        ("APPDATA", "LibreOffice/4/user/uno_packages/cache/uno_packages/a.tmp_/x.oxt/dictionaries"),
        (
            "USERPROFILE" if IS_WINDOWS else "HOME",
            ".config/libreoffice/4/user/uno_packages/cache/uno_packages/a.tmp_/x.oxt",
        ),
    ],
)
def test_where_a_hunspell_dictionary_is_sought(folder, monkeypatch, variable, below):
    place = folder / "a [b] {c}" / below
    place.mkdir(parents=True)
    for name in "xx_YY.aff", "xx_YY.dic", "hyph_xx_YY.dic":
        (place / name).touch()
    monkeypatch.setenv(variable, str(folder / "a [b] {c}"))
    assert affix_files.find_files("xx_YY") == (place / "xx_YY.aff", place / "xx_YY.dic")
    with pytest.raises(lemjoint.LemjointError, match="choose from") as missing:
        affix_files.find_files("qq")
    assert "xx_YY" in str(missing.value) and "hyph" not in str(missing.value)


@pytest.mark.parametrize("options", [(), ("--jobs", 2), ("--jobs", 2, "--confidence")], ids=str)
def test_tagging_needs_nothing_to_be_writable(options):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")
    command = "tag", "en", DEV, DEV, *options
    expected = finished(*command)[:2]
    found = finished(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)))
    assert found[:2] == expected and expected[0] == 0
