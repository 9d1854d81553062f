"""From a manuscript's bytes to its relations, as tokens. Nothing here needs SymPy."""
