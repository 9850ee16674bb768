"""Who may hold RTS-GMLC's spinning reserve, and how fast it must come."""

from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError
from ...files.headers import column_key
from .tables import Row, read_rows

SPINNING = "Spin_Up"
_PRODUCT, _TIMEFRAME = "Reserve Product", "Timeframe (sec)"
# As the repository's reserves.csv has them. The packaged copy of the data lacks that file.
_PUBLISHED_TIMEFRAME_S = 600
_PUBLISHED_CATEGORIES = frozenset(
    ("Gas CT", "Gas CC", "Oil CT", "Oil ST", "Coal", "Solar PV", "Wind", "CSP")
)


@dataclass(frozen=True)
class Product:
    name: str
    timeframe_s: float
    areas: frozenset[str]
    categories: frozenset[str]

    def most_mw(self, gen: Row) -> float:
        if column_key(gen.text("Category")) not in map(column_key, self.categories):
            return 0.0
        return gen["Ramp Rate MW/Min"] * self.timeframe_s / 60


def read_products(source: Path, names: list[str], areas: frozenset[str]) -> list[Product]:
    """The rules of the spinning reserves `names`, in a system with these areas."""
    path = source / "reserves.csv"
    if not path.exists():
        products = [_published(name, areas) for name in names]
    else:
        rows = {row.text(_PRODUCT): row for row in read_rows(path, (_PRODUCT, _TIMEFRAME))}
        if missing := [name for name in names if name not in rows]:
            raise InputError(f"{path}: no row gives the rules of {missing[0]!r}")
        products = [_product(rows[name]) for name in names]
    for area in sorted(areas):
        if len(serving := [p.name for p in products if area in p.areas]) > 1:
            raise InputError(
                f"{source}: area {area} may serve both {serving[0]} and {serving[1]}, which "
                f"cannot be modelled; give each its own Eligible Regions in {path.name}"
            )
    return products


def _published(name: str, areas: frozenset[str]) -> Product:
    """`Spin_Up_R2` is that of area 2."""
    area = name.partition(f"{SPINNING}_R")[2]
    own = frozenset({area}) if area else areas
    return Product(name, _PUBLISHED_TIMEFRAME_S, own, _PUBLISHED_CATEGORIES)


def _product(row: Row) -> Product:
    def listed(column: str) -> frozenset[str]:
        return frozenset(item.strip() for item in row.text(column).strip("()").split(","))

    if row[_TIMEFRAME] <= 0:
        raise row.error(f"{_TIMEFRAME}: should be above 0, not {row[_TIMEFRAME]:g}")
    areas, categories = listed("Eligible Regions"), listed("Eligible Device SubCategories")
    return Product(row.text(_PRODUCT), row[_TIMEFRAME], areas, categories)
