"""What is observed of a stock: each kind of data with its expectation, likelihood, simulation and residuals."""
