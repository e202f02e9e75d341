"""Tables to test on, and slow second opinions."""

import itertools
import json
import math
import tomllib
import warnings
from pathlib import Path

import h5py
import numpy as np
import tomlkit
import xarray as xr

import auditor
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, in_force
from auditor.regions.band import PASS_MARGIN, band_at, margin
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.types import AXES, CONTINUOUS, UNITS

G = 32.174
PASS, AVOIDABLE, UNAVOIDABLE, NO_SCORE, UNDECIDED = 1, 2, 3, 4, 5
NAMES = ("COC", "DNC", "DND", "DES1500", "CL1500")


def config_from_symbols(**symbols):
    def unit(key, units):
        return "unlimited" if symbols[key] is None else f"{symbols[key]!r} {units}"

    closure_range = symbols["closure_range"] and [f"{rate!r} ft/s" for rate in symbols["closure_range"]]
    config = {
        "region": {"kind": symbols["kind"], "epsilon": unit("epsilon", "s")},
        "puck": {"radius": unit("rp", "ft"), "half_height": unit("hp", "ft")},
        "intruder": {
            "max_acceleration": unit("c", "ft/s^2"),
            "closure": unit("closure", "ft/s"),
            "closure_range": closure_range,
        },
        "ownship": {
            "max_acceleration": unit("a_max", "ft/s^2"),
            "drift": unit("a_free", "ft/s^2"),
            "max_rate": unit("max_rate", "ft/s"),
            "keeps_rate": symbols["keeps_rate"],
        },
        "follow_up": {"strength": unit("follow_strength", "ft/s^2"), "rate": unit("follow_rate", "ft/s")},
    }
    if "first_delay" in symbols:
        config["pilot"] = {"model": "standard"} | {key: unit(key, "s") for key in ("first_delay", "later_delay")}
        config["intruder"]["max_rate"] = unit("intruder_rate", "ft/s")
    else:
        config["ownship"]["compensates"] = symbols["compensates"]
        config["region"]["coc_delay"] = symbols.get("coc_delay", 0)
    return config


def limits_from_symbols(**symbols):
    return limits_of(load_config(config_from_symbols(**symbols)))


def random_symbols(rng, **fixed):
    """Limits that keep the preconditions for every built-in advisory. `rng` is a random.Random."""
    kind = fixed.get("kind") or rng.choice(["infinite", "bounded", "safeable", "safeable"])
    closure = rng.choice([125.0, 500.0, 2000.0])
    return {
        "kind": kind,
        "epsilon": rng.choice([0.0, 1.0, 1.0, 4.0, 12.5] + [None, 30.0] * (kind == "bounded")),
        "c": rng.choice([0.0, 1.5, 3.0, 5.0]),
        "closure": closure,
        "closure_range": rng.choice([None, None, [0.0, 2 * closure], [closure / 2, 1.5 * closure]]),
        "a_max": rng.choice([G / 2, 20.0]),
        "a_free": rng.choice([G / 8, G / 8, 0.0]),
        "max_rate": rng.choice([10_000 / 60, 70.0]),
        "compensates": rng.random() < 0.3,
        "keeps_rate": rng.random() < 0.3,
        "follow_strength": rng.choice([G / 4, G / 3]),
        "follow_rate": rng.choice([None, None, 2500 / 60]),
        "rp": rng.choice([500.0, 500.0, 0.0, 1200.0]),
        "hp": rng.choice([100.0, 40.0]),
        "coc_delay": rng.choice([0.0, 5.0, 5.0, 1.75]),
    } | fixed


def standard_symbols(rng, **fixed):
    later = rng.choice([0.0, 1.0, 2.5, 2.5, 3.0])
    pilot = {
        "later_delay": later,
        "first_delay": rng.choice([later, 5.0, 5.0, 7.25]),
        "intruder_rate": rng.choice([None, None, 0.0, 25.0, 70.0]),
        "c": rng.choice([0.0, 3.0, 3.0, 9.0, 20.0]),
        "max_rate": rng.choice([10_000 / 60, 70.0, 30.0]),
    }
    return random_symbols(rng, **pilot | fixed)


def random_config(rng, pilot):
    return config_from_symbols(**(standard_symbols if pilot == "standard" else random_symbols)(rng))


def random_column(rng):
    return (
        rng.choice([0.0, 1.0, rng.uniform(0, 8), rng.uniform(0, 35)]),
        rng.uniform(-80, 80),
        rng.uniform(-60, 60),
    )


def band_of(advisory, column, limits, before=None):
    return band_at(manoeuvres([advisory], limits, before)[0], *map(float, column), limits)


def passes(advisory, state, limits, before=None):
    return margin(*band_of(advisory, state[:3], limits, before), float(state[3])) > PASS_MARGIN


def labelled(scores, knots, advisories=NAMES, previous=None, best="max"):
    coords = {
        axis: (axis, np.array(values, float), {"units": UNITS[axis]})
        for axis, values in zip(CONTINUOUS, knots, strict=True)
    }
    coords |= {"previous": list(previous or advisories[: len(scores)]), "advisory": list(advisories)}
    return xr.DataArray(scores, dims=(*AXES, "advisory"), coords=coords, attrs={"best": best}, name="scores")


def random_table(seed, shape=(2, 4, 3, 4, 6), advisories=NAMES, missing=0.0, ties=False):
    rng = np.random.default_rng(seed)
    pools = np.arange(0, 13.0), np.arange(-40, 41.0, 5), np.arange(-40, 41.0, 5), np.arange(-500, 501.0, 25)
    knots = [np.sort(rng.choice(pool, size, replace=False)) for pool, size in zip(pools, shape[1:], strict=True)]
    size = (*shape, len(advisories))
    scores = rng.integers(0, 3, size).astype(float) if ties else rng.normal(size=size).astype("f4").astype(float)
    scores[rng.random(size) < missing] = np.nan
    return labelled(scores, knots, advisories)


