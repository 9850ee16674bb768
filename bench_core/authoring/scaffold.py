"""Writing a new plugin from a template."""

import re
from itertools import islice
from pathlib import Path
from string import Template

from ..base.columns import FIXED_COLUMNS
from ..base.errors import InputError
from ..extensions.registry import Registry
from ..files.atomic import write_atomically, writing_to
from ..study.group import find_group

_NAME = re.compile(r"[A-Za-z](?:[A-Za-z0-9_-]*[A-Za-z0-9])?")
# A network formulation replaces the copper plate, so it has to balance supply and load itself.
_BALANCE = "\n        node.add(sum(node.p.values()) + node.shed == node.load_mw)"


def write_plugin(registry: Registry, target: Path, family: str, *, package: bool) -> str:
    """`target` ends in the formulation's name. Return what to do next."""
    name = target.name.removesuffix(".py")
    for what, text in (("name", name), ("family", family)):
        if not _NAME.fullmatch(text) or (what == "family" and text in FIXED_COLUMNS):
            raise InputError(
                f"{text!r} cannot be a {what}. Start with a letter; use letters, digits, - and _"
            )
    if name in registry.formulations.get(family, {}):
        raise InputError(f"the formulation {family}={name} exists already. Choose another name")
    stem = name.replace("-", "_").lower()
    fields = {
        "name": name,
        "family": family,
        "title": "".join(word.capitalize() for word in stem.split("_")) + "Formulation",
        "module": f"stabench_{stem}",
        "balance": _BALANCE if family == "network" else "",
    }
    source = "nadir.py" if family == "frequency" else "other.py"
    if package:
        path = target.with_name(name)
        files = {
            path / f"{fields['module']}.py": source,
            path / "pyproject.toml": "pyproject.toml",
            path / "tests" / f"test_{stem}.py": "test.py",
        }
        first, plugin = [f"pip install --editable {path.resolve()}"], ""
    else:
        path = target if target.suffix == ".py" else target.with_name(f"{stem}.py")
        files, first, plugin = {path: source}, [], f" --plugin {path}"
    if path.exists():
        raise InputError(f"{path} exists already, and is left as it is")
    for file, template in files.items():
        text = (Path(__file__).parent / "templates" / f"{template}.txt").read_text("utf-8")
        with writing_to(file):
            file.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(file, Template(text).substitute(fields))
    groups = (group for group in registry.groups if family in find_group(registry, group).families)
    steps = [
        *first,
        *(f"stabench suite {g}{plugin} --enter {family}={name}" for g in islice(groups, 1)),
        f"stabench plugin check {path}",
        f"stabench run ieee30-gfm{plugin} --with {family}={name}",
    ]
    return "\n  ".join([f"Wrote {path}. Next:", *steps])
