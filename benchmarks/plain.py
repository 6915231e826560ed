"""A plain reader and checker that share no code with the solver, to judge its answers."""

import bz2
import gzip
import lzma
from dataclasses import dataclass, field
from pathlib import Path

OPENERS = {".xz": lzma.open, ".gz": gzip.open, ".bz2": bz2.open}


@dataclass
class Instance:
    variables: int = 0
    hard: list[list[int]] = field(default_factory=list)
    soft: list[tuple[int, list[int]]] = field(default_factory=list)

    def cost(self, bits):
        """The cost of a string of 0 and 1, or None if it breaks a hard clause."""
        true = {v if bit == "1" else -v for v, bit in enumerate(bits, 1)}
        if any(true.isdisjoint(clause) for clause in self.hard):
            return None
        return sum(weight for weight, clause in self.soft if true.isdisjoint(clause))


def read_bytes(path):
    with OPENERS.get(Path(path).suffix, open)(path, "rb") as file:
        return file.read()


def read_instance(path):
    """For tidy files only: one clause on each line."""
    instance, weighted, top = Instance(), True, float("inf")
    for line in read_bytes(path).decode("latin-1").splitlines():
        fields = line.split()
        if not fields or fields[0].startswith("c"):
            continue
        if fields[0] == "p":
            weighted, instance.variables = fields[1] == "wcnf", int(fields[2])
            top = int(fields[4]) if len(fields) > 4 else top
            continue
        weight = fields.pop(0) if weighted else "1"
        clause = [int(literal) for literal in fields[:-1]]
        instance.variables = max(instance.variables, *map(abs, clause), 0)
        if weight == "h" or int(weight) >= top:
            instance.hard.append(clause)
        else:
            instance.soft.append((int(weight), clause))
    return instance


def wcnf_text(instance):
    """In the format of 2022, the only one that every recent solver reads rightly."""
    rows = [("h", clause) for clause in instance.hard] + instance.soft
    return "".join(" ".join(map(str, [weight, *clause, "0\n"])) for weight, clause in rows)


def shuffled(rng, instance, *, negate=False):
    """The same formula with variables renumbered, and clauses in another order."""
    names = [0, *rng.sample(range(1, instance.variables + 1), instance.variables)]
    if negate:
        names = [rng.choice((name, -name)) for name in names]

    def rename(clause):
        renamed = [names[v] if v > 0 else -names[-v] for v in clause]
        return rng.sample(renamed, len(renamed)) if negate else renamed

    hard = [rename(clause) for clause in instance.hard]
    soft = [(weight, rename(clause)) for weight, clause in instance.soft]
    return Instance(instance.variables, rng.sample(hard, len(hard)), rng.sample(soft, len(soft)))


def parse_answer(output, variables):
    """The `s` line, the last `o` value and the bits of a solver's output; None where absent."""
    status = cost = values = None
    for line in output.splitlines():
        kind, *fields = line.split() or [""]
        if kind == "s":
            status = " ".join(fields)
        elif kind == "o":
            cost = int(fields[0])
        elif kind == "v":
            values = (values or []) + fields
    if values is None or (len(values) <= 1 and not "".join(values).strip("01")):
        return status, cost, values if values is None else "".join(values)
    true = set(map(int, values))
    return status, cost, "".join("01"[v in true] for v in range(1, variables + 1))
