from lib.report.sections import standardisation as standardisation
