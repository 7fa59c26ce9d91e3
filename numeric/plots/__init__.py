"""Figures drawn with Matplotlib, without a screen and without touching its global state."""
