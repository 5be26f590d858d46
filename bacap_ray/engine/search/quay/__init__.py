"""The geometry of a terminal that is not plain, where vessels lie along one row of marks."""
