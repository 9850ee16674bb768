"""Everything that a plugin needs to import."""

from .base.errors import NotApplicable
from .extensions.hookspecs import hookimpl
from .model.events import FrequencyEvent, Provider
from .model.formulation import Formulation
from .model.inherited import keep_settings
from .model.node import Node
from .model.point import Point
from .system.description import System
from .system.equipment import Battery, Branch, Farm, Unit

__all__ = [
    "Battery",
    "Branch",
    "Farm",
    "Formulation",
    "FrequencyEvent",
    "Node",
    "NotApplicable",
    "Point",
    "Provider",
    "System",
    "Unit",
    "hookimpl",
    "keep_settings",
]
