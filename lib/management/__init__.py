"""From fitted models to statements about the stock."""
