"""Reading a .aff file and its .dic, as hunspell(5) describes them.

They are read as bytes, since flags may be bytes of no character even where the words are UTF-8.
"""

import codecs
import glob
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.textio import open_binary

Flags = tuple[int, ...]
Fields = tuple[str, ...]

_BUNDLED, _ADDED = "extensions/dict-*", "4/user/uno_packages/cache/uno_packages/*/*"
# Patterns, with variables of the environment in braces. The first to hold a name wins.
_FOLDERS = (
    "/usr/share/hunspell",
    "/usr/local/share/hunspell",
    "/usr/share/myspell",
    "/usr/share/myspell/dicts",
    "{home}/Library/Spelling",
    "/Library/Spelling",
    "/opt/homebrew/share/hunspell",
    "{prefix}/share/hunspell_dictionaries",
    "{CONDA_PREFIX}/share/hunspell_dictionaries",
    "{SYSTEMDRIVE}/Hunspell",
    # LibreOffice: the dictionaries that come with it, and those that the user has added.
    f"/usr/lib*/libreoffice/share/{_BUNDLED}",
    f"/opt/libreoffice*/share/{_BUNDLED}",
    f"/Applications/LibreOffice.app/Contents/Resources/{_BUNDLED}",
    f"{{PROGRAMFILES}}/LibreOffice*/share/{_BUNDLED}",
    f"{{PROGRAMFILES(X86)}}/LibreOffice*/share/{_BUNDLED}",
    f"{{home}}/.config/libreoffice/{_ADDED}",
    f"{{home}}/Library/Application Support/LibreOffice/{_ADDED}",
    f"{{APPDATA}}/LibreOffice/{_ADDED}",
)
_CHARSETS = {"microsoft-cp1251": "cp1251", "tis620-2533": "tis-620"}
_SPECIAL_FLAGS = (b"NEEDAFFIX", b"PSEUDOROOT", b"FORBIDDENWORD", b"ONLYINCOMPOUND", b"CIRCUMFIX")
_DESCRIPTION = re.compile(rb"\t|(?<! )[ \t]++(?=\S\S:)")
_SLASH = re.compile(rb"(?<=[^\\])/")
_NUMBER = re.compile(rb"\d+")


class Rule(NamedTuple):
    is_prefix: bool
    flag: int
    crosses: bool
    strip: str
    added: str
    continuation: Flags
    condition: str
    fields: Fields


class Entry(NamedTuple):
    word: str
    flags: Flags
    fields: Fields
    line: int


@dataclass
class Dictionary:
    rules: list[Rule] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    # Such as NEEDAFFIX, with its flag.
    special: dict[str, int] = field(default_factory=dict)
    # What ICONV makes of letters in a word that is sought, and OCONV of those in an answer.
    input_conversions: dict[str, str] = field(default_factory=dict)
    output_conversions: dict[str, str] = field(default_factory=dict)
    ignored: str = ""
    full_strip: bool = False
    # COMPOUNDFLAG and COMPOUNDMIN: words with this flag and so many letters may be joined.
    compound_flag: int | None = None
    shortest_part: int = 3
    flag_type: str = ""

    def flag_name(self, flag: int) -> str:
        if self.flag_type == "num":
            return str(flag)
        name = chr(flag >> 8) + chr(flag & 255) if self.flag_type == "long" else chr(flag)
        return name if name.isprintable() else str(flag)


def find_files(name: str) -> tuple[Path, Path]:
    """The .aff and .dic of a path, with or without its ending, or of a name such as hu_HU."""
    stem = re.sub(r"\.(dic|aff)$", "", name)
    folders = [*filter(None, os.environ.get("DICPATH", "").split(os.pathsep)), *_usual_folders()]
    places = [Path(), *(Path(folder).expanduser() for folder in folders)]
    for place in places if os.path.basename(stem) == stem else places[:1]:
        affixes, words = (Path(f"{place / stem}.{ending}") for ending in ("aff", "dic"))
        if words.is_file():
            if not affixes.is_file():
                raise LemjointError(f"its affix file, {affixes.name}, must lie beside it", words)
            return affixes, words
    installed = sorted({path.stem for place in places[1:] for path in place.glob("*.aff")})
    alike = [other for other in installed if other[:2] == stem[:2].lower()] or installed
    choices = f", or choose from {' '.join(alike)}" * bool(alike)
    remedy = f"install it (Debian's are hunspell-*), give the path of its .dic file{choices}"
    raise LemjointError(f"no such dictionary; {remedy}", f"hunspell:{name}")


