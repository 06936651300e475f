"""The failure of a build."""


class BuildError(RuntimeError):
    """The build failed, for a reason other than bad input."""
