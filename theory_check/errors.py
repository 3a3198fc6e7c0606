"""The one error that commands show as a single line, with exit status 2."""


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause and the mend."""
