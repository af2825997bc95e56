"""Plots, flow diagrams and tables, for notebooks and for the book."""

from .flow_diagram import diagram
from .plots import bands, bifurcation_diagram, compare, indices, lyapunov, spectrum, trajectories
from .slider import explorer
from .style import CORRECT, PRINTED, colour, use_style
from .tables import equations, equilibria, formula, parameters, quote, table

__all__ = [
    "CORRECT",
    "PRINTED",
    "bands",
    "bifurcation_diagram",
    "colour",
    "compare",
    "diagram",
    "equations",
    "equilibria",
    "explorer",
    "formula",
    "indices",
    "lyapunov",
    "parameters",
    "quote",
    "spectrum",
    "table",
    "trajectories",
    "use_style",
]
