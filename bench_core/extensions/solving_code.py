"""A plugin's source, less what serves only its criteria and report sections.

An edit to those then leaves the solved cases standing. In doubt, a statement is kept.
"""

import ast
from collections.abc import Iterable, Iterator, Sequence

_HOOKS = {"stabench_criteria", "stabench_report_sections"}
_ASSIGNMENTS = (ast.Assign, ast.AnnAssign)
_FINDS_NAMES_AT_RUN_TIME = {"globals", "vars", "eval", "exec", "modules", "import_module", "*"}


def solving_code(sources: Sequence[str]) -> list[str]:
    """The modules may use each other. Their comments and layout do not enter."""
    try:
        modules = [list(_statements(ast.parse(source))) for source in sources]
    except (SyntaxError, ValueError):
        return list(sources)
    statements = [statement for module in modules for statement in module]
    if any(_uses(statement) & _FINDS_NAMES_AT_RUN_TIME for statement in statements):
        return list(sources)
    after_solve = _reached(statements, [s for s in statements if _binds(s) & _HOOKS])
    kept = _reached(statements, [s for s in statements if s not in after_solve])
    # A call such as `random.normal()` may change a variable that the formulation uses too.
    shared = {name for s in kept if isinstance(s, _ASSIGNMENTS) for name in _binds(s)}
    kept |= _reached(statements, [s for s in after_solve if _changeable_by(s) & shared])
    texts = ("\n".join(ast.dump(s) for s in module if s in kept) for module in modules)
    return list(filter(None, texts))


def _statements(module: ast.Module) -> Iterator[ast.stmt]:
    """Yield a statement for each name that is imported, and all others but the docstring."""
    for statement in module.body[ast.get_docstring(module) is not None :]:
        if isinstance(statement, ast.Import):
            yield from (ast.Import([alias]) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                yield ast.ImportFrom(statement.module, [alias], statement.level)
        else:
            yield statement


def _binds(statement: ast.stmt) -> set[str]:
    """The name that it defines. One that may do more than that has none, and is always kept."""
    match statement:
        case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]):
            return {alias.asname or alias.name.partition(".")[0]}
        case ast.FunctionDef(name=name) if name in _HOOKS:
            return {name}
        case ast.FunctionDef(name=name, decorator_list=[]) if not name.startswith("stabench_"):
            return {name}
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return {name}
    return set()


def _changeable_by(statement: ast.stmt) -> set[str]:
    """The names that an assignment uses in calls."""
    parts = ast.walk(statement) if isinstance(statement, _ASSIGNMENTS) else ()
    return {name for part in parts if isinstance(part, ast.Call) for name in _uses(part)}


def _uses(statement: ast.AST) -> set[str]:
    used = set()
    for part in ast.walk(statement):
        match part:
            case ast.Name(id=name) | ast.Attribute(attr=name) | ast.alias(name=name):
                used.add(name)
            case ast.Constant(value=str(name)) if name.isidentifier():
                used.add(name)
    return used


def _reached(statements: Sequence[ast.stmt], first: Iterable[ast.stmt]) -> set[ast.stmt]:
    """Return the `first`, and in turn all statements that define a name that they use."""
    reached = set(waiting := list(first))
    while waiting:
        used = _uses(waiting.pop())
        waiting += (new := [s for s in statements if s not in reached and _binds(s) & used])
        reached.update(new)
    return reached
