"""Training time and memory of the forest and of scikit-learn's, on the same features.

python -m benchmarks.forest DATA/lists --languages fa bg

Each fit has one thread and a fresh process. scikit-learn needs over 10 GB for the larger lists.
"""

import argparse
import multiprocessing
import resource
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, get_args

from benchmarks.shared.measuring import Stopwatch, peak_megabytes, print_table
from benchmarks.shared.word_lists import add_list_arguments, chosen_lists, split
from lemjoint.base.types import Array
from lemjoint.methods.config import resolve
from lemjoint.methods.forest.settings import Settings, Variant
from lemjoint.methods.protocol import Job


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measured(fit: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in MB, its libraries included."""
    with Stopwatch() as watch:
        fit()
    return watch.seconds, peak_megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def fit_ours(path: Path, settings: Settings, seed: int) -> tuple[float, float]:
    """All of training: from strings, through the embeddings, to the model's arrays."""
    import torch

    from lemjoint.methods.forest.trainer import train

    torch.set_num_threads(1)
    job = Job(settings, split(path, seed)[0], seed=seed)
    return measured(lambda: train(job))


def features_of(path: Path, seed: int) -> tuple[Array, Array, Array]:
    from lemjoint.methods.forest.trainer import count_pairs, prepare

    data = prepare(count_pairs(split(path, seed)[0]), "cpu")[1]
    forms, lemmas = (
        words.repeat_interleave(data.counts, dim=0).numpy()
        for words in (data.forms, data.lemmas[data.lemma_ids])
    )
    return data.embeddings.numpy(), forms, lemmas


def fit_peer(
    features: tuple[Array, Array, Array], settings: Settings, seed: int
) -> tuple[float, float]:
    """Only `fit`: the wide matrix is built beforehand."""
    from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
    from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

    peer = {
        "random-forest": RandomForestClassifier(settings.trees),
        "extra-trees": ExtraTreesClassifier(settings.trees),
        "decision-tree": DecisionTreeClassifier(),
        "extra-tree": ExtraTreeClassifier(),
    }[settings.variant].set_params(criterion="entropy", random_state=seed)
    embeddings, forms, lemmas = features
    wide = embeddings[forms].reshape(len(forms), -1)
    return measured(lambda: peer.fit(wide, lemmas))


def compare(path: Path, arguments: argparse.Namespace) -> list[str]:
    settings, seed = resolve("forest", {"variant": arguments.variant}).settings, arguments.seed
    features = in_own_process(features_of, path, seed)
    runs = [
        in_own_process(fit_ours, path, settings, seed)
        + in_own_process(fit_peer, features, settings, seed)
        for _ in range(arguments.repeats)
    ]
    seconds, memory, peer_seconds, peer_memory = map(statistics.median, zip(*runs, strict=True))
    times = (f"{figure:.1f}" for figure in (seconds, peer_seconds, peer_seconds / seconds))
    return [*times, f"{memory:,.0f}", f"{peer_memory:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_list_arguments(parser)
    parser.add_argument("--variant", choices=get_args(Variant), default="random-forest")
    parser.add_argument("--repeats", type=int, default=1, help="medians of so many, in turn")
    arguments = parser.parse_args()
    rows = ([name, *compare(path, arguments)] for name, path in chosen_lists(arguments).items())
    print_table(
        ["list", "ours, s", "scikit-learn, s", "ratio", "ours, MB", "scikit-learn, MB"], rows
    )


if __name__ == "__main__":
    main()
