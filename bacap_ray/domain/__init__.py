"""The terminal, its vessels, scenarios and plans: checked plain data, with no I/O."""
