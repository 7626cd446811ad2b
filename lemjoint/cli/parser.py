"""The commands and their flags. Each flag's name is a keyword of the function in `commands`."""

import argparse
import glob
import sys
from collections.abc import Callable, Sequence

from lemjoint import __version__
from lemjoint.base.shipped import shipped

Parser = argparse.ArgumentParser

_MODEL = "a run's folder, an exported file, or a name from `lemjoint models`, such as en"
_TAG = "assume this whole or partial tag, such as NOUN or 'NOUN|Case=Gen|Number=Sing'"
_FORMAT = (
    "read the data as conllu, table (also csv, tsv), vertical, xml (also tei), html, jsonl,"
    " opennlp, pairs, unimorph, opencorpora or hunspell (default: tell by the content)"
)
_LEXICON = (
    "learn with this dictionary or list of words: hunspell:hu_HU, simplemma:hu, wordfreq:hu,"
    " pymorphy3:ru, a file or a folder; may be repeated"
)
_INPUT = (
    "read the input as conllu, text, lines (one sentence on each line), tokens (the same, with"
    " spaces between tokens), vertical, xml (also tei), html or table (also csv, tsv, jsonl,"
    " parquet); the default, auto, tells by the name and the content"
)
_TAGGING_DEVICE = "run a large model's encoder on cpu (the default), auto, cuda, cuda:N or mps"
_OUTPUTS = ("conllu", "tsv", "csv", "jsonl", "vertical", "lemmas", "same")
_LISTS_OF_FILES = ("data", "inputs", "lemmas")


def parsers() -> tuple[Parser, dict[str, Parser]]:
    """The program's parser, and each command's by its name. The manual is written from them."""
    parser = Parser(
        prog="lemjoint",
        description="Train and run joint morphological taggers and lemmatizers.",
        epilog=_examples(
            'echo "The children were flying." | lemjoint tag en',
            "lemjoint build hu",
            "lemjoint train train.conllu --dev dev.conllu -o run",
            "lemjoint tag --help",
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"lemjoint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (add_flags, purpose, *examples) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog=_examples(*examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation would be a promise that no similar flag is ever added.
            allow_abbrev=False,
        )
        command.set_defaults(command=name)
        add_flags(command)
    return parser, commands.choices


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser, commands = parsers()
    if arguments and arguments[0] in commands:
        # Lets files follow flags: tag MODEL -o OUT FILE. It loses "--" before Python 3.12.7.
        command = commands[arguments[0]]
        read = command.parse_args if "--" in arguments else command.parse_intermixed_args
        return _with_wildcards_expanded(read(arguments[1:]))
    return parser.parse_args(arguments)


def _with_wildcards_expanded(options: argparse.Namespace) -> argparse.Namespace:
    """Windows' shells leave that to the program. A pattern that fits no file stays, to be named."""
    for key in vars(options).keys() & _LISTS_OF_FILES if sys.platform == "win32" else ():
        # Brackets are ordinary in Windows' file names.
        found = (sorted(glob.glob(n.replace("[", "[[]"))) or [n] for n in getattr(options, key))
        setattr(options, key, [name for names in found for name in names])
    return options


def _examples(*lines: str) -> str:
    return "\n  ".join(["examples:" if len(lines) > 1 else "example:", *lines])


def _model(parser: Parser) -> None:
    parser.add_argument("model", metavar="MODEL", help=_MODEL)


def _encoding(parser: Parser) -> None:
    meaning = "read the files in this code page, such as cp1252 (default: UTF-8)"
    parser.add_argument("--encoding", metavar="NAME", help=meaning)


def _own_files(parser: Parser) -> None:
    meaning = (
        "name the columns of a table of tokens or a vertical file, as in form,lemma,pos,_; the"
        " names are form, lemma, pos, upos, xpos, feats, document, sentence and id, and _ skips one"
    )
    parser.add_argument("--columns", metavar="NAMES", help=meaning)
    meaning = "leave out these elements of XML or HTML, as in note,foreign; may be repeated"
    parser.add_argument("--skip", action="append", metavar="ELEMENTS", help=meaning)
    _encoding(parser)


def _json(parser: Parser, what: str) -> None:
    parser.add_argument("--json", action="store_true", dest="as_json", help=f"print {what} as JSON")


def _overrides(parser: Parser) -> None:
    meaning = "let the lemmas in this file of form<TAB>lemma[<TAB>UPOS] lines overrule the model"
    parser.add_argument("--overrides", metavar="FILE", help=meaning)


def _config_and_device(parser: Parser, default: str | None = "default") -> None:
    add = parser.add_argument
    configs = ", ".join(shipped("configs", ".toml"))
    usual = default or "medium if that trains in about ten minutes, and else default"
    meaning = f"train this kind of model: {configs}, or a TOML file of yours (default: {usual})"
    add("--config", default=default, metavar="NAME|FILE", help=meaning)
    meaning = "train on cpu, cuda, cuda:N or mps; the default, auto, takes cuda where that helps"
    add("--device", default="auto", metavar="NAME", help=meaning)


def _build(parser: Parser) -> None:
    meaning = "the language's code or name, or one treebank, as in de, German or German-GSD"
    parser.add_argument("language", metavar="LANGUAGE|TREEBANK", help=meaning)
    _config_and_device(parser, None)


def _models(parser: Parser) -> None:
    _json(parser, "the list")


def _training(parser: Parser) -> None:
    """What `train` and `crossvalidate` share."""
    add = parser.add_argument
    data = "the annotated text or word lists, as files, folders, ud:German-GSD or pymorphy3:ru"
    add("data", nargs="+", metavar="DATA", help=data)
    add(
        "--dev",
        metavar="DEV",
        help="score the model on this held-out data, and in most methods keep the best epoch",
    )
    also = "learn from this corpus too, but answer in the conventions of DATA; may be repeated"
    add("--also", action="append", metavar="OTHER", help=also)
    meaning = "go on training a finished model, such as en, whose tag set DATA follows"
    add("--from", dest="parent", metavar="MODEL", help=meaning)
    _config_and_device(parser)
    meaning = "change one key of the config, as in epochs=10; may be repeated"
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=meaning)
    add("--lexicon", action="append", dest="lexicons", metavar="SOURCE", help=_LEXICON)
    meaning = "seed the random choices; the same seed and data give the same model (default: 0)"
    add("--seed", type=int, default=0, metavar="N", help=meaning)
    add("--teacher", metavar="MODEL", help="learn also from this stronger model's analyses of TEXT")
    add("--unlabelled", metavar="TEXT", help="give the teacher this file or folder of raw text")
    add("--input", default="auto", metavar="KIND", help="read TEXT as this kind, as `tag` does")
    add("--text-column", metavar="NAME", help="read this column, if TEXT or a lexicon is a table")
    add("--format", metavar="NAME", help=_FORMAT)
    _own_files(parser)


