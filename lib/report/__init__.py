"""What a chapter writes with: the page, charts, and the sections that chapters share."""
