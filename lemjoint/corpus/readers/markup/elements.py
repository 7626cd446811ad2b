"""What each element means for the text in it and around it."""

from typing import NamedTuple

(
    INLINE,  # nothing: it may stand inside a word
    LINE,  # its edges part words, but not sentences
    BREAK,  # as a line end in plain text
    BLOCK,  # its edges end sentences
    DIVISION,  # a block that may hold a record's fields, in place of running text
    SENTENCE,  # a block that starts no paragraph
    PLAIN,  # a block that can hold no markup
    VERBATIM,  # a block whose line ends count
    ASIDE,  # it interrupts the text around it, as a note does
    SKIPPED,
    WORD,
    CHOICE,  # its children are alternatives
    UNKNOWN,  # inline beside its parent's own text, and a block where the parent has none
) = range(13)

# Of a <choice>'s children, these are the ones that the editor has replaced.
REPLACED = frozenset({"sic", "orig", "abbr", "am"})


class Vocabulary(NamedTuple):
    name: str
    kinds: dict[str, int]
    # Of an element that `kinds` lacks.
    default: int


def _kinds(names: dict[int, str]) -> dict[str, int]:
    return {name: kind for kind, listed in names.items() for name in listed.split()}


_SHARED = {
    SKIPPED: "teiHeader script style",
    WORD: "w pc",
}
_TEI_TEXT = {
    LINE: "l lb pb cb gb milestone gap space",
    ASIDE: "note fw rdg",
    SENTENCE: "s",
    CHOICE: "choice",
}
_HEADINGS = "h1 h2 h3 h4 h5 h6"

TEI = Vocabulary(
    "TEI",
    _kinds(_SHARED)
    | _kinds(_TEI_TEXT)
    | _kinds(
        {
            BLOCK: """TEI TEI.2 teiCorpus text group front body back floatingText div div1 div2 div3
                div4 div5 div6 div7 p ab head lg sp speaker u list item label table row cell
                opener closer salute signed dateline byline trailer argument epigraph postscript
                titlePage titlePart docTitle docAuthor docImprint castList castItem listBibl
                addrLine entry sense def""",
            ASIDE: "figure stage bibl",
            SKIPPED: "facsimile standOff del desc formula binaryObject",
        }
    ),
    INLINE,
)
HTML = Vocabulary(
    "HTML",
    _kinds(_SHARED)
    | _kinds(
        {
            BLOCK: f"""html head body p div {_HEADINGS} ul ol li dl dt dd table caption thead tbody
                tfoot tr td th blockquote address article aside section header footer main nav
                figure figcaption details summary dialog form fieldset legend hr center menu
                noscript select button iframe""",
            PLAIN: "title textarea option",
            VERBATIM: "pre",
            BREAK: "br",
            LINE: "img input",
            SKIPPED: "template svg math rt rp",
        }
    ),
    INLINE,
)
# Any other XML. Names that TEI, HTML, DocBook and JATS agree on keep their meaning.
XML = Vocabulary(
    "XML",
    _kinds(_SHARED)
    | _kinds(_TEI_TEXT)
    | _kinds(
        {
            BLOCK: f"p para ab head title {_HEADINGS} li td th",
            DIVISION: "div",
            INLINE: "hi emph emphasis italic bold a b i u em strong span sub sup",
            BREAK: "br",
            ASIDE: "footnote fn",
        }
    ),
    UNKNOWN,
)
