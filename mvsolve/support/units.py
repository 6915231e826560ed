"""Durations and sizes as people write them."""

import re

_AMOUNT = re.compile(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*")
_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_MEGABYTES = {
    prefix + suffix: 1024.0**power
    for power, prefix in enumerate("kmgt", -1)
    for suffix in ("", "b", "ib")
}
UNITS = {"SECONDS": (_SECONDS, "90, 90s, 5m or 1h30m"), "MB": (_MEGABYTES, "500, 500M or 2G")}
_SPANS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))


def read_amount(text: str, unit: str) -> float:
    """In the given one of `UNITS`. Raises ValueError with examples."""
    factors, examples = UNITS[unit]
    try:
        return float(text)
    except ValueError:
        text = text.strip().lower()
    parts = _AMOUNT.findall(text)
    if not parts or _AMOUNT.sub("", text) or any(name not in factors for _, name in parts):
        raise ValueError(f"{text!r} is not an amount such as {examples}")
    return sum(float(number) * factors[name] for number, name in parts)


def rough_duration(seconds: float) -> str:
    if seconds < 2:
        return "a moment"
    if seconds > 1e6 * _SPANS[0][1]:
        return "over a million years"
    name, span = next((pair for pair in _SPANS if seconds >= 2 * pair[1]), ("seconds", 1))
    return f"about {float(f'{seconds / span:.2g}'):,.0f} {name}"
