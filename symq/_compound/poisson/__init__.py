"""The tail of the work in a window, which is a compound Poisson sum of jumps no longer than the window.

The inversion integral is taken through the saddlepoint, so a small answer costs no digits. Where the jumps
are many, the integrand dies away by itself. Where they are few, a filter ends it, and the kinks and atoms
that the filter would blur are inverted apart.
"""
