"""A self-contained HTML page. Every text that goes into it is escaped."""

import base64
from collections.abc import Iterable
from html import escape

from bci_speller import __version__
from bci_speller.i18n import interface_locale, tr

_PAGE = """<!doctype html>
<html lang="{locale}"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1d2b32; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h2 {{ margin-top: 2rem; border-bottom: 2px solid #d3dcda }}
.warning {{ background: #fdf3d8; border-left: 4px solid #b7791f; padding: .4rem .8rem }}
img {{ max-width: 100% }}
th, td {{ text-align: left; padding: .15rem 2rem .15rem 0; vertical-align: top }}
th {{ overflow-wrap: normal; min-width: 11rem }}
</style>
<h1>{title}</h1>
{body}
<p><small>bci-speller {version}. {warning}</small></p>
</html>
"""  # noqa: E501


def page(title: str, sections: Iterable[str]) -> str:
    texts = {"title": title, "locale": interface_locale(), "warning": tr("Not a medical device.")}
    escaped = {name: escape(text) for name, text in texts.items()}
    return _PAGE.format(body="\n".join(sections), version=__version__, **escaped)


def section(title: str, text: str, *parts: str) -> str:
    return f"<h2>{escape(title)}</h2><p>{escape(text)}</p>{''.join(parts)}"


def notices(sentences: Iterable[str]) -> str:
    return "".join(f'<p class="warning" lang="en">{escape(each)}</p>' for each in sentences)


def table(rows: Iterable[tuple[str, object]]) -> str:
    cells = (f"<tr><th>{escape(name)}<td>{escape(str(value))}" for name, value in rows)
    return f"<table>{''.join(cells)}</table>"


def image(png: bytes, description: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'
