"""A formulation as users type it: `fixed:share=0.6`."""

OFF = ("none", "free")
"""A formulation of either name turns its family off, and secures nothing."""


def typed_name(text: str) -> str:
    return text.partition(":")[0].strip()


def typed_options(text: str) -> dict[str, str]:
    """Raise ValueError for an option that is repeated or has no value."""
    options: dict[str, str] = {}
    for setting in text.split(":")[1:]:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or key in options:
            fault = "is given twice" if equals else "has no value. Write NAME:key=value"
            raise ValueError(f"the option {key!r} {fault}")
        options[key] = value
    return options
