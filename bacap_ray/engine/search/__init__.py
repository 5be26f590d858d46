"""The adaptive large neighbourhood search (ALNS) of both phases, and the genetic baseline."""
