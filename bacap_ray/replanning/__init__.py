"""From the baseline plan and the week's news to this week's plan."""
