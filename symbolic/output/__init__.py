"""Results and verdicts for readers: LaTeX, HTML and Markdown."""
