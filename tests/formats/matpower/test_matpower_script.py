"""The part of MATLAB that is interpreted, and the refusal of the rest."""

import random
import re
from contextlib import suppress

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.matpower.script import MAX_CASE_BYTES, read_fields


@pytest.fixture
def read(tmp_path):
    def read(code, header="function mpc = c\n"):
        (tmp_path / "c.m").write_text(header + code, encoding="utf-8")
        return read_fields(tmp_path / "c.m")

    return read


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[1 -2 +3]", [[1, -2, 3]]),
        ("[1 - 2, 1-2, 1- 2, (1 -2)]", [[-1, -1, -1, -1]]),
        ("[\n1 - 2\n1-2\n]", [[-1], [-1]]),
        ("[\n1, -2,3;\n4 5 6\n]", [[1, -2, 3], [4, 5, 6]]),
        ("[50/4 -50/4 12/sqrt(4) 2 * 3]", [[12.5, -12.5, 6, 6]]),
        ("[-2^2 2^-1 2^3^2 2*-3 8/2/2 1+2*3]", [[-4, 0.5, 64, -6, 2, 7]]),
        ("[.5 5. 1e3 1.E-1 1d2]", [[0.5, 5, 1000, 0.1, 100]]),
        ("1./[2 4] .* [2 8].^2", [[2, 16]]),
        ("[1 2 ... 9 ];\n 3\n4...\n-5 6]", [[1, 2, 3], [4, -5, 6]]),
        ("[ ...\n% names\n1 2 % 3 ]\n%4 5\n\n6 7;;]", [[1, 2], [6, 7]]),
        ("[1\n%{\n2\n  %{\n3\n%}\n4\n%}\n5 %{\n6]", [[1], [5], [6]]),
        ("[two (3) m(2, 1)]", [[2, 3, 3]]),
        ("m(:, [2 1]) / two", [[1, 0.5], [2, 1.5]]),
    ],
)
def test_expressions_have_their_matlab_value(read, expression, expected):
    fields = read(f"two = 2; m = [1 2; 3 4];\nmpc.x = {expression};")
    assert fields["x"].value.tolist() == expected


def test_statements_apply_in_order_to_copies(read):
    fields = read(
        "mpc.a = [1 2\n\n3 4]; mpc.b = mpc.a, mpc.a(:, 2) = mpc.a(:, 1) * 10\nreturn\nend"
    )
    assert fields["a"].value.tolist() == [[1, 10], [3, 30]]
    assert fields["b"].value.tolist() == [[1, 2], [3, 4]]
    assert fields["a"].row_lines == [2, 4]


def test_column_names_are_given_by_position(read):
    assert read("[~, ~, ~, ~, QD, PD] = idx_bus; mpc.x = PD")["x"].value.item() == 2


