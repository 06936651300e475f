"""Management strategy evaluation: the fitted stocks, fished, monitored and managed in a closed loop."""
