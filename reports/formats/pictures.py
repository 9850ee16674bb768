"""Lays a figure out once, and saves it in each format."""

from io import BytesIO

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bench_core.results import to_csv

from ..blocks import Block, Figure, Table, Text
from .exporter import Drawn, Picture

_PNG_DPI = 300
_SCREEN_PX_PER_IN = 140


def drawn(block: Block) -> Drawn:
    """The slow part of exporting a block, which any process can do."""
    if isinstance(block, Text | Table):
        return block
    if not isinstance(block, Figure):
        raise TypeError(f"expected a Text, Table or Figure, not {type(block).__name__}")
    figure, png, pdf = block.figure, BytesIO(), BytesIO()
    # On the canvas and at the resolution of the PNG, which then finds every text measured.
    FigureCanvasAgg(figure)
    figure.set_dpi(_PNG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    # With an engine, each `savefig` lays out again. None stands for the one in the settings.
    with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi=_PNG_DPI)
        figure.savefig(pdf, format="pdf", dpi=_PNG_DPI, metadata={"CreationDate": None})
    contents = {"pdf": pdf.getvalue(), "png": png.getvalue(), "csv": to_csv(block.data).encode()}
    width_px = round(figure.get_figwidth() * _SCREEN_PX_PER_IN)
    return Picture(block.name, block.caption, width_px, contents)
