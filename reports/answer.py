"""What each comparison found, instance by instance."""

from bench_core.results import Comparison, Results, allowance_note

from .wording import Row, currencies, listing, number, seconds, violations


def answers(results: Results, comparison: Comparison) -> dict[str, dict[str, str]]:
    """By setting, the findings under their headings."""
    table = comparison.table.assign(currency=currencies(results, comparison))
    return {
        str(setting): _answer(rows.to_dict("records"), allowance_note(rows))
        for setting, rows in table.groupby("setting", sort=False)
    }


def _answer(rows: list[Row], allowance: str) -> dict[str, str]:
    solved = [row for row in rows if row["solved"]]
    found = {
        **(_cheapest(solved) if solved else {}),
        "Stored energy": allowance,
        "Fastest to solve": _fastest(solved),
        "Unsafe": listing([f"{r['choice']} ({violations(r)})" for r in solved if r["violated"]]),
        "Not assessed": _not_assessed(solved),
        "Stopped at the time limit": listing(
            [_with_gap(row) for row in solved if row["status"] == "time-limit"]
        ),
        "Not proved optimal": listing([_with_gap(r) for r in solved if r["status"] == "feasible"]),
        "No schedule": listing([f"{r['choice']} ({r['status']})" for r in rows if not r["solved"]]),
    }
    return {heading: text for heading, text in found.items() if text}


def _cheapest(solved: list[Row]) -> dict[str, str]:
    if len(solved) == 1:
        return {"Cost": _with_cost(solved[0]), "Audit": "Clean" if solved[0]["clean"] else ""}
    heading = "Cheapest with a clean audit"
    if clean := [row for row in solved if row["clean"]]:
        return _ranked(heading, clean)
    found = {heading: "No case has a clean audit"}
    # A criterion that no formulation here constrains must not hide how they do on the others.
    common = [c for c in solved[0]["violated"] if all(c in row["violated"] for row in solved)]
    if common:
        found[heading] = f"No case: all violate {', '.join(common)}"
        if others := [row for row in solved if len(row["violated"]) == len(common)]:
            found |= _ranked("Cheapest with no other violation", others)
    return found


def _ranked(heading: str, rows: list[Row]) -> dict[str, str]:
    best = min(rows, key=lambda row: row["cost"] + row["stored_allowance"])
    level = [row["choice"] for row in rows if row["case"] in best["not_separated"]]
    return {heading: _with_cost(best), "Not separated from it": listing(level)}


def _fastest(solved: list[Row]) -> str:
    """The fastest case is often an unsafe one, so the fastest clean one is named beside it."""
    finished = [row for row in solved if row["status"] == "optimal"]
    several = len({row["timed_with"] for row in finished}) > 1
    winners = {row["timed_with"]: row for row in reversed(finished) if row["fastest"]}
    texts = []
    for conditions, winner in reversed(winners.items()):
        text = _with_time(winner)
        clean = [row for row in finished if row["clean"] and row["timed_with"] == conditions]
        if clean and not winner["clean"]:
            text += f", or {_with_time(min(clean, key=lambda r: r['solve_s']))} with a clean audit"
        texts.append(f"on {conditions}: {text}" if several else text)
    if several and not texts:
        return "Not ranked: no two cases share a solver, a strategy and a machine"
    return listing(texts)


def _not_assessed(solved: list[Row]) -> str:
    texts = []
    for criterion in dict.fromkeys(name for row in solved for name in row["not_assessed"]):
        cases = [row["choice"] for row in solved if criterion in row["not_assessed"]]
        texts.append(
            criterion if len(cases) == len(solved) else f"{criterion} (for {listing(cases, 3)})"
        )
    return ", ".join(texts)


def _with_cost(row: Row) -> str:
    amount, currency = number(row["cost"], ",.1f"), row["currency"]
    cost = f"{amount} {currency}" if currency.isalpha() else currency + amount
    return f"{row['choice']}: {cost}"


def _with_time(row: Row) -> str:
    return f"{row['choice']} ({seconds(row['solve_s'])} s)"


def _with_gap(row: Row) -> str:
    gap = number(100 * row["gap"], ".2f")
    return f"{row['choice']} ({f'gap {gap}%' if row['gap'] >= 0 else 'no bound'})"
