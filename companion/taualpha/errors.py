"""The one error that users are meant to read."""


class InputError(ValueError):
    """Input that cannot give a result. The message names the file, the place and the cause."""


def require_choice(name: str, given: object, choices: tuple[object, ...]) -> None:
    """A misspelt option must not pass for its default."""
    if given not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {given!r}")


def in_words(error: InputError | OSError) -> str:
    """A file that cannot be opened is the user's to mend too."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
