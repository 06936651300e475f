"""The model of several species in several regions of O'Neill et al. (2011)."""
