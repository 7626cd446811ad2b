"""Choosing a device, on a machine that is said to have GPUs."""

import numpy as np
import pytest
import torch
from support.commands import TRAIN

from lemjoint.base.errors import LemjointError
from lemjoint.methods import devices
from lemjoint.methods.crf.tensors import on_device
from lemjoint.methods.torch_setup import naming_gaps


@pytest.fixture
def gpus(monkeypatch):
    counts = {"cuda": 2, "mps": 1}
    monkeypatch.setattr(devices, "_count", counts.get)
    return counts


@pytest.mark.parametrize(
    ("wanted", "method", "has_encoder", "expected"),
    [
        ("auto", "crf", False, "cpu"),
        ("auto", "arabic", False, "cpu"),
        ("auto", "crf", True, "cuda"),
        ("auto", "forest", False, "cuda"),
        ("cuda:1", "crf", False, "cuda:1"),
        ("mps", "arabic", False, "mps"),
        ("cuda", "unilemm", False, "cpu"),
    ],
)
def test_the_device_of_training(gpus, wanted, method, has_encoder, expected):
    assert devices.training_device(wanted, method, method, has_encoder) == expected


def test_auto_takes_the_cpu_where_there_is_no_cuda(gpus):
    assert [devices.tagging_device("auto", has) for has in (True, False)] == ["cuda", "cpu"]
    gpus["cuda"] = 0
    assert devices.tagging_device("auto", True) == "cpu"
    with pytest.raises(LemjointError, match="finds no CUDA device"):
        devices.tagging_device("cuda", True)


@pytest.mark.parametrize(
    ("config", "device", "message"),
    [
        ("default", "gpu", "choose from auto, cpu, cuda, cuda:N, mps"),
        ("default", "cuda:2", "no cuda:2 here; choose from cuda:0, cuda:1"),
        ("forest", "mps", "forest config cannot train on mps; use --device cpu or cuda"),
        ("unilemm", "cuda:1", "unilemm config cannot train on cuda:1; use --device cpu"),
    ],
)
def test_training_refuses_before_it_writes(gpus, cli, tmp_path, config, device, message):
    flags = "--config", config, "--device", device, "-o", tmp_path / "run"
    assert message in cli("train", TRAIN, *flags, status=2).err
    assert not (tmp_path / "run").exists()


def test_only_an_encoder_tags_on_a_gpu(gpus, cli):
    assert "such as large" in cli("tag", "en", TRAIN, "--device", "cuda", status=2).err
    assert cli("tag", "en", TRAIN, "--device", "auto").out == cli("tag", "en", TRAIN).out


def test_a_missing_operation_is_a_message():
    with pytest.raises(LemjointError, match="lacks an op"), naming_gaps(torch.device("mps")):
        raise NotImplementedError


def test_arrays_cross_in_one_copy_and_come_out_whole(monkeypatch):
    copies = []
    monkeypatch.setattr(torch.Tensor, "to", lambda x, *_, **__: copies.append(x) or x.clone())
    arrays = [np.array([True, False, True]), np.arange(6).reshape(2, 3).T, np.ones(0, np.int32)]
    arrays += [np.array([0.5], np.float16)]
    for tensor, array in zip(on_device(arrays, torch.device("meta")), arrays, strict=True):
        np.testing.assert_array_equal(tensor.numpy(), array, strict=True)
    assert len(copies) == 1