def _train(parser: Parser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="RUN", help="write the model into this folder")
    _training(parser)
    add("--resume", action="store_true", help="continue RUN from its last checkpoint")
    add("--tensorboard", action="store_true", help="log each epoch's metrics in RUN/tensorboard")


def _crossvalidate(parser: Parser) -> None:
    add = parser.add_argument
    add("--folds", type=int, default=5, metavar="K", help="cut DATA into K parts (default: 5)")
    add("--seeds", type=int, default=1, metavar="N", help="train each fold N times (default: 1)")
    meaning = "compare with this config, trained without --also, --from, --lexicon and --set"
    add("--against", metavar="CONFIG", help=meaning)
    _json(parser, "the scores")
    add("--report", metavar="FILE.html", help="write a page of errors and suspect gold labels")
    meaning = "also train on an eighth, a quarter and half of DATA, to show what more would gain"
    add("--curve", action="store_true", help=meaning)
    add("--jobs", type=int, metavar="N", help="train N models at once (default: one a core)")
    meaning = "keep each fold's predictions here, for later commands to reuse"
    add("-o", "--output", metavar="FOLDER", help=meaning)
    add("--resume", action="store_true", help="do nothing, since finished folds are always reused")
    _training(parser)


def _export(parser: Parser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help="a run's folder, finished or not")
    add("-o", "--output", required=True, metavar="FILE.lemjoint", help="write this file")
    add(
        "--full-precision",
        action="store_true",
        help="keep every weight, unrounded, in a larger file",
    )
    add("--licence", metavar="TEXT", help="record this licence note, which `info` shows")


