"""Makes users' text safe to show."""


def printable(text: str) -> str:
    """Spells out control characters, which would steer a terminal and are not allowed in XML."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
