"""`symq.expand`: integrals with a parameter, the numerical test of each result, and the formula."""
