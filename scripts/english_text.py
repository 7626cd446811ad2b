"""Raw English sentences for a teacher to tag: WordNet's examples, and Wikipedia's prose."""

import bz2
import re
from collections.abc import Iterator, Set
from pathlib import Path
from xml.etree import ElementTree

import mwparserfromhell
from english_sources import PARTS, synsets

_EXAMPLE = re.compile(r'"([^"]+)"')
_FEWEST_WORDS, _MOST_WORDS = 4, 36
_NOT_PROSE = re.compile(r"<ref[^>]*/>|<ref.*?</ref>|\{\|.*?\|\}|\[\[(File|Image):[^\n]*", re.S)
_SENTENCE_END = re.compile(r"(?<=[a-z0-9)]{3}[.?!])\s+(?=[A-Z])")
_PLAIN_SENTENCE = re.compile(r"[A-Z][\w ,;:'\"()%$–—-]*[.?!]")
# Where a template has been taken out, it leaves one of these.
_GAP = re.compile(r"  | [,;.)]|\([ ,;)]")


def examples(wordnet: Path) -> Iterator[str]:
    """WordNet's example sentences, each with a capital and a full stop."""
    for part in PARTS:
        for line in synsets(wordnet, part):
            for text in map(str.strip, _EXAMPLE.findall(line.partition("|")[2])):
                if len(text.split()) >= _FEWEST_WORDS and text[0].isalpha() and "`" not in text:
                    yield text[0].upper() + text[1:] + "." * text[-1].isalnum()


def prose(dump: Path, words: Set[str]) -> Iterator[str]:
    """The whole sentences of a Wikipedia dump that have at most one word outside `words`.

    The model keeps each word that it is trained on, so rare names would only make it larger.
    """
    with bz2.open(dump) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}text") and element.text:
                text = mwparserfromhell.parse(_NOT_PROSE.sub("", element.text)).strip_code()
                for line in text.splitlines():
                    yield from (one for one in _SENTENCE_END.split(line) if _is_plain(one, words))


def _is_plain(sentence: str, words: Set[str]) -> bool:
    found = re.findall(r"[^\W\d]+", sentence)
    if not _FEWEST_WORDS <= len(found) <= _MOST_WORDS or _GAP.search(sentence):
        return False
    rare = sum(word not in words and word.lower() not in words for word in found)
    return rare <= 1 and bool(_PLAIN_SENTENCE.fullmatch(sentence))
