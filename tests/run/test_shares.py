"""The schedule's policy, on engines that do nothing."""

from collections import Counter
from types import SimpleNamespace

from mvsolve.engines.contract import Engine
from mvsolve.run.shares import Account, Shares


def setting(cost, **bounds):
    claims = {
        "finder": {"finds": 1},
        "prover": {"proves": 1},
        "a": {"improves": 1},
        "b": {"improves": 1},
    }
    accounts = {name: Account(Engine(name, None, **claim)) for name, claim in claims.items()}
    incumbent = SimpleNamespace(
        best=cost and SimpleNamespace(cost=cost),
        bounds=Counter(bounds),
        lower_bound=max(bounds.values(), default=0),
        problem=SimpleNamespace(base_cost=0, least_weight=1),
    )
    shares = Shares(list(accounts.values()), incumbent)

    def after(rounds, gainer=None):
        for _ in range(rounds):
            for name, account in accounts.items():
                shares.record(account, 0.05, 0.01 * (name == gainer), False)
        return {name: shares.of(account) for name, account in accounts.items()}

    return after


def test_only_finders_work_until_there_is_a_solution():
    assert setting(None)(5) == {"finder": 1, "prover": 0, "a": 0, "b": 0}
    assert setting(1000)(5)["finder"] == 0


def test_time_follows_recent_gains_and_nobody_starves():
    after = setting(1000)
    first, later = after(20, "a"), after(60, "b")
    assert first["a"] > 4 * first["b"] > 0 and later["b"] > 4 * later["a"] > 0


def test_a_prover_gets_time_only_near_a_proof():
    near, far = setting(1000, prover=980)(20), setting(1000, prover=300)(20)
    assert near["prover"] > 5 * near["a"] and far["prover"] < far["a"] / 5
