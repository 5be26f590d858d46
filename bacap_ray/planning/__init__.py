"""Algorithm 1 and replanning, both round `optimise`. Nothing here reads or writes a file."""
