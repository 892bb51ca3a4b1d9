import shlex
import subprocess
import sys

import pytest

from bci_speller.cli import main
from bci_speller.outputs import shortcuts


@pytest.mark.skipif(sys.platform != "linux", reason="it would change the developer's own desktop")
@pytest.mark.parametrize("flags", [[], ["--autostart"]])
@pytest.mark.slow(but=[1])
def test_an_entry_starts_the_speller_and_can_be_removed(tmp_path, monkeypatch, flags):
    for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))
    assert main(["shortcut", *flags]) == 0
    [entry] = tmp_path.rglob("*.desktop")
    values = dict(line.split("=", 1) for line in entry.read_text().splitlines()[1:])
    command = shlex.split(values["Exec"])
    assert ("--resume" in command) == bool(flags) == (entry.parent.name == "autostart")
    assert "home screen" in subprocess.check_output([*command, "--help"], text=True)
    assert main(["shortcut", "--remove", *flags]) == 0
    assert not entry.exists()


def test_a_folders_name_stays_text():
    entry = shortcuts.desktop_entry(['/a "$b" 100%\n/python'], "icon")
    assert r'Exec="/a \\"\\$b\\" 100%%\n/python"' in entry.splitlines()
