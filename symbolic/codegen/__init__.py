"""NumPy source for derived results, in forms that keep their digits."""
