"""The parts of a TOML file's text that are no strings, as editors and web pages leave them."""

import re

_STRING = "|".join(
    [r'"""(?:\\.|[^\\])*?"{3,5}', r"'''.*?'{3,5}", r'"(?:\\.|[^"\\\n])*"', r"'[^'\n]*'"]
)
_COMMENT = r"#[^\r\n]*"
_ODD_SPACE = "[\xa0\u2000-\u200b\u202f\u3000]"  # no-break, thin, zero-width and ideographic


def without_comments(content: bytes) -> bytes:
    """Every line keeps its number."""
    return re.sub(f"(?s)({_STRING})|{_COMMENT}".encode(), rb"\1", content)


def with_plain_spaces(text: str) -> str:
    """What looks like a space between keys and values becomes one. Strings stay as they are."""
    return re.sub(f"(?s)({_STRING}|{_COMMENT})|{_ODD_SPACE}", lambda found: found[1] or " ", text)
