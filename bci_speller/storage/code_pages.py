"""Telling Shift-JIS from Windows-1252, in text that is not Unicode and does not say what it is.

Nearly any bytes decode in either, and detectors such as chardet are often wrong about a line or
two. So a code page is believed only if what comes out is spelt as its languages are.
"""

import re

_KANA = re.compile("[ぁ-ゖァ-ヶ]")
_KANJI = re.compile("[一-鿿]")
_JAPANESE_IN_A_LATIN_WORD = re.compile("[A-Za-z][ぁ-ヶ一-鿿]|[ぁ-ヶ一-鿿][A-Za-z]")

# The accented letters of one word come from one language. Icelandic's are left out, since Turkish
# has its own letters at the same bytes.
_ALPHABETS = {
    "French": "àâæçéèêëîïôœùûüÿ",
    "German": "äöüßé",
    "Spanish": "áéíñóúü",
    "Portuguese": "àáâãçéêíóôõúü",
    "Italian and Catalan": "àçèéìíïòóùúü",
    "Danish and Norwegian": "åæøé",
    "Swedish and Finnish": "åäöé",
    "Dutch": "áéèëíïóöü",
}
_SIGNS = "‘’‚“”„«»…–—•·´€£¥¢°ºª©®™¡¿§±µ×÷¼½¾²³\N{NO-BREAK SPACE}\N{SOFT HYPHEN}"  # noqa: RUF001
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŒœ]"
# What the letters of other code pages become in Windows-1252.
_MISREAD = re.compile(
    "|".join(
        [
            "[a-z][À-ÖØ-Þ]",  # a capital within a word: the quotes of old Macs
            "[À-ÖØ-öø-ÿ]{4}|\\b[À-ÖØ-öø-ÿ]{2,}\\b",  # only accents: Cyrillic, Greek, Hebrew
            f"{_LETTER}[‚„¡¿¥¼¾]|[£¥¼½¾³ºª]{_LETTER}{{2}}",  # noqa: RUF001  # DOS, Polish, Romanian
            f"{_LETTER}[¢£§±µ©®½²³ºª]{_LETTER}|{_LETTER}{{2}}(?<!m)³",
            "[ìù][a-z]",  # these end a word in the West, and are inside one in Czech
            "[ÂÃ][^\0-\x7fÀ-ÿ]|â€",  # UTF-8, in a file that is partly something else
        ]
    )
)


def is_shift_jis(content: bytes) -> bool:
    """It takes kana. One may be chance, if it sits in a Latin word."""
    text = content.decode("cp932", errors="replace")
    needed = 2 if _JAPANESE_IN_A_LATIN_WORD.search(text) else 1
    return "\ufffd" not in text and len(_KANA.findall(text)) >= needed


def first_line_not_western(content: bytes) -> int | None:
    """The number of the first line that makes Windows-1252 doubtful, if there is one."""
    may_be_kanji = _may_be_kanji(content)
    for number, line in enumerate(content.splitlines(), start=1):
        if line.isascii():
            continue
        if may_be_kanji or not _is_western(line.decode("cp1252", errors="replace")):
            return number
    return None


def _may_be_kanji(content: bytes) -> bool:
    """Western text read as Shift-JIS has kanji too, but in the midst of its words."""
    text = content.decode("cp932", errors="replace")
    apart = _KANJI.search(text) and not _JAPANESE_IN_A_LATIN_WORD.search(text)
    return bool(apart) and "\ufffd" not in text


def _is_western(line: str) -> bool:
    for word in re.split(f"[\0-@{_SIGNS}]", line):
        accented = {letter for letter in word.lower() if not letter.isascii()}
        if accented and not any(accented <= set(letters) for letters in _ALPHABETS.values()):
            return False
    return not _MISREAD.search(line)
