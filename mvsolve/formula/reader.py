"""DIMACS CNF and both WCNF dialects, with XOR and cardinality lines: warnings and errors."""

import dataclasses
import re
from collections.abc import Callable

import numpy as np

from mvsolve.errors import InputError, counted, quote
from mvsolve.formula import limits, scanner
from mvsolve.formula.backdoor import HintCollector
from mvsolve.formula.dialect import Guess, Header, guess_dialect, is_opb, read_header
from mvsolve.formula.formula import OR, XOR, Formula, kind_of_cardinality
from mvsolve.formula.layout import FROM_ZERO, Layout, Unclear, settle
from mvsolve.formula.source import Source, display_name, read_text

Warn = Callable[[str], None]

_FIRST_DATA = re.compile(rb"^[ \t]*([^\sc#%].*)", re.MULTILINE | re.IGNORECASE)
_CLAUSE_LINE = re.compile(rb"^[ \t]*([hx]\s*)?[-+]?[1-9]", re.MULTILINE | re.IGNORECASE)
_DECIMAL = re.compile(rb"[-+]?(\d+[.,]\d*|\.\d+|\d+(?=e))(e[-+]?\d+)?", re.IGNORECASE)
_COMPARISON = re.compile(rb"([<>])=\s*(-?\d{1,18})(\s+0)?\s*([c#%].*)?")
_FOR_EACH_CLAUSE = ("starts", "weights", "hard", "lines")
_CAUSES = {
    scanner.BIG_VARIABLE: f"literal {{}} is over the limit of {limits.MAX_VARIABLES:,} variables",
    scanner.BIG_WEIGHT: "weight {} is over the limit of 2^63 - 1",
    scanner.BIG_SUM: "with weight {} the soft weights add up to over the limit of 2^64 - 2",
    scanner.MINUS_ZERO: f"{{}} is no literal: {FROM_ZERO}",
    scanner.NEGATIVE_WEIGHT: "weight {} is negative; to reward a falsified clause, give the "
    "positive weight to its negation instead, which adds that much to every cost",
}


def read_formula(
    source: Source, warn: Warn = lambda message: None, input_format: str = "auto"
) -> Formula:
    """Read a formula, or raise an InputError that names the file, the line and the cause."""
    reader = _Reader(display_name(source), warn, input_format)
    for text in read_text(source):
        reader.feed(text)
    return reader.finish()


