"""The look of the carer's screens."""

INK = "#1d2b32"
MUTED = "#566870"
FAINT = "#8d9b9f"
PAPER = "#f4f6f5"
CARD = "#ffffff"
LINE = "#d3dcda"
ACCENT = "#0f6e70"
TINT = "#e2f0ef"
GOOD = "#23805a"
WARN = "#a86400"
BAD = "#b93a32"

STYLE = f"""
QWidget {{ color: {INK}; font-size: 15px; }}
QWidget#screen, QDialog, QScrollArea, QScrollArea > QWidget > QWidget {{ background: {PAPER}; }}
QScrollArea {{ border: none; }}
QTabWidget QScrollArea, QTabWidget QScrollArea > QWidget > QWidget {{ background: {CARD}; }}
QTabWidget::pane {{ background: {CARD}; border: 1px solid {LINE}; }}
QScrollBar:vertical {{ background: transparent; width: 14px; }}
QScrollBar::handle:vertical {{
    background: {FAINT}; border-radius: 5px; margin: 2px; min-height: 32px;
}}
QScrollBar::add-line:vertical, QScrollBar::sub-line:vertical {{ height: 0; }}
QScrollBar::add-page:vertical, QScrollBar::sub-page:vertical {{ background: none; }}
QLabel[role="hero"] {{ font-size: 36px; font-weight: 600; }}
QLabel[role="title"] {{ font-size: 24px; font-weight: 600; }}
QLabel[role="heading"] {{ font-size: 17px; font-weight: 600; }}
QLabel[role="figure"] {{ font-size: 26px; font-weight: 600; color: {ACCENT}; }}
QLabel[role="muted"] {{ color: {MUTED}; font-size: 14px; }}
QLabel[role="step"], QLabel[role="current"] {{
    color: {MUTED}; padding: 6px; border: 0 solid {LINE}; border-bottom-width: 3px;
}}
QLabel[role="current"] {{ color: {ACCENT}; border-color: {ACCENT}; }}
QLabel[role="warning"] {{ background: #fdf3dd; color: #5d3a00; border-radius: 8px; padding: 10px; }}
QLabel[role="error"] {{ background: #fbe7e5; color: #7c1f19; border-radius: 8px; padding: 10px; }}
QLabel[role="alert"] {{ background: #ffc845; color: black; font-size: 19px; padding: 6px; }}
QFrame#card {{ background: {CARD}; border: 1px solid {LINE}; border-radius: 10px; }}
QPushButton {{
    background: {CARD}; border: 2px solid {LINE}; border-radius: 8px; padding: 8px 20px;
    outline: none;
}}
QPushButton:hover {{ background: {TINT}; }}
QPushButton[role="primary"] {{ background: {ACCENT}; border-color: {ACCENT}; color: white; }}
QPushButton[role="alarm"] {{ background: {BAD}; color: white; font-size: 19px; padding: 16px; }}
QTabBar::tab {{ padding: 8px 20px; color: {MUTED}; border: none; }}
QTabBar::tab:selected {{ color: {ACCENT}; background: {TINT}; border-bottom: 3px solid {ACCENT}; }}
QTabBar::tab:selected:focus {{ border-color: {INK}; }}
QComboBox {{ selection-color: white; selection-background-color: {ACCENT}; combobox-popup: 0; }}
QPushButton[role="tile"] {{ border-radius: 14px; }}
QPushButton[role="disclosure"] {{ color: {ACCENT}; border-color: transparent; padding: 6px 4px; }}
QCheckBox:focus {{ color: {ACCENT}; background: {TINT}; }}
QPushButton:focus {{ border-color: {INK}; }}
QPushButton[role="tile"]:focus {{ border-color: {ACCENT}; }}
QPushButton:disabled {{ background: {PAPER}; border-color: {LINE}; color: {FAINT}; }}
QLabel:disabled {{ color: {FAINT}; }}
QLineEdit, QListWidget, QPlainTextEdit, QTableWidget {{
    background: {CARD}; border: 1px solid {LINE}; border-radius: 6px; padding: 6px;
    selection-background-color: {ACCENT}; selection-color: white;
}}
QLineEdit:focus, QListWidget:focus, QPlainTextEdit:focus {{ border-color: {ACCENT}; }}
QComboBox, QAbstractSpinBox {{ min-height: 28px; }}
QListWidget {{ outline: none; }}
QListWidget::item {{ padding: 8px; }}
QListWidget::item:selected {{ background: {TINT}; color: {INK}; }}
QProgressBar {{ background: {LINE}; border: none; border-radius: 5px; max-height: 10px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 5px; }}
"""

NIGHT_INK = "#7a6a50"
NIGHT = f"""
QWidget, QWidget#screen, QScrollArea > QWidget > QWidget, QFrame#card, QPushButton[role],
QLabel[role] {{ background: black; color: {NIGHT_INK}; border-color: #2a251c; }}
QScrollBar::handle:vertical {{ background: #2a251c; }}
QCheckBox::indicator {{ border: 1px solid {NIGHT_INK}; background: black; }}
"""
