"""Every sentence of the interface passes through here, so that it can be translated."""

_catalogue: dict[str, str] = {}


def tr(template: str, /, **values: object) -> str:
    """Translate a sentence, and fill in its ``{fields}``."""
    text = _catalogue.get(template, template)
    return text.format(**values) if values else text


def later(template: str) -> str:
    """Mark a constant that goes through ``tr`` when it is used."""
    return template
