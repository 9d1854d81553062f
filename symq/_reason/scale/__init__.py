"""Asymptotic series in powers, iterated logarithms and exponentials of a variable that grows.

This is the multiseries method of Richardson, Salvy, Shackell and van der Hoeven (1996), with series cut after
a number of terms. Each operation keeps an O term, so a result says how far it is known.
"""
