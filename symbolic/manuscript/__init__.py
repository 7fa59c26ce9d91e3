"""Reads the displayed equations of a LaTeX manuscript as statements about a model."""