def _tagging(parser: Parser) -> None:
    """What `tag` and `review` share."""
    add = parser.add_argument
    _model(parser)
    meaning = "the files or folders to read (default: standard input, which - also names)"
    add("inputs", nargs="*", default=["-"], metavar="PATH", help=meaning)
    meaning = "write to this file, or with FOLDER/ a file for each input (default: standard output)"
    add("-o", "--output", metavar="OUT", help=meaning)
    add("--input", default="auto", metavar="KIND", help=_INPUT)
    add("--text-column", metavar="NAME", help="tag the texts in this column of a table")
    add("--id-column", metavar="NAME", help="name the texts by this column (default: id, if any)")
    meaning = (
        "write this format, where same is the input itself with the annotation in it (default:"
        " conllu, or vertical after --input vertical)"
    )
    add("--to", choices=_OUTPUTS, help=meaning)
    add("--keep-going", action="store_true", help="pass over bad files, and list them at the end")
    add("--keep-tags", action="store_true", help="keep the input's tags, and lemmatize under them")
    add("--fill", action="store_true", help="keep every value of the input, and predict the rest")
    meaning = "add Confidence, LemmaConfidence and Unknown to MISC, or lemma_confidence to a table"
    add("--confidence", action="store_true", help=meaning)
    _overrides(parser)
    meaning = "your own abbreviations, one a line, which keep their period and end no sentence"
    add("--abbreviations", metavar="FILE", help=meaning)
    add("--jobs", type=int, default=1, metavar="N", help="use N cores (default: 1)")
    add("--device", default="cpu", metavar="NAME", help=_TAGGING_DEVICE)
    _own_files(parser)


def _tag(parser: Parser) -> None:
    add = parser.add_argument
    _tagging(parser)
    add("--nbest", type=int, metavar="K", help="give each word up to K analyses, likeliest first")
    add("--scheduler", metavar="ADDRESS", help="tag on this Dask cluster; OUT must be a folder")


def _review(parser: Parser) -> None:
    add = parser.add_argument
    add("--words", type=int, required=True, metavar="N", help="pick at most N words in all")
    meaning = "leave out the corrected sentences in this file or folder; may be repeated"
    add("--done", action="append", metavar="PATH", help=meaning)
    meaning = "give each doubtful word up to K analyses (default: 3)"
    add("--nbest", type=int, default=3, metavar="K", help=meaning)
    _tagging(parser)


def _evaluate(parser: Parser) -> None:
    add = parser.add_argument
    _model(parser)
    add(
        "gold",
        metavar="GOLD",
        help="the annotated text or word list; ud:NAME or a treebank's folder means its test split",
    )
    _json(parser, "the scores")
    meaning = "let the model split GOLD's raw text itself, and give F1 scores as in CoNLL 2018"
    add("--raw", action="store_true", help=meaning)
    meaning = "compare with another model or with any tool's output, and test the differences"
    add("--against", metavar="MODEL|PREDICTIONS", help=meaning)
    add("--report", metavar="FILE.html", help="write a page of charts and errors")
    add("--format", metavar="NAME", help=_FORMAT)
    _own_files(parser)


def _lemmatize(parser: Parser) -> None:
    source = "the words to lemmatize (default: lines of form[<TAB>tag] from standard input)"
    _model(parser)
    parser.add_argument("words", nargs="*", default=[], metavar="WORD", help=source)
    parser.add_argument("--tag", help=_TAG)
    _json(parser, "each word's ranked lemmas")
    _overrides(parser)
    _encoding(parser)


def _inflect(parser: Parser) -> None:
    _model(parser)
    parser.add_argument("lemma", metavar="LEMMA", help="the lemma whose forms to print")
    parser.add_argument("--tag", help=f"{_TAG} (default: the whole paradigm)")


def _explain(parser: Parser) -> None:
    _model(parser)
    parser.add_argument("words", nargs="+", metavar="WORD", help="the words to explain")


def _info(parser: Parser) -> None:
    _model(parser)
    meaning = "list its tags, with their counts in training and an example"
    parser.add_argument("--tags", action="store_true", help=meaning)
    _json(parser, "the facts")


