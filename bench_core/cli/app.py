"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

import signal
import sys
import threading

import typer

from ..base.errors import InputError, PluginError
from . import authoring, inspecting, simulating, solving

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
    *(solving.run, solving.study, simulating.simulate),
    *(inspecting.report, inspecting.audit, inspecting.export),
):
    app.command()(command)

plugin = typer.Typer(help="Write and check formulations of your own.", no_args_is_help=True)
plugin.command()(authoring.new)
plugin.command()(authoring.check)
app.add_typer(plugin, name="plugin")


def main() -> None:
    if threading.current_thread() is threading.main_thread():
        # A cluster ends a job with SIGTERM, which deserves the same care as Ctrl-C.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="stabench")
    except (InputError, PluginError) as error:
        print(f"stabench: error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
