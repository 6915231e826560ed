import bz2
import contextlib
import gzip
import lzma
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvsolve import InputError
from mvsolve.formula import limits, source
from mvsolve.formula.backdoor import abbreviate_backdoor, format_backdoor, read_backdoor
from mvsolve.formula.reader import read_formula
from tests.reference import instances

PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress]
PACKERS.append(lambda data: lzma.compress(data, lzma.FORMAT_ALONE))
ENCODINGS = ["ascii", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]


def contents(formula):
    weights = [
        "h" if hard else int(w) for w, hard in zip(formula.weights, formula.hard, strict=True)
    ]
    return list(zip(weights, formula.clauses(), strict=True))


def read_bytes(data, name="formula.wcnf"):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(data)
        return read_formula(Path(folder, name))


@settings(max_examples=300)
@given(instances(), st.sampled_from(["cnf", "old", "new"]), st.randoms(use_true_random=True))
def test_any_accepted_form_reads_back_the_same(instance, dialect, rng):
    clauses = [("h", clause) for clause in instance.hard] + instance.soft
    rng.shuffle(clauses)
    if dialect == "cnf":
        clauses = [(1, clause) for _, clause in clauses]
    top = 2**63 + rng.choice((0, 2**63 - 1))
    sizes = f"{instance.variables} {len(clauses)}"
    text = {"cnf": f"p cnf {sizes}\n", "old": f"p  wcnf {sizes} {top} \n", "new": ""}[dialect]
    for weight, clause in clauses:
        lead = [] if dialect == "cnf" else [top if (weight, dialect) == ("h", "old") else weight]
        for token in [*lead, *clause, 0]:
            text += f"{token}" + rng.choice((" ", " ", "\t ", "\n", "\n\nc 1 2 0\n", " c in 3\n"))
    text = rng.choice((str.upper, str.lower))("c first\n" + text + rng.choice(("", "\n%\n0\n")))
    data = text.replace("\n", rng.choice(("\n", "\r\n", "\r"))).encode(rng.choice(ENCODINGS))
    with mock.patch.object(source, "CHUNK_BYTES", rng.choice((5, 64, 1 << 20))):
        try:
            formula = read_bytes(rng.choice(PACKERS)(data))
        except InputError as error:  # Without a count, wrapped lines can look like clauses.
            assert dialect == "new" and ("no closing 0" in str(error) or "after a 0" in str(error))
            return
    assert contents(formula) == clauses
    assert dialect == "new" or formula.variable_count == instance.variables


FRAGMENTS = b"p cnf 3 2|p wcnf 2 2 5|h|0|-1|2|c|%|x|.|-|\n|\r| |\0|\xff\xfe|\x1f\x8b|BZh|]\0".split(
    b"|"
)
FRAGMENTS += [b"9" * 30, b"c ind 1 9 0\n", b"<= 1", b">= 2\n", b"1e2", b"2.0", b"-0", b"\xfd7zXZ\0"]


