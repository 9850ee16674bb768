"""How supply meets the load."""

from .copper import Copper

FORMULATIONS = (Copper,)
