"""The `stabench` command, called inside the test process."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from types import SimpleNamespace
from unittest.mock import patch

from bench_core.cli import main


def stabench(*arguments):
    out, err, status = StringIO(), StringIO(), None
    argv = ["stabench", *map(str, arguments)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def refusal(*arguments):
    """The one line with which the command refuses these arguments."""
    ran = stabench(*arguments)
    assert ran.status == 2, ran
    assert ran.err.count("\n") == 1, ran.err
    return ran.err
