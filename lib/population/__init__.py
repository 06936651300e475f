"""How a stock changes from year to year under fishing, and where it settles."""
