"""Naming the formulation behind a fault."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import NotApplicable, PluginError
from .formulation import Formulation


@contextmanager
def blamed_on(formulation: Formulation, step: str) -> Iterator[None]:
    who = f"{formulation.family}={formulation.name}"
    try:
        yield
    except NotApplicable as reason:
        raise NotApplicable(f"{who}: {reason}") from None
    except Exception as error:
        cause = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
        if "conversion of Pyomo numeric value" in cause:
            cause = (
                "it uses a decision as a number. For roots and norms use node.cone, or Pyomo's "
                "own functions in node.nonlinear"
            )
        if isinstance(error, KeyError) and error.args and hasattr(error.args[0], "name"):
            cause = "KeyError: the node's dictionaries go by name. Write node.p[unit.name]"
        raise PluginError(f"{who} failed in {step}{_place(formulation, error)}: {cause}") from error


def _place(formulation: Formulation, error: Exception) -> str:
    """The last line of the plugin's own file that was running."""
    own_file = getattr(inspect.getmodule(type(formulation)), "__file__", None)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == own_file]
    return f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
