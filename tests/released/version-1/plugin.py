"""A plugin that uses each kind of hook, and the names that the first release's manual shows."""

import math

from bench_core.audit.criterion import Assessment, Criterion
from bench_core.fitting import error_rates, fit_boundary, sample
from bench_core.hookspecs import hookimpl
from bench_core.physics.swing import kappa
from bench_core.plugin import Formulation, NotApplicable
from bench_plugins.frequency import Nadir
from bench_reports import Figure, Section


class Undamped(Nadir):
    """H R >= P^2 Td / (4 f_lim), with a margin."""

    name = "undamped"
    margin: float = 0.0

    def limit_nadir(self, node, event):
        if event.recovery:
            raise NotApplicable("wind recovery can make the damping negative")
        limit_hz = (1 - self.margin) * event.nadir_limit_hz
        root = event.loss * math.sqrt(node.frequency.pfr_delivery_s / (4 * limit_hz))
        node.rotated_cone(event.inertia, event.pfr, [root])


class Tangents(Nadir):
    """H R >= kappa, by lazy tangents."""

    name = "tangents"

    def limit_nadir(self, node, event):
        pass

    def separate(self, node, point):
        for event in node.events:
            inertia, pfr, loss, damping = point.values(
                [event.inertia, event.pfr, event.loss, event.damping]
            )
            least = kappa(loss, damping, node.frequency.pfr_delivery_s, event.nadir_limit_hz)
            slope = math.sqrt(max(inertia, 1) / max(pfr, 1))
            yield event.inertia / slope + event.pfr * slope >= 2 * math.sqrt(least)


class Capacity(Formulation):
    """A fitted floor on the capacity online."""

    family = "capacity"
    name = "fitted"
    reports = ("false_safe_rate",)

    def prepare(self, system):
        on, _ = sample(system.units, 0, count=64, seed=0)
        margins = on @ [unit.p_max_mw for unit in system.units] / 170 - 1
        fit = fit_boundary(on, margins)
        rates = error_rates(fit.predict(on), margins)
        return {"intercept": fit.intercept, "weights": fit.weights, **rates}

    def build(self, node):
        weights = self.prepared["weights"].tolist()
        online = sum(w * on for w, on in zip(weights, node.on.values(), strict=True))
        node.add(float(self.prepared["intercept"]) + online >= 0)


def inverter_share(operation):
    return Assessment.at_most(operation.farms.p_mw.sum(axis=1) / operation.load_mw, 0.4)


def gaps(results, comparison):
    from bench_reports.style import new_figure

    data = comparison.table[["label", "gap"]].dropna()
    figure = new_figure(height_in=2)
    figure.add_subplot(xlabel="Gap (%)").barh(data["label"], 100 * data["gap"])
    yield Figure("gaps", "The gap of each case.", figure, data)


@hookimpl
def stabench_criteria():
    return [Criterion("inverter_share", "p.u.", "The load's share from inverters", inverter_share)]


@hookimpl
def stabench_report_sections():
    return [Section("Gaps", gaps)]
