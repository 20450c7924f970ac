"""The one family of exceptions for bad input."""


class InputError(ValueError):
    """Something the user supplied cannot be used. The message is one line that names the cause."""


class SettingError(InputError):
    """A setting, or a settings file, is wrong."""


class PathError(InputError):
    """A path, or a path file, is wrong."""
