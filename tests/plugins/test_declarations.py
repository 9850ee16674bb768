"""What formulations say that they secure, and what a user's takes from its family."""

import pytest

from bench_core.authoring.examples import example_text
from bench_core.extensions.registry import Registry
from bench_core.plugin import Formulation
from bench_core.results.folder.migration import migrated
from bench_core.study.choices import is_off, secured_by, stated_by_family
from bench_plugins.frequency import Nadir


def test_older_folders_are_judged_as_the_built_in_formulations_declare():
    registry = Registry()
    old = migrated({"families": list(registry.formulations)})
    stated = stated_by_family(registry, "family_secures")
    assert {family: list(names) for family, names in stated.items()} == old["family_secures"]
    assert stated_by_family(registry, "secures_through") == old["secures_through"]
    for family, kinds in registry.formulations.items():
        for name, kind in kinds.items():
            assert kind.is_off == is_off(kind) == (f"{family}={name}" in old["off"])
            usual = [] if kind.is_off else old["family_secures"][family]
            usual = (old["secures"] | {"network=ac": ["ac_power_flow"]}).get(
                f"{family}={name}", usual
            )
            assert list(secured_by(registry, family, example_text(kind))) == usual


@pytest.mark.parametrize(
    ("base", "family", "name", "declared", "secured"),
    [
        (Formulation, "ssc", "mine", {}, ("gscr",)),
        (Formulation, "network", "mine", {}, ()),
        (Nadir, "frequency", "mine", {}, ("rocof", "nadir", "steady_state")),
        (Nadir, "frequency", "free", {}, ()),
        (Formulation, "ssc", "idle", {"is_off": True}, ()),
        (Formulation, "crew", "none", {"secures": ("nadir",)}, ("nadir",)),
        (Nadir, "crew", "mine", {}, None),
    ],
)
def test_a_users_formulation_secures_what_it_says_or_its_family_does(
    base, family, name, declared, secured
):
    registry, own = Registry(), {"family": family, "name": name, "__module__": __name__}
    kind = type("Mine", (base,), own | declared | {"limit_nadir": lambda *_: None})
    registry.formulations.setdefault(family, {})[name] = kind
    assert secured_by(registry, family, name) == secured
