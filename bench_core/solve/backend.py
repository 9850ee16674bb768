"""What a plugin needs to add a solver."""

from ..program.matrices import Program
from .backends.interface import Answer, Request, Role, SolveError, Solver

__all__ = ["Answer", "Program", "Request", "Role", "SolveError", "Solver"]
