"""The surplus production model of Schaefer (1954), Fox (1970), and Pella and Tomlinson (1969)."""
