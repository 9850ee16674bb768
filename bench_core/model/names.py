"""Names by which a person can find a column, row or cone of the model in a file."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ..program.by_node import Origins
from .build import Model
from .nodes.node import BY_EQUIPMENT, Node


def names_of(model: Model) -> tuple[list[str], list[str], list[str]]:
    """The names of the columns, rows and cones, such as `on.G1@3` or `frequency.row@3#2`.

    After `@` comes the node, and after `#` a count where a name would repeat.
    """
    problem, compiler = model.problem, model.compiler

    def by_topic(origins: Origins, place: int, noun: str) -> list[str]:
        firsts = [int(topic[place]) for topic in compiler.topics]
        at = (bisect_right(firsts, index) - 1 for index in range(len(origins.node)))
        return [f"{compiler.topics[index][0]}.{noun}" for index in at]

    def finished(stems: Iterable[str], origins: Origins) -> list[str]:
        nodes = (problem.tree.nodes[index].name for index in origins.node)
        return _distinct(map(at_node, stems, nodes))

    columns = by_topic(problem.columns, 1, "var")
    known = [(variable, f"{what}.{whose}") for variable, what, whose in compiler.names]
    known += [named for node in model.nodes for named in _quantities(node)]
    for variable, name in reversed(known):
        if (column := compiler.column_of(variable)) is not None:
            columns[column] = name
    return (
        finished(columns, problem.columns),
        finished(by_topic(problem.rows, 2, "row"), problem.rows),
        finished(by_topic(problem.cones, 3, "cone"), problem.cones),
    )


def at_node(stem: str, node: str) -> str:
    return f"{_plain(stem)}@{_plain(node)}"


def _quantities(node: Node) -> Iterator[tuple[Any, str]]:
    for quantity in (*BY_EQUIPMENT, "_spinning"):
        for name, value in getattr(node, quantity).items():
            yield value, f"{quantity.strip('_')}.{name}"
    yield from ((node.shed, "shed"), (node.nonessential_shed, "nonessential_shed"))
    for rows in node._recording.rows.values():
        for label, columns in rows.items():
            yield from ((x, n if label is None else f"{n}.{label}") for n, x in columns.items())
    yield from ((value, str(name)) for name, value in node.shared.items())


def _plain(text: str) -> str:
    """Solvers split a line at spaces, and some cut a name short or refuse other characters."""
    return re.sub(r"[^A-Za-z0-9_.]", "_", text)[:100]


def _distinct(names: Iterable[str]) -> list[str]:
    seen, distinct = Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return distinct
