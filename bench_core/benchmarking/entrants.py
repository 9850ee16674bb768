"""Which formulations are run on which instances of the suite."""

from typing import Any

import pytest

from ..authoring.examples import example_text
from ..base.errors import InputError
from ..extensions.registry import Registry
from ..model.formulation import Formulation
from ..results.suite.records import read_records
from ..study.group import Group, find_group
from ..suite.remaking import built_in_entrants


def entries(registry: Registry, *, whole: bool) -> list[Any]:
    """The parameters `group`, `instance` and `entrant` of each benchmark."""
    found = []
    for name in registry.groups:
        try:
            group = find_group(registry, name)
            if group.terms.only_when_named and not whole:
                continue
            nodes = read_records(group).instances.set_index("instance")["nodes"]
        except InputError:
            # This benchmark meets the same error, and says why its group is left out.
            found.append(pytest.param(name, "", "", id=f"{name}/"))
            continue
        instances, smallest = nodes.index, nodes.idxmin()
        found += [
            pytest.param(name, one, entrant, id=f"{name}/{one}/{entrant.replace('=', '-', 1)}")
            for one in (instances if whole else [smallest])
            for entrant in _entrants(group, registry)
        ]
    return found


def _entrants(group: Group, registry: Registry) -> list[str]:
    """Another family's default adds nothing, so it would only repeat the unconstrained case."""
    installed = [
        f"{family}={_text(kind)}"
        for family in group.families
        for kind in registry.formulations.get(family, {}).values()
        if family == group.terms.family or not kind.is_default
    ]
    return list(dict.fromkeys([*built_in_entrants(group, registry), *installed]))


def _text(kind: type[Formulation]) -> str:
    """Its name alone, as `--enter` would have it, unless an option has no default."""
    needs_options = any(option.is_required() for option in kind.model_fields.values())
    return example_text(kind) if needs_options else kind.name