@pytest.mark.parametrize("header", ["function s = case-1()\n", "function [s] = c\n"])
def test_the_case_is_what_the_function_returns(read, header):
    assert list(read("s.a = 1; mpc.b = 2;", header)) == ["a"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("if 0\nmpc.a = 1;\nend", "the statement with 'if' could change the case"),
        ("for k = 1:2, mpc.a(k, 1) = 0; end", "the statement with 'for'"),
        ("eval('mpc.a = 1')", "the statement with 'eval'"),
        ("convert_units", "the statement with 'convert_units'"),
        ("[a, b] = deal(1, 2);", "the statement with 'deal'"),
        ("mpc = 1;", "the statement with 'mpc ='"),
        ("mpc = scale_load(2, mpc);", "'scale_load' is not defined above"),
        ("mpc.a(:, PD) = 0;", "'PD' is not defined above"),
        ("mpc.a(1, :) = [];", "0-by-0 values do not fit a 1-by-2 part"),
        ("mpc.a(3, 1) = 0;", "mpc.a has no row 3"),
        ("mpc.a(1, 0) = 0;", "mpc.a has no column 0"),
        ("mpc.a(2) = 0;", "should be indexed as (rows, columns)"),
        ("mpc.a(:, 1) /= 2;", "unexpected '/'"),
        ("mpc.a = mpc.a * mpc.a;", "not element by element"),
        ("mpc.a = 1 / mpc.a;", "not element by element"),
        ("mpc.a = mpc.a';", 'unexpected "\'"'),
        ("mpc.a = [mpc.a; 5 6];", "should be a single number"),
        ("mpc.a = 2^-1^2;", "is ambiguous"),
        ("mpc.a = [1.2.3];", "unexpected '.3'"),
        ("mpc.a = [2i];", "unexpected 'i'"),
        ("mpc.a = [1 0,5];", "may be a decimal comma"),
        ("mpc.a = [1 2; 3];", "this row has 1 values, but the first, on line 3, has 2"),
        ("mpc.a = [1 2\n3 4\n", "never closed"),
        ("%{\nmpc.a = 1;", "never closed"),
        ("mpc.names = {evalc('x')};", "unexpected 'evalc'"),
        ("return; mpc.a = 1;", "code follows the end"),
        ("function y = sqrt(x)", "the statement with 'function'"),
    ],
)
def test_other_code_is_refused_with_its_line(read, code, message):
    with pytest.raises(InputError, match=rf"c\.m, line 3: .*{re.escape(message)}"):
        read(f"mpc.a = [1 2; 3 4];\n{code}")


@pytest.mark.parametrize(
    ("start", "repeated", "times", "limit"),
    [
        ("", "\n", 1_000_001, "1,000,000 lines"),
        ("%", "x", 1_000_001, "1,000,000 characters"),
        ("a = [\n", "1\n", 200_001, "200,000 rows"),
        ("", "a = 1\n", 10_001, "10,000 statements"),
        ("a = ", "(", 1000, "30 nested brackets"),
        ("a = 1; k = [\n" + "1 " * 10_000 + "\n];", "a = a(k, k);", 1, "50,000,000 computed"),
    ],
    ids=["lines", "characters", "rows", "statements", "nesting", "arithmetic"],
)
def test_limits_on_size(read, start, repeated, times, limit):
    with pytest.raises(InputError, match=f"past the limit of {limit}"):
        read(start + repeated * times)


def test_a_huge_file_is_not_opened(tmp_path):
    with (tmp_path / "c.m").open("wb") as file:
        file.truncate(MAX_CASE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 50,000,000"):
        read_fields(tmp_path / "c.m")


def test_random_arithmetic_agrees_with_python(read):
    generator = random.Random(1)

    def expression(depth):
        if depth == 0:
            value = generator.uniform(-9, 9)
            return repr(value), value
        terms, total = [], 0.0
        for _ in range(generator.randint(1, 3)):
            (a, x), (b, y) = expression(depth - 1), expression(0)
            sign, factor = generator.choice([(" + ", 1), (" - ", -1), ("-", -1)])
            term, value = generator.choice([(f"({a})*{b}", x * y), (f"({a})^2 / {b}", x**2 / y)])
            terms.append(sign + term)
            total += factor * value
        return "0" + "".join(terms), total

    texts, values = zip(*(expression(2) for _ in range(100)), strict=True)
    assert read(f"mpc.x = [{' '.join(texts)}]")["x"].value[0].tolist() == pytest.approx(values)


def test_scrambled_code_is_read_or_refused_but_never_crashes(read):
    generator = random.Random(2)
    words = ["mpc.a", "m", "m(", "sqrt(", "1", "0", "Inf", "[]", "'x'", "...", *"=[]():,;-*/^{} \n"]
    accepted = 0
    for _ in range(600):
        code = "".join(generator.choices(words, k=generator.randint(1, 6)))
        with suppress(InputError):
            accepted += "a" in read(f"m = [1 2; 3 4]; mpc.a = {code}")
    assert 6 < accepted < 300
