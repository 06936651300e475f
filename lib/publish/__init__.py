"""From folders to results, a PDF and a site: checking, running the chapters, typesetting and comparing."""
