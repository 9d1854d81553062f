"""The parts of TeX that `macros.Expander` is made of."""
