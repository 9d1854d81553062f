"""Decides a relation between two expressions: by a proof, by a counterexample, or not at all."""
