"""Small MATPOWER cases, written out from a few figures."""


def matpower_case(path, loads_mw, units, branches, impedance=(0.0, 0.1)):
    """`units` are (bus, least MW, most MW, price), and `branches` (from, to, rating or 0)."""
    tables = {
        "bus": [
            (bus, 3 if bus == 1 else 1, mw, mw / 10, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9)
            for bus, mw in enumerate(loads_mw, start=1)
        ],
        "gen": [(bus, 0, 0, 200, -200, 1, 100, 1, most, least) for bus, least, most, _ in units],
        "branch": [(a, b, *impedance, 0, mva, 0, 0, 0, 0, 1, -360, 360) for a, b, mva in branches],
        "gencost": [(2, 0, 0, 2, price, 0) for *_, price in units],
    }
    text = f"function mpc = {path.stem}\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in tables.items():
        text += f"mpc.{name} = [\n" + "".join(f"{' '.join(map(str, r))};\n" for r in rows) + "];\n"
    path.write_text(text)
    return path