@settings(max_examples=1000)
@given(st.one_of(st.binary(), st.lists(st.sampled_from(FRAGMENTS)).map(b" ".join)))
def test_arbitrary_bytes_give_a_sound_formula_or_an_input_error(data):
    with contextlib.suppress(InputError):
        formula = read_bytes(data)
        assert formula.starts[-1] == len(formula.literals)
        assert all(0 < abs(literal) <= formula.variable_count for literal in formula.literals)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p cnf 3 4\n1 2 0\n-3", "line 3: looks truncated"),
        ("h 1 0\n7", "line 2: looks truncated"),
        (lzma.compress(b"p cnf 1 1\n1 0\n")[:-9], "archive is truncated"),
        (gzip.compress(b"1 1 0\n", mtime=0)[:-8] + bytes(8), "archive is damaged"),
        (b"PK\x03\x04rest", "zip archive"),
        ("c\r\np wcnf 1 1 9\r\n1.5 1 0\r\n", "line 3: weights are whole numbers"),
        ("h 1 0\nx1 -2 0\n", "line 2: an XOR line starts with x, after its weight"),
        ("p cnf 3 3\n0 1 0\n-1 2 0\n0 -2 0\n", "line 2: .*numbered from 1"),
        ("p cnf 2 1\n1 -0 0\n", "line 2: .*numbered from 1"),
        ("3 0 -1 0\n", "line 1: .*numbered from 1"),
        ("3 1 0\n2 0 1 0\n", "line 2: .*numbered from 1"),
        ("p cnf 2 9\n1 0\n1 2\n-1 0\n", "line 3: no closing 0"),
        ("h 1 0\n3 1 2\n4 -1 0\n", "line 2: no closing 0"),
        ("p cnf 2 9\n1 0\n0\n", "line 3: .*an empty clause or a stray"),
        ("p cnf 2 1\n1 0\n% more\n2 0\n", "line 3: .*clauses follow"),
        ("p wcnf 1 1 9\n-3 1 0\n", "line 2: .*negative; .*its negation instead[^(]*$"),
        ("* two\nmin: +2 x1 ;\n", "line 1: this is the OPB format"),
        ("25e-1 1 0\n", "weights are whole numbers"),
        ("1e19 1 0\n", r"limit of 2\^63 - 1"),
        ("p wcnf+ 2 1 9\n3 1 2 <= 1\n", "line 2: .*must be hard"),
        ("p cnf+ 2 1\nw 2*1 3*2 <= 3\n", "line 2: weighted sums"),
        ("p edge 4 2\n", "line 1: a DIMACS graph"),
        ("<html>\n", "line 1: not DIMACS"),
        ("p cnf 2 1\n1 two 0\n", "line 2: expected a number, found 'two'"),
        ("p cnf 2\n", "bad header"),
        ("p cnf 1 1\np cnf 1 1\n", "line 2: a second"),
        ("1 1 0\np cnf 1 1\n", "must come before"),
        ("p cnf 1 1\nh 1 0\n", "a hard clause in a CNF"),
        ("h 1\nh 2 0\n", "lacks its closing 0"),
        ("-3 1 0\n", "is negative"),
        (f"{2**63} 1 0\n", r"limit of 2\^63 - 1"),
        (f"{2**64 + 5} 1 0\n", r"limit of 2\^63 - 1"),
        (f"{2**63 - 1} 1 0\n" * 2 + "1 1 0\n", r"line 3: .* 2\^64 - 2"),
        ("p cnf 3000000000 1\n", "limit of 200,000,000"),
        ("p cnf 1 3000000000\n", "limit of 500,000,000"),
        (f"1 {2**64 + 1} 0\n", "limit of 200,000,000 variables"),
    ],
)
def test_errors_name_the_file_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=f"formula.wcnf: .*{message}"):
        read_formula(write(content))


@pytest.mark.parametrize("limit", ["MAX_TEXT_BYTES", "MAX_LINE_BYTES", "MAX_LITERALS"])
def test_size_limits(write, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="limit of 10"):
        read_formula(write(gzip.compress(b"1 " * 100)))


