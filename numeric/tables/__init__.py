"""Scenarios from tables and grids, evaluated a block at a time and written as CSV."""
