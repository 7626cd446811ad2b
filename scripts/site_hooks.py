"""MkDocs hooks that bring the files outside docs/ into the site.

Pages link by relative paths, so that they read in a clone. Here README.md becomes the home page,
and any other file that a page links to becomes a page under `source/`. MkDocs then checks those
links, with their anchors, as it checks its own.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

# The path of a relative link, without its anchor.
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _name_in_site(path: Path, root: Path) -> str:
    name = Path(os.path.relpath(path, root)).as_posix()
    if name == "README.md":
        return "index.md"
    if name.startswith("docs/"):
        return name.removeprefix("docs/")
    # MkDocs passes over hidden folders, such as .github.
    return "source/" + name.lstrip(".").removesuffix(".md") + ".md"


def _target(link: str, page: Path) -> Path:
    return Path(os.path.normpath(page.parent / link))


def _relinked(page: Path, root: Path) -> str:
    folder = os.path.dirname(_name_in_site(page, root)) or "."

    def in_site(link: re.Match[str]) -> str:
        name = _name_in_site(_target(link[0], page), root)
        return Path(os.path.relpath(name, folder)).as_posix()

    return _LINK.sub(in_site, page.read_text("utf-8"))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """A file that does not exist is left out, so that MkDocs reports the link to it."""
    docs = Path(config.docs_dir)
    root, done = docs.parent, set()
    pending = [root / "README.md", *docs.rglob("*.md")]
    while pending:
        path = pending.pop()
        if path in done or not path.is_file():
            continue
        done.add(path)
        if path.suffix == ".md":
            pending += (_target(link, path) for link in _LINK.findall(path.read_text("utf-8")))
            # Markdown would set tab stops four apart, too close for columns of words.
            content = _relinked(path, root).expandtabs(10)
        elif path.is_relative_to(docs):
            continue
        else:
            content = f"# `{path.relative_to(root)}`\n\n`````\n{path.read_text('utf-8')}\n`````\n"
        name = _name_in_site(path, root)
        if page := files.get_file_from_path(name):
            page.content_string = content
        else:
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, name, content=content, inclusion=unlisted))
    return files


def on_page_content(html: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """GitHub needs a bar escaped even in a table's code, where MkDocs would show the backslash."""
    return re.sub(r"<td.*?</td>", lambda cell: cell[0].replace(r"\|", "|"), html)
