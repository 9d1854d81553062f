"""From tokens to SymPy expressions: read rightly, or refused with a position."""
