"""Frequency security when some inverters fail to take up their new parameters."""

from .enumerate import Enumerate
from .largest import Largest
from .none import NoFailures

FORMULATIONS = (NoFailures, Enumerate, Largest)
