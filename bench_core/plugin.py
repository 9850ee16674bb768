"""Everything that a plugin needs to import."""

from .base.errors import NotApplicable
from .extensions.hookspecs import hookimpl
from .model.formulation import Formulation
from .model.kept_settings import keep_settings
from .model.nodes.events import FrequencyEvent, Provider
from .model.nodes.node import Node
from .model.nodes.point import Point
from .system.contingencies import Contingency, contingencies
from .system.declarations import Columns, Settings
from .system.description import System
from .system.equipment import Battery, Branch, Farm, Unit

__all__ = [
    "Battery",
    "Branch",
    "Columns",
    "Contingency",
    "Farm",
    "Formulation",
    "FrequencyEvent",
    "Node",
    "NotApplicable",
    "Point",
    "Provider",
    "Settings",
    "System",
    "Unit",
    "contingencies",
    "hookimpl",
    "keep_settings",
]
