"""`bench/regression.py` passes no kernel that it has not compared, unless it is told to."""

import pickle
import shutil
from typing import NamedTuple

import pytest
import regression
from calls import arguments_of
from support import ROOT

KERNELS = """
def kept(a: int) -> None: ...
def turned({}) -> None: ...
"""


def package(tree, arguments):
    """A stand-in for a revision, with two kernels."""
    (folder := tree / "sscflp_hpc" / "kernels").mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    (folder / "load.py").write_text("def load_kernels(*_): ...")
    (folder / "toy.py").write_text(KERNELS.format(arguments))


def test_a_revision_does_not_replay_calls_that_would_mean_something_else(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTEST_PLUGINS", "pytest_benchmark.plugin")
    monkeypatch.setenv("PYTEST_XDIST_WORKER", "gw0")
    monkeypatch.setattr(regression, "ROOT", new := tmp_path / "new")
    package(new, "a: int, b: int")
    package(tmp_path / "old", "b: int, a: int")
    shutil.copytree(ROOT / "bench", new / "bench", ignore=shutil.ignore_patterns("records"))
    (tmp_path / "calls").mkdir()
    exec(KERNELS.format("a: int, b: int"), kernels := {})
    for name, call in ("kept", (1,)), ("turned", (1, 2)):
        content = pickle.dumps(arguments_of(kernels[name])) + pickle.dumps([call])
        (tmp_path / "calls" / f"p.toy.{name}.pickle").write_bytes(content)
    assert regression.measure(new, tmp_path, []).keys() == {"p.toy.kept", "p.toy.turned"}
    assert regression.measure(tmp_path / "old", tmp_path, []).keys() == {"p.toy.kept"}
    assert regression.measure(tmp_path / "old", tmp_path, ["p.toy.turned"]) == {}


def test_the_fields_of_a_named_tuple_count_as_arguments():
    def described(**fields):
        def kernel(view: NamedTuple("View", fields.items())): ...

        return arguments_of(kernel)

    assert described(a=int, b=int) == described(a=int, b=int)
    assert len({described(a=int, b=int), described(b=int, a=int), described(a=int, b=float)}) == 3


@pytest.mark.parametrize(
    ("old", "words", "status", "text"),
    [
        ({"p.m.a": 1, "p.m.b": 1}, [], 0, "+0%"),
        ({"p.m.a": 1, "p.m.b": 0.8}, [], 1, "+25%, SLOWER"),
        ({"p.m.a": 1}, [], 1, "--changed b"),
        ({}, ["--changed", "a"], 1, "--changed b"),
        ({"p.m.a": 1}, ["--changed", "b"], 0, "NOT COMPARED"),
        ({"p.m.a": 1, "p.m.b": 0.8}, ["--changed", "b"], 1, "SLOWER"),
    ],
)
def test_a_slower_or_uncompared_kernel_fails(monkeypatch, capsys, old, words, status, text):
    new = {"p.m.a": 1, "p.m.b": 1}
    monkeypatch.setattr(regression, "export", lambda *_: None)
    monkeypatch.setattr(regression, "measure", lambda tree, *_: new if tree == ROOT else old)
    assert regression.main(words) == status
    assert text in "".join(capsys.readouterr())
