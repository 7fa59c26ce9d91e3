"""All that a certificate relies on. It holds no search, and imports neither SymPy nor `proof`."""
