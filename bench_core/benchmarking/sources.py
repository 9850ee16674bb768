"""Whether tests that cannot be imported hold a benchmark, judged from their source."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

FIXTURE = "stabench"
LARGE = "stabench_large"
FORMULATIONS = "bench_core.benchmarking.formulations"


def holds_benchmarks(path: Path) -> bool:
    """Judge a file, or every Python file in a folder. One that cannot be read may hold some."""
    files = [file for file in path.rglob("*.py") if file.is_file()] if path.is_dir() else [path]
    try:
        return any(_holds(file) for file in files if file.suffix == ".py")
    except OSError:
        return True


def _holds(file: Path) -> bool:
    fixtures, is_automatic = _benchmark_fixtures(file)
    signs = {*fixtures, LARGE, FORMULATIONS}
    if is_automatic:
        return True
    if tree := _parse(file):
        return not signs.isdisjoint(_requests(tree))
    text = file.read_text(encoding="utf-8", errors="replace")
    return any(re.search(rf"\b{re.escape(sign)}\b", text) for sign in signs)


def _benchmark_fixtures(file: Path) -> tuple[set[str], bool]:
    """Ours and those of conftest.py files that lead to it, and whether any is `autouse`."""
    conftests = (folder / "conftest.py" for folder in file.parents)
    trees = filter(None, (_parse(conftest) for conftest in conftests if conftest.is_file()))
    functions = [f for tree in trees for f in ast.walk(tree) if isinstance(f, ast.FunctionDef)]
    names, is_automatic = {FIXTURE}, False
    while users := [f for f in functions if not names.isdisjoint(_requests(f))]:
        for function in users:
            functions.remove(function)
            options = _decorator_options(function)
            names.add(str(options.get("name") or function.name))
            is_automatic |= bool(options.get("autouse"))
    return names, is_automatic


def _decorator_options(function: ast.FunctionDef) -> dict[str | None, object]:
    return {
        option.arg: option.value.value
        for decorator in function.decorator_list
        if isinstance(decorator, ast.Call)
        for option in decorator.keywords
        if isinstance(option.value, ast.Constant)
    }


def _requests(tree: ast.AST) -> Iterator[str]:
    """The fixtures, marks and modules that the code asks for. A mention in text is none."""
    for node in ast.walk(tree):
        match node:
            case ast.arg(arg=name):
                yield name
            case ast.Attribute(attr=name) if name == LARGE:
                yield name
            case ast.Call(func=ast.Attribute(attr="usefixtures" | "getfixturevalue")):
                yield from (str(one.value) for one in node.args if isinstance(one, ast.Constant))
            case ast.ImportFrom(module=str(module)):
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
            case ast.Import():
                yield from (alias.name for alias in node.names if alias.name == FORMULATIONS)


def _parse(file: Path) -> ast.Module | None:
    try:
        return ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return None
