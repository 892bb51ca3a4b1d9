"""The pictures of a report, each as PNG bytes."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from bci_speller.eeg.montage import position
from bci_speller.eeg.response import Response
from bci_speller.engine.events import Chart
from bci_speller.i18n import tr

_ACCENT, _GREY = "#0f6e70", "#93a3a8"
MOST_PANELS = 16
_LEAST_REACH_MS = 30.0  # of the timing histogram, to each side
_MOST_BINS = 60
_MANY_VALUES = 8

matplotlib.rcParams.update(
    {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
)
_JAPANESE_FONTS = {"IPAexGothic", "Noto Sans CJK JP", "Yu Gothic", "MS Gothic", "Hiragino Sans"}
matplotlib.rcParams["font.family"] = ["DejaVu Sans", *sorted(_JAPANESE_FONTS & {*get_font_names()})]


def _png(figure: Figure) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(file := io.BytesIO(), format="png", dpi=130, metadata={"Software": None})
    return file.getvalue()


def waveforms(response: Response) -> bytes:
    """Up to 16 channels: those where targets differ most."""
    times = response.times_ms
    target = response.target
    other = response.other
    rows = np.sort(np.argsort(-response.strength)[:MOST_PANELS])
    figure = Figure((9, 0.6 + 1.5 * -(-len(rows) // 4)), layout="constrained")
    panels = figure.subplots(-(-len(rows) // 4), 4, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, row in zip(panels, rows, strict=False):
        axes.plot(times, other[row], color=_GREY, label=tr("non-target"))
        axes.plot(times, target[row], color=_ACCENT, label=tr("target"))
        axes.set_title(response.ch_names[row], loc="left")
    for axes in panels[len(rows) :]:
        axes.set_visible(False)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False
    )
    figure.supylabel(tr("µV, or the file's unit"), fontsize=9)
    figure.supxlabel(tr("ms after the flash"), fontsize=9)
    return _png(figure)


def scalp_maps(response: Response) -> bytes | None:
    """None unless at least four electrodes have known places, not all in a line."""
    places = {site: row for row, name in enumerate(response.ch_names) if (site := position(name))}
    sites = np.array(list(places))
    if len(sites) < 4 or np.linalg.matrix_rank(sites - sites[0]) < 2:
        return None
    times = response.times_ms
    target = response.target
    other = response.other
    bins = np.linspace(0.2 * len(times), 0.8 * len(times), 6).astype(int)
    difference = (target - other)[list(places.values())][:, bins]
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 120)] * 2), axis=-1).reshape(-1, 2)
    maps = RBFInterpolator(sites, difference, kernel="linear")(grid)
    far = np.linalg.norm(grid[:, None] - sites, axis=2).min(axis=1) > 0.4
    maps[far | (np.linalg.norm(grid, axis=1) > 1)] = np.nan
    figure, limit = Figure((9, 1.9), layout="constrained"), abs(difference).max()
    panels = figure.subplots(1, len(bins))
    for axes, values, time in zip(panels, maps.T, times[bins], strict=True):
        image = axes.imshow(
            values.reshape(120, 120),
            "RdBu_r",
            vmin=-limit,
            vmax=limit,
            extent=(-1, 1, -1, 1),
            origin="lower",
        )
        axes.add_patch(Circle((0, 0), 1, fill=False))
        axes.plot([-0.12, 0, 0.12], [1, 1.14, 1], "k", linewidth=1)
        axes.plot(*sites.T, "k.", markersize=2)
        axes.set(title=f"{time:.0f} ms", xlim=(-1.1, 1.1), ylim=(-1.1, 1.2))
        axes.axis("off")
    figure.colorbar(image, ax=panels, shrink=0.7)
    return _png(figure)


def intervals(milliseconds: np.ndarray) -> bytes:
    """A histogram. Far outliers, such as pauses, are counted in its corners and not drawn."""
    figure = Figure((9, 2.2), layout="constrained")
    axes, edges = figure.subplots(), interval_bins(milliseconds)
    below, above = milliseconds < edges[0], milliseconds > edges[-1]
    axes.hist(milliseconds[~(below | above)], list(edges), color=_ACCENT)
    if below.any():
        axes.set_title(f"< {edges[0]:.0f} ms: {below.sum()}", loc="left", fontsize=9)
    if above.any():
        axes.set_title(f"> {edges[-1]:.0f} ms: {above.sum()}", loc="right", fontsize=9)
    axes.set(xlabel=tr("ms from one flash to the next"), ylabel=tr("flashes"))
    return _png(figure)


def interval_bins(milliseconds: np.ndarray) -> np.ndarray:
    """Edges that span the intervals, however widely they were meant to vary."""
    low, middle, high = np.percentile(milliseconds, [5, 50, 95], method="nearest")
    reach = max(high - low, _LEAST_REACH_MS)
    near = milliseconds[(low - reach <= milliseconds) & (milliseconds <= high + reach)]
    first = min(near.min(), middle - _LEAST_REACH_MS)
    last = max(near.max(), middle + _LEAST_REACH_MS)
    # A file's intervals are whole samples, and bins that hold unequal numbers of them are ragged.
    distances = np.diff(np.unique(near.round(3)))
    grain = float(np.median(distances)) if len(distances) > _MANY_VALUES else 1.0
    grain = max(grain, 1.0)
    width = grain * np.ceil((last - first) / grain / _MOST_BINS)
    before, after = np.ceil((middle - first) / width), np.ceil((last - middle) / width)
    return np.asarray(middle - grain / 2 + width * np.arange(-before, after + 2))


def chart(content: Chart) -> bytes:
    figure = Figure((9, 2.6), layout="constrained")
    axes, is_share = figure.subplots(), True
    if content.diagonal:
        axes.plot([0, 1], [0, 1], "--", color=_GREY)
    for n, (name, y) in enumerate(content.curves.items(), start=1):
        colour = _ACCENT if n == len(content.curves) else _GREY
        is_share &= bool(y.min() >= 0 and y.max() <= 1)
        if isinstance(content.x, tuple):
            axes.bar(content.x, y, color=colour, label=name)
        else:
            axes.plot(content.x, y, "o-" if len(y) < 30 else "-", color=colour, label=name)
    if len(content.curves) > 1:
        axes.legend(frameon=False)
    axes.set(xlabel=content.x_label, ylabel=content.y_label)
    if is_share:
        axes.set_ylim(-0.03, 1.03)
    return _png(figure)
