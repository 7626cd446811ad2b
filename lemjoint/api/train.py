"""`train`: from files and a config to a finished run, for any method."""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from lemjoint.api.arguments import checked
from lemjoint.api.model import Model, load
from lemjoint.api.preparation import prepare
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Data
from lemjoint.corpus.choices import Choices, Names
from lemjoint.store import folder
from lemjoint.training.fitting import fit
from lemjoint.training.run import Run
from lemjoint.training.watchers import tensorboard_watcher

_log = logging.getLogger("lemjoint")


@checked
def train(
    data: Data,
    *,
    output: Source,
    dev: Data | None = None,
    config: Source = "default",
    set: Mapping[str, Any] | None = None,
    lexicons: Source | Iterable[Source] | None = None,
    device: str = "auto",
    seed: int = 0,
    resume: bool = False,
    teacher: Model | Source | None = None,
    unlabelled: Source | None = None,
    input: str = "auto",
    format: str | None = None,
    encoding: str | None = None,
    also: Data | Iterable[Data] | None = None,
    parent: Model | Source | None = None,
    callback: Callable[[dict[str, float]], object] | None = None,
    tensorboard: bool = False,
    module: type | None = None,
    columns: Names = None,
    text_column: str | None = None,
    skip: Names = None,
) -> Model:
    """Train into the folder `output`, and return the exported `Model`.

    The keywords are the flags of `lemjoint train`.

    - `data` and `dev` are each a path, several paths or several `conllu.TokenList`s. A path may be
      `ud:NAME` or a treebank's folder, whose own dev split is used unless `dev` is given.
    - `set` is a dictionary of config keys, and `lexicons` is one source or a list of them.
    - `also` is one other corpus or several, to learn from while answering in the conventions of
      `data`. `parent` is a finished model to go on from, as with the flag `--from`.
    - `columns` names the columns of a table or a vertical file. `input` is the kind of
      `unlabelled`, and `text_column` and `skip` apply to it and to lexicons.
    - `callback` is called with each epoch's metrics, and `tensorboard` logs them in the run's
      folder.
    - `module` is a subclass of `lemjoint.nn.JointCRF`, to train in its place.
    """
    run = Run(output)

    def check_run() -> None:
        if tensorboard:
            run.watchers.append(tensorboard_watcher(run.folder / folder.TENSORBOARD))
        run.watchers += [callback] if callback else []
        run.refuse_loss(resume)

    plan = prepare(
        data,
        Choices.of(format, encoding, columns, text_column, None, skip),
        dev=dev,
        config=config,
        set=set,
        lexicons=lexicons,
        device=device,
        seed=seed,
        teacher=teacher,
        unlabelled=unlabelled,
        input=input,
        also=also,
        parent=parent,
        module=module,
        resumed=run if resume else None,
        before_reading=check_run,
    )
    with run.open(plan.header, plan.config.to_toml(), resume):
        if run.finished:
            _log.info("This run is already finished.")
        else:
            fit(run, plan)
    return load(run.folder / folder.MODEL)
