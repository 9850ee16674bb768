"""What formulations say that they secure, and what a user's takes from its family."""

import pandas as pd
import pytest

from bench_core.authoring.examples import example_text
from bench_core.extensions.registry import Registry
from bench_core.plugin import Formulation
from bench_core.results.folder.migration import migrated
from bench_core.study.choices import secured_by
from bench_plugins.frequency import Nadir


def test_older_folders_are_judged_as_the_built_in_formulations_declare():
    registry = Registry()
    choices = [
        (f, example_text(k)) for f, kinds in registry.formulations.items() for k in kinds.values()
    ]
    rows = pd.DataFrame({family: text} for family, text in choices)
    # The second release had the only `ac`, and listed the frequency limits under `robust`.
    listed = {
        "network=ac": ["ac_power_flow"],
        "robust=enumerate": ["rocof", "nadir", "steady_state"],
    }
    old = migrated({"families": list(registry.formulations), "secures": listed}, rows)["secures"]
    assert old == {f"{f}={text}": list(secured_by(registry, f, text)) for f, text in choices}


@pytest.mark.parametrize(
    ("base", "family", "name", "declared", "secured"),
    [
        (Formulation, "ssc", "mine", {}, ("gscr",)),
        (Formulation, "network", "mine", {}, ()),
        (Nadir, "frequency", "mine", {}, ("rocof", "nadir", "steady_state")),
        (Nadir, "frequency", "free", {}, ()),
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
