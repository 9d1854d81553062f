"""The tail of a sum of a fixed number of copies, from their cgf or from their tail."""
