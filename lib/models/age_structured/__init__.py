"""The regional age-structured model of Leigh et al. (2006)."""
