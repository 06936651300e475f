"""Growth, weight, maturity, sex change and natural mortality."""
