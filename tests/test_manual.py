"""The manual's examples print what it shows, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("checkpoints/*.md"), *ROOT.glob("docs/*.md")])
NEXT = "-- the next command --"
FIGURE = re.compile(r" *[+-]?\d+\.\d+")
COMPILING = re.compile(r"Compiling what this command needs.*\n")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert done.returncode == 0, done.stdout
    return COMPILING.sub("", done.stdout)


def assert_shown(printed, shown):
    """`...` stands for any output. Figures may move a little, as processors round differently."""
    if shown.strip() != "...":
        assert FIGURE.sub(" N", printed).strip() == FIGURE.sub(" N", shown).strip()
        ours, theirs = (list(map(float, FIGURE.findall(text))) for text in (printed, shown))
        assert ours == pytest.approx(theirs, rel=0.06, abs=0.02)


@pytest.mark.parametrize(
    ("page", "ends_in"), [("README.md", "."), ("docs/tutorial.md", "runs/tutorial")]
)
def test_the_examples_print_what_the_page_shows(tmp_path, page, ends_in):
    shutil.copytree(ROOT / "scripts" / "sample", tmp_path / "scripts" / "sample")
    _, *parts = re.split(r"^\$ (.*)\n", "".join(blocks(ROOT / page, "console")), flags=re.M)
    commands, outputs = parts[::2], parts[1::2]
    script = f"\necho '{NEXT}'\n".join(commands)
    printed = run(["bash", "-euo", "pipefail", "-c", script], tmp_path).split(NEXT)
    for ours, shown in zip(printed, outputs, strict=True):
        assert_shown(ours, shown)
    assert len(commands) >= 5 and list(tmp_path.rglob("report.html"))

    (code,) = blocks(ROOT / page, "python")
    shown = "\n".join(re.findall(r"^# (.*)", code, re.M))
    assert_shown(run([sys.executable, "-c", code], tmp_path / ends_in), shown)


def test_the_pytorch_page_trains_and_reads_a_module(tmp_path):
    pytest.importorskip("tensorboard", reason="needs the tensorboard extra")
    shutil.copytree(ROOT / "scripts" / "sample", tmp_path / "scripts" / "sample")
    code = "".join(blocks(ROOT / "docs/pytorch.md", "python"))
    shown = "\n".join(re.findall(r"^# (.*)", code, re.M))
    assert_shown(run([sys.executable, "-c", code], tmp_path), shown)
    assert list(tmp_path.glob("runs/deeper/tensorboard/events.*"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(
        r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', page.read_text("utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


def test_the_papers_equations_are_where_its_page_says():
    places = re.findall(
        r"`([\w/]+\.py)`: ((?:`[\w.]+`(?:, )?)+)", (ROOT / "docs/paper.md").read_text("utf-8")
    )
    assert len(places) > 10
    for path, names in places:
        source = (ROOT / "lemjoint" / path).read_text("utf-8")
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(def|class) {name}\b", source), (path, name)
