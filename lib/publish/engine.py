"""A papermill engine that runs a notebook in this process, and so needs no kernel to be started.

The cells run in an IPython shell, as they would in a kernel, and their outputs are stored in the same form. A process
runs one notebook and then ends.
"""

import base64
import io
import platform
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat import NotebookNode, from_dict
from papermill.engines import Engine, NotebookExecutionManager, papermill_engines
from traitlets.config import Config

ENGINE = "stockbook"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
LANGUAGE = {
    "codemirror_mode": {"name": "ipython", "version": 3},
    "file_extension": ".py",
    "mimetype": "text/x-python",
    "name": "python",
    "nbconvert_exporter": "python",
    "pygments_lexer": "ipython3",
    "version": platform.python_version(),
}

_outputs: list[NotebookNode] = []  # of the cell that is running


def _add_output(output_type: str, **fields: Any) -> None:
    _outputs.append(from_dict({"output_type": output_type, **fields}))


def _as_text(data: dict[str, Any]) -> dict[str, Any]:
    """A notebook holds pictures in base 64."""
    encoded = {kind: base64.b64encode(value).decode() for kind, value in data.items() if isinstance(value, bytes)}
    return data | encoded


class _Stream(io.TextIOBase):
    """Takes what a cell prints."""

    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        if _outputs and _outputs[-1].get("name") == self.name:
            _outputs[-1]["text"] += text
        elif text:
            _add_output("stream", name=self.name, text=text)
        return len(text)


class _Displays(DisplayPublisher):
    """Takes what a cell passes to `display`."""

    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        _add_output("display_data", data=_as_text(data), metadata=metadata or {})

    def clear_output(self, wait: bool = False) -> None:
        _outputs.clear()


class _LastValue(DisplayHook):
    """Takes the value of a cell's last expression."""

    def write_output_prompt(self) -> None:
        """A notebook has no prompt."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        data = _as_text(format_dict)
        _add_output("execute_result", data=data, metadata=md_dict or {}, execution_count=self.prompt_count)


class _Shell(InteractiveShell):
    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        _add_output("error", ename=etype.__name__, evalue=str(evalue), traceback=stb)

    def enable_gui(self, gui: Any = None) -> None:
        """There is no window to serve, though `%matplotlib inline` asks."""


def shell() -> InteractiveShell:
    """The shell in which this process runs its notebook."""
    config = Config({"HistoryManager": {"enabled": False}})
    return _Shell.instance(config=config, display_pub_class=_Displays, displayhook_class=_LastValue)


class InProcessEngine(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: NotebookExecutionManager, kernel_name: str, **_: Any) -> None:
        """Run the cells in order, as far as the first that fails."""
        nb_man.nb.metadata["language_info"] = LANGUAGE
        for position, cell in enumerate(nb_man.nb.cells):
            nb_man.cell_start(cell, position)
            succeeded = _run_cell(cell)
            if not succeeded:
                nb_man.cell_exception(cell, position)
            nb_man.cell_complete(cell, position)
            if not succeeded:
                return


def _run_cell(cell: NotebookNode) -> bool:
    """Run a cell and store its outputs in it. Return whether it succeeded."""
    if cell.cell_type != "code" or not cell.source.strip():
        return True
    with redirect_stdout(_Stream("stdout")), redirect_stderr(_Stream("stderr")):
        result = shell().run_cell(cell.source, store_history=True)
    cell.execution_count = result.execution_count
    cell.outputs = list(_outputs)
    _outputs.clear()
    # IPython reports an error in displaying a value, and yet counts the cell a success.
    return result.success and all(output.output_type != "error" for output in cell.outputs)


papermill_engines.register(ENGINE, InProcessEngine)
