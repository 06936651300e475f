"""The model of Leigh et al. (2017), in which each fish grows at its own rate."""
