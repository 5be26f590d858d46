import itertools

import pytest

import bacap_ray as bacap
from tests.exports import METRES, at, write_export


@pytest.fixture
def new_desk(tmp_path):
    numbers = itertools.count()

    def make(terminal=METRES, **options):
        (tmp_path / "terminal.toml").write_text(terminal)
        folder = tmp_path / f"desk-{next(numbers)}"
        return bacap.Desk.new(folder, terminal=tmp_path / "terminal.toml", **options)

    return make


@pytest.fixture
def desk(new_desk):
    return new_desk()


@pytest.fixture
def update(tmp_path):
    def take(desk, now, *rows, model="det", **options):
        export = write_export(tmp_path / "export.csv", rows)
        return desk.update(export, now=at(now), model=model, **options)

    return take
