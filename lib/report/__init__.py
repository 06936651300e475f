"""Pages, charts, and the building of the site and the PDF."""
