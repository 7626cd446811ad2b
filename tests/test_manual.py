"""The README's examples run, the docs' links lead somewhere, and the wheel holds all it needs."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "checkpoints" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run_examples(language, command, folder):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", PAGES[0].read_text("utf-8"), re.M | re.S)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    return subprocess.check_output([*command, "\n".join(blocks)], **options)


def test_the_readmes_commands_run(tmp_path):
    shutil.copytree(ROOT / "scripts" / "sample", tmp_path / "scripts" / "sample")
    printed = run_examples("sh", ["bash", "-euo", "pipefail", "-c"], tmp_path)
    assert "\tchildren\tchild\tNOUN\t" in printed and "\njoint " in printed
    assert "\tthe\tDET\t" in (tmp_path / "runs" / "tagged.conllu").read_text("utf-8")
    assert (tmp_path / "runs" / "report.html").exists()


def test_the_readmes_python_runs(tmp_path):
    printed = run_examples("python", [sys.executable, "-c"], tmp_path)
    assert "children child NOUN Number=Plur\nflew fly VERB " in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_wheel_holds_the_configs_the_checkpoint_and_all_data_files(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = set(wheel.namelist())
    files = [*ROOT.glob("lemjoint/**/*.*"), *ROOT.glob("configs/*"), *ROOT.glob("checkpoints/*")]
    names = {path.relative_to(ROOT).as_posix() for path in files if path.suffix != ".pyc"}
    assert {"lemjoint/" + name.removeprefix("lemjoint/") for name in names} <= held
