"""Markdown in its dialects, and notebooks, as the tokens that LaTeX would give."""
