"""Errors whose message is meant for the user."""


class InputError(ValueError):
    """A formula, backdoor, solution or path cannot be used; the message says why."""


class OptionError(ValueError):
    """An option is outside its range."""


def quote(text: bytes | str, limit: int = 30) -> str:
    """Show a piece of untrusted input, shortened and with control characters escaped."""
    if isinstance(text, bytes):
        text = text[: 4 * limit + 4].decode("utf-8", "replace")
    return repr(text if len(text) <= limit else text[:limit] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)
