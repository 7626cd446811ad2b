"""OpenCorpora's XML: the annotated corpus, and the dictionary."""

from collections.abc import Iterable
from xml.parsers import expat

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.pairs import Labels, PairList
from lemjoint.corpus.tags import join_grammemes

# The dictionary lists a verb's finite forms, participles and gerunds, and an adjective's short
# forms and comparatives, as lexemes of their own. These links lead back to the headword.
_INFLECTING_LINKS = {"ADJF-ADJS", "ADJF-COMP", "INFN-VERB", "INFN-PRTF", "INFN-GRND", "PRTF-PRTS"}


def read_opencorpora(lines: Iterable[str], path: str) -> PairList | list[Sentence]:
    """A dictionary's pairs or a corpus's sentences, whichever the root element announces."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    reader: _Corpus | _Dictionary = _Corpus()
    text: list[str] = []

    def start_root(name: str, attributes: dict[str, str]) -> None:
        nonlocal reader
        if name not in ("annotation", "text", "dictionary"):
            problem = f"this is XML with the root <{name}>, not OpenCorpora's corpus or dictionary"
            raise LemjointError(problem, path, parser.CurrentLineNumber)
        if name == "dictionary":
            reader = _Dictionary()
        parser.StartElementHandler = start

    def start(name: str, attributes: dict[str, str]) -> None:
        text.clear()
        try:
            reader.start(name, attributes, parser.CurrentLineNumber)
        except KeyError as missing:
            problem = f"<{name}> needs a value for its attribute {missing}"
            raise LemjointError(problem, path, parser.CurrentLineNumber) from None

    def refuse_entity(*declaration: object) -> None:
        problem = "the XML declares an entity, which OpenCorpora's files never do; expand it first"
        raise LemjointError(problem, path, parser.CurrentLineNumber)

    parser.StartElementHandler = start_root
    parser.EndElementHandler = lambda name: reader.end(name, text)
    parser.CharacterDataHandler = text.append
    parser.EntityDeclHandler = refuse_entity
    started, skipped = False, 0
    try:
        for line in lines:
            # The XML declaration has to come first, so empty lines go in after it.
            if started or line.strip():
                parser.Parse(line + "\n" if started else line.lstrip() + "\n" * (1 + skipped))
                started = True
            else:
                skipped += 1
        if started:
            parser.Parse("", True)
    except expat.ExpatError as error:
        problem = f"the XML is malformed or cut short: {expat.ErrorString(error.code)}"
        raise LemjointError(problem, path, error.lineno) from None
    return reader.result()


def _word(attributes: dict[str, str], name: str) -> str:
    word = " ".join(compose(attributes[name]).split())
    if not word:
        raise KeyError(name)
    return word


def _labels(grammemes: list[str]) -> Labels:
    """The part of speech is the first grammeme."""
    return (grammemes[0], None, join_grammemes(grammemes[1:])) if grammemes else (None, None, None)


class _Corpus:
    def __init__(self) -> None:
        self.sentences: list[Sentence] = []
        self.sentence = Sentence([])
        self.readings: list[tuple[str, list[str]]] = []

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "g" and self.readings:
            self.readings[-1][1].append(_word(attributes, "v"))
        elif name == "l":
            self.readings.append((_word(attributes, "t"), []))
        elif name == "token":
            self.sentence.words.append(Row(_word(attributes, "text"), line=line))
            self.readings = []
        elif name == "paragraph":
            self.sentence.starts_paragraph = True

    def end(self, name: str, text: list[str]) -> None:
        if name == "token" and self.sentence.words:
            self._annotate(self.sentence.words[-1])
        elif name == "source":
            self.sentence.text = compose("".join(text)).strip()
        elif name == "sentence":
            if self.sentence.words:
                self._mark_spaces()
                self.sentences.append(self.sentence)
            self.sentence = Sentence([])

    def _annotate(self, row: Row) -> None:
        """Keep what all readings agree on. UNKN marks a word that nobody has analysed."""
        readings = [(lemma, *_labels(tag)) for lemma, tag in self.readings if "UNKN" not in tag]
        if readings:
            row.lemma, row.upos, _, row.feats = (
                values[0] if len(set(values)) == 1 else None
                for values in zip(*readings, strict=True)
            )

    def _mark_spaces(self) -> None:
        text, end = self.sentence.text or "", 0
        for row in self.sentence.words:
            start = text.find(row.form, end)
            if start >= 0:
                end = start + len(row.form)
                row.space_after = end == len(text) or text[end].isspace()

    def result(self) -> list[Sentence]:
        return self.sentences


class _Dictionary:
    def __init__(self) -> None:
        self.pairs = PairList()
        # Each lexeme's id, with its own lemma and its rows among the pairs.
        self.lexemes: dict[str, tuple[str, range]] = {}
        self.parents: dict[str, str] = {}
        self.inflecting: set[str] = set()
        self.id = self.lemma = self.form = ""
        self.first = self.line = 0
        self.shared: list[str] = []
        self.grammemes: list[str] = []

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "g":
            self.grammemes.append(_word(attributes, "v"))
        elif name == "f":
            self.form, self.line = _word(attributes, "t"), line
            self.grammemes = self.shared.copy()
        elif name == "l":
            self.lemma = _word(attributes, "t")
            self.grammemes = self.shared = []
        elif name in ("lemma", "type"):
            self.id, self.first = attributes.get("id", ""), len(self.pairs)
            self.lemma, self.shared = "", []
        elif name == "link" and attributes["type"] in self.inflecting:
            self.parents.setdefault(attributes["to"], attributes["from"])

    def end(self, name: str, text: list[str]) -> None:
        if name == "f":
            self.lemma = self.lemma or self.form
            self.pairs.add(self.form, self.lemma, _labels(self.grammemes), self.line)
        elif name == "lemma" and self.lemma:
            self.lexemes[self.id] = self.lemma, range(self.first, len(self.pairs))
        elif name == "type" and "".join(text).strip() in _INFLECTING_LINKS:
            self.inflecting.add(self.id)

    def result(self) -> PairList:
        for lexeme in self.parents.keys() & self.lexemes.keys():
            head, seen = lexeme, {lexeme}
            while (parent := self.parents.get(head)) in self.lexemes and parent not in seen:
                head = self.parents[head]
                seen.add(head)
            for row in self.lexemes[lexeme][1]:
                self.pairs.lemmas[row] = self.lexemes[head][0]
        return self.pairs
