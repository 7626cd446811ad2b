"""What a release offered to programs is still offered. `interface.json` was taken from it."""

import json
from pathlib import Path

import pytest
from support.interface import flags, parameters

from lemjoint.methods.config import resolve


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*/interface.json")))
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_calls_keep_their_arguments_and_their_order(released):
    today = parameters()
    for name, then in released["python"].items():
        now = today[name]
        assert now["positional"][: len(then["positional"])] == then["positional"], name
        assert set(then["keyword"]) <= {*now["positional"], *now["keyword"]}, name


def test_commands_keep_their_flags(released, cli):
    for command, then in released["flags"].items():
        assert set(then) <= set(flags(cli(command, "--help").out)), command


def test_configs_keep_their_keys(released):
    for config, then in released["config keys"].items():
        assert set(then) <= set(resolve(config).values), config
