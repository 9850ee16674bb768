"""A small group of the suite, which a plugin offers."""

from pathlib import Path

GROUP = """
format_version = 1
title = "Two short days"

[group]
family = "frequency"
other_families = ["rule"]
reference = "soc"
seed = 3
instances = { forecast = 1, tree = 1 }
relaxation = { frequency = "exact" }

[defaults]
system = "ieee30-gfm"
with = { gfm = "dynamic" }
judge_on = ["rocof", "nadir", "steady_state", "headroom"]
gap = 1e-4

[[experiment]]
name = "forecast"
hours = 2

[[experiment]]
name = "tree"
hours = 2
quantiles = [0.1, 0.9]
"""


def offer_group(folder: Path, text=GROUP, name="small"):
    """Write the group's folder, and return the plugin that offers it."""
    (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / name / "group.toml").write_text(text)
    plugin = folder / "groups.py"
    plugin.write_text(f"def stabench_groups():\n    return {{{name!r}: {str(folder / name)!r}}}\n")
    return plugin
