"""What a training step asks of a GPU and, on each device that is named, how fast things run.

The counts need no GPU: they are of a step on torch's `meta` device, which takes a GPU's path.
"""

import argparse
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.utils._python_dispatch import TorchDispatchMode

import lemjoint
from benchmarks.shared.measuring import print_table, train_anew
from benchmarks.shared.treebanks import count_words
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.config import resolve
from lemjoint.methods.crf.learning.steps import take_step
from lemjoint.methods.crf.trainer import Training
from lemjoint.methods.protocol import Job

# These set no processor to work.
_FREE = ("empty", "empty_like", "new_empty", "_unsafe_view", "lift_fresh")


class Counting(TorchDispatchMode):
    def __init__(self) -> None:
        super().__init__()
        self.counts: Counter[str] = Counter()

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result, name = func(*args, **(kwargs or {})), func.overloadpacket.__name__
        if name == "_to_copy" and args[0].device != result.device:
            self.counts["copies"] += 1
        elif not func.is_view and name not in _FREE:
            self.counts["operations"] += 1
        return result


def count_step(treebank: Path) -> dict[str, float]:
    """The means over an epoch of the default config."""
    job = Job(resolve("default").settings, list(read_sentences(treebank)), device="meta")
    training, random = Training(job), np.random.default_rng(0)
    groups = training.schedule.batches(1, random)
    with Counting() as counting:
        for sentences in groups:
            batch = training.batcher.batch(sentences, random)
            take_step(training.optimizer, [batch], training.epochs[-1], (0, 1))
    return {kind: counting.counts[kind] / len(groups) for kind in ("operations", "copies")}


def time_device(options: argparse.Namespace, config: str, device: str) -> list[object]:
    run = options.work / f"{config}-on-device"
    flags = "--config", config, "--device", device
    cost = train_anew(run, options.train, "--dev", options.dev, *flags, one_thread=False)
    facts, text = lemjoint.load(run).info(), options.dev.read_text("utf-8")
    model = lemjoint.load(run, device=device if facts["settings"].get("encoder") else "cpu")
    model.tag(["warm"])
    start = time.perf_counter()
    model.tag_conllu(text.encode())
    rate = count_words(text) / (time.perf_counter() - start)
    return [config, device, round(cost.seconds), round(rate), facts["dev_scores"]["lemma"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--devices", nargs="+", default=[], help="such as: cpu cuda")
    parser.add_argument("--configs", nargs="+", default=["default", "large"])
    options = parser.parse_args()
    print_table(["a step", f"torch {torch.__version__}"], [*count_step(options.train).items()])
    if options.devices:
        lemjoint.compile()
        rows = [time_device(options, c, d) for c in options.configs for d in options.devices]
        print_table(["config", "device", "training, s", "tagging, words/s", "dev lemma"], rows)


if __name__ == "__main__":
    main()
