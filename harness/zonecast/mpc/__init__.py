"""Model predictive control on arrays: comfort modes, the problem, and its solvers."""
