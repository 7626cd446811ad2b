"""Rewrite the generated parts of docs/reference from the parser, the docstrings and the configs.

    python scripts/write_reference.py

Each page has one such part, between the two marks below. The rest of it is written by hand.
"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import lemjoint
from lemjoint.cli.parser import parsers

ROOT = Path(__file__).resolve().parents[1]
START = "<!-- What follows is generated. To renew it, run: python scripts/write_reference.py -->"
END = "<!-- The generated part ends here. -->"
# The configs that people deploy come first, and the rest follow by name.
_FIRST_CONFIGS = ["default", "medium", "large", "words"]


def _table(header: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in [header, *rows]]
    return "\n".join(f"| {line} |" for line in [lines[0], "--- | ---", *lines[1:]])


def _prose(text: str) -> str:
    """Markdown would take `<TAB>` for an element."""
    return text.replace("<", "&lt;")


def _sentence(phrase: str) -> str:
    """A line of help as a sentence, with the flags that it names set as code."""
    phrase = re.sub(r"(?<= )--[a-z-]+", r"`\g<0>`", phrase)
    return _prose(f"{phrase[0].upper()}{phrase[1:]}.".replace("; may be", ". It may be"))


def _as_typed(action: argparse.Action) -> str:
    """Such as `-o, --output OUT` or `DATA...`."""
    value = str(action.metavar or ("CHOICE" if action.choices else action.dest.upper()))
    if not action.option_strings:
        return f"`{value}...`" if action.nargs in ("+", "*") else f"`{value}`"
    flags = ", ".join(action.option_strings)
    return f"`{flags}`" if action.nargs == 0 else f"`{flags} {value}`"


def _meaning(action: argparse.Action) -> str:
    assert action.help, f"{action.dest} has no help"
    # A flag's help says what it does, and any other argument's says what it is.
    meaning = _sentence(action.help if action.option_strings else f"give {action.help}")
    if action.choices:
        meaning += f" The choices are {', '.join(f'`{name}`' for name in action.choices)}."
    return meaning + " It is required." * bool(action.required and action.option_strings)


def commands() -> Iterator[str]:
    """A flag that several commands share is described under the first of them."""
    first_with: dict[tuple[str, str], str] = {}
    for name, parser in parsers()[1].items():
        examples = textwrap.dedent(str(parser.epilog).partition("\n")[2])
        yield from (f"## {name}", str(parser.description), f"```sh\n{examples}\n```")
        rows: list[tuple[str, str]] = []
        shared: dict[str, list[str]] = {}
        for action in (action for action in parser._actions if action.dest != "help"):
            row = _as_typed(action), _meaning(action)
            if action.option_strings and first_with.setdefault(row, name) != name:
                shared.setdefault(first_with[row], []).append(f"`{action.option_strings[-1]}`")
            else:
                rows.append(row)
        yield _table(("Argument", "Meaning"), rows)
        for other, flags in shared.items():
            yield f"It also takes {', '.join(flags)}, as [`{other}`](#{other}) does."


def _call(name: str, function: Callable[..., Any]) -> str:
    """The signature, without the types that the docstring gives in words."""
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    call = name + str(inspect.Signature(bare)).replace("'", '"')
    return "```python\n" + textwrap.fill(call, 88, subsequent_indent="    ") + "\n```"


def _docstring(value: object) -> str:
    text = inspect.getdoc(value)
    assert text, f"{value} has no docstring"
    return text


def python() -> Iterator[str]:
    public = {name: getattr(lemjoint, name) for name in sorted([*lemjoint.__all__, "compile"])}
    yield "## Functions"
    for name, value in public.items():
        if inspect.isfunction(value):
            yield from (f"### lemjoint.{name}", _call(f"lemjoint.{name}", value), _docstring(value))
    for name, value in public.items():
        if inspect.isclass(value):
            yield from (f"## {name}", _docstring(value))
            for member, method in vars(value).items():
                if inspect.isfunction(method) and not member.startswith("_"):
                    yield f"### {name}.{member}"
                    yield from (_call(f"{name.lower()}.{member}", method), _docstring(method))


def _config(text: str) -> Iterator[str]:
    """A file opens with its description. A later comment explains the keys right below it, or the
    one on its own line, and `# --- Title` starts a group.
    """
    opening = re.match(r"(?:#.*\n)+", text)
    assert opening, "a config must open with a comment"
    # An indented line is an example of a command.
    yield " ".join(re.findall(r"^# (\S.*)", opening[0], re.M))
    unexplained = []
    _, *groups = re.split(r"^# --- (.*)\n", "# --- \n" + text[opening.end() :], flags=re.M)
    for title, group in zip(groups[::2], groups[1::2], strict=True):
        rows = []
        entries = re.findall(r"^((?:#.*\n)*)((?:\w[^#\n]*\n)+|\w.*\n)", group, re.M)
        for comment_above, lines in entries:
            lines, _, comment_beside = lines.partition("#")
            keys = [f"`{line.strip()}`" for line in lines.splitlines()]
            if comment := " ".join(re.sub("(?m)^#", "", comment_above + comment_beside).split()):
                rows.append(("<br>".join(keys), _prose(comment)))
            else:
                unexplained += keys
        if rows:
            yield from [f"### {title}"] * bool(title)
            yield _table(("Key and value", "Meaning"), rows)
    if unexplained:
        yield f"It sets {', '.join(unexplained)}."


def configs() -> Iterator[str]:
    names = {path.stem for path in ROOT.glob("configs/*.toml")}
    for name in [*_FIRST_CONFIGS, *sorted(names.difference(_FIRST_CONFIGS))]:
        yield f"## {name}"
        for part in _config((ROOT / "configs" / f"{name}.toml").read_text("utf-8")):
            yield re.sub(r"docs/(\S+\.md)", r"[\1](../\1)", part)


def pages() -> dict[Path, str]:
    """The text that each page should have."""
    found = {}
    for parts in commands, python, configs:
        page = ROOT / "docs" / "reference" / f"{parts.__name__}.md"
        before, rest = page.read_text("utf-8").split(START)
        found[page] = before + "\n\n".join([START, *parts(), END]) + rest.split(END)[1]
    return found


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, "utf-8", newline="\n")
