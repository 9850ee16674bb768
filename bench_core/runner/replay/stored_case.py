"""One stored case in one simulator: its jobs, their checkpoints, and the storing of its verdict."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...audit.tables import operation_of
from ...base.errors import InputError
from ...base.schedule import Schedule
from ...files.atomic import write_atomically, writing_to
from ...results.folder.amending import amend_case
from ...results.folder.damage import changed_files
from ...results.folder.reading import read_json
from ...scenarios.tree import Tree
from ...simulation.kinds import KINDS
from ...simulation.simulator import Record, Simulator
from ...solve.backends.builtin import installed_version
from ...study.digests import CodeOnDisk, digest
from ...system.description import System
from ...system.digest import system_digest


@dataclass(frozen=True, eq=False)
class NodeJob:
    """What a worker does in one go. `tree` and `schedule` hold the one node."""

    system: System
    tree: Tree
    schedule: Schedule
    simulator: str

    def __call__(self) -> Record:
        return KINDS[self.simulator].record_of(operation_of(self.system, self.tree, self.schedule))


@dataclass(frozen=True, eq=False)
class Replay:
    folder: Path
    """That of the case."""
    label: str
    system: System
    tree: Tree
    schedule: Schedule
    audit: pd.DataFrame
    simulator: Simulator
    worst: int | None
    code: CodeOnDisk
    changes: Mapping[str, Any]
    """What was set for the replay alone."""

    @cached_property
    def nodes(self) -> list[str]:
        """The worst nodes have the least audited margin, and then the most inverter power."""
        names = [node.name for node in self.tree.nodes]
        if self.simulator.missing(self.system):
            return []
        if self.worst is None:
            return names
        rows = self.audit[self.audit["criterion"] == self.simulator.ranked_by]
        units, margins = self.schedule.units, rows.set_index("node")["margin"].round(4)
        inverters = [x.name for x in self.system.farms if not x.is_synchronous]
        inverters += [battery.name for battery in self.system.batteries]
        inverter_mw = units["p_mw"].where(units["unit"].isin(inverters), 0.0)
        by_inverters = inverter_mw.groupby(units["node"]).sum()
        ranked = sorted(names, key=lambda name: (margins.get(name, 0.0), -by_inverters[name]))
        chosen = set(ranked[: self.worst])
        return [name for name in names if name in chosen]

    @cached_property
    def key(self) -> str:
        """A digest of all that a node's record depends on."""
        tables = {name: table.to_csv() for name, table in self.schedule.tables().items()}
        versions = (installed_version(self.simulator.package), self.code.digest([NodeJob]))
        return digest(system_digest(self.system), tables, self.simulator.name, versions)[:16]

    def is_stored(self) -> bool:
        """Whether the case has this verdict, or one on more nodes."""
        details = self._details()
        stored = details.get("simulation", {}).get(self.simulator.name, {})
        is_same = stored.get("key") == self.key and not stored.get("retry")
        is_whole = {f"{name}.csv" for name in stored.get("tables", ())}.isdisjoint(
            changed_files(self.folder, details)
        )
        return is_same and is_whole and set(stored["nodes"]) >= set(self.nodes)

    def job(self, name: str) -> NodeJob:
        node = next(node for node in self.tree.nodes if node.name == name)
        tables = {key: t[t["node"] == name] for key, t in self.schedule.tables().items()}
        tree = Tree((replace(node, parent=None),))
        return NodeJob(self.system, tree, Schedule(cost=None, **tables), self.simulator.name)

    def load(self, node: str) -> Record | None:
        with suppress(InputError):
            return read_json(self._checkpoint(node))
        return None

    def save(self, node: str, record: Record) -> None:
        with writing_to(self.folder.parent.parent):
            self._checkpoints.mkdir(parents=True, exist_ok=True)
            write_atomically(self._checkpoint(node), json.dumps(record))

    def finish(self, records: Mapping[str, Record]) -> None:
        """Put the verdict in the case's folder, in place of any earlier one."""
        ordered = {node: records[node] for node in self.nodes}
        found = self.simulator.judge(self.system, self.tree, self.audit, ordered)
        if self.changes:
            changes = ", ".join(f"{key}={value}" for key, value in self.changes.items())
            found.notes.append(f"{self.simulator.title} ran with {changes}")
        details, criteria = self._details(), self.simulator.criteria
        earlier = details.setdefault("simulation", {}).get(self.simulator.name, {})
        details["row"] |= found.summary
        details["criteria"] |= {name: one.as_stored() for name, one in criteria.items()}
        kept = {name: why for name, why in details["not_assessed"].items() if name not in criteria}
        details["not_assessed"] = kept | found.not_assessed
        details["simulation"][self.simulator.name] = {
            "version": installed_version(self.simulator.package),
            "key": self.key,
            "nodes": self.nodes,
            "notes": found.notes,
            "set": {key: str(value) for key, value in self.changes.items()},
            "retry": any(record.get("retry") for record in ordered.values()),
            "tables": list(found.tables),
            "settings": self.system.model_dump(mode="json", include=set(self.simulator.settings)),
        }
        tables = dict.fromkeys(earlier.get("tables", ())) | found.tables
        amend_case(self.folder, details, tables, criteria, found.audit)
        if not details["simulation"][self.simulator.name]["retry"]:
            shutil.rmtree(self._checkpoints, ignore_errors=True)
            with suppress(OSError):
                self._checkpoints.parent.rmdir()

    def _details(self) -> dict[str, Any]:
        return read_json(self.folder / "case.json")

    @property
    def _checkpoints(self) -> Path:
        return self.folder.parent.parent / "steps" / self.folder.name / self.key

    def _checkpoint(self, node: str) -> Path:
        return self._checkpoints / f"{digest(node)[:16]}.json"
