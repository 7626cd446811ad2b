import os
import shutil
import subprocess
import sys
from functools import partial

import pytest
from support.commands import DEV, ROOT, TRAIN

CODE = """
import sys
sys.prefix = "."
import lemjoint
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
print(lemjoint.__file__, hashes_of(encode(["geese"])))
"""


def test_two_first_runs_at_once_from_a_read_only_install_with_no_home(tmp_path):
    install = tmp_path / "install"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "lemjoint", install / "lemjoint", ignore=skipped)
    files = sorted(install.rglob("*"))
    env = {k: v for k, v in os.environ.items() if not k.endswith(("_CACHE_DIR", "_CACHE_HOME"))}
    env |= {"HOME": os.devnull, "TMPDIR": str(tmp_path)}

    def start():
        pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
        return subprocess.Popen([sys.executable, "-Bc", CODE], cwd=install, env=env, **pipes)

    first, second = [process.communicate() for process in (start(), start())]
    later = start().communicate()
    assert first[0] == second[0] == later[0] and later[0].startswith(bytes(install))
    assert b"Compiling" in first[1] + second[1] and later[1] == b""
    # Permissions do not bind root, so the test is that nothing was written there.
    assert sorted(install.rglob("*")) == files


def test_after_compile_another_user_compiles_nothing(tmp_path):
    def run(*arguments, **changes):
        env = os.environ | {"LEMJOINT_CACHE_DIR": str(tmp_path / "shared")} | changes
        command = [sys.executable, "-m", "lemjoint", *map(str, arguments)]
        text = b"Geese didn't fly. it's 5 o'clock"
        return subprocess.run(command, env=env, input=text, capture_output=True, check=True).stderr

    assert bytes(tmp_path / "shared") in run("compile")
    other = dict.fromkeys(["XDG_CACHE_HOME", "TMPDIR"], str(tmp_path))
    shared = sorted((tmp_path / "shared").rglob("*"))
    for arguments in (
        ("tag", "en", "--to", "csv", "--nbest", 2),
        ("explain", "en", "geese"),
        ("train", TRAIN, "--dev", DEV, "-o", tmp_path / "run", "--set", "epochs=2"),
        ("tag", tmp_path / "run"),
    ):
        assert b"Compiling" not in run(*arguments, **other), arguments
    assert sorted((tmp_path / "shared").rglob("*")) == shared


def python(code, folder, **options):
    """With an empty cache, or whatever an earlier call left in it."""
    env = os.environ | dict.fromkeys(["LEMJOINT_CACHE_DIR", "XDG_CACHE_HOME"], str(folder))
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, timeout=120, **options)


def test_another_kind_of_python_does_not_run_this_ones_code(tmp_path):
    other = "import importlib.machinery as m; m.EXTENSION_SUFFIXES.insert(0, '.cpython-314t.so')"
    said = [python(code, tmp_path).stderr for code in (CODE, CODE, other + CODE)]
    assert [b"Compiling" in words for words in said] == [True, False, True]


@pytest.mark.parametrize("is_cached", [True, False])
def test_kernels_run_where_no_file_can_be_written(is_cached, tmp_path):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")
    expected = python(CODE, tmp_path if is_cached else tmp_path / "elsewhere").stdout
    nothing = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (0, 0))
    done = python(CODE, tmp_path, preexec_fn=nothing)
    assert (done.returncode, done.stdout) == (0, expected)
    assert (b"Compiling" in done.stderr) != is_cached


FORKING = """
import os, signal, sys, threading
# The install may have this code compiled already.
sys.prefix = "."
from lemjoint.kernels.compiler import machine
from lemjoint.kernels.hashing import hashes_of, table_of
from lemjoint.kernels.strings import encode

compiling, forking, object_file = threading.Event(), threading.Event(), machine.object_file
machine.object_file = lambda text: compiling.set() or forking.wait() and object_file(text)
# The handler that was registered last runs first.
os.register_at_fork(before=forking.set)
threading.Thread(target=hashes_of, args=[encode(["geese"])]).start()
compiling.wait()
if not os.fork():
    signal.alarm(60)
    os._exit(not table_of(hashes_of(encode(["oxen"]))).any())
exit(os.wait()[1] != 0)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_during_compilation_can_compile(tmp_path):
    assert python(FORKING, tmp_path).returncode == 0
