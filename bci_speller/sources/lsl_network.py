"""Loading liblsl so that it keeps to this machine, and finding streams."""

import os
import time
from pathlib import Path
from typing import Any

from bci_speller.sources.drivers import driver_failure

LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""
_QUIET = "[log]\nlevel = -3\n"

_loaded_for: str | None = None


def own_configuration() -> Path | None:
    """The user's own LSL configuration, from the places where liblsl looks."""
    home = os.environ.get("HOME", "~")  # which liblsl prefers on Windows too
    places = ["lsl_api.cfg", f"{home}/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"]
    paths = (Path(place).expanduser() for place in [os.environ.get("LSLAPICFG", ""), *places])
    return next((path for path in paths if path.is_file()), None)


def configuration(network: str) -> str | None:
    """What liblsl is told for "machine" or "lab"; nothing if the user has configured it."""
    if own_configuration():
        return None
    return _QUIET + (LOOPBACK if network == "machine" else "")


def liblsl(network: str = "machine") -> Any:
    """Return the pylsl module. Only the first call's ``network`` counts: liblsl reads it once."""
    global _loaded_for
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise driver_failure("pylsl", error) from error
    if _loaded_for is None:
        if content := configuration(network):
            pylsl.set_config_content(content)
        _loaded_for = network
    return pylsl


def needs_restart(network: str) -> bool:
    return _loaded_for not in (None, network)


def clock_offset() -> float:
    """What to add to a time on LSL's clock to put it on ours."""
    local_clock = liblsl().local_clock
    readings = [(time.perf_counter(), local_clock(), time.perf_counter()) for _ in range(5)]
    before, theirs, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return float((before + after) / 2 - theirs)


def find_streams(network: str) -> list[Any]:
    """List every stream in reach, as ``pylsl.StreamInfo``. This takes a second."""
    found = {stream.uid(): stream for stream in liblsl(network).resolve_streams(1.0)}
    return sorted(found.values(), key=lambda stream: (stream.name(), stream.hostname()))
