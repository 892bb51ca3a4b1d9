# What PyInstaller puts into the standalone folder. scripts/packaging/build_standalone.py runs this.
import os
import re
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, copy_metadata

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # PyInstaller imports onnxruntime to look into it

ROOT = Path(SPECPATH).parents[1]
modules = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "bci_speller").rglob("*.py")
]
datas = [
    (ROOT / "config", "bci_speller/shipped/config"),
    (ROOT / "calibration", "bci_speller/shipped/calibration"),
    (ROOT / "bci_speller/language/english.*", "bci_speller/language"),
    *collect_data_files("ipadic"),
    *collect_data_files("piper", includes=["espeak-ng-data/**/*"]),
    *collect_data_files("wordfreq", includes=[f"**/large_{n}.*" for n in "de es fr it ja pt".split()]),
    *(each for name in ("PyQt6", "pylsl", "brainflow") for each in copy_metadata(name)),
]

# BrainFlow ships every system's libraries, and some for machine learning that nothing here calls.
suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
drivers = [
    (path, folder)
    for name in ("brainflow", "pylsl")
    for path, folder in collect_dynamic_libs(name, search_patterns=[f"*{suffix}*"])
    if not re.search(r"onnx|MLModule|32\.|_x86\.|arm(?!64)", Path(path).name)
]
analysis = Analysis(
    [ROOT / "scripts" / "packaging" / "standalone_main.py"],
    pathex=[ROOT],
    binaries=drivers,
    datas=datas,
    hiddenimports=[*modules, "piper.espeakbridge"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    # Other programs' files and clusters are for experimenters, who have Python.
    excludes="dask distributed edfio hypothesis IPython mne mne_bids mypy nidaqmx pandas pybv "
    "pytest pyxdf statsmodels tkinter".split(),
)
# Qt6Quick and Qt6Qml stay: the FFmpeg plugin, which plays sound, links to them.
UNUSED = re.compile(
    r"Qt6(Pdf|VirtualKeyboard)|qpdf|virtualkeyboard|sample_data|sklearn.datasets"
    r"|translations.(?!qt(base)?_ja)\w+\.qm|wordfreq.data.(?!large_(de|es|fr|it|ja|pt))"
)
analysis.binaries = [each for each in analysis.binaries if not UNUSED.search(each[0])]
analysis.datas = [each for each in analysis.datas if not UNUSED.search(each[0])]
# Closing a console ends its program, so Windows gets a second one that has none.
consoles = {"bci-speller": True} | ({"bci-speller-app": False} if sys.platform == "win32" else {})
archive = PYZ(analysis.pure)
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        icon=str(ROOT / "config" / "icon.ico") if sys.platform != "linux" else None,
        console=console,
    )
    for name, console in consoles.items()
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="bci-speller")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="bci-speller.app",
        icon=str(ROOT / "config" / "icon.png"),
        bundle_identifier="local.bci-speller",  # under which macOS keeps what it was allowed
        info_plist={
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            "NSLocalNetworkUsageDescription": "To receive EEG from the amplifier's program.",
            "NSBluetoothAlwaysUsageDescription": "To connect to the amplifier.",
            "NSMicrophoneUsageDescription": "To record phrases in the person's own voice.",
        },
    )
for name in ("LICENSE", "config/icon.png"):
    shutil.copy(ROOT / name, Path(DISTPATH, "bci-speller"))
if sys.platform == "linux":  # %k is this file, so the entry works wherever the folder is put
    entry = Path(DISTPATH, "bci-speller", "bci-speller.desktop")
    command = r'''sh -c "exec \\"\\$(dirname \\"\\$0\\")/bci-speller\\"" %k'''
    lines = ["Type=Application", "Name=bci-speller", "Icon=input-keyboard", f"Exec={command}"]
    entry.write_text("\n".join(["[Desktop Entry]", *lines, ""]), encoding="utf-8")
    entry.chmod(0o755)
