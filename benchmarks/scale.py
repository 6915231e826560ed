"""Time and memory on large generated input: reading, solving, and compiling circuits."""

import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import psutil

from benchmarks.common import MVSOLVE, heading, row, run, warm_up
from benchmarks.memory import megabytes

READ = """
import sys, time
from mvsolve.formula.reader import read_formula
from pysat.formula import CNF
read_formula("instances/pigeons.cnf")
def memory(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if name in line)
before, started = memory("VmRSS"), time.perf_counter()
formula = read_formula(sys.argv[2]) if sys.argv[1] == "mvsolve" else CNF(from_file=sys.argv[2])
print(time.perf_counter() - started, 1024 * (memory("VmHWM") - before), 1024 * memory("VmHWM"))
"""


def write_rows(file, template, rows):
    for start in range(0, len(rows), 100_000):
        piece = rows[start : start + 100_000]
        file.write(template * len(piece) % tuple(piece.ravel().tolist()))


def random_clauses(count, variables, length=3):
    random = np.random.default_rng(count)
    size = (count, length)
    return random.integers(1, variables + 1, size, np.int32) * random.choice(np.int8([1, -1]), size)


@click.group()
def main():
    warm_up()


@main.command()
def reading():
    """Random 3-CNF, beside PySAT's reader. Memory is the peak above that before reading."""
    heading("clauses", "seconds", "bytes a literal", "whole process", "PySAT seconds", "ratio")
    for count in (1_000_000, 3_000_000, 10_000_000):
        with tempfile.NamedTemporaryFile("w", suffix=".cnf") as file:
            file.write(f"p cnf {count // 4} {count}\n")
            write_rows(file, "%d %d %d 0\n", random_clauses(count, count // 4))
            file.flush()
            (seconds, gained, peak), (theirs, _, _) = (
                map(float, run([sys.executable, "-c", READ, reader, file.name]).output.split())
                for reader in ("mvsolve", "pysat")
            )
        memory = f"{gained / 3 / count:.1f}", f"{peak / 1e6:.0f} MB"
        row(f"{count:,}", f"{seconds:.2f}", *memory, f"{theirs:.1f}", f"{theirs / seconds:.0f}")


@main.command()
@click.option("--clauses", default=5_000_000)
@click.option("--seconds", default=40.0)
@click.option("--solver", default=shlex.join(MVSOLVE), help="Another release's command.")
@click.option("--match", default="", help="Only the formula whose name has this.")
def solving(clauses, seconds, solver, match):
    """Random 3-clauses, all soft or mostly hard, stopped by SIGTERM."""
    heading("formula", "first solution", "peak memory, all processes", "answer after SIGTERM")
    for name, hard in (("all soft", 0), ("90% hard", clauses * 9 // 10)):
        if match not in name:
            continue
        with tempfile.TemporaryDirectory() as folder:
            path, output = Path(folder, "large.wcnf"), Path(folder, "output")
            rows = random_clauses(clauses, clauses // 3)
            with path.open("w") as file:
                write_rows(file, "h %d %d %d 0\n", rows[:hard])
                write_rows(
                    file,
                    "7 %d %d %d 0\n" if hard == 0 else "7 %d 0\n",
                    rows[hard:, : 1 if hard else 3],
                )
            with output.open("w") as file:
                process = psutil.Popen([*shlex.split(solver), path, "--threads", "1"], stdout=file)
            started, first, peak = time.monotonic(), None, 0
            while time.monotonic() - started < seconds and process.poll() is None:
                time.sleep(0.1)
                peak = max(peak, 1e6 * megabytes(process))
                if first is None and "\no " in output.read_text():
                    first = f"{time.monotonic() - started:.1f} s"
            signalled = time.monotonic()
            process.send_signal(signal.SIGTERM)
            process.communicate()
            delay = time.monotonic() - signalled
            subprocess.run([*MVSOLVE, "verify", path, output], check=True, capture_output=True)
        row(name, first, f"{peak / 1e9:.2f} GB", f"{delay:.2f} s")


@main.command()
def circuits():
    """A chain of random XOR and AND gates with no hint: detection, then code generation."""
    from mvsolve.compiler.codegen import MachineCode, segment_size
    from mvsolve.compiler.program import build_program
    from mvsolve.formula.convert import to_formula
    from mvsolve.formula.problem import prepare
    from mvsolve.structure.detection import find_circuit
    from mvsolve.support.steps import run_to_end

    heading("gates", "operations", "recovery", "compilation", "microseconds a gate")
    for count in (50_000, 150_000, 500_000):
        random, clauses, top = np.random.default_rng(1), [], 256
        for a, b in random.integers(0, 255, (count // 2, 2)).tolist():
            # One step of a nonlinear shift register: out = oldest XOR (x AND y).
            recent = [v if v <= 256 else 2 * v - 256 for v in (top - a, top - b, top - 255)]
            x, y, oldest = recent
            both, out = 2 * top - 255, 2 * top - 254
            clauses += [[both, -x, -y], [-both, x], [-both, y]]
            clauses += [[-out, oldest, both], [-out, -oldest, -both]]
            clauses += [[out, -oldest, both], [out, oldest, -both]]
            top += 1
        problem = prepare(to_formula(clauses + [[out - 2 * back] for back in range(32)]))
        started = time.perf_counter()
        circuit = find_circuit(problem, problem.formula.hint)
        recovered = time.perf_counter()
        program = run_to_end(build_program(problem, circuit, segment_size()))
        list(MachineCode(program).compile_gradually())
        ended = time.perf_counter()
        times = f"{recovered - started:.2f} s", f"{ended - recovered:.1f} s"
        each = f"{(ended - started) / count * 1e6:.0f}"
        row(f"{circuit.gate_count:,}", f"{len(program.operations):,}", *times, each)


if __name__ == "__main__":
    main()
