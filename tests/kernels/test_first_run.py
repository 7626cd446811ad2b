import os
import shutil
import subprocess
import sys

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
