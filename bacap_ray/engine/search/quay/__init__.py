"""The geometry of any other terminal: vessels along one row of marks, and cranes on a rail."""
