"""The interface's languages. A catalogue maps each English sentence to its translation."""

from bci_speller import i18n
from bci_speller.storage.files import shipped
from bci_speller.storage.toml import read_toml


def use_language(name: str) -> None:
    path = shipped("config") / "translations" / f"{name}.toml"
    i18n.install(name, {} if name == "english" else read_toml(path)["sentences"])