def _usual_folders() -> Iterator[str]:
    known = {**os.environ, "home": os.path.expanduser("~"), "prefix": sys.prefix}
    variables = {name: glob.escape(value) for name, value in known.items() if value}
    for pattern in _FOLDERS:
        with suppress(KeyError):
            for folder in sorted(glob.glob(pattern.format_map(variables))):
                # Some of LibreOffice's extensions keep their files a level down.
                yield from (folder, os.path.join(folder, "dictionaries"))


def read_dictionary(affixes: Path, words: Path) -> Dictionary:
    reader = _Reader(affixes)
    reader.read_affixes()
    reader.read_words(words)
    if not reader.dictionary.entries:
        raise LemjointError("this dictionary has no words", words)
    return reader.dictionary


def forbidden_lines(words: str) -> set[int]:
    """The lines of a .dic whose words the .aff file beside it, if there is one, calls wrong."""
    affixes = Path(words.removesuffix(".dic") + ".aff")
    if not (
        affixes.is_file() and os.path.isfile(words) and b"FORBIDDENWORD" in affixes.read_bytes()
    ):
        return set()
    dictionary = read_dictionary(affixes, Path(words))
    flag = dictionary.special.get("FORBIDDENWORD")
    return {entry.line for entry in dictionary.entries if flag in entry.flags}


def _lines(path: Path) -> Iterator[tuple[int, bytes]]:
    with open_binary(path) as file:
        content = file.read()
    if b"\0" in content:
        raise LemjointError("this is no text that Hunspell reads; save it as UTF-8", path)
    return enumerate(content.removeprefix(codecs.BOM_UTF8).splitlines(), 1)


