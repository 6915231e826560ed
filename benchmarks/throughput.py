"""Points a second on one circuit, as ratios to MD4 in vector C in the same run."""

import subprocess
import tempfile
from pathlib import Path
from statistics import median

import click

from benchmarks import rivals
from benchmarks.common import (
    MVSOLVE,
    cpu_name,
    given_or_md4,
    heading,
    row,
    run,
    solve_json,
    warm_up,
)

WITHOUT_AVX512 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2"}

# The limit for any evaluator: 44 steps of MD4 on whole words, one message in each lane.
DIRECT_MD4 = r"""
#include <stdio.h>
#include <time.h>
typedef unsigned lanes __attribute__((vector_size(256)));
static const int order[44] = {0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,
    0,4,8,12,1,5,9,13,2,6,10,14,3,7,11,15, 0,8,4,12,2,10,6,14,1,9,5,13};
static const int shift[3][4] = {{3,7,11,19}, {3,5,9,13}, {3,9,11,15}};
static volatile unsigned message[16];
int main(void) {
    lanes first = {0}, sink = {0}, zero = {0};
    const long rounds = 10000000;
    for (int lane = 0; lane < 64; lane++) first[lane] = lane;
    clock_t start = clock();
    for (long round = 0; round < rounds; round++, first += 64) {
        lanes a = zero + 0x67452301, b = zero + 0xefcdab89, c = zero + 0x98badcfe;
        lanes d = zero + 0x10325476;
        #pragma GCC unroll 44
        for (int i = 0; i < 44; i++) {
            lanes t = order[i] ? a + message[order[i]] : a + first;
            t += i < 16 ? (b & c) | (~b & d)
               : i < 32 ? ((b & c) | (d & (b | c))) + 0x5a827999 : (b ^ c ^ d) + 0x6ed9eba1;
            int s = shift[i / 16][i % 4];
            a = d; d = c; c = b; b = t << s | t >> (32 - s);
        }
        sink ^= a ^ b;
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    unsigned all = 0;
    for (int lane = 0; lane < 64; lane++) all ^= sink[lane];
    printf("%f %u\n", 64.0 * rounds / seconds, all);
}
"""


def direct_rate(architecture):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "md4")
        command = ["cc", "-O2", f"-march={architecture}", "-x", "c", "-", "-o", program]
        subprocess.run(command, input=DIRECT_MD4, text=True, check=True)
        return float(run([program]).output.split()[0])


@click.command()
@click.argument("path", required=False)
@click.option("--seconds", default=8.0, help="For each run of the paper's search.")
@click.option("--rounds", default=3)
@click.option("--cap", default=20.0, help="Seconds for each SAT solver.")
def main(path, seconds, rounds, cap):
    """The C code is 44 steps of MD4, so the ratios mean most for a PATH with as many."""
    path = click.get_current_context().with_resource(given_or_md4(path))

    def ours(threads, *options, env=None):
        answer = solve_json(path, "--threads", threads, "--time-limit", seconds, *options, env=env)
        return answer["evaluations"] / answer["search_seconds"]

    mvhc = "--algorithm", "mvhc"
    sets = {
        "this CPU's widest": {
            "MD4 in vector C": lambda: direct_rate("native"),
            "`mvhc`": lambda: ours(1, *mvhc),
            "`mvhc`, two threads": lambda: ours(2, *mvhc),
            "`auto`": lambda: ours(1),
        },
        "AVX2": {
            "MD4 in vector C": lambda: direct_rate("haswell"),
            "`mvhc`": lambda: ours(1, *mvhc, env=WITHOUT_AVX512),
        },
    }
    warm_up()
    run([*MVSOLVE, path, *mvhc, "--max-evaluations", 10**6], env=WITHOUT_AVX512)
    print(cpu_name(), end="\n\n")
    heading("instructions", "search", "points a second", "of vector C", "range")
    for instructions, contenders in sets.items():
        # In rounds, so that a slow spell of the machine falls on every contender.
        rates = [{name: measure() for name, measure in contenders.items()} for _ in range(rounds)]
        for name in contenders:
            ratios = [rate[name] / rate["MD4 in vector C"] for rate in rates]
            speed, span = (
                median(rate[name] for rate in rates),
                f"{min(ratios):.2f} to {max(ratios):.2f}",
            )
            row(instructions, name, f"{speed:,.0f}", f"{median(ratios):.2f}", span)
    for name in ("cadical", "cryptominisat") if cap else ():
        finished = run([*rivals.COMMAND, name, path], cap)
        verdict = "solved it" if "OPTIMUM" in finished.output else "had no answer"
        print(f"{name} {verdict} in {finished.seconds:.0f} s.")


if __name__ == "__main__":
    main()