def _serve(parser: Parser) -> None:
    add = parser.add_argument
    add("models", nargs="+", metavar="MODEL", help=f"{_MODEL}; the first is the default")
    add("--host", default="127.0.0.1", help="listen here (default: 127.0.0.1, this machine alone)")
    meaning = "listen on this port, or with 0 on any free one (default: 8001)"
    add("--port", type=int, default=8001, metavar="N", help=meaning)


def _compile(parser: Parser) -> None:
    meaning = "the models to compile for (default: the shipped and built ones, and training)"
    parser.add_argument("models", nargs="*", default=[], metavar="MODEL", help=meaning)


def _dictionary(parser: Parser) -> None:
    add = parser.add_argument
    add("lemmas", nargs="+", metavar="LEMMAS", help="lists of Arabic lemmas with their classes")
    add("-o", "--output", required=True, metavar="FILE", help="write the dictionary here")
    _encoding(parser)


# What adds a command's flags; its purpose; its examples.
_COMMANDS: dict[str, tuple[Callable[[Parser], None], str, *tuple[str, ...]]] = {
    "build": (
        _build,
        "download a language's UD treebank, and train and store a model of it",
        "lemjoint build hu",
        "lemjoint build German-GSD --config large",
    ),
    "models": (_models, "list the models that are shipped, built and buildable", "lemjoint models"),
    "train": (
        _train,
        "train a model on treebanks or word lists",
        "lemjoint train train.conllu --dev dev.conllu -o run",
        "lemjoint train mine.conllu --also ud:Latin-Perseus -o run",
        "lemjoint train corrected.csv --from en -o run",
        "lemjoint train corpus.vrt --columns form,pos,_,lemma -o run",
        "lemjoint train pairs.tsv --config words --set epochs=4 -o run",
    ),
    "export": (
        _export,
        "write a run's best model as one small file",
        "lemjoint export run -o hu.lemjoint",
    ),
    "tag": (
        _tag,
        "tag and lemmatize text, CoNLL-U, XML, HTML or tables",
        'echo "The children were flying." | lemjoint tag en',
        "lemjoint tag en texts/*.txt --to csv -o words.csv",
        "lemjoint tag en reviews.csv --text-column text --to same -o lemmatized.csv",
        "lemjoint tag run edition/ --to same --skip note -o annotated/",
        "lemjoint tag run corpus.conllu.gz --jobs 2 -o tagged.conllu",
    ),
    "review": (
        _review,
        "pick the sentences that are most worth correcting, and tag them",
        "lemjoint review run texts/ --words 2000 --to csv -o first.csv",
        "lemjoint review run2 texts/ --words 2000 --done first.csv --to csv -o second.csv",
    ),
    "serve": (
        _serve,
        "answer UDPipe's REST API, and show a page for trying the models",
        "lemjoint serve en hu.lemjoint --port 8001",
    ),
    "evaluate": (
        _evaluate,
        "score a model on annotated data",
        "lemjoint evaluate run test.conllu",
        "lemjoint evaluate run test.conllu --raw",
        "lemjoint evaluate run test.conllu --against other.conllu --report report.html",
    ),
    "crossvalidate": (
        _crossvalidate,
        "score a way of training on all of a small corpus, a part at a time",
        "lemjoint crossvalidate mine.csv --report report.html --curve",
        "lemjoint crossvalidate mine.csv --also ud:Latin-Perseus --against default --seeds 3",
    ),
    "lemmatize": (
        _lemmatize,
        "print the lemmas of words out of context",
        "lemjoint lemmatize en children flew",
        "lemjoint lemmatize en saw --tag VERB --json",
    ),
    "inflect": (
        _inflect,
        "print a lemma's forms and their tags, with a unilemm model",
        "lemjoint inflect ru.lemjoint кошка --tag plur,gent",
    ),
    "explain": (_explain, "show how words get their lemmas", "lemjoint explain en children"),
    "info": (_info, "say what a model is", "lemjoint info en", "lemjoint info en --tags"),
    "compile": (
        _compile,
        "compile ahead of the first run, for an image or a shared install",
        "lemjoint compile",
        "LEMJOINT_CACHE_DIR=/opt/cache lemjoint compile en hu.lemjoint",
    ),
    "dictionary": (
        _dictionary,
        "generate an Arabic dictionary of forms from lists of lemmas",
        "lemjoint dictionary nouns.tsv verbs.tsv -o dictionary.tsv",
    ),
}
