"""Scenario tables and grids, streamed in blocks."""
