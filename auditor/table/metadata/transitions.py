"""Working out which advisories may follow each previous one, from `[transitions]` and any built-in layout."""

from collections.abc import Mapping, Sequence

from auditor.config.keys import Config
from auditor.config.names import find, unqualified
from auditor.errors import InputError
from auditor.regions.advisories import canonical_names, in_force, look_up


def _positions(name: str, labels: Sequence[str], config: Config) -> list[int]:
    """Where a name is among the labels. A known advisory may be absent, as one configuration serves many tables."""
    try:
        return find(canonical_names([name], config)[0], labels, "[transitions]")
    except InputError as absent:
        try:
            look_up([name], config)
        except InputError:
            raise absent from None
        return []


def alternatives_after(
    previous: Sequence[str], advisories: Sequence[str], built_in: Mapping[str, Sequence[str]], config: Config
) -> tuple[tuple[int, ...], list[str]]:
    """For each previous advisory, a bit for each advisory that may follow; and a warning of any unused keys."""
    masks = [2 ** len(advisories) - 1] * len(previous)
    for name, successors in [*built_in.items(), *config.transitions.items()]:
        mask = sum({1 << index for successor in successors for index in _positions(successor, advisories, config)})
        for index in _positions(name, previous, config):
            masks[index] = mask
    idle = ", ".join(name for name in config.transitions if not _positions(name, previous, config))
    warning = (
        f"[transitions] has no effect for {idle}: the table's previous advisories are {', '.join(previous[:20])}. If "
        "those are codes, name them with `previous` in [table]."
    )
    if idle and len({unqualified(label) for label in previous if in_force(label, config) is None}) > 1:
        raise InputError(warning)  # the lists may well be meant for those labels
    return tuple(masks), [warning] if idle else []
