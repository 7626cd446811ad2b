"""The manual's examples print what it shows, its reference is fresh, and its links work."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lemjoint.cli.parser import parse

ROOT = Path(__file__).parents[1]
GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("checkpoints/*.md"), *ROOT.glob("docs/**/*.md")])
NEXT = "-- the next command --"
FIGURE = r" *([+-]?\d+\.\d+)"
COMPILING = re.compile(r"Compiling what this command needs.*\n")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def clone(tmp_path):
    """The parts of a clone that the examples read."""
    for folder in "scripts/sample", "checkpoints":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert done.returncode == 0, done.stdout
    return COMPILING.sub("", done.stdout)


def assert_shown(printed, shown):
    """A line `...` stands for any lines. Figures may move a little, as processors differ."""
    # A table's columns are as wide as their figures.
    printed, shown = (re.sub(" +", " ", text) for text in (printed, shown))
    pattern = "".join(
        r"(?:.*\n)*?"
        if line == "..."
        else FIGURE.join(map(re.escape, re.split(FIGURE, line)[::2])) + "\n"
        for line in shown.strip().splitlines()
    )
    found = re.fullmatch(pattern, printed.strip() + "\n" * bool(printed.strip()))
    assert found, f"The page shows:\n{shown}\nThe command printed:\n{printed}"
    expected = [float(figure) for figure in re.findall(FIGURE, shown)]
    assert list(map(float, found.groups())) == pytest.approx(expected, rel=0.06, abs=0.02), printed


def assert_python_prints_its_comments(page, folder):
    if code := "".join(blocks(page, "python")):
        shown = "\n".join(re.findall(r"^# (.*)", code, re.M))
        assert_shown(run([sys.executable, "-c", code], folder), shown)


@pytest.mark.parametrize("printed", ["a 1.00\nb\nd", "a 2.00\nc", "c", "a 1.00\nc\nd", ""])
def test_other_output_than_the_page_shows_is_noticed(printed):
    assert_shown("a  1.01\nb\nc", "a 1.00\n...\nc")
    with pytest.raises(AssertionError):
        assert_shown(printed, "a 1.00\n...\nc")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page in GUIDES or blocks(page, "console")], ids=name_of
)
def test_the_examples_print_what_the_page_shows(clone, page):
    """A page's commands run in one shell, and its Python runs in the folder where they end."""
    _, *parts = re.split(r"^\$ (.*)\n", "".join(blocks(page, "console")), flags=re.M)
    commands, outputs = parts[::2], parts[1::2]
    assert commands
    script = f"\necho '{NEXT}'\n".join([*commands, "pwd"])
    *printed, folder = run(["bash", "-euo", "pipefail", "-c", script], clone).split(NEXT)
    for ours, shown in zip(printed, outputs, strict=True):
        assert_shown(ours, shown)
    for name in re.findall(r"(?:-o|--report) ([\w./]+)", script):
        assert f"rm -r {name}" in commands or Path(folder.strip(), name).exists()
    assert_python_prints_its_comments(page, folder.strip())


def test_the_commands_that_need_downloads_or_the_readers_files_are_well_formed():
    text = "".join(block for page in PAGES for block in blocks(page, "sh"))
    commands = re.findall(r"(?:^|\| )lemjoint ([^|\n]*)", text, re.M)
    assert len(commands) > 50
    for command in commands:
        arguments = shlex.split(command, comments=True)
        assert parse(arguments).command == arguments[0]


def test_the_pytorch_page_trains_and_reads_a_module(clone):
    pytest.importorskip("tensorboard", reason="needs the tensorboard extra")
    assert_python_prints_its_comments(ROOT / "docs/methods/pytorch.md", clone)
    assert list(clone.glob("runs/deeper/tensorboard/events.*"))


def test_the_guides_stay_short():
    assert 5 <= len(GUIDES) <= 6
    assert sum(len(page.read_text("utf-8").split()) for page in GUIDES) <= 9000


def test_the_generated_reference_is_fresh():
    pages = runpy.run_path(str(ROOT / "scripts/write_reference.py"))["pages"]()
    stale = [name_of(page) for page, text in pages.items() if page.read_text("utf-8") != text]
    assert pages and not stale, "Run: python scripts/write_reference.py"


def anchors(page):
    """As GitHub names them. `mkdocs build` checks those of the site."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings_in_a_clone(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


@pytest.mark.parametrize(
    ("link", "is_alive"),
    [
        ("../code.py", True),
        ("../README.md#home", True),
        ("../gone.py", False),
        ("../README.md#gone", False),
    ],
)
def test_a_dead_link_out_of_docs_fails_the_sites_build(tmp_path, link, is_alive):
    from mkdocs.commands.build import build
    from mkdocs.config import load_config
    from mkdocs.exceptions import Abort

    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/page.md").write_text(f"# Page\n\n[A link]({link})\n")
    (tmp_path / "README.md").write_text("# Home\n")
    (tmp_path / "code.py").write_text("answer = 42\n")
    folders = {"docs_dir": str(tmp_path / "docs"), "site_dir": str(tmp_path / "site")}
    config = load_config(str(ROOT / "mkdocs.yml"), nav=["index.md", "page.md"], **folders)
    if is_alive:
        build(config)
        html = (tmp_path / "site/page.html").read_text("utf-8")
        target = re.search(r'href="([^"#]*)[^"]*">A link', html)
        assert (tmp_path / "site" / target[1]).exists()
    else:
        with pytest.raises(Abort):
            build(config)


def test_the_pages_that_the_source_points_to_exist():
    files = [*ROOT.glob("lemjoint/**/*.py"), *ROOT.glob("benchmarks/*.py"), *ROOT.glob("configs/*")]
    text = "".join(file.read_text("utf-8") for file in files)
    named = set(re.findall(r"\bdocs/[\w/-]+\.md", text))
    assert named and named <= set(map(name_of, PAGES))


def test_the_papers_equations_are_where_its_page_says():
    page = (ROOT / "docs/methods/lemming.md").read_text("utf-8")
    places = re.findall(r"`([\w/]+\.py)`: ((?:`[\w.]+`(?:, )?)+)", page)
    assert len(places) > 10
    for path, names in places:
        source = (ROOT / "lemjoint" / path).read_text("utf-8")
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(def|class) {name}\b", source), (path, name)
