"""The cache of machine code notices a change in any function that a kernel calls."""

import ast
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import lemjoint
from lemjoint.kernels.sources import imports_of

PACKAGE = Path(lemjoint.__file__).parent
# How a kernel's module may reach the callee of the same name, and how it then calls it.
STYLES = {
    "named": ("from lemjoint.probe.named import answer", "answer"),
    "module": ("from lemjoint.probe import module", "module.answer"),
    "listed": ("from lemjoint.probe import (  # :)\n    listed as other,\n)", "other.answer"),
    "dotted": ("import os, lemjoint.probe.dotted as other", "other.answer"),
    "relative": ("from .relative import answer", "answer"),
    "sibling": ("from . import sibling", "sibling.answer"),
    "upward": ("from ..probe.upward import answer", "answer"),
    "guarded": ("try:\n    from .guarded import answer\nfinally:\n    pass", "answer"),
    "exported": ("from lemjoint.probe.front import answer", "answer"),
}
KERNEL = "from lemjoint.kernels.compiled import kernel\n{}\n\n@kernel\ndef {}():\n    return {}\n"
REPORT = """
import sys
from importlib import import_module
kernels = [import_module(f"lemjoint.probe.calls_{style}").call for style in sys.argv[1:]]
print(*(call() for call in kernels))
"""


def test_a_changed_callee_is_compiled_again_however_it_was_imported(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "lemjoint", ignore=shutil.ignore_patterns("__pycache__"))
    probe = tmp_path / "lemjoint" / "probe"
    (probe / "front").mkdir(parents=True)
    (probe / "__init__.py").touch()
    (probe / "front" / "__init__.py").write_text("from lemjoint.probe.exported import answer\n")
    for style, (statement, callee) in STYLES.items():
        (probe / f"calls_{style}.py").write_text(KERNEL.format(statement, "call", f"{callee}()"))

    def answers_and_files(answer=None):
        for style in STYLES if answer else ():
            (probe / f"{style}.py").write_text(KERNEL.format("", "answer", answer))
        env = os.environ | {"LEMJOINT_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-Bc", REPORT, *STYLES]
        answers = map(int, subprocess.check_output(command, cwd=tmp_path, env=env).split())
        files = {file.stat().st_ino for file in (tmp_path / "cache" / "lemjoint").iterdir()}
        return dict(zip(STYLES, answers, strict=True)), files

    answers, files = answers_and_files(1)
    assert answers == dict.fromkeys(STYLES, 1) and len(files) >= len(STYLES)
    assert answers_and_files() == (answers, files)
    assert answers_and_files(22)[0] == dict.fromkeys(STYLES, 22)


def test_the_search_finds_every_import_that_pythons_parser_does():
    modules = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        modules[".".join(parts).removesuffix(".__init__")] = path, ".".join(parts[:-1])
    for module, (path, package) in modules.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), package)
                named |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
        assert imports_of(module) == named & modules.keys(), module
