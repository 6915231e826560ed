import random

import pytest
from hypothesis import HealthCheck, settings

from tests.command import dimacs

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def hard_file(tmp_path_factory):
    """Random MAX-3-SAT: solutions come at once, and a proof never."""
    rng = random.Random(1)
    clauses = [[rng.choice((v, -v)) for v in rng.sample(range(1, 301), 3)] for _ in range(4000)]
    path = tmp_path_factory.mktemp("formulas") / "hard.cnf"
    path.write_text(dimacs(clauses))
    return path


@pytest.fixture
def write(tmp_path):
    def write(content, name="formula.wcnf"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
