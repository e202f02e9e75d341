"""What makes one night's result unlike the result before it, besides the table that is judged."""

from collections.abc import Iterator

from auditor.types import Json


def _flat(entries: Json, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in entries.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield prefix + key, f"[{', '.join(map(str, value))}]"
        else:
            yield prefix + key, str(value).lower() if isinstance(value, bool) else str(value)


def _differences(before: Json, after: Json) -> list[str]:
    old, new = dict(_flat(before)), dict(_flat(after))
    return [
        f"{key} was {old.get(key, 'not set')}, and is now {new.get(key, 'not set')}."
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _baseline_differences(*attempts: Json) -> list[str]:
    # Earlier releases recorded only the hashes, which do not tell two tables in one file apart.
    is_recorded = all("old_table" in attempt["record"] for attempt in attempts)
    old, new = (attempt["record"]["old_table"] if is_recorded else attempt["hashes"][0] for attempt in attempts)
    if old == new:
        return []
    old, new = (f"SHA-256 {one[:12]}…{one[64:]}" for one in (old, new))  # any dataset follows the hash
    return [f"The old table was {attempts[0]['tables'][0]} ({old}), and is now {attempts[1]['tables'][0]} ({new})."]


def changes_between(earlier: Json, later: Json) -> dict[str, list[str]]:
    """For each setting that differs between two finished attempts at one command, sentences that say how."""
    before, after = earlier["record"], later["record"]
    sets = ({"The encounter set": record.get("encounters", "none")} for record in (before, after))
    known = [option for option in after["gate_options"] if option in before["gate_options"]]

    def in_options(options: list[str]) -> list[str]:
        return _differences(*({key: record["gate_options"][key] for key in options} for record in (before, after)))

    changes = {
        "version": _differences(*({"acas-auditor": record["version"]} for record in (before, after))),
        "baseline": _baseline_differences(earlier, later) if len(later["hashes"]) > 1 else [],
        "limits": _differences(before["limits"], after["limits"]),
        "grid": _differences({"grid": before["grid"]}, {"grid": after["grid"]}),
        "encounter set": _differences(*sets),
        "gate": in_options([option for option in known if option != "--accept"]),
        "accepted file": in_options([option for option in known if option == "--accept"]),
    }
    return {name: sentences for name, sentences in changes.items() if sentences}
