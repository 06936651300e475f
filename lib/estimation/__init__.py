"""Recording and replay of models, fitting, and likelihoods."""
