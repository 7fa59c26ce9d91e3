"""Figures, drawn with Matplotlib's object interface so that no global state is touched."""
