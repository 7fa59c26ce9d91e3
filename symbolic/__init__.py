"""Exact algebra for any compartmental model. Imports none of the other packages."""
