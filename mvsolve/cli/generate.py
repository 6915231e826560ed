"""`mvsolve generate`."""

import importlib
from pathlib import Path

import click

from mvsolve.cli import streams
from mvsolve.generators.md4 import md4_lines

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


@click.group(short_help="Write a benchmark instance.")
def generate() -> None:
    """Write a benchmark instance."""


@generate.command()
@click.option("--zero-bits", type=click.IntRange(0, 128), required=True, metavar="K")
@click.option(
    "--message-bytes",
    type=click.IntRange(0, 55),
    metavar="N",
    help="Fix the padding for a message of N bytes, so that any MD4 tool confirms the answer.",
)
@click.option("--output", "-o", metavar="FILE", default="-", help="Compressed if .gz, .bz2 or .xz.")
def md4(zero_bits: int, message_bytes: int | None, output: str) -> None:
    """Write a CNF whose models are MD4 blocks with K zero bits leading the digest.

    Variable 32w+b+1 is bit b (0 is the least significant) of message word w.

    \b
    Example:
      mvsolve generate md4 --zero-bits 24 --message-bytes 16 -o md4.cnf.xz
    """
    text = "".join(line + "\n" for line in md4_lines(zero_bits, message_bytes))
    if output == "-":
        streams.write(text)
        return
    compressor = _COMPRESSORS.get(Path(output).suffix.lower())
    data = text.encode()
    with streams.created(output) as file:
        file.write(importlib.import_module(compressor).compress(data) if compressor else data)
