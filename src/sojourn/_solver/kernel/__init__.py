"""The compiled part of the solver. Importing anything here imports Numba.

Time is cut into *cells*. On each, every inflow is a polynomial through eight nodes, and the renewal equations are
made to hold at those nodes. The kernel allocates nothing and can be left and resumed after any cell.
"""
