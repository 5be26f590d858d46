"""One MILP for det, saa, tro and kro, and an adapter each for Gurobi and HiGHS."""
