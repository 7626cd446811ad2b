import os
import signal
import socket

import pytest
from support.commands import sentence

import lemjoint
from lemjoint.corpus import textio

distributed = pytest.importorskip("distributed")
cluster_module = pytest.importorskip("lemjoint.tagging.cluster")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("az")
    (folder / "az.dic").write_text("2\nev/N\nkitab/N\n")
    lemjoint.train(folder / "az.dic", config="azerbaijani", output=folder / "run")
    return folder / "run"


def test_a_worker_killed_midway_changes_no_byte(cli, cluster, model, write, tmp_path, monkeypatch):
    monkeypatch.setattr(textio, "CHUNK_BYTES", 500)
    monkeypatch.setattr(cluster_module, "SHARD_BYTES", 2000)
    inputs = [
        write("a.conllu", "".join(sentence("evlər", f"{n}", "kitabda") for n in range(900))),
        write("empty.conllu", ""),
        write("b.txt", "".join(f"Evlərdə {n} kitablar var. " for n in range(200))),
    ]
    with distributed.Client(cluster, set_as_default=False) as client:
        before = set(client.run(os.getpid).values())
    shards, killed = cluster_module.shards, []

    def shards_with_a_kill(blocks):
        for number, shard in enumerate(shards(blocks)):
            if number == 15:
                # Both, so that shards in flight are lost, and only new workers can finish.
                for pid in before - set(killed):
                    os.kill(pid, signal.SIGKILL)
                    killed.append(pid)
            yield shard

    monkeypatch.setattr(cluster_module, "shards", shards_with_a_kill)
    out = tmp_path / "out"
    command = "tag", model, *inputs, "-o", out, "--scheduler", cluster.scheduler_address
    cli(*command)
    assert len(killed) == 2
    outputs = [out / f"{source.stem}.conllu" for source in inputs]
    cli("tag", model, *inputs, "-o", f"{tmp_path}/local/")
    for output in outputs:
        assert output.read_bytes() == (tmp_path / "local" / output.name).read_bytes()
    assert outputs[0].read_bytes() == cli("tag", model, inputs[0]).out.encode()

    first, last = outputs[0].stat(), outputs[2].read_bytes()
    outputs[2].unlink()
    assert "Skipping 2 of 3" in cli(*command).err
    assert outputs[0].stat().st_ino == first.st_ino and outputs[2].read_bytes() == last
    assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("lemjoint")]


def test_a_bad_row_is_named_and_earlier_files_are_kept(cli, cluster, model, write, tmp_path):
    inputs = write("good.conllu", sentence("evlər")), write("bad.conllu", sentence("ev") + "1\tx")
    flags = "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address
    assert "bad.conllu:3: 2 columns" in cli("tag", model, *inputs, *flags, status=2).err
    assert sorted(os.listdir(tmp_path / "out")) == [".lemjoint-done", "good.conllu"]


def test_no_scheduler_or_no_folder(cli, model, write, tmp_path):
    import dask

    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        command = "tag", model, write("a.txt", "ev"), "--scheduler", address
        assert "no Dask scheduler answers" in cli(*command, "-o", tmp_path / "o", status=2).err
        assert "name a folder" in cli(*command, status=2).err


@pytest.mark.parametrize("output", ["tsv", "vertical"])
def test_other_formats_cross_shards(cli, cluster, model, write, tmp_path, monkeypatch, output):
    monkeypatch.setattr(textio, "CHUNK_BYTES", 100)
    monkeypatch.setattr(cluster_module, "SHARD_BYTES", 2000)
    source = write("a.vert", "<doc>\n" + "<s>\nevlər\n<g/>\n.\n</s>\n" * 200 + "</doc>\n")
    command = "tag", model, source, "--input", "vertical", "--to", output
    cli(*command, "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address)
    (written,) = tmp_path.glob("out/a.*")
    assert written.read_bytes() == cli(*command).out.encode()
