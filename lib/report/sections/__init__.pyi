from lib.report.sections import biology as biology
from lib.report.sections import effort_mortality as effort_mortality
from lib.report.sections import monitoring as monitoring
from lib.report.sections import per_recruit as per_recruit
from lib.report.sections import reproduction as reproduction
from lib.report.sections import standardisation as standardisation
