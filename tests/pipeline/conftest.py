import csv
import json
import sys
from dataclasses import dataclass

import pytest

from quietclimb.pipeline.cli.app import main


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def summary(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def quietclimb(capsys, monkeypatch, tmp_path):
    """The command line, in this process and in an empty folder. A traceback would fail the test."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["quietclimb", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def read_csv():
    def read(path):
        with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
            return list(csv.DictReader(file))

    return read
