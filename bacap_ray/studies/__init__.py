"""Studies: grids of solves, which are all replayed on the same unseen weeks."""
