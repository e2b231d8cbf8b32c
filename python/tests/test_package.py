"""The installed package: its stubs, docstrings, examples, manual and command."""

import doctest
import importlib
import importlib.metadata
import pkgutil
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, PROGRAMS, ROOT, python

import sedlo

MODULES = ["sedlo", *(found.name for found in pkgutil.walk_packages(sedlo.__path__, "sedlo."))]


def test_docstrings():
    given = {"sedlo": sedlo, "np": np, "Path": Path}
    outcomes = [
        doctest.testmod(importlib.import_module(name), extraglobs=given) for name in MODULES
    ]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 50


def test_everything_public_is_listed_and_documented():
    public = {name for name in vars(sedlo) if not name.startswith("_")}
    # That subpackage is there only once it is imported.
    assert public - {"cvxpy"} == set(sedlo.__all__)
    for name in sedlo.__all__:
        assert not getattr(sedlo, name).__doc__.startswith(f"{name}("), name


def test_the_stubs_match_the_compiled_module():
    Path("mypy.ini").write_text("[mypy]\nignore_missing_imports = True\n")
    assert "Success" in python(
        "-m", "mypy.stubtest", "sedlo._native", "--mypy-config-file", "mypy.ini"
    )
    assert Path(sedlo.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize(
    "rust", sorted((ROOT / "crates/sedlo/examples").glob("*.rs")), ids=lambda path: path.stem
)
def test_each_rust_example_has_a_twin(rust):
    assert runpy.run_path(PROGRAMS / f"{rust.stem}.py").get("result", sedlo.game([[1]])).success


def test_only_numpy_is_needed():
    assert [need for need in importlib.metadata.requires("sedlo") if "extra" not in need] == [
        "numpy>=1.26"
    ]
    program = """if True:
        import sys
        before = set(sys.modules)
        import sedlo
        sedlo.game([[1, 0], [0, 1]]).save("game.json")
        sedlo.minimize(lambda x: (x @ x, 2 * x), [1])
        sedlo.pagerank([[0, 1], [1, 0]])
        new = {name.split(".")[0] for name in sys.modules.keys() - before}
        print(*sorted(new - sys.stdlib_module_names))"""
    assert python("-c", program) == "numpy sedlo\n"


def test_the_command_keeps_its_exit_statuses():
    def status(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "sedlo", *arguments], capture_output=True
        ).returncode

    cards = EXAMPLES / "cards.csv"
    statuses = (
        status("game", cards),
        status("game", "absent.csv"),
        status("gaem"),
        status("game", cards, "--max-iter=0"),
    )
    assert statuses == (0, 1, 2, 3)
    assert python("-m", "sedlo", "--version") == f"sedlo {sedlo.__version__}\n"
