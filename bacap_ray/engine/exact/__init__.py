"""The exact model: one MILP for det, saa, tro and kro, solved by Gurobi or by HiGHS."""
