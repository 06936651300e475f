"""The page that chapters write with, which also works when a chapter is run on its own."""

import tempfile
from pathlib import Path

from lib.publish import execute
from lib.report import contents, page
from lib.report.notebooks import ExecutedChapter


class Page(page.Page):
    """A chapter's prose, numbered figures and tables, source code, and results.

    Outside a build, as in JupyterLab, it runs the earlier chapters when their results are first asked for.
    """

    def _run_earlier_chapters(self) -> list[ExecutedChapter]:
        needed = contents.needs(self.chapter, self.assessment)
        with tempfile.TemporaryDirectory() as folder:
            runs = execute.plan(self.assessment, needed, Path(folder))
            execute.run_all(runs, Path(folder))
            return [ExecutedChapter.read(run.path) for run in runs if run.chapter in needed]
