"""The terminal, its vessels, scenarios and plans: checked data, and nothing else."""
