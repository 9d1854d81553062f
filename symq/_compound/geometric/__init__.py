"""Solves the defective renewal equation of a geometric sum by inverting its Laplace transform.

docs/methods.md describes the method.
"""
