"""What a formulation puts on a node is used, or refused by name."""

import math
from dataclasses import replace
from functools import cache

import pytest

from bench_core.model.formulation import Formulation
from helpers.solving import plan_case, solve_with


@cache
def microgrid():
    return plan_case("ieee33-microgrid", hours=1)


def row_with(action, at_stage):
    class Supplier(Formulation):
        family, name, stage = "extra", "supplier", at_stage

        def build(self, node):
            action(node)

    case = microgrid()
    names = {"farm": case.system.farms[0].name, "link": case.system.imports[0].name}
    row = solve_with(Supplier, case.system, case.tree, support="inertia")
    return row, names


def battery(node):
    return node.system.batteries[0].name


@pytest.mark.parametrize(
    ("action", "stage", "cause"),
    [
        (lambda n: n.unit_pfr.update({battery(n): n.var(0, 1)}), "resources", "node.unit_pfr["),
        (lambda n: n.provide("G1", inertia=1.0), "resources", "node.virtual_inertia['G1']"),
        (lambda n: n.provide(n.system.imports[0].name, inertia=1), "resources", "{link!r}"),
        (lambda n: n.provide(n.system.farms[0].name, damping=1), "resources", "{farm!r}"),
        (lambda n: n.p.update(G9=n.var(0, 1)), "resources", "unknown equipment 'G9'"),
        (lambda n: n.gfm_share.update(G1=1.0), "resources", "node.gfm_share['G1']"),
        (lambda n: n.unit_pfr.update(G1=0.0), "constraints", "stage = 'resources'"),
        (lambda n: n.recovery.append(0.1), "constraints", "node.recovery after"),
        (lambda n: n.events.append(replace(n.events[0], loss=9)), "constraints", "= 'events'"),
        (lambda n: n.record("prices", value=1), "constraints", "unknown table 'prices'"),
    ],
)
def test_what_would_be_dropped_is_refused(action, stage, cause):
    row, names = row_with(action, stage)
    assert row["status"] == "error" and "extra=supplier failed in build" in row["message"]
    assert cause.format(**names) in row["message"]


def test_an_event_that_is_added_in_its_stage_is_secured():
    plain, _ = row_with(lambda node: None, "events")
    more, _ = row_with(lambda n: n.events.append(replace(n.events[0], initial_loss=3.5)), "events")
    assert more["cost"] > 1.01 * plain["cost"]


def test_a_cost_that_the_audit_cannot_recompute_is_no_result():
    def hide_output(node):
        node.p["G1"] = node.p["G1"] + 0.2

    row, _ = row_with(hide_output, "resources")
    assert row["status"] == "error" and "cannot recompute the cost" in row["message"]
    assert math.isnan(row["cost"]) and math.isnan(row["bound"])
