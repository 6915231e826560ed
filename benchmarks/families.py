"""Generated application formulas: `python -m benchmarks.families FOLDER` writes them out."""

import random
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

import click

from benchmarks import plain
from benchmarks.encoding import Encoder


def frequency_assignment(rng, f, links=150, channels=24):
    """Direct encoding with commander variables; interference is a soft clause of two literals."""
    on = f.new(links, channels)
    places = [complex(rng.random(), rng.random()) for _ in on]
    for row in on:
        f.exactly_one(row, "commander")
    for a, b in combinations(range(links), 2):
        distance = abs(places[a] - places[b])
        gap, weight = rng.randint(1, 3), rng.choice((1, 10, 100))
        for x, y in product(range(channels), repeat=2) if distance < 0.24 else ():
            if x == y and distance < 0.12:
                f.require(-on[a][x], -on[b][y])
            elif abs(x - y) < gap:
                f.prefer(weight, -on[a][x], -on[b][y])


def project_scheduling(rng, f, tasks=60, horizon=130, resources=3):
    """Start times in the order encoding, resources in weight counters, weighted completion."""
    lengths = [rng.randint(1, 7) for _ in range(tasks)]
    started, running = f.new(2, tasks, horizon)
    for task, length in enumerate(lengths):
        f.hard += [[-now, later] for now, later in pairwise(started[task])]
        f.require(started[task][horizon - length - 1])
        for before in rng.sample(range(task), min(task, rng.randint(0, 2))):
            for time in range(horizon):
                done = [started[before][time - lengths[before]]] if time >= lengths[before] else []
                f.require(-started[task][time], *done)
        weight = rng.randint(1, 5)
        for time in range(horizon):
            over = [started[task][time - length]] if time >= length else []
            f.require(-started[task][time], *over, running[task][time])
            f.prefer(weight, started[task][time])
    for _ in range(resources):
        needs = [(rng.randint(1, 5), task) for task in rng.sample(range(tasks), tasks // 2)]
        for time in range(horizon):
            f.weighted_at_most([(need, running[task][time]) for need, task in needs], 8)


def decision_rules(rng, f, samples=500, features=60, rules=6):
    """A sparse CNF classifier for noisy data. It has no choices."""
    uses = f.new(rules, features)
    truth = [rng.sample(range(features), 4) for _ in range(rules)]
    for variable in (variable for rule in uses for variable in rule):
        f.prefer(1, -variable)
    for _ in range(samples):
        present = [feature for feature in range(features) if rng.random() < 0.42]
        positive = all(set(rule) & set(present) for rule in truth) != (rng.random() < 0.15)
        missed = f.new()
        f.prefer(5, -missed)
        if positive:
            f.hard += [[missed, *(rule[feature] for feature in present)] for rule in uses]
        else:
            fails = f.new(rules)
            f.require(missed, *fails)
            for rule, failed in zip(uses, fails, strict=True):
                f.hard += [[-failed, -rule[feature]] for feature in present]


def task_allocation(rng, f, tasks=120, machines=16):
    """Machines in the log encoding, with capacities, and traffic between separated tasks."""
    bits, on = f.new(tasks, (machines - 1).bit_length()), f.new(tasks, machines)
    sizes = [rng.randint(1, 5) for _ in range(tasks)]
    for task, machine in product(range(tasks), range(machines)):
        code = [bit if machine >> place & 1 else -bit for place, bit in enumerate(bits[task])]
        f.require(on[task][machine], *(-bit for bit in code))
        f.prefer(rng.randint(0, 30), -on[task][machine])
    for column in zip(*on, strict=True):
        f.weighted_at_most(zip(sizes, column, strict=True), sum(sizes) * 9 // 8 // machines + 1)
    for a, b in rng.sample(list(combinations(range(tasks), 2)), 3 * tasks):
        apart = f.new()
        f.prefer(rng.randint(1, 25), -apart)
        for x, y in zip(bits[a], bits[b], strict=True):
            f.hard += [[apart, x, -y], [apart, -x, y]]


def sports_league(rng, f, teams=14):
    """A double round robin with few breaks and unwanted dates; at-most-one is bitwise."""
    rounds = range(2 * teams - 2)
    game = {pair: f.new(len(rounds)) for pair in permutations(range(teams), 2)}
    at_home = f.new(teams, len(rounds))
    for (host, guest), dates in game.items():
        f.exactly_one(dates, "bitwise")
        for date, played in enumerate(dates):
            f.hard += [[-played, at_home[host][date]], [-played, -at_home[guest][date]]]
            f.prefer(rng.choice((0, 0, 0, 1, 3)), -played)
    for team in range(teams):
        for date in rounds:
            f.exactly_one([dates[date] for pair, dates in game.items() if team in pair], "bitwise")
        for now, then in pairwise(at_home[team]):
            f.prefer(4, now, then)
            f.prefer(4, -now, -then)


def car_sequencing(rng, f, cars=100, models=16):
    """Negated choices in the product encoding; totalizers for demand, soft limits on options."""
    builds = [[-variable for variable in slot] for slot in f.new(cars, models)]
    orders = rng.choices(range(models), k=cars)
    for slot in builds:
        f.exactly_one(slot, "product")
    for model, column in enumerate(zip(*builds, strict=True)):
        if orders.count(model):
            f.at_most(list(column), orders.count(model), "totalizer")
        else:
            f.hard += [[-literal] for literal in column]
    for most, window in ((1, 2), (2, 3), (1, 3), (2, 5), (1, 5)):
        wanted = rng.sample(range(models), round(models * most / window))
        fitted = f.new(cars)
        for slot, option in zip(builds, fitted, strict=True):
            f.hard += [[-slot[model], option] for model in wanted]
        for first in range(cars - window + 1):
            overloaded = f.new()
            f.prefer(1, -overloaded)
            for crowd in combinations(fitted[first : first + window], most + 1):
                f.require(overloaded, *(-option for option in crowd))


def facility_location(rng, f, sites=80, clients=200):
    opened, serves = f.new(sites), f.new(clients, sites)
    places = [complex(rng.random(), rng.random()) for _ in opened]
    for site in opened:
        f.prefer(rng.randint(500, 1500), -site)
    for row in serves:
        home = complex(rng.random(), rng.random())
        f.require(*row)
        for link, site, place in zip(row, opened, places, strict=True):
            f.require(-link, site)
            f.prefer(1 + 1000 * abs(home - place), -link)


def set_covering(rng, f, elements=300, sets=3000):
    taken = f.new(sets)
    for variable in taken:
        f.prefer(rng.randint(1, 100), -variable)
    f.hard += [rng.sample(taken, sets // 50) for _ in range(elements)]


GROUPS = {
    "applications": (
        frequency_assignment,
        project_scheduling,
        decision_rules,
        task_allocation,
        sports_league,
        car_sequencing,
    ),
    "linear": (facility_location, set_covering),
}


def generate(family, seed, **sizes):
    encoder = Encoder()
    family(random.Random(seed), encoder, **sizes)
    return encoder


def write_group(folder, group, count=1):
    folder.mkdir(parents=True, exist_ok=True)
    for family, seed in product(GROUPS[group], range(1, count + 1)):
        name = f"{family.__name__.replace('_', '-')}-{seed}.wcnf"
        (folder / name).write_text(plain.wcnf_text(generate(family, seed)))


@click.command()
@click.argument("folder", type=Path)
@click.option("--group", type=click.Choice(list(GROUPS)), default="applications")
@click.option("--count", default=1, help="Instances of each family.")
def main(folder, group, count):
    """No default of the solver may be tuned on the applications: they test its generality."""
    write_group(folder, group, count)


if __name__ == "__main__":
    main()