def save(path, table, *, name="scores", text=str, **storage):
    """Write with plain h5py, as a table generator would."""
    with h5py.File(path, "w") as file:
        data = file.create_dataset(name, data=table.values, **storage)
        data.attrs.update({key: text(value) if isinstance(value, str) else value for key, value in table.attrs.items()})
        for position, dim in enumerate(table.dims):
            values = table[dim].values
            if values.dtype.kind in "OUT":
                values = np.array(
                    [str(value).encode() for value in values], "S" if text is np.bytes_ else h5py.string_dtype()
                )
            scale = data.parent.create_dataset(dim, data=values)
            scale.attrs.update({key: text(value) for key, value in table[dim].attrs.items()})
            scale.make_scale(dim)
            data.dims[position].attach_scale(scale)
    return Path(path)


def quietly(function, *arguments, **options):
    """Random tables rightly look implausible."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning)
        return function(*arguments, **options)


def run_lazily(command, *arguments, **options):
    """For a test that does not read the cells from the result."""
    return quietly(getattr(auditor, command), *arguments, **{"report": False} | options)


def run(command, *arguments, **options):
    return run_lazily(command, *arguments, **options).load()


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def interpolated(table, points):
    """The plain definition in NumPy: axis by axis, with knots of no weight left out."""
    scores = table.values
    for axis, (name, values) in enumerate(zip(CONTINUOUS, points, strict=True), start=1):
        knots = table[name].values
        values = np.clip(values, knots[0], knots[-1])
        lower = np.searchsorted(knots, values, "right") - 1
        upper = np.where(values > knots[lower], lower + 1, lower)
        weight = (values - knots[lower]) / np.where(upper > lower, knots[upper] - knots[lower], 1)
        weight = weight.reshape([-1 if n == axis else 1 for n in range(6)])
        scores = (1 - weight) * scores.take(lower, axis) + weight * scores.take(upper, axis)
    return scores


def plain_audit(table, points, config=None, allowed=True):
    """Verdicts, choices and every advisory's margins, cell by cell."""
    limits, scores = limits_of(load_config(config)), interpolated(table, points)
    available = ~np.isnan(scores)
    choice = np.where(available, scores, -math.inf).argmax(axis=-1)
    advisories = [BUILT_IN[str(name)] for name in table.advisory.values]
    labels = table.previous.values if limits.standard else table.previous.values[:1]
    after = [manoeuvres(advisories, limits, in_force(str(label), load_config())) for label in labels]
    columns = list(itertools.product(*points[:3]))
    bands = np.array([[[band_at(m, *column, limits) for m in rows] for column in columns] for rows in after])
    bands = bands.reshape(len(after), *map(len, points[:3]), len(advisories), 2)
    h = np.asarray(points[3])[:, np.newaxis]
    margins = np.maximum(bands[..., np.newaxis, :, 0] - h, h - bands[..., np.newaxis, :, 1])
    margins = np.broadcast_to(margins, scores.shape)
    passing = available & (margins > PASS_MARGIN)
    chosen_passes = np.take_along_axis(passing, choice[..., np.newaxis], -1)[..., 0]
    cases = [~available.any(-1), chosen_passes, (passing & allowed).any(-1)]
    verdict = np.select(cases, [NO_SCORE, PASS, AVOIDABLE], UNAVOIDABLE)
    return verdict, np.where(verdict == NO_SCORE, 255, choice), margins


def points_of(dataset):
    return [dataset[axis].values for axis in CONTINUOUS]


def stored_files(folder):
    """The content of every file in a run's Zarr stores."""
    paths = (path for path in Path(folder).glob("*.zarr/**/*") if path.is_file())
    return {
        path.relative_to(folder): json.loads(path.read_text()) if path.suffix == ".json" else path.read_bytes()
        for path in paths
    }


def assert_same_results(first, second):
    """Two run directories hold the same cells and the same summary, apart from timings."""
    opened = auditor.open_run(second)
    if stored_files(first) != stored_files(second):  # equal files need no decoding, which is slow
        xr.testing.assert_equal(auditor.open_run(first).load(), opened.load())
    assert summary_in(first) | {"timings": 0, "chunks": 0} == summary_in(second) | {"timings": 0, "chunks": 0}
    with np.load(Path(first, "overview.npz")) as ours, np.load(Path(second, "overview.npz")) as theirs:
        np.testing.assert_equal(dict(ours), dict(theirs))
    for name in ("findings.csv", "report-examples.json"):
        assert Path(first, name).read_text() == Path(second, name).read_text()


def gate_line(outcome):
    return next(line.strip() for line in outcome.out.splitlines() if line.startswith("  Gate "))


def at_knots(table, config=None):
    verdict, choice, margins = plain_audit(table, points_of(table), config)
    return verdict, choice, np.take_along_axis(margins, choice[..., None] % 255, -1)[..., 0], margins


def with_the_deepest_chosen(table):
    verdict, _, _, margins = at_knots(table)
    return table.copy(data=np.where(verdict[..., None] == PASS, table.values, -margins))


def without_coc_delay(config=None):
    """A configuration, or its file, with the region for COC that most of the reference figures assume."""
    entries = tomllib.loads(Path(config).read_text()) if isinstance(config, Path) else config or {}
    if entries.get("pilot", {}).get("model") != "standard":
        entries = entries | {"region": entries.get("region", {}) | {"coc_delay": 0}}
    Path("no-delay.toml").write_text(tomlkit.dumps(entries))
    return "no-delay.toml"
