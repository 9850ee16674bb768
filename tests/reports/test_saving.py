from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib.image import imread
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bench_reports import Figure
from bench_reports.formats.pictures import drawn
from bench_reports.style import new_figure, print_style


def plotted():
    figure = new_figure(2)
    axes = figure.add_subplot(xlabel="Time (h)", ylabel="Power (MW)")
    axes.plot([0, 24], [-1000, 30_000], label="load")
    figure.legend(loc="outside upper center")
    return figure


def test_a_figure_is_laid_out_once_and_looks_as_matplotlib_alone_would_save_it(monkeypatch):
    layouts, execute = [], ConstrainedLayoutEngine.execute
    with print_style():
        plotted().savefig(plain := BytesIO(), format="png", dpi=300)
        monkeypatch.setattr(
            ConstrainedLayoutEngine, "execute", lambda *own: layouts.append(execute(*own))
        )
        contents = drawn(Figure("load", "", plotted(), pd.DataFrame())).contents
    assert len(layouts) == 1
    assert np.array_equal(imread(BytesIO(contents["png"])), imread(BytesIO(plain.getvalue())))
    assert b"/MediaBox [ 0 0 252 144 ]" in contents["pdf"]
