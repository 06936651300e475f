"""The population models, a package for each, and what they share."""
