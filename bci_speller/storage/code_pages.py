"""Telling the code page of text that is not Unicode, and does not say what it is.

Nearly any bytes decode in either, and detectors such as chardet are often wrong about a line or
two. So a code page is believed only if what comes out is spelt as its languages are.
"""

import re
from collections import Counter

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

# What labs call their markers. A few short words can be spelt well in several code pages, but
# are these words in only one. The list is model-made.
_MARKER_WORDS = {
    "cp1251": "лев|прав|лів|ляв|дясн|покой|спокій|отдых|почивка|рука|руки|нога|ноги|цель|целев|ціль"
    "|стимул|старт|стоп|начало|конец|пауза|кулак|глаз|метка",
    "gbk": "左|右|休息|静息|放松|目标|靶|刺激|开始|结束|握拳|双脚|眨眼|想象|标记",
    "cp932": "左|右|安静|休憩|標的|刺激|開始|終了|両足|課題|注視|想起",
    "cp949": "왼|오른|좌측|우측|휴식|안정|목표|표적|타겟|자극|시작|종료|주먹|양발|상상",
}
_LEAST_KNOWN = 2  # characters of such words, since one may be chance
_RECURRING = 4  # lines
_BETWEEN_CELLS = rb"[\n\t,;]"


def told_by_markers(content: bytes) -> str | None:
    """The one code page in which a recording's text has the usual names of markers, if any."""
    foreign = b"\n".join(line for line in content.splitlines() if not line.isascii())
    if is_shift_jis(foreign):
        return "cp932"
    if not any(map(is_doubtful_name, set(re.split(_BETWEEN_CELLS, foreign)))):
        return None
    fitting = []
    for encoding, words in _MARKER_WORDS.items():
        text = foreign.decode(encoding, errors="replace").lower()
        if "\ufffd" not in text and len("".join(set(re.findall(words, text)))) >= _LEAST_KNOWN:
            fitting.append(encoding)
    return fitting[0] if len(fitting) == 1 else None


def first_doubtful_marker(content: bytes) -> int | None:
    """The first line with a cell that is doubtful as Windows-1252, and recurs as markers do."""
    lines = {n: line for n, line in enumerate(content.splitlines(), start=1) if not line.isascii()}
    cells = {n: set(re.split(_BETWEEN_CELLS, line)) for n, line in lines.items()}
    counts = Counter(cell for row in cells.values() for cell in row if not cell.isascii())
    doubtful = {c for c, count in counts.items() if count >= _RECURRING and is_doubtful_name(c)}
    return next((n for n, row in cells.items() if row & doubtful), None)


def is_doubtful_name(name: bytes) -> bool:
    """As Windows-1252. An accented letter by itself is as likely to be a Cyrillic one."""
    is_only_accents = re.search(rb"[\xc0-\xff]", name) and not re.search(rb"[A-Za-z]", name)
    return bool(is_only_accents or first_line_not_western(name))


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
