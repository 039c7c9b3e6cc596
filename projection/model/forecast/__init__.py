"""From fitted schedules to the data-led surface and its prediction intervals."""
