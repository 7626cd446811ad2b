import io
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings
from support.commands import DEV, TRAIN
from support.mirror import FaultyMirror, write_small_catalogue
from support.tiny_method import ROWS

import lemjoint
from lemjoint.cli import main
from lemjoint.corpus.ud import catalogue
from lemjoint.methods.crf.learning import calibrating
from lemjoint.methods.table import METHODS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
TRIAL_WORDS = calibrating._TRIAL_WORDS

# No test sees a downloaded encoder, or asks for one. The hub's client reads these on import.
os.environ.update(HF_HUB_OFFLINE="1", HF_HUB_CACHE=str(Path(tempfile.gettempdir(), "no-encoders")))


def pytest_make_parametrize_id(val, argname):
    """Workers must collect the same names, and compressed bytes hold the time of day."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data in ../shared")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def no_home_and_no_host(tmp_path_factory):
    """No test sees the user's built models, or reaches the real host."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEMJOINT_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("LEMJOINT_UD_URL", "http://127.0.0.1:1")
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def no_trials():
    """Trial models make a training without dev four times as long, and few tests are about them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calibrating, "_TRIAL_WORDS", 0)
        yield


@pytest.fixture
def trials(monkeypatch):
    """Trains as users and other processes do."""
    monkeypatch.setattr(calibrating, "_TRIAL_WORDS", TRIAL_WORDS)


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("LEMJOINT_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def mirror(home, tmp_path_factory, monkeypatch):
    """Serves small stand-ins for a few treebanks of the catalogue."""

    def forget():
        for table in catalogue.treebanks, catalogue.languages, catalogue._by_name:
            table.cache_clear()

    folder = tmp_path_factory.mktemp("mirror")
    monkeypatch.setattr(catalogue, "TREEBANKS", write_small_catalogue(folder))
    forget()
    server = FaultyMirror(folder.glob("*.conllu"))
    monkeypatch.setenv("LEMJOINT_UD_URL", server.url)
    with server.running():
        yield server
    forget()


@pytest.fixture(scope="module", autouse=True)
def tiny_method():
    with pytest.MonkeyPatch.context() as patch:
        for name, method in ROWS.items():
            patch.setitem(METHODS, name, method)
        yield


@pytest.fixture(scope="session")
def tiny_config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "tiny.toml"
    path.write_text('method = "tiny"\n')
    return path


@pytest.fixture(scope="module")
def tiny_run(tiny_method, tiny_config, tmp_path_factory):
    """Trains the tiny method on the sample, with any settings, and gives the run's folder."""

    def train(**settings):
        run = tmp_path_factory.mktemp("run")
        lemjoint.train(TRAIN, dev=DEV, output=run, config=tiny_config, set=settings)
        return run

    return train


@pytest.fixture(scope="module")
def tiny(tiny_run):
    return tiny_run()


@pytest.fixture
def cli(capsysbinary, monkeypatch):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, stdin="", status=0):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsysbinary.readouterr()
        try:
            ended = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            ended = exit.code
        out, err = (stream.decode() for stream in capsysbinary.readouterr())
        assert ended == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
