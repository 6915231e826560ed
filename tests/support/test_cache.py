"""Prebuilt kernels, and the cache behind them."""

import os
import shutil
import subprocess
import sys

import pytest

from mvsolve.support.jit import cpu
from tests.command import INSTANCES, ROOT, TIMEOUT, mvsolve, start

PICNIC = INSTANCES / "picnic.wcnf"
VERIFY = ("verify", PICNIC, INSTANCES / "picnic.sol")
VALID = "valid: cost 5, 7 of 9 clauses satisfied\n"


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options)


@pytest.fixture
def package(tmp_path):
    """A copy with no kernels."""
    bare = shutil.ignore_patterns("__pycache__", "prebuilt")
    return shutil.copytree(ROOT / "mvsolve", tmp_path / "mvsolve", ignore=bare)


def test_warmup_reaches_every_kernel():
    unreached = python(
        "import gc, importlib, pkgutil, mvsolve\n"
        "from mvsolve.api.warmup import compile_everything\n"
        "from mvsolve.support.jit.functions import Kernel\n"
        "for module in pkgutil.walk_packages(mvsolve.__path__, 'mvsolve.'):\n"
        "    importlib.import_module(module.name)\n"
        "compile_everything()\n"
        "kernels = [thing for thing in gc.get_objects() if type(thing) is Kernel]\n"
        "print(len(kernels) > 40, *(k.function.__name__ for k in kernels if not k._entries))"
    )
    assert unreached == "True\n"


def test_after_warmup_a_run_does_not_import_numba(hard_file):
    assert "ready" in mvsolve("warmup").stdout
    for arguments in (
        [hard_file, "--max-evaluations", 2_000_000],
        [hard_file, "--backdoor", "1-9", "--algorithm", "mvea", "--max-evaluations", 99],
        [INSTANCES / "md4-k18.cnf.xz"],
        [PICNIC, "--without", "enumeration"],
    ):
        finished = mvsolve(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
        assert "\nv " in finished.stdout and "numba" not in finished.stderr


def test_prebuilt_kernels_serve_until_their_source_changes(package):
    cache = package.with_name("cache")
    place = {"cwd": package.parent, "env": {"NUMBA_CACHE_DIR": str(cache)}}
    python(
        "import numpy\n"
        "from mvsolve.support.jit import store\n"
        "from mvsolve.formula.reader import read_formula\n"
        "with store.building(store.PREBUILT):\n"
        f"    read_formula({str(PICNIC)!r}).check(numpy.zeros(5, 'uint8'))",
        **place,
    )
    assert len(list(package.glob("prebuilt/*"))) == 2 * len(cpu.portable_levels())
    assert mvsolve(*VERIFY, **place).stdout == VALID and not list(cache.rglob("*.kernel"))

    limits = package / "formula" / "limits.py"  # The scanner only imports it.
    limits.write_text(limits.read_text().replace("MAX_WEIGHT = 2**63 - 1", "MAX_WEIGHT = 1"))
    assert "over the limit" in mvsolve(*VERIFY, **place).stderr


@pytest.mark.parametrize(
    ("features", "usable"),
    [("+sse2", 1), ("+avx,+avx2", 1), (",+".join(["", *cpu._V3.split()]), 2)],
)
def test_only_the_levels_that_a_cpu_has_are_used(monkeypatch, features, usable):
    monkeypatch.setattr(cpu, "this_cpu", lambda: cpu.Cpu("any", features + ",+avx512f"))
    monkeypatch.setattr(cpu.llvm, "get_process_triple", lambda: "x86_64-unknown-linux-gnu")
    assert list(cpu.portable_levels().values()) == [False] * (3 - usable) + [True] * usable


def test_engines_that_need_no_compiler_search_meanwhile():
    output = python(
        "import os, threading, mvsolve\n"
        "from mvsolve.options import ENGINES\n"
        "from mvsolve.support.jit import compiling, store\n"
        "find = store.find\n"
        "store.find = lambda f, kinds: None if 'walk' in f.__module__ else find(f, kinds)\n"
        "compiling.translate = lambda *_: threading.Event().wait()\n"
        "without = [name for name in ENGINES if name not in ('walk', 'cdcl')]\n"
        f"result = mvsolve.solve({str(PICNIC)!r}, threads=1, target_cost=99, without=without)\n"
        "print(result.status, flush=True)\n"
        "os._exit(0)",
        timeout=TIMEOUT,
    )
    assert output == "SATISFIABLE\n"


def test_a_cache_is_shared_from_cold_without_locks_and_survives_damage(package):
    place = {"cwd": package.parent, "env": {"NUMBA_CACHE_DIR": str(package.with_name("cache"))}}
    for process in [start(*VERIFY, **place) for _ in range(3)]:
        assert process.communicate(timeout=TIMEOUT) == (VALID, "")
    files = list(package.parent.rglob("*.kernel"))
    assert len(files) == 2
    files[0].write_bytes(files[0].read_bytes()[:400])
    files[1].write_bytes(files[1].read_bytes().replace(b"ELF", b"ELK"))
    assert mvsolve(*VERIFY, **place).stdout == VALID


def test_an_install_with_nowhere_to_write_still_runs(package, tmp_path):
    # Files in the place of folders stop even root, whom permissions do not.
    blocked = package / "__pycache__"
    blocked.touch()
    env = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert mvsolve(*VERIFY, env=env, cwd=tmp_path).stdout == VALID
    private = tmp_path / f"mvsolve-cache-{os.getuid()}"
    assert list(private.glob("*.kernel"))

    private.chmod(0o777)  # Others could plant code there, so it is not used.
    check = "from mvsolve.support.jit.store import cache_folder; print(cache_folder())"
    assert python(check, env=env, cwd=tmp_path) == "None\n"
    assert mvsolve(*VERIFY, env=env, cwd=tmp_path).stdout == VALID
