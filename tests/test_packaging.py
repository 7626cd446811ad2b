"""The two wheels, and the package without torch. scripts/check_runtime installs for real."""

import email
import importlib.metadata
import os
import subprocess
import sys
import zipfile

import pytest
from packaging.requirements import Requirement
from support.commands import DEV, ROOT, TRAIN

from lemjoint.base.shipped import shipped

WITHOUT_TORCH = """
import sys
sys.modules["torch"] = None
from lemjoint import cli
assert cli.__file__.startswith(sys.argv.pop(1))
sys.exit(cli.main())
"""


def wheel_of(project, folder):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, project]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def ordinary(tmp_path_factory):
    return wheel_of(ROOT, tmp_path_factory.mktemp("ordinary"))


@pytest.fixture(scope="module")
def runtime(tmp_path_factory):
    return wheel_of(ROOT / "packaging" / "runtime", tmp_path_factory.mktemp("runtime"))


def contents(site):
    files = (path for path in site.glob("lemjoint/**/*.*") if path.suffix != ".pyc")
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in files}


def metadata(site, name):
    return next(site.glob(f"*.dist-info/{name}")).read_text("utf-8")


def test_the_wheel_holds_the_configs_the_checkpoint_and_all_data_files(ordinary):
    files = [*ROOT.glob("lemjoint/**/*.*"), *ROOT.glob("configs/*"), *ROOT.glob("checkpoints/*")]
    names = {path.relative_to(ROOT).as_posix() for path in files if path.suffix != ".pyc"}
    assert {"lemjoint/" + name.removeprefix("lemjoint/") for name in names} <= set(
        contents(ordinary)
    )


def test_the_runtime_is_the_same_package_without_torch(ordinary, runtime):
    assert contents(runtime) == contents(ordinary)
    assert metadata(runtime, "entry_points.txt") == metadata(ordinary, "entry_points.txt")
    full, small = (email.message_from_string(metadata(x, "METADATA")) for x in (ordinary, runtime))
    assert all(small[key] == full[key] for key in ("Name", "Version", "Requires-Python"))
    assert set(full.get_all("Requires-Dist")) ^ set(small.get_all("Requires-Dist")) == {
        "torch>=2.4"
    }


def test_both_wheels_name_their_package_where_spacy_looks_for_it(ordinary, runtime):
    for site in ordinary, runtime:
        (distribution,) = importlib.metadata.distributions(path=[str(site)])
        assert distribution.read_text("top_level.txt").split() == ["lemjoint"]


def test_no_simplemma_is_allowed_that_lacks_a_language_of_the_catalogue(runtime):
    lines = email.message_from_string(metadata(runtime, "METADATA")).get_all("Requires-Dist")
    (needed,) = (one for one in map(Requirement, lines) if one.name == "simplemma")
    assert list(needed.specifier.filter(["1.1.0", "1.1.2", "1.2.0", "2.0.0"])) == ["2.0.0"]


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", "0.45.1"), ("darwin", "arm64", "0.50.0"), ("linux", "x86_64", "0.50.0")],
)
def test_llvmlite_is_bounded_by_what_has_a_wheel_and_was_tried(runtime, system, machine, newest):
    lines = email.message_from_string(metadata(runtime, "METADATA")).get_all("Requires-Dist")
    versions = ["0.45.1", "0.46.0", "0.50.0", "0.51.0"]
    environment = {"sys_platform": system, "platform_machine": machine}
    for needed in map(Requirement, lines):
        if needed.name == "llvmlite" and (not needed.marker or needed.marker.evaluate(environment)):
            versions = list(needed.specifier.filter(versions))
    assert versions[-1] == newest


@pytest.mark.parametrize("config", [None, *shipped("configs", ".toml")])
def test_without_torch_a_trainer_works_or_says_what_to_install(runtime, tmp_path, config):
    if config in ("morfette", "unilemm", "azerbaijani"):
        # Running them would compile them again, for this folder.
        method = config.replace("morfette", "baselines.morfette")
        code = f"import sys; sys.modules['torch'] = None; import lemjoint.methods.{method}.trainer"
        subprocess.run([sys.executable, "-c", code], check=True)
        return
    train = "train", TRAIN, "--dev", DEV, "-o", "run", "--config", config
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_TORCH, runtime, *(train if config else ("build", "hu"))],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(runtime)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "pip install torch" in done.stderr
    assert len(done.stderr.splitlines()) == 1 and not list(tmp_path.iterdir())