@pytest.mark.parametrize(
    ("content", "name", "expected", "warning"),
    [
        ("p cnf 2 5\n1 2 0\n", "a.cnf", [(1, [1, 2])], "declares 5 clauses, the file has 1"),
        ("p cnf 1 1\n1 2 0\n", "a.cnf", [(1, [1, 2])], "declares 1 variable, the file has 2"),
        ("p cnf 2 1\n1 2", "a.cnf", [(1, [1, 2])], "lacks its closing 0"),
        ("3 2 0\n", "a.CNF.gz", [(1, [3, 2])], "read as CNF"),
        ("3 2 0\n-1 0\n", "a.txt", [(1, [3, 2]), (1, [-1])], "read as CNF"),
        ("3 2 0\n", "a.txt", [(3, [2])], "read as WCNF"),
        ("3 2 0\nh 1 0\n", "a.cnf", [(3, [2]), ("h", [1])], None),
        ("p cnf 3 1\n3 2 0\n", "a.wcnf", [(1, [3, 2])], None),
        ("p wcnf 1 2 5\n6 1 0\n4 -1 0\n", "a.cnf", [("h", [1]), (4, [-1])], None),
        (b"c caf\xe9\n# note\n2\xc2\xa0+1 0\n\x1a", "a.wcnf", [(2, [1])], None),
        ("", "a.wcnf", [], "the empty formula"),
        ("p cnf 2 2\n1 0\n% more\n2 0\n", "a.cnf", [(1, [1]), (1, [2])], None),
        ("% made by hand\n5 1 0\n% more\nh 2 0\n", "a.wcnf", [(5, [1]), ("h", [2])], None),
        ("-1 0\n%\n0\n", "a.cnf", [(1, [-1])], "read as CNF"),
        ("p cnf 2 2\n1 2\n-1 0\n", "a.cnf", [(1, [1, 2]), (1, [-1])], "line 2 lacks its closing 0"),
        ("p wcnf 2 2 9\n3 1\n9 -2 0\n", "a.wcnf", [(3, [1]), ("h", [-2])], "line 2 lacks"),
        ("p cnf 1 1\n1 0\n0\n", "a.cnf", [(1, [1])], "line 3: by the header's count"),
        ("p wcnf 1 1 0\n3 1 0\n", "a.wcnf", [(3, [1])], "top weight of 0"),
        ("p wcnf 1 2 2e+16\n2E16 1 0\n1e+16 1 0\n", "a.wcnf", [("h", [1]), (10**16, [1])], None),
        ("2.0 1 0\n1.0500e2 1 0\n30e-1 1 0\n", "a.wcnf", [(2, [1]), (105, [1]), (3, [1])], None),
        ("9007199254740993.0 1 0\n", "a.wcnf", [(2**53 + 1, [1])], None),
    ],
)
def test_untidy_files(write, content, name, expected, warning):
    warnings = []
    assert contents(read_formula(write(content, name), warnings.append)) == expected
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("comments", "hint"),
    [
        ("c input variables 3", [1, 2, 3]),
        ("c var_input 4 2", [4, 2]),
        ("c ind 1 0\nC IND 5 1 0", [1, 5]),
        ("c p show 2 3 0", [2, 3]),
        ("c independent of 2", []),
        ("c ind 9 0", []),
    ],
)
def test_hints(write, comments, hint):
    assert read_formula(write(f"p cnf 5 1\n1 0\n{comments}\n")).hint.tolist() == hint


@pytest.mark.parametrize(
    "text", ["1,5,9-11", "1 5 9 - 11 0", "1, 5, 5, 9..11,10,", "[1;5;9\u201311]"]
)
def test_backdoor_lists(write, text):
    assert read_backdoor(text, 12).tolist() == [1, 5, 9, 10, 11]
    saved = write(f"c inputs\r\n{text} # all\r\n\r\n".encode("utf-16"), "list.txt")
    assert read_backdoor(str(saved), 12).tolist() == [1, 5, 9, 10, 11]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("1-13", "variable 13 is out of range"),
        ("0-3", "variable 0 is out of range"),
        ("1-99999999999", "variable 99999999999"),
        ("5-2", "backwards"),
        ("1 -2", "'-2' is not a variable"),
        ([], "no variables"),
        ("missing.txt", "neither a list nor a file"),
    ],
)
def test_bad_backdoors(spec, message):
    with pytest.raises(InputError, match=message):
        read_backdoor(spec, 12)


@given(st.lists(st.integers(1, 20), min_size=1, unique=True))
def test_a_written_backdoor_reads_back(variables):
    assert read_backdoor(format_backdoor(variables), 20).tolist() == variables


def test_a_long_backdoor_is_shortened_without_changing_a_range():
    assert abbreviate_backdoor([]) == ""
    assert abbreviate_backdoor([*range(1, 5001), 7000]) == "1-5000,7000"
    assert abbreviate_backdoor(range(1000, 9000, 2)).endswith(",1020,1022,...")
