"""Text as people type it: files, names and the grammar of expressions. No SymPy here."""
