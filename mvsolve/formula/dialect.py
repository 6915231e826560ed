"""Which kind of DIMACS a file is: by its header, or else by its content and name."""

import re
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from mvsolve.errors import quote

_HARD_LINE = re.compile(rb"^[ \t]*h\s", re.MULTILINE | re.IGNORECASE)
_CNF_LINE = re.compile(rb"^[ \t]*(-\d|x[-\s\d])", re.MULTILINE | re.IGNORECASE)
_HUGE_LINE = re.compile(rb"^[ \t]*[1-9]\d{9}", re.MULTILINE)
_EXTENSION = re.compile(r"\.(w?cnf)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_OPB = re.compile(rb"\*|(min|max|soft):|[-+]?\d+\s+~?x\d+\b.*;", re.IGNORECASE)
_GRAPHS = (b"edge", b"edges", b"col", b"sp", b"max", b"min", b"tw")


class Header(NamedTuple):
    weighted: bool
    variables: int
    clauses: int
    top: int | None


class Guess(NamedTuple):
    weighted: bool
    note: str | None = None
    blind: bool = False  # Nothing in the file or its name spoke for it.


def read_header(line: bytes) -> Header:
    """Raises ValueError with the cause."""
    kind, *fields = re.split(rb"\s[c#%](\s|$)", line.lower())[0].split()[1:] or [b""]
    if kind in _GRAPHS:
        raise ValueError("a DIMACS graph, not a formula")
    numbers = [number for field in fields if (number := _whole_number(field)) is not None]
    counts = {b"cnf": (2,), b"wcnf": (2, 3)}.get(kind.removesuffix(b"+"), ())
    if len(fields) not in counts or len(numbers) < len(fields):
        raise ValueError(
            f"bad header {quote(line)}; expected 'p cnf VARIABLES CLAUSES' "
            "or 'p wcnf VARIABLES CLAUSES [TOP]'"
        )
    top = numbers[2] if len(numbers) > 2 else None
    if top and top >= 2**64:
        raise ValueError(f"top weight {top} is over the limit of 2^64 - 1")
    return Header(kind.startswith(b"w"), numbers[0], numbers[1], top)


def _whole_number(field: bytes) -> int | None:
    try:
        number = Decimal(field.decode("latin-1"))
        whole = number.is_finite() and number.adjusted() < 100 and number == int(number) >= 0
    except InvalidOperation:
        return None
    return int(number) if whole else None


def guess_dialect(text: bytes, name: str) -> Guess:
    """For a file without a header."""
    extension = _EXTENSION.search(name)
    named = extension[1].lower() if extension else None
    if named == "wcnf" or _HARD_LINE.search(text):
        return Guess(True)
    if _CNF_LINE.search(text) or (named == "cnf" and not _HUGE_LINE.search(text)):
        return Guess(False, "no 'p' header; read as CNF")
    note = "no 'p' header; read as WCNF, where a clause starts with its weight"
    return Guess(True, f"{note} (--input-format cnf reads it as CNF)", blind=True)


def is_opb(first_line: bytes) -> bool:
    return bool(_OPB.match(first_line))
