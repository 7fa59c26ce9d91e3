"""Formulas for people: terms as text, to and from SymPy, and in compact form."""
