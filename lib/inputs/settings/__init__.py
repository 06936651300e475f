"""The schema of assessment.yml, a module for each section, and how the file is read."""
