"""The project's own error."""


class InputError(ValueError):
    """A file, value or storage that the user gave cannot be used. The message says why."""
