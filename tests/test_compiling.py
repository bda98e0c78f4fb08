"""Compiled code is kept, is never stale, and says why it makes anyone wait."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.base import BaseContext

import discsplit
from discsplit._core import lanes
from discsplit._core.compiling import compiled

CALLEE = """
from discsplit._core.compiling import inner
@inner
def answer():
    return {}
"""
CALLER = """
from discsplit._core.compiling import compiled
from discsplit.callee import answer
@compiled
def first():
    return answer()
@compiled
def second():
    return first()
"""


@pytest.fixture
def package(tmp_path):
    """The compiler's module alone in a package, with a caller and a callee in separate files."""
    folder = tmp_path / "discsplit"
    (folder / "_core").mkdir(parents=True)
    shutil.copy(Path(discsplit.__file__).with_name("_core") / "compiling.py", folder / "_core")
    for name, text in {"__init__": "", "callee": CALLEE.format(1), "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def start(package, before="", **variables):
    """What a new process answers after it has run some code, and its lines on stderr."""
    home = str(package.parent / "home")
    environment = {key: value for key, value in os.environ.items() if "NUMBA" not in key}
    program = f"{before}\nfrom discsplit.caller import second\nprint(second())"
    done = subprocess.run(
        [sys.executable, "-B", "-c", program],
        cwd=package.parent,
        env=environment | {"HOME": home, "XDG_CACHE_HOME": home} | variables,
        capture_output=True,
        text=True,
        check=True,
    )
    return int(done.stdout), done.stderr.splitlines()


def test_code_is_kept_until_a_callee_in_another_file_changes(package):
    answer, (message,) = start(package)
    assert answer == 1 and "compiling" in message
    assert start(package) == (1, [])
    (package / "callee.py").write_text(CALLEE.format(2))
    assert start(package) == (2, [message])


@pytest.mark.skipif(os.name == "nt", reason="Windows does not take its cache folder from HOME")
def test_a_read_only_installation_uses_the_users_cache_or_says_why_it_is_slow(package):
    (package / "__pycache__").touch()  # a file in the folder's place stops even root
    start(package)
    assert start(package) == (1, []) and list(package.parent.glob("home/**/*.nbc"))

    shutil.rmtree(package.parent / "home")
    (package.parent / "home").touch()
    answer, (message,) = start(package)
    assert answer == 1 and "at every start" in message and "NUMBA_CACHE_DIR" in message


FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of files")
def test_a_failed_save_or_a_damaged_file_costs_only_time(package):
    start(package)
    (package / "callee.py").write_text(CALLEE.format(2))
    answer, messages = start(package, FULL_DISK)
    assert answer == 2 and "a disk with room" in messages[-1]
    assert start(package)[0] == 2

    emptied, cut = package.glob("__pycache__/*")
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-50])
    answer, (message,) = start(package)
    assert answer == 2 and "They are kept" in message


def test_a_package_in_a_zip_archive_keeps_its_code(package):
    archive = shutil.make_archive(package.parent / "packed", "zip", package.parent, "discsplit")
    shutil.rmtree(package)
    variables = {"PYTHONPATH": archive, "NUMBA_CACHE_DIR": "cache"}
    assert start(package, **variables)[0] == 1
    assert start(package, **variables) == (1, [])


LATER_NUMBAS = {
    "other methods and options": """
import numba.core.compiler, numba.core.cpu
del numba.core.compiler.CompileResult._rebuild, numba.core.compiler.CompileResult._reduce
del numba.core.cpu.CPUTargetOptions
""",
    "no cache to replace": """
import numba
numba.njit = lambda **options: lambda function: lambda: function()
""",
}


@pytest.mark.parametrize("change", LATER_NUMBAS)
def test_a_numba_without_the_private_parts_compiles_afresh_and_says_so(package, change):
    start(package)
    (package / "callee.py").write_text(CALLEE.format(2))
    answer, messages = start(package, LATER_NUMBAS[change])
    assert answer == 2 and "install an older numba" in messages[-1]


def test_lanes_name_a_numba_that_cannot_compile_them(monkeypatch):
    def first_total(A):
        return lanes.total(lanes.get(A, 0, 0))

    monkeypatch.delattr(BaseContext, "make_array")
    with pytest.raises(Exception, match="cannot compile its loops with numba .* older numba"):
        compiled(first_total)(np.zeros((1, 1, lanes.LANES)))
