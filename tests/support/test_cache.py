"""The compile cache."""

import os
import shutil
import subprocess
import sys

from tests.command import INSTANCES, ROOT, TIMEOUT, mvsolve, start

PICNIC = INSTANCES / "picnic.wcnf"
VERIFY = ("verify", PICNIC, INSTANCES / "picnic.sol")


def test_after_warmup_nothing_compiles(hard_file, tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    assert "compiling" in mvsolve("warmup", env=env).stdout
    for arguments in (
        [hard_file, "--max-evaluations", 2_000_000],
        [hard_file, "--backdoor", "1-9", "--algorithm", "mvea", "--max-evaluations", 99],
        [INSTANCES / "md4-k18.cnf.xz"],
        [PICNIC, "--without", "local"],
    ):
        output = mvsolve(*arguments, env=env).stdout
        assert "\nv " in output and "compiling" not in output


def test_a_cache_is_shared_from_cold_and_survives_damage(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    for process in [start(*VERIFY, env=env) for _ in range(4)]:
        assert process.communicate(timeout=TIMEOUT) == (
            "valid: cost 5, 7 of 9 clauses satisfied\n",
            "",
        )
    files = list(tmp_path.rglob("*.nb?"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:40])
    assert mvsolve(*VERIFY, env=env).returncode == 0


def test_an_install_with_nowhere_to_write_still_runs(tmp_path):
    package = tmp_path / "mvsolve"
    shutil.copytree(ROOT / "mvsolve", package, ignore=shutil.ignore_patterns("__pycache__"))
    # Files in the place of folders stop even root, whom permissions do not.
    for marker in package.rglob("__init__.py"):
        marker.with_name("__pycache__").touch()
    blocked = package / "__pycache__"
    env = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert mvsolve(*VERIFY, env=env, cwd=tmp_path).returncode == 0
    private = tmp_path / f"mvsolve-cache-{os.getuid()}"
    assert list(private.rglob("*.nbc"))

    private.chmod(0o777)  # Others could plant code there, so it is not used.
    check = "from mvsolve.support import jit; assert jit.cache_folder() is None"
    subprocess.run([sys.executable, "-c", check], env=env, cwd=tmp_path, check=True)
    assert mvsolve(*VERIFY, env=env, cwd=tmp_path).returncode == 0
