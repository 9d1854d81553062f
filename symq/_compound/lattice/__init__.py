"""The wait of a queue whose service time lies on a lattice, and a geometric sum of such summands."""
