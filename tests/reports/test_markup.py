import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from bench_reports.formats.cells import Cells
from bench_reports.formats.latex import escape
from bench_reports.formats.markdown import to_markdown
from helpers.result_folders import AWKWARD


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(AWKWARD + "*`!()"))
def test_a_markdown_parser_reads_back_the_same_text(name):
    name = " ".join(f"{name}.".split())
    text = to_markdown(Cells.of(pd.DataFrame({"name": [name], "n": [1]})), "Caption", "")
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    cells = [token.children for token in tokens if token.type == "inline"][1:]
    assert [[(c.type, c.content) for c in cell] for cell in cells] == [
        [("text", content)] for content in ["name", "n", name, "1"]
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<b>a&b_c", r"\textless{}b\textgreater{}a\&b\_c"),
        ("5% $|", r"5\% \$\textbar{}"),
        ("--gap", "-{}-gap"),
        ("é λ ω 中", r"\'{e} $\lambda$ $\omega$ {[}U+4E2D]"),
    ],
)
def test_latex_escapes(text, expected):
    assert escape(text) == expected


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text())
def test_escaped_latex_is_one_ascii_line_with_no_bare_special(text):
    escaped = escape(text)
    assert escaped.isascii()
    assert escaped.isprintable()
    assert not re.search(r"(?<!\\)[&%#_^~<>|]", escaped)
