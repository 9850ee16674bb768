"""What a release shows to programs, as data.

Run with a release's own Python, this writes that release's record:
`python released.py FIXTURES DOCS`. It needs nothing else of the tests.
"""

import inspect
import json
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import typer.main

from bench_core import api
from bench_core.cli.app import app
from bench_core.comparison import compare
from bench_core.extensions.plugin_files import PluginFile
from bench_core.extensions.registry import Registry
from bench_core.formats.loading import load_system

MODULES = (
    *("bench_core.api", "bench_core.plugin", "bench_core.hookspecs", "bench_core.comparison"),
    *("bench_core.audit.criterion", "bench_core.fitting", "bench_core.solve.backend"),
    *("bench_core.physics.grid", "bench_core.physics.swing", "bench_core.physics.disturbances"),
    *("bench_plugins.frequency", "bench_reports", "bench_reports.style"),
)
KINDS = ("systems", "formulations", "studies", "solvers")
_MADE_BY_USERS = {"Criterion", "Assessment", "Section", "Text", "Table", "Figure", "Answer"}
# The manual has these words in another sense than that of the private names that they match.
_NAMESAKES = {"json", "look", "course", "take", "part", "violation", "count", "index", "machine"}

# The objects that a plugin is handed exist only in a worker, so a plugin looks at them there.
_PROBE = """
import json
from pathlib import Path

from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import Formulation, hookimpl


def note(**objects):
    for name, one in objects.items():
        (Path({folder!r}) / f"{{name}}.json").write_text(json.dumps(dir(one)))


class Probe(Formulation):
    family, name, across_nodes = "probe", "on", True

    def build(self, node):
        event, system = node.events[0], node.system
        speed = event.providers[0].speed
        note(formulation=self, node=node, event=event, provider=event.providers[0], speed=speed)
        note(governor=speed.governor, system=system, frequency=node.frequency, gscr=system.gscr)
        note(unit=system.units[0], farm=system.farms[0], battery=system.batteries[0])
        note(bus=system.buses[0], branch=system.branches[0], grid_forming=system.grid_forming)
        if node.parent is not None and "system" not in dir(node.parent):
            note(last_applied_step=node.parent)

    def separate(self, node, point):
        note(point=point)
        return []


def assess(operation):
    note(operation=operation, machines=operation.machines, farms=operation.farms)
    note(tree=operation.tree, tree_node=operation.tree.nodes[0])
    return Assessment.at_most(0, 1)


@hookimpl
def stabench_criteria():
    return [Criterion("probe", "", "", assess)]
"""


def as_read(source, plugins=()):
    """Every field of a system."""
    schema = Registry(map(PluginFile.read, plugins)).schema
    system = load_system(str(source), {}, schema=schema)
    read = system.model_dump(mode="json", exclude={"profiles"})
    read["profiles"] = {
        part: {key: x.tolist() for key, x in (getattr(system.profiles, part) or {}).items()}
        for part in ("forecast", "realised")
    }
    return read


def holds(now, then):
    """Whether everything that was read then is read now. New fields may have joined."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def commands(command=None, path="stabench"):
    command = command or typer.main.get_command(app)
    options = [p for p in command.params if p.param_type_name == "option"]
    yield path, [flag for p in options for flag in (*p.opts, *p.secondary_opts)]
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{path} {name}")


def parameters(function):
    """With the place of each that can be given by position."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        f"{place}:{p.name}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.name
        for place, p in enumerate(listed)
    ]


def python_names(is_shown):
    for path in MODULES:
        module = import_module(path)
        names = [name for name in dir(module) if is_shown(module, name)]
        yield path, names
        for name in names:
            one = getattr(module, name)
            if inspect.isfunction(one) or name in _MADE_BY_USERS:
                yield f"{path}.{name}()", parameters(one)
            if inspect.isclass(one) and not issubclass(one, Exception):
                fields = [
                    *dir(one),
                    *(x for base in one.mro() for x in inspect.get_annotations(base)),
                ]
                members = [member for member in fields if is_shown(one, member)]
                yield f"{path}.{name}", members
                for member in members:
                    if inspect.isroutine(method := getattr(one, member, None)) and callable(method):
                        yield f"{path}.{name}.{member}()", parameters(method)


def members(stored):
    with tempfile.TemporaryDirectory() as name:
        probe = Path(name) / "probe.py"
        (notes := Path(name) / "notes").mkdir()
        probe.write_text(_PROBE.format(folder=str(notes)), encoding="utf-8")
        rows = api.run(
            stored / "overlay.toml",
            with_={"probe": "on", "frequency": "no-nadir"},
            plugins=[stored / "plugin.py", probe],
            rolling=True,
            look_ahead=1,
        )
        assert rows["status"].tolist() == ["optimal"], rows["message"][0]
        return {path.stem: json.loads(path.read_text()) for path in notes.iterdir()}


def surface(stored, words=None):
    """Lists of names, by where they are found. With `words`, only what the manual shows."""

    def is_shown(owner, name):
        if name.startswith("_") or words is None:
            return not name.startswith("_")
        if inspect.ismodule(owner):
            home = getattr(getattr(owner, name), "__module__", "")
            return name in getattr(owner, "__all__", words if home == owner.__name__ else ())
        return name in words

    results = api.load_results([stored / "results"])
    comparison = compare(results)[0]
    handed = members(stored) | {"results": dir(results), "comparison": dir(comparison)}
    registry = Registry()
    found = dict(commands()) | dict(python_names(is_shown))
    found |= {f"members of {of}": [n for n in x if is_shown(None, n)] for of, x in handed.items()}
    found |= {f"catalogue of {kind}": list(api.catalogue(kind)) for kind in KINDS}
    for kind in ("systems", "studies", "solvers", "criteria"):
        found[kind] = list(getattr(registry, kind))
    for family, formulations in registry.formulations.items():
        found |= {f"{family}={name}": list(x.model_fields) for name, x in formulations.items()}
    found["hooks"] = [
        name
        for name in dir(import_module("bench_core.extensions.hookspecs"))
        if name.startswith("stabench_") and is_shown(None, name)
    ]
    found["columns of a comparison"] = [x for x in comparison.table if is_shown(None, x)]
    found["columns of findings"] = list(api.findings(stored / "results"))
    found["columns of findings by day"] = list(api.findings(stored / "results", by_day=True))
    case = stored / "results" / "cases" / results.table["case"][0]
    audit = api.audit(stored / "system", case, plugins=[stored / "plugin.py"])
    found["columns of an audit"] = [*audit, *audit.attrs]
    return {place: sorted(set(names)) for place, names in sorted(found.items())}


def write_record(stored, docs):
    manual = "\n".join(path.read_text(encoding="utf-8") for path in docs.rglob("*.md"))
    code = re.findall(r"```python.*?```|`[^`\n]+`", manual, flags=re.DOTALL)
    found = surface(stored, set(re.findall(r"\w+", " ".join(code))) - _NAMESAKES)
    read = {x: as_read(stored / x, [stored / "plugin.py"]) for x in ("system", "overlay.toml")}
    for name, record in {"surface": found, "as-read": read}.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
        (stored / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write_record(*map(Path, sys.argv[1:]))