class _Reader:
    def __init__(self, name: str, warn: Warn, input_format: str) -> None:
        self.name = name
        self.warn = lambda message: warn(f"{name}: {message}")
        self.input_format = input_format
        self.state = scanner.Scan(line=1)
        self.hints = HintCollector()
        self.header: Header | None = None
        self.guess: Guess | None = None
        self.kinds: dict[int, int] = {}  # of the clauses that are not plain
        self.last_percent = 0
        self.ended = False

    def feed(self, text: bytes) -> None:
        state = self.state
        if self.ended:
            return self._check_the_rest(text)
        if not self.guess and (first := _FIRST_DATA.search(text)):
            self._choose_dialect(text, first)
        tokens = len(text) // 2 + 1
        self._resize(state.clause_count + tokens, state.literal_count + tokens)
        self._resize_array("wraps", state.wraps_size + tokens + 2)
        state.text, state.position = np.frombuffer(text, np.uint8), 0
        while not self.ended and (reason := scanner.scan(state)):
            rest = text[state.position : text.index(b"\n", state.position)]
            if reason != scanner.OTHER_TOKEN:
                raise self._error(self._explain_number(reason, _token(rest)))
            state.position += self._take_other(rest)
        if self.ended:
            self._check_the_rest(text[state.position :])
        self._check_size(0, state.clause_count, state.literal_count)

    def finish(self) -> Formula:
        state, header = self.state, self.header
        last_zero_missing = bool(state.in_clause) and not self._ends_in_trailer()
        if last_zero_missing:
            self._close_last_clause()
        self._resize(state.clause_count, state.literal_count)
        kinds = np.full(state.clause_count if self.kinds else 0, OR, np.int32)
        kinds[list(self.kinds)] = list(self.kinds.values())
        arrays = state.literals, state.starts, state.weights, state.hard
        formula = Formula(state.highest_variable, *arrays, kinds=kinds, lines=state.lines)
        declared, wraps = header and header.clauses, state.wraps[: state.wraps_size].reshape(-1, 2)
        lying = wraps, state.joins, state.first_join, self.last_percent, last_zero_missing
        layout = Layout(bool(state.weighted), int(state.top), declared, *lying)
        try:
            self._check_guess(formula)
            formula = settle(formula, layout, self.warn)
        except Unclear as unclear:
            raise self._error(unclear.args[1], unclear.args[0]) from None
        variables = formula.variable_count
        if header and header.variables < variables:
            declares = counted(header.variables, "variable")
            self.warn(f"the header declares {declares}, the file has {variables}")
        variables = max(variables, header.variables if header else 0)
        hint = self.hints.variables(variables, self.warn)
        return dataclasses.replace(formula, variable_count=variables, hint=hint)

    def _resize(self, clauses: int, literals: int) -> None:
        self._resize_array("literals", literals)
        for name in _FOR_EACH_CLAUSE:
            self._resize_array(name, clauses + (name == "starts"))

    def _resize_array(self, name: str, length: int) -> None:
        # In place: realloc moves pages instead of copying, so memory does not double.
        array = getattr(self.state, name)
        array.resize(length, refcheck=False)
        setattr(self.state, name, array)

    def _choose_dialect(self, text: bytes, first: re.Match[bytes]) -> None:
        if is_opb(first[1]):
            line = self.state.line + text.count(b"\n", 0, first.start())
            raise self._error("this is the OPB format; convert it to WCNF first", line)
        if self.input_format != "auto" or first[1][:1].lower() == b"p":
            self.guess = Guess(self.input_format == "wcnf")
        else:
            self.guess = guess_dialect(text, self.name)
        self.state.weighted = self.guess.weighted

    def _check_guess(self, formula: Formula) -> None:
        if not self.header and not formula.clause_count:
            self.warn("no header and no clauses; read as the empty formula")
        elif self.guess and self.guess.note:
            if self.guess.blind and len(empty := np.flatnonzero(np.diff(formula.starts) == 0)):
                raise Unclear(
                    formula.lines[empty[0]],
                    "with no header, this is a unit clause of a CNF or an empty one of a WCNF; "
                    "say which with --input-format",
                )
            self.warn(self.guess.note)

    def _take_other(self, rest: bytes) -> int:
        """Take what begins the rest of a line; return its length."""
        first = rest[:1].lower()
        if first == b"c":
            self.hints.read_comment(rest)
        elif first in (b"%", b"\x1a"):  # SATLIB's trailer, and the end-of-file mark of DOS.
            self.last_percent = self.state.line
            complete = self.header and self.header.clauses == self.state.clause_count
            self.ended = bool(complete and not self.state.in_clause)
        elif _token(rest).lower() == b"p":
            self._take_header(rest)
        elif re.match(rb"[xX][-+\s\d]", rest) and self._take_xor():
            return 1
        elif comparison := _COMPARISON.fullmatch(rest):
            self._take_cardinality(comparison[1] == b">", int(comparison[2]))
        elif first != b"#":
            raise self._error(self._explain(_token(rest)))
        return len(rest)

    def _check_the_rest(self, text: bytes) -> None:
        if _CLAUSE_LINE.search(text):
            raise self._error("the header's count ends the data here, but clauses follow")

    def _take_header(self, line: bytes) -> None:
        try:
            header = read_header(line)
        except ValueError as error:
            raise self._error(str(error)) from None
        if self.header:
            raise self._error("a second 'p' header")
        if self.state.clause_count or self.state.in_clause:
            raise self._error("the 'p' header must come before the clauses")
        if self.input_format == ("cnf" if header.weighted else "wcnf"):
            raise self._error(f"the header contradicts --input-format {self.input_format}")
        self._check_size(header.variables, header.clauses, 0)
        if header.top == 0:
            self.warn("a top weight of 0 is read as none: every clause is soft")
        self.header, self.state.weighted = header, header.weighted
        self.state.top = np.uint64(header.top or 0)

    def _take_xor(self) -> bool:
        """The `x` leads the clause's literals, and follows its weight if it has one."""
        state, clause = self.state, self.state.clause_count
        begun = state.literal_count > state.starts[clause] or clause in self.kinds
        if begun or state.in_clause != state.weighted:
            return False
        self.kinds[clause] = XOR
        return True

    def _take_cardinality(self, at_least: bool, bound: int) -> None:
        """PySAT's `1 2 3 <= 1`. It is hard."""
        state, clause = self.state, self.state.clause_count
        if not state.in_clause or clause in self.kinds:
            raise self._error("a comparison must follow plain literals")
        if state.weighted and not state.hard[clause]:
            raise self._error("a cardinality line must be hard: give it the top weight")
        first = state.starts[clause]
        given = state.literals[first : state.literal_count].tolist()
        literals, self.kinds[clause] = kind_of_cardinality(given, at_least, bound)
        state.literal_count = state.starts[clause + 1] = first + len(literals)
        state.literals[first : state.literal_count] = literals
        state.hard[clause], state.weights[clause] = True, 0
        state.clause_count, state.in_clause = clause + 1, False

    def _explain_number(self, reason: int, token: bytes) -> str:
        cause, state = _CAUSES[reason].format(quote(token)), self.state
        if reason == scanner.NEGATIVE_WEIGHT and state.joins:
            return f"weight {quote(token)} is negative, after a 0 within a line; {FROM_ZERO}"
        if reason == scanner.NEGATIVE_WEIGHT and not self.header:
            return f"{cause} (a CNF needs a 'p cnf' header, or --input-format cnf)"
        if reason == scanner.BIG_VARIABLE and state.weighted and state.wraps_size:
            return f"{cause}; the clause before it may lack its closing 0"
        return cause

    def _explain(self, token: bytes) -> str:
        weighted, in_clause = self.state.weighted, self.state.in_clause
        if re.fullmatch(rb"[xX](-?\d+)?", token):
            return "an XOR line starts with x" + ", after its weight" * weighted
        if token.lower() == b"h" and weighted:
            return "'h' inside a clause; the clause before it lacks its closing 0"
        if token.lower() == b"h":
            return "a hard clause in a CNF; WCNF needs a 'p wcnf' header, or none and a .wcnf name"
        if token.lower() == b"w" or b"*" in token:
            return "weighted sums are not supported; encode them as clauses first"
        if _DECIMAL.fullmatch(token):
            kind = "weights" if weighted and not in_clause else "literals"
            return f"{kind} are whole numbers, not {quote(token)}"
        if self.header or self.state.clause_count:
            return f"expected a number, found {quote(token)}"
        return f"not DIMACS: found {quote(token)}"

    def _ends_in_trailer(self) -> bool:
        """In a WCNF, the 0 after SATLIB's `%` looks like the weight of a last clause."""
        state, clause = self.state, self.state.clause_count
        bare = state.starts[clause] == state.literal_count and not state.hard[clause]
        return bare and not state.weights[clause] and state.token_line > self.last_percent > 0

    def _close_last_clause(self) -> None:
        state, declared = self.state, self.header.clauses if self.header else 0
        state.line, number = state.token_line, state.clause_count + 1
        empty = state.starts[state.clause_count] == state.literal_count
        if empty or number + state.wraps_size // 2 < declared:
            expected = f" of {declared}" if declared else ""
            raise self._error(f"looks truncated: it ends inside clause {number}{expected}")
        self.warn("the last clause lacks its closing 0")
        self.feed(b"0\n")

    def _check_size(self, variables: int, clauses: int, literals: int) -> None:
        for count, limit, noun in (
            (variables, limits.MAX_VARIABLES, "variables"),
            (clauses, limits.MAX_CLAUSES, "clauses"),
            (literals, limits.MAX_LITERALS, "literals"),
        ):
            if count > limit:
                raise self._error(f"{count} {noun} are over the limit of {limit:,}")

    def _error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}: line {line or self.state.line}: {cause}")


def _token(line: bytes) -> bytes:
    return line[:200].split(maxsplit=1)[0]
