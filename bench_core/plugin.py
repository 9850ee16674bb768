"""Everything that a plugin needs to import."""

from .errors import NotApplicable
from .hookspecs import hookimpl
from .model.events import FrequencyEvent
from .model.formulation import Formulation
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
    "System",
    "Unit",
    "hookimpl",
]
