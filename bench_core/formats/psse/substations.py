"""The breakers within substations, which a .raw file may list from version 34.

The buses and branches are meant to show their effect already, so they only serve as a check.
"""

from collections import defaultdict
from itertools import pairwise

from ...base.errors import listed
from .raw import Raw
from .records import Quoted
from .sections import Block

_SWITCH_STATUS, _TERMINAL_TYPE = 5, 2


def split_buses(raw: Raw) -> list[str]:
    """A warning of the buses whose equipment in service is parted by open switches."""
    blocks, found = raw.further_blocks, []
    idle = {
        (kind, row.fields["I"], row.fields["ID"])
        for kind, section, status in (("M", "generator", "STAT"), ("L", "load", "STATUS"))
        for row in raw.rows[section]
        if row.fields[status] == "0"
    }
    for switches, terminals in pairwise(blocks):
        if not _holds_terminals(terminals):
            continue
        parts, joined = defaultdict(set), _joined_nodes(switches)
        for _, (bus, node, kind, *names) in terminals.lines:
            if (kind, bus, names[-1]) not in idle:
                parts[bus].add(min(joined.get(node, {node})))
        found += [bus for bus, roots in parts.items() if len(roots) > 1]
    if not found:
        return []
    return [
        f"Open switches in the substations of {raw.path.name} split bus {listed(found)}, but each "
        "is read as one bus, with all its equipment that is in service."
    ]


def _holds_terminals(block: Block) -> bool:
    return bool(block.lines) and all(
        len(cells) > _TERMINAL_TYPE + 1
        and isinstance(cells[_TERMINAL_TYPE], Quoted)
        and not isinstance(cells[0], Quoted)
        and len(cells) <= 6
        for _, cells in block.lines
    )


def _joined_nodes(switches: Block) -> dict[str, set[str]]:
    joined: dict[str, set[str]] = {}
    for _, cells in switches.lines:
        if cells[_SWITCH_STATUS : _SWITCH_STATUS + 1] != ["0"]:
            nodes = {node for end in cells[:2] for node in joined.get(end, {end})}
            joined.update(dict.fromkeys(nodes, nodes))
    return joined
