"""Built-in descriptions, chosen with `layout`, of well-known files that have no metadata of their own."""

from dataclasses import dataclass

from auditor.config.keys import AxisDescription, Config, TableDescription


@dataclass(frozen=True)
class Layout:
    """The description of one solver's files: their shapes, their axes, and which advisories may follow which."""

    shapes: list[tuple[int, ...]]
    versions: list[TableDescription]  # a file is read by the first that fits it
    transitions: dict[str, tuple[str, ...]]

    @property
    def description(self) -> TableDescription:
        return self.versions[0]


def _about_zero(units: str, *stretches: tuple[int, int]) -> AxisDescription:
    """Knots that go out from zero both ways, by each (step, up to) in turn."""
    knots = [0]
    for step, end in stretches:
        knots += range(knots[-1] + step, end + 1, step)
    return AxisDescription(values=(*(-knot for knot in knots[:0:-1]), *knots), units=units)


def _verticalcas() -> Layout:
    """The table that Kyle Julian's VerticalCAS solver saves (github.com/sisl/VerticalCAS)."""
    names = ("COC", "DNC", "DND", "DES1500", "CL1500", "SDES1500", "SCL1500", "SDES2500", "SCL2500")
    rate = _about_zero("ft/s", (3, 30), (5, 50), (10, 100))
    description = TableDescription(
        dataset="q",
        best="max",
        order=("advisory", "tau", "responding", "previous", "v_int", "v_own", "h"),
        inputs=("h", "v_own", "v_int", "tau"),
        advisories=names,
        axes={
            "tau": AxisDescription(values=tuple(range(41)), units="s"),
            "responding": AxisDescription(values=("no", "yes")),
            "v_own": rate,
            "v_int": rate,
            "h": _about_zero("ft", (25, 100), (50, 700), (100, 1000), (250, 3000), (1000, 8000)),
        },
    )
    successors = (5, 5, 5, 7, 7, 9, 9, 9, 9)
    transitions = {name: names[:n] for name, n in zip(names, successors, strict=True)}
    # Its later solver has no `responding`.
    order = tuple(name for name in description.order or () if name != "responding")
    later = description.model_copy(
        update={"order": order, "axes": {n: a for n, a in description.axes.items() if n in order}}
    )
    return Layout([(9, 72_962_370), (9, 36_481_185)], [description, later], transitions)


LAYOUTS = {"verticalcas": _verticalcas()}


def own_description(config: Config, role: str | None = None) -> TableDescription:
    """The configuration's description of a table. `role` is "old" or "new" in a comparison."""
    shared = TableDescription().updated(config.table)
    return shared.updated(getattr(config.table, role)) if role in ("old", "new") else shared