class _Reader:
    def __init__(self, path: Path) -> None:
        self.dictionary, self.encoding = Dictionary(), "latin-1"
        self.path, self.line = path, 0
        self.flag_aliases: list[Flags] = []
        self.field_aliases: list[Fields] = []
        self.flags, self.fields = cache(self._flags_or_alias), cache(self._fields_or_alias)

    def fault(self, cause: str) -> LemjointError:
        return LemjointError(cause, self.path, self.line)

    def text(self, raw: bytes) -> str:
        try:
            return raw.decode(self.encoding)
        except UnicodeDecodeError:
            cause = f"this is not valid {self.encoding.upper()}; correct SET in the .aff file"
            raise self.fault(cause) from None

    def read_affixes(self) -> None:
        rows = [(n, cells) for n, line in _lines(self.path) if len(cells := line.split()) > 0]
        # These decide how the rest is read, wherever they stand.
        for self.line, (key, *values) in rows:
            if key == b"SET" and values:
                self._set_encoding(values[0].decode("latin-1").lower())
            elif key == b"FLAG" and values:
                self.dictionary.flag_type = values[0].decode("latin-1").lower()
                if self.dictionary.flag_type not in ("long", "num", "utf-8"):
                    raise self.fault("FLAG must be long, num or UTF-8")
        # A table's first line has its size; an affix's also says whether it combines.
        counted, waiting, crosses = set(), 0, False
        for self.line, (key, *values) in rows:
            if key == b"FULLSTRIP":
                self.dictionary.full_strip = True
            elif key in (b"PFX", b"SFX"):
                if len(values) < 3:
                    raise self.fault(f"{key.decode()} needs a flag and at least two more fields")
                is_header = values[1] in (b"Y", b"N") and values[2].isdigit()
                if is_header and (waiting <= 0 or len(values) == 3):
                    waiting, crosses = int(values[2]), values[1] == b"Y"
                else:
                    waiting -= 1
                    self._add_rule(key == b"PFX", crosses, values)
            elif key in (b"AF", b"AM", b"ICONV", b"OCONV") and key not in counted:
                counted.add(key)
            else:
                self._set(key, values)

    def _set_encoding(self, name: str) -> None:
        try:
            self.encoding = codecs.lookup(_CHARSETS.get(name, name)).name
            b"a".decode(self.encoding)
        except (LookupError, UnicodeError):
            cause = f"Python cannot read the code page {name}; convert both files to UTF-8"
            raise self.fault(cause) from None

    def _set(self, key: bytes, values: list[bytes]) -> None:
        if key == b"AF":
            self.flag_aliases.append(self._flags(b"".join(values[:1])))
        elif key == b"AM":
            self.field_aliases.append(self._fields(values))
        elif key in _SPECIAL_FLAGS and values:
            name = "NEEDAFFIX" if key == b"PSEUDOROOT" else key.decode()
            self.dictionary.special[name] = self._flag(values[0])
        elif key == b"COMPOUNDFLAG" and values:
            self.dictionary.compound_flag = next(iter(self._flags(values[0], ordered=False)), None)
        elif key == b"COMPOUNDMIN" and values and values[0].isdigit():
            self.dictionary.shortest_part = int(values[0][:9])
        elif key == b"IGNORE" and values:
            self.dictionary.ignored = self.text(values[0])
        elif key == b"ICONV" and len(values) > 1:
            self.dictionary.input_conversions[self.text(values[0])] = self.text(values[1])
        elif key == b"OCONV" and len(values) > 1:
            self.dictionary.output_conversions[self.text(values[0])] = self.text(values[1])

    def _add_rule(self, is_prefix: bool, crosses: bool, values: list[bytes]) -> None:
        flag, strip, affix, condition, *fields = values if len(values) > 3 else [*values, b"."]
        added, _, continuation = affix.partition(b"/")
        self.dictionary.rules.append(
            Rule(
                is_prefix,
                self._flag(flag),
                crosses,
                "" if strip == b"0" else self.text(strip),
                "" if added == b"0" else self.text(added),
                self.flags(continuation),
                self.text(condition),
                self.fields(b" ".join(fields)),
            )
        )

    def read_words(self, path: Path) -> None:
        self.path, add = path, self.dictionary.entries.append
        for self.line, line in _lines(path):
            description = flags = b""
            if b"\t" in line or b":" in line:
                line, description = [*_DESCRIPTION.split(line, 1), b""][:2]
            if b"\\/" in line:
                line, flags = [*_SLASH.split(line, 1), b""][:2]
                line = line.replace(b"\\/", b"/")
            elif b"/" in line:
                line, _, flags = line.partition(b"/")
            word = line.strip()
            is_count = self.line == 1 and word[:1].isdigit() and not flags
            if word and not is_count and not word.startswith(b"#"):
                add(Entry(self.text(word), self.flags(flags), self.fields(description), self.line))

    def _flag(self, raw: bytes) -> int:
        flags = self._flags(raw, ordered=False)
        if not flags:
            raise self.fault("this flag is not of the kind that FLAG names")
        return flags[0]

    def _flags(self, raw: bytes, ordered: bool = True) -> Flags:
        kind = self.dictionary.flag_type
        if kind == "num":
            flags = [int(number[:9]) & 0xFFFF for number in _NUMBER.findall(raw)]
        elif kind == "long":
            flags = [high << 8 | low for high, low in zip(raw[::2], raw[1::2], strict=False)]
        elif kind == "utf-8":
            flags = [ord(letter) & 0xFFFF for letter in raw.decode(errors="replace")]
        else:
            flags = list(raw)
        return tuple(sorted(set(flags)) if ordered else flags)

    def _flags_or_alias(self, raw: bytes) -> Flags:
        raw = b"".join(raw.split()[:1])
        if not (self.flag_aliases and raw):
            return self._flags(raw)
        # Hunspell too reads on past an alias that is wrong.
        number = int(raw[:9]) if raw.isdigit() else 0
        return self.flag_aliases[number - 1] if 0 < number <= len(self.flag_aliases) else ()

    def _fields(self, values: list[bytes]) -> Fields:
        comment = next((at for at, value in enumerate(values) if value.startswith(b"#")), None)
        return tuple(value.decode(self.encoding, "replace") for value in values[:comment])

    def _fields_or_alias(self, raw: bytes) -> Fields:
        number = int(raw.strip()[:9]) if raw.strip().isdigit() else 0
        is_alias = 0 < number <= len(self.field_aliases)
        return self.field_aliases[number - 1] if is_alias else self._fields(raw.split())
