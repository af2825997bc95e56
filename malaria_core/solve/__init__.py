"""Solving the equations: one trajectory, or many."""
