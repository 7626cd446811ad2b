import os
import signal
from collections import Counter

import numpy as np

from lemjoint.base.model_data import ModelData

# The sizes of the training, dev and silver data of each call.
calls = []


def train(job):
    calls.append((len(job.train), len(job.dev), len(job.silver)))
    rows = (row for sentence in [*job.train, *job.silver] for row in sentence.words)
    counts = Counter((r.form, r.lemma or r.form, r.upos or "_", r.feats or "_") for r in rows)
    entries = ["\t".join(entry) for entry, _ in counts.most_common()]
    data = job.journal.restore() or ModelData({"weights": np.zeros(64)}, {"epoch": 0})
    data.meta["path"] = job.settings.path
    data.put_strings("entries", entries)
    for epoch in range(data.meta["epoch"] + 1, job.settings.epochs + 1):
        if os.environ.get("TINY_KILLED_IN") == str(epoch):
            os.kill(os.getpid(), signal.SIGKILL)
        step = np.random.default_rng([job.seed, epoch]).random(64)
        data.arrays["weights"] = data.arrays["weights"] + step
        data.meta["epoch"] = epoch
        job.journal.record({"epoch": epoch, "loss": np.float32(1 / epoch)}, data, data)
    return data
