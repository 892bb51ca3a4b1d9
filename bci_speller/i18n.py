"""Every sentence of the interface passes through here, so that it can be translated."""

from collections.abc import Mapping

_language, _locale = "english", "en"
_catalogue: dict[str, str] = {}


def install(language: str, locale: str, catalogue: dict[str, str]) -> None:
    global _language, _locale, _catalogue
    _language = language
    _locale = locale
    _catalogue = catalogue


def interface_language() -> str:
    return _language


def interface_locale() -> str:
    return _locale


class Sentence(str):
    """A sentence in the interface's language, which knows how to be said in another."""

    template = ""
    values: Mapping[str, object] = {}


def tr(template: str, /, **values: object) -> str:
    """Translate a sentence, and fill in its ``{fields}``."""
    text = _catalogue.get(template, template)
    sentence = Sentence(text.format(**values) if values else text)
    sentence.template, sentence.values = template, values
    return sentence


class Paragraph(str):
    """Several sentences, which can be said in another language one by one."""

    separator = ""
    parts: tuple[str, ...] = ()


def joined(separator: str, *parts: str) -> str:
    """As ``str.join``, without the parts that are empty."""
    paragraph = Paragraph(separator.join(filter(None, parts)))
    paragraph.separator, paragraph.parts = separator, parts
    return paragraph


def retranslated(text: str, catalogue: Mapping[str, str]) -> str:
    """In the catalogue's language, or else in English. Other text than ``tr``'s stays as it is."""
    if isinstance(text, Paragraph):
        return text.separator.join(retranslated(part, catalogue) for part in text.parts if part)
    if not isinstance(text, Sentence):
        return text
    template = catalogue.get(text.template, text.template)
    values = {
        name: retranslated(value, catalogue) if isinstance(value, str) else value
        for name, value in text.values.items()
    }
    return template.format(**values) if values else template


def later(template: str) -> str:
    """Mark a constant that goes through ``tr`` when it is used."""
    return template
