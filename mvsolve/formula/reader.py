"""DIMACS CNF and both WCNF dialects: headers, dialect detection, warnings and errors."""

import re
from collections.abc import Callable

import numpy as np

from mvsolve.errors import InputError, quote
from mvsolve.formula import limits, scanner
from mvsolve.formula.backdoor import HintCollector
from mvsolve.formula.formula import Formula
from mvsolve.formula.scanner import CLAUSES, IN_CLAUSE, LINE, LITERALS, POSITION, WEIGHTED
from mvsolve.formula.source import PathLike, display_name, read_text

Warn = Callable[[str], None]

_FIRST_DATA = re.compile(rb"^[ \t]*([^\sc#])", re.MULTILINE | re.IGNORECASE)
_HARD_LINE = re.compile(rb"^[ \t]*h\s", re.MULTILINE | re.IGNORECASE)
_NEGATIVE_LINE = re.compile(rb"^[ \t]*-\d", re.MULTILINE)
_HUGE_LINE = re.compile(rb"^[ \t]*[1-9]\d{9}", re.MULTILINE)
_EXTENSION = re.compile(r"\.(w?cnf)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_DECIMAL = re.compile(rb"[-+]?(\d+[.,]\d*|\.\d+|\d+(?=e))(e[-+]?\d+)?", re.IGNORECASE)
_LIMIT_ERRORS = {
    scanner.BIG_VARIABLE: f"literal {{}} is over the limit of {limits.MAX_VARIABLES:,} variables",
    scanner.BIG_WEIGHT: "weight {} is over the limit of 2^63 - 1",
    scanner.BIG_SUM: "with weight {} the soft weights add up to over the limit of 2^64 - 2",
    scanner.NEGATIVE_WEIGHT: "weight {} is negative (a CNF needs a 'p cnf' header or a .cnf name)",
}


def read_formula(path: PathLike, warn: Warn = lambda message: None) -> Formula:
    """Read a formula, or raise an InputError that names the file, the line and the cause."""
    reader = _Reader(display_name(path), warn)
    for text in read_text(path):
        if not reader.ended:  # The rest is still read, so that an archive's checksum counts.
            reader.feed(text)
    return reader.finish()


class _Reader:
    def __init__(self, name: str, warn: Warn) -> None:
        self.name = name
        self.warn = lambda message: warn(f"{name}: {message}")
        self.state = np.zeros(8, np.int64)
        self.state[LINE] = 1
        self.totals = np.zeros(2, np.uint64)
        self.literals = np.zeros(0, np.int32)
        self.starts = np.zeros(1, np.int64)
        self.weights = np.zeros(0, np.uint64)
        self.hard = np.zeros(0, np.bool_)
        self.hints = HintCollector()
        self.header: tuple[int, int] | None = None  # variables, clauses
        self.dialect_chosen = False
        self.guess_note: str | None = None
        self.ended = False

    def feed(self, text: bytes) -> None:
        if not self.dialect_chosen and (first := _FIRST_DATA.search(text)):
            self.dialect_chosen = True
            if first[1].lower() != b"p":
                self.state[WEIGHTED] = self._looks_weighted(text)
        tokens = len(text) // 2 + 1
        self._resize(self.state[CLAUSES] + tokens, self.state[LITERALS] + tokens)
        self.state[POSITION] = 0
        view = np.frombuffer(text, np.uint8)
        arrays = self.literals, self.starts, self.weights, self.hard
        while not self.ended and (reason := scanner.scan(view, self.state, self.totals, *arrays)):
            start = int(self.state[POSITION])
            end = text.index(b"\n", start)
            if reason != scanner.OTHER_TOKEN:
                raise self._error(_LIMIT_ERRORS[reason].format(quote(_token(text[start:end]))))
            self._other_line(text[start:end])
            self.state[POSITION] = end
        self._check_size(0, self.state[CLAUSES], self.state[LITERALS])

    def finish(self) -> Formula:
        if self.state[IN_CLAUSE]:
            self._close_last_clause()
        clauses = int(self.state[CLAUSES])
        variables = int(self.state[scanner.HIGHEST_VARIABLE])
        if self.header:
            declared_variables, declared_clauses = self.header
            if declared_clauses != clauses:
                self.warn(f"the header declares {declared_clauses} clauses, the file has {clauses}")
            if declared_variables < variables:
                self.warn(
                    f"the header declares {declared_variables} variables, the file has {variables}"
                )
            variables = max(variables, declared_variables)
        elif not clauses:
            self.warn("no header and no clauses; read as the empty formula")
        elif self.guess_note:
            self.warn(self.guess_note)
        self._resize(clauses, self.state[LITERALS])
        hint = self.hints.variables(variables, self.warn)
        return Formula(variables, self.literals, self.starts, self.weights, self.hard, hint)

    def _resize(self, clauses: int, literals: int) -> None:
        # In place: realloc moves pages instead of copying, so memory does not double.
        self.literals.resize(literals, refcheck=False)
        self.starts.resize(clauses + 1, refcheck=False)
        self.weights.resize(clauses, refcheck=False)
        self.hard.resize(clauses, refcheck=False)

    def _looks_weighted(self, text: bytes) -> bool:
        """The dialect of a file without a header: by its content if that tells, else its name."""
        extension = _EXTENSION.search(self.name)
        named = extension[1].lower() if extension else None
        if named == "wcnf" or _HARD_LINE.search(text):
            return True
        if _NEGATIVE_LINE.search(text) or (named == "cnf" and not _HUGE_LINE.search(text)):
            self.guess_note = "no 'p' header; read as CNF"
            return False
        self.guess_note = "no 'p' header; read as WCNF, where a clause starts with its weight"
        return True

    def _other_line(self, line: bytes) -> None:
        first = line[:1].lower()
        if first == b"c":
            self.hints.read_comment(line)
        elif first in (b"%", b"\x1a"):  # SATLIB's trailer, and the end-of-file mark of DOS.
            self.ended = True
        elif _token(line).lower() == b"p":
            self._read_header(line)
        elif first != b"#":
            raise self._error(self._explain(_token(line)))

    def _read_header(self, line: bytes) -> None:
        kind, *fields = re.split(rb"\s[c#]\s", line.lower())[0].split()[1:] or [b""]
        if kind in (b"edge", b"edges", b"col", b"sp", b"max", b"min", b"tw"):
            raise self._error("a DIMACS graph, not a formula")
        counts = {b"cnf": (2,), b"wcnf": (2, 3)}.get(kind, ())
        if len(fields) not in counts or not all(f.isdigit() and len(f) < 100 for f in fields):
            raise self._error(
                f"bad header {quote(line)}; expected 'p cnf VARIABLES CLAUSES' "
                "or 'p wcnf VARIABLES CLAUSES [TOP]'"
            )
        if self.header:
            raise self._error("a second 'p' header")
        if self.state[CLAUSES] or self.state[IN_CLAUSE]:
            raise self._error("the 'p' header must come before the clauses")
        variables, clauses, *top = map(int, fields)
        self._check_size(variables, clauses, 0)
        self.header = variables, clauses
        self.state[WEIGHTED] = kind == b"wcnf"
        if top:
            if top[0] >= 2**64:
                raise self._error(f"top weight {top[0]} is over the limit of 2^64 - 1")
            self.state[scanner.HAS_TOP] = True
            self.totals[scanner.TOP] = top[0]

    def _explain(self, token: bytes) -> str:
        weighted, in_clause = self.state[WEIGHTED], self.state[IN_CLAUSE]
        if re.fullmatch(rb"[xX](-?\d+)?", token):
            return "XOR clauses are not CNF"
        if token.lower() == b"h" and weighted:
            return "'h' inside a clause; the clause before it lacks its closing 0"
        if token.lower() == b"h":
            return "a hard clause in a CNF; WCNF needs a 'p wcnf' header, or none and a .wcnf name"
        if _DECIMAL.fullmatch(token):
            kind = "weights" if weighted and not in_clause else "literals"
            return f"{kind} are whole numbers, not {quote(token)}"
        if self.header or self.state[CLAUSES]:
            return f"expected a number, found {quote(token)}"
        return f"not DIMACS: found {quote(token)}"

    def _close_last_clause(self) -> None:
        clauses = int(self.state[CLAUSES])
        self.state[LINE] -= not self.ended
        declared = self.header[1] if self.header else 0
        if clauses + 1 < declared or self.starts[clauses] == self.state[LITERALS]:
            expected = f" of {declared}" if declared else ""
            raise self._error(f"looks truncated: it ends inside clause {clauses + 1}{expected}")
        self.warn("the last clause lacks its closing 0")
        self.ended = False
        self.feed(b"0\n")

    def _check_size(self, variables: int, clauses: int, literals: int) -> None:
        for count, limit, noun in (
            (variables, limits.MAX_VARIABLES, "variables"),
            (clauses, limits.MAX_CLAUSES, "clauses"),
            (literals, limits.MAX_LITERALS, "literals"),
        ):
            if count > limit:
                raise self._error(f"{count} {noun} are over the limit of {limit:,}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: line {self.state[LINE]}: {cause}")


def _token(line: bytes) -> bytes:
    return line[:200].split(maxsplit=1)[0]
