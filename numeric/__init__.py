"""Numbers from generated functions: evaluation, tables, simulation and plots. Never imports SymPy."""
