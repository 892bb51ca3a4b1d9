"""Live traces, and the picture of a calibration's result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from bci_speller.engine.events import Chart
from bci_speller.i18n import tr
from bci_speller.messages import BUTTON, Traces
from bci_speller.ui import theme

_MOST_TRACES = 16


class _Plot(pg.PlotWidget):
    """A plot that only displays."""

    def __init__(self, name: str) -> None:
        super().__init__(background=theme.CARD)
        self.setAccessibleName(name)
        self.setFocusPolicy(pg.QtCore.Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.setMenuEnabled(False)
        self.hideButtons()
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.LINE)
            self.getAxis(side).setTextPen(theme.MUTED)

    def _pen(self, colour: str, width: int) -> Any:
        """pyqtgraph's widths are in the device's pixels, which may be very small."""
        return pg.mkPen(colour, width=width * max(1, int(self.devicePixelRatioF())))


class TracePlot(_Plot):
    """The last five seconds of up to 16 channels, drawn as a single curve for speed."""

    def __init__(self) -> None:
        super().__init__(tr("Live EEG"))
        self.hideAxis("bottom")
        self.setXRange(-5, 0, padding=0)
        self._curve = pg.PlotCurveItem(pen=self._pen(theme.ACCENT, 1))
        self.addItem(self._curve)
        self._bar = pg.PlotCurveItem(pen=self._pen(theme.INK, 2))
        self.scale = pg.TextItem(color=theme.INK, anchor=(1, 1), fill=theme.CARD)
        self.addItem(self._bar)
        self.addItem(self.scale, ignoreBounds=True)
        self._shown_scale: tuple[float, float] | None = None
        self._rows = np.empty(0, dtype=int)
        self._spacing = 100.0  # µV
        self.set_channels([])

    def set_channels(self, names: Sequence[str]) -> None:
        self._rows = np.linspace(0, len(names) - 1, min(len(names), _MOST_TRACES)).astype(int)
        # pyqtgraph draws tick labels as plain text.
        self.getAxis("left").setTicks([[(-n, names[row][:10]) for n, row in enumerate(self._rows)]])
        self.setYRange(-0.5 - len(self._rows), 0.7, padding=0)
        self._curve.setData([], [])
        self._bar.setData([], [])
        self.scale.setText("")
        self._shown_scale, self._has_unit = None, tuple(names) != (BUTTON,)

    def show_traces(self, traces: Traces) -> None:
        if len(traces.times) < 2 or not len(self._rows):
            return
        data = np.nan_to_num(traces.data[self._rows])
        self._spacing += 0.3 * (max(60.0, 8 * float(np.median(data.std(axis=1)))) - self._spacing)
        stacked = (data / self._spacing).clip(-0.7, 0.7) - np.arange(len(data))[:, np.newaxis]
        joined = np.ones(stacked.shape, dtype=bool)
        joined[:, -1] = False
        self._curve.setData(
            np.tile(traces.times, len(data)), stacked.ravel(), connect=joined.ravel()
        )
        if self._has_unit:
            self._show_scale()

    def _show_scale(self) -> None:
        """A corner of one second by a round number of µV, below the last trace."""
        decade = 10.0 ** np.floor(np.log10(self._spacing))
        microvolts = max(n * decade for n in (1, 2, 5) if n * decade <= self._spacing * 1.001)
        height = round(microvolts / self._spacing, 2)
        if (microvolts, height) != self._shown_scale:
            self._shown_scale, bottom = (microvolts, height), -0.35 - len(self._rows)
            self._bar.setData([-1.05, -0.05, -0.05], [bottom, bottom, bottom + height])
            self.scale.setText(f"1 s, {microvolts:g} µV")
            self.scale.setPos(-1.1, bottom - 0.15)


class ChartPlot(_Plot):
    """The picture of a calibration's result."""

    def __init__(self) -> None:
        super().__init__(tr("The response"))
        self.setAntialiasing(True)
        self._legend = self.addLegend(
            offset=(-10, 10), labelTextColor=theme.INK, brush=pg.mkBrush("#ffffffc0")
        )
        self.getAxis("left").enableAutoSIPrefix(False)
        self.getPlotItem().setContentsMargins(0, 10, 0, 0)  # for the top tick's label

    def show_chart(self, chart: Chart) -> None:
        self.clear()
        # The bars of named things lie, to leave room for the names.
        names = chart.x if isinstance(chart.x, tuple) else None
        self.setLabel("bottom", chart.y_label if names else chart.x_label)
        self.setLabel("left", chart.x_label if names else chart.y_label)
        self.getAxis("left").setTicks(names and [[(-n, name) for n, name in enumerate(names)]])
        self._legend.setVisible(not names)
        self.setXRange(0, 1) if names else self.enableAutoRange()
        for n, (name, y) in enumerate(chart.curves.items(), start=1):
            colour = theme.ACCENT if n == len(chart.curves) else "#93a3a8"
            if names:
                self.addItem(
                    pg.BarGraphItem(x0=0, y=-np.arange(len(y)), width=y, height=0.5, brush=colour)
                )
            else:
                self.plot(chart.x, y, pen=self._pen(colour, 3), name=name or None, antialias=True)
