from bench_core.plugin import FrequencyEvent, Node

from .nadir import Nadir


class NoNadir(Nadir):
    """RoCoF and steady state only."""

    name = "no-nadir"
    secures = ("rocof", "steady_state")
    is_linear = True

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        pass
