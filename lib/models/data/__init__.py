"""An assessment's data, prepared once and then shaped for each case of a model."""
