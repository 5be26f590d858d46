"""The terminal, its vessels, scenarios and plans as checked data, and the errors and notes."""
