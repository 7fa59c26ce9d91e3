"""Results written out: LaTeX, generated code and reports."""
