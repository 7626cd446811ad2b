"""`models`: what is shipped, built and buildable."""

import logging
from pathlib import Path
from typing import Any

from lemjoint.base.errors import LemjointError
from lemjoint.base.shipped import shipped
from lemjoint.corpus.ud.catalogue import Treebank, languages, treebanks
from lemjoint.store import home
from lemjoint.store.model_file import ModelFile

_log = logging.getLogger("lemjoint")


def models() -> list[dict[str, Any]]:
    """Return a row for each model that is here, then for each language that `build` could add."""
    rows = []
    for code, path in shipped("checkpoints", ".lemjoint").items():
        # A shipped model is trained on its language's default treebank, and has its licence.
        name = code if home.named_model(code) == path else str(path)
        rows.append(_row(name, "shipped", languages()[code].treebank, path))
    for name, path in home.built_models().items():
        try:
            facts = ModelFile.read(path).header.build
        except (LemjointError, OSError) as error:
            _log.warning("%s; build it again, or delete it", error)
            continue
        if facts and facts.treebank in treebanks():
            called = facts.language if home.named_model(facts.language) == path else name
            rows.append(_row(called, "built", treebanks()[facts.treebank], path))
    here = {row["name"] for row in rows}
    missing = (language for language in languages().values() if language.code not in here)
    return rows + [_row(one.code, "buildable", one.treebank, None) for one in missing]


def _row(name: str, state: str, treebank: Treebank, path: Path | None) -> dict[str, Any]:
    return {
        "name": name,
        "state": state,
        "language": treebank.language_name,
        "treebank": treebank.name,
        "licence": treebank.licence,
        "non_commercial": treebank.is_non_commercial,
        "train_words": treebank.train_words,
        "bytes": path.stat().st_size if path else None,
        "path": str(path) if path else None,
    }
