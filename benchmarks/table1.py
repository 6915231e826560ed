"""Table 1 of the paper: whole-process seconds to an MD4 preimage with k leading zero bits."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import click

from benchmarks import rivals
from benchmarks.common import MVSOLVE, heading, row, run, solve_json, warm_up
from tests.reference import block_of, leading_zero_bits, md4_block

# Mean seconds of three runs on 8 threads of a Core i7, for k = 18, 20 and 22 (Semenov 2019).
PAPER = {
    "MVHC, l = 4": (244.8, 1028, 2126),
    "MVHC, l = 8": (490.1, 1044.8, 2003.1),
    "MVHC, l = 12": (30, 105.9, 1882.8),
    "CryptoMiniSat": (429.1, 1197.9, 3197.5),
    "Plingeling": (2175.1, 1840.3, 4218.4),
}
OURS = {f"MVHC, l = {size}": ("--algorithm", "mvhc", "--block-size", size) for size in (4, 8, 12)}
OURS["defaults"] = ()


def spread(values):
    low, _, high = quantiles(values, method="inclusive") if len(values) > 1 else values * 3
    return f"{median(values):.1f} ({low:.1f}-{high:.1f})"


@click.command()
@click.option("--seeds", default=7)
@click.option("--zero-bits", "-k", multiple=True, default=(18, 20, 22, 26, 30))
@click.option("--cap", default=30.0, help="Seconds for each SAT solver.")
@click.option("--jobs", default=1, help="Runs at the same time; each has one thread.")
def main(seeds, zero_bits, cap, jobs):
    """Cells give the median and the quartiles. An independent MD4 confirms each preimage."""
    warm_up()
    peaks = []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        paths = {k: Path(folder, f"k{k}.cnf") for k in zero_bits}
        for k, path in paths.items():
            run([*MVSOLVE, "generate", "md4", "--zero-bits", k, "-o", path])

        def ours(k, options, seed):
            answer = solve_json(paths[k], *options, "--seed", seed, "--threads", 1)
            if leading_zero_bits(md4_block(block_of(answer["assignment"]))) < k:
                raise SystemExit(f"not a preimage: k = {k}, {options}, seed {seed}")
            peaks.append((k, answer["peak_bytes"]))
            return answer["wall"]

        def rival(name, k):
            finished = run([*rivals.COMMAND, name, paths[k]], cap)
            return f"{finished.seconds:.1f}" if "OPTIMUM" in finished.output else f"over {cap:.0f}"

        heading("solver", *(f"k = {k}" for k in zero_bits))
        for name, options in OURS.items():
            runs = [[pool.submit(ours, k, options, s) for s in range(seeds)] for k in zero_bits]
            row(f"mvsolve, {name}", *(spread([job.result() for job in cell]) for cell in runs))
        for name in ("cadical", "cryptominisat") if cap else ():
            row(name, *pool.map(rival, [name] * len(zero_bits), zero_bits))
    for name, figures in PAPER.items():
        by_k = dict(zip((18, 20, 22), figures, strict=True))
        row(f"paper, {name}", *(by_k.get(k, "") for k in zero_bits))
    for k in zero_bits:
        print(f"Peak memory at k = {k}: {max(peak for at, peak in peaks if at == k) / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
