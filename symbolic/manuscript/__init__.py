"""Reads a LaTeX manuscript's equations and decides them against a model. Nothing in a manuscript is executed."""
