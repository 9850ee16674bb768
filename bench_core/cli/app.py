"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

import atexit
import errno
import gc
import os
import signal
import sys
import threading
from contextlib import suppress

import typer

from ..base.errors import InputError, PluginError
from . import authoring, inspecting, simulating, solving, suite, verifying

_OBJECTS_BETWEEN_COLLECTIONS = 10_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

app = typer.Typer(
    help="Compare formulations of stability-constrained unit commitment.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(inspecting.list_)
for command in (
    *(solving.run, solving.study, suite.suite, simulating.simulate),
    *(inspecting.report, inspecting.audit, verifying.verify, inspecting.export),
):
    app.command()(command)

plugin = typer.Typer(help="Write and check formulations of your own.", no_args_is_help=True)
plugin.command()(authoring.new)
plugin.command()(authoring.check)
app.add_typer(plugin, name="plugin")


def main() -> None:
    # Most objects belong to libraries. Looking for garbage among them, as they load and again
    # on the way out, would take a tenth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if threading.current_thread() is threading.main_thread():
        # A cluster ends a job with SIGTERM, which deserves the same care as Ctrl-C.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        try:
            app(prog_name="stabench")
        finally:
            with suppress(BrokenPipeError):
                sys.stdout.flush()
    except (InputError, PluginError) as error:
        print(f"stabench: error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        # Each of our own files is named where it is written. That leaves the output, and libraries.
        place = error.filename or "the output or a temporary file"
        print(f"stabench: error: cannot write to {place}: {error.strerror}", file=sys.stderr)
        # Python would try the output again as it ends, and fail aloud.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(2)
