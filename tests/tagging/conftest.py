import pytest

import lemjoint


@pytest.fixture(scope="module")
def english():
    return lemjoint.load("en")


@pytest.fixture
def tag(english, write, tmp_path):
    """Tags a file of this content with the shipped model, and gives the output's bytes."""

    def tag(content, name="in", to="same", **flags):
        english.tag_files(write(name, content), out := tmp_path / f"out-{name}", to=to, **flags)
        return out.read_bytes()

    return tag
