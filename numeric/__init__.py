"""Numbers from generated functions: evaluation, tables, simulation and plots. Nothing here imports SymPy."""
