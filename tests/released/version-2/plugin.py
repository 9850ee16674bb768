"""A plugin that uses what the second release's manual added."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from bench_core.audit.criterion import TOLERANCE, Assessment, Criterion
from bench_core.physics.swing import nadir_hz
from bench_core.plugin import Columns, Formulation, Settings, hookimpl
from bench_reports import Section, Table, Text


class Offers(Columns):
    table = "units"
    standby_max_mw: float = Field(0, ge=0)
    standby_cost_per_mw_h: float = Field(0, ge=0)


class Requirement(Settings):
    table = "standby"
    required_mw: float = Field(gt=0)


class Off(Formulation):
    """Hold no standby."""

    family, name = "standby", "none"


class Held(Formulation):
    """Hold standby on machines that are on, and change it slowly."""

    family, name = "standby", "held"
    needs = ("standby",)
    secures = ("standby",)
    provides = ("standby_held",)
    across_nodes = True
    most_change_mw: float = Field(30, gt=0)

    def build(self, node):
        total = 0
        for unit in node.system.units:
            held = node.var(0, unit.standby_max_mw)
            used = node.p[unit.name] + node.unit_pfr.get(unit.name, 0)
            node.add(used + held <= unit.p_max_mw * node.on[unit.name])
            node.add_cost("standby", unit.standby_cost_per_mw_h * held, unit=unit.name)
            node.record("units", unit=unit.name, standby=held)
            total += held
        node.add(total + node.free_unit("standby") >= node.system.standby.required_mw)
        node.record("nodes", standby_mw=total, load_gw=lambda point: node.load_mw / 1000)
        node.shared["standby_mw"] = total
        if node.parent is not None:
            node.add(total - node.parent.shared["standby_mw"] <= self.most_change_mw)


class Larger(Formulation):
    """Also secure a loss that is larger, to a looser limit."""

    family, name, stage = "rare", "larger", "events"
    needs = ("frequency",)
    more_mw: float = 1.0

    def build(self, node):
        rare = [
            replace(
                event,
                loss=event.loss + self.more_mw,
                initial_loss=event.initial_loss + self.more_mw,
                nadir_limit_hz=1.0,
            )
            for event in node.events
            if event.tripped is None
        ]
        node.events = [*node.events, *rare]


def spare(operation):
    machines = operation.machines
    room_mw = operation.machine_field("p_max_mw") * machines.on - machines.p_mw - machines.pfr_mw
    usable_mw = np.minimum(room_mw, operation.machine_field("standby_max_mw")).sum(axis=1)
    required_mw = operation.system.standby.required_mw
    margin = usable_mw / required_mw - 1
    figures = {
        "short_h": operation.duration_h[margin < -TOLERANCE].sum(),
        "recorded_mw": machines.recorded("standby", 0.0).sum(axis=1).mean(),
    }
    return Assessment(usable_mw, required_mw, margin, figures=figures)


def no_requirement(operation):
    return None if operation.system.standby else "the system has no [standby] table"


def claimed(operation):
    return Assessment.at_least(operation.recorded("standby_mw"), 1.0)


def machines_nadir(operation):
    limits, machines = operation.system.frequency, operation.machines
    rating = np.array([unit.base_mva for unit in operation.system.units])
    inertia = machines.on @ (operation.machine_field("inertia_s") * rating) / limits.nominal_hz
    damping = limits.load_damping_per_hz * operation.load_mw
    pfr = machines.pfr_mw.sum(axis=1)
    nadir = nadir_hz(inertia, damping, pfr, limits.loss_mw, limits.pfr_delivery_s)
    return Assessment.at_most(nadir, limits.nadir_limit_hz, detail="machines alone")


def who_holds(results, comparison):
    yield Text(f"Standby in {len(comparison.table)} cases.")
    for case in comparison.table["case"]:
        recorded = results.case_table(case, "unit_variables")
        if recorded is not None:
            means = recorded.groupby("unit", as_index=False)["standby"].mean()
            yield Table("who-holds", "Who holds the standby", means, means.round(1), note="In MW.")
            return


@hookimpl
def stabench_data():
    return [Offers, Requirement]


@hookimpl
def stabench_criteria():
    return [
        Criterion("standby", "MW", "Spare power to take over", spare, missing=no_requirement),
        Criterion("claimed", "MW", "The standby that was recorded", claimed),
        Criterion("machines_nadir", "Hz", "The nadir with machines alone", machines_nadir),
    ]


@hookimpl
def stabench_report_sections():
    return [Section("Standby", who_holds)]
