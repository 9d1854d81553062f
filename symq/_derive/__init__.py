"""Derivations that serve any model: reversion, the Legendre transform and Laplace's method."""
