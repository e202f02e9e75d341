"""Measure speed and memory on a full-size table: python benchmarks/run.py TABLE [CASE ...]

docs/performance.md says how to make the tables. The exit status is 1 if a target is missed.
"""

import argparse
import json
import math
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from measuring import Measured, baselines, last_release, median, run_once, scratch, side_by_side, timed, warm_up

# From a click in the middle, with no hovering first, until the explorer shows its answer.
CLICK = """target => new Promise(resolve => {
    const box = target.getBoundingClientRect(), start = performance.now();
    const done = () => resolve((performance.now() - start) / 1000);
    new MutationObserver(done).observe(document.getElementById("explorer"), {attributeFilter: ["data-view"]});
    target.dispatchEvent(new MouseEvent("click", {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2}));
})"""

Paths = argparse.Namespace
missed: list[str] = []


def check(what: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> None:
    met = least <= value <= most
    target = f"at least {least:g}" if least > -math.inf else f"at most {most:g}"
    print(f"  {what}: {value:,.4g} (target {target}: {'met' if met else 'MISSED'})", flush=True)
    missed.extend([] if met else [what])


def show(what: str, found: Measured) -> Measured:
    print(f"  {what}: {found}", flush=True)
    return found


def against_baselines(table: Path, refine: int, ours: Measured, times: float) -> None:
    rates = baselines(table, refine)
    for name, rate in rates.items():
        print(f"  {name}: {rate / 1e6:.2f} M/s; we do {ours.rate / rate:,.0f} times that")
    check("times xarray with its defaults", ours.rate / rates["xarray interp + argmax"], least=times)
    check("peak GB", ours.gigabytes, most=1.5)


def flights_off(folder: Path) -> Path:
    (config := folder / "off.toml").write_text("[flights]\ncells = 0")
    return config


def beside_last_release(name: str, theirs: Callable[[], Measured], ours: Callable[[], Measured], most: float) -> None:
    """The two versions take turns, and the quickest of three runs counts."""
    rounds = [(theirs(), ours()) for _ in range(3)]
    print(f"  {name}, in seconds: {[(round(a.seconds, 1), round(b.seconds, 1)) for a, b in rounds]}")
    before, now = (min(runs, key=lambda found: found.seconds) for runs in zip(*rounds, strict=True))
    check(f"{name}, times the last release", show(name, now).seconds / before.seconds, most=most)


def waits(paths: Paths) -> None:
    """Whole commands with their reports, on every core."""

    def whole(*arguments: object, source: Path | None = None) -> Measured:
        with scratch() as out:
            return timed(*arguments, out=out, source=source)

    with last_release() as release, scratch() as folder:
        for variant in ("v1", "v2"):
            timed("example", folder / f"{variant}.h5", "--variant", variant)
        for name, command, theirs, ours, most in (
            ("audit of the example", ["audit", folder / "v1.h5"], ["--icao"], [], 0.8),
            ("compare of v1 and v2", ["compare", folder / "v1.h5", folder / "v2.h5"], ["--icao"], [], 0.8),
            ("audit", ["audit", paths.table], ["--icao"], [], 0.8),
            ("audit --encounters none", ["audit", paths.table], [], ["--encounters", "none"], 1),
        ):
            before, now = partial(whole, *command, *theirs, source=release), partial(whole, *command, *ours)
            beside_last_release(name, before, now, most)


def cold(_paths: Paths) -> None:
    def demo(source: Path | None) -> Measured:
        with scratch() as out:
            return timed("demo", "-o", out, source=source, cold=True)

    with last_release() as release:
        beside_last_release("demo, with no kernel cached", partial(demo, release), partial(demo, None), 1)


def grids(paths: Paths) -> None:
    with last_release() as release, scratch() as folder:
        for command, *options in ("audit", "--refine", "4"), ("certify",):
            measure = partial(run_once, command, paths.table, "-c", flights_off(folder), *options)
            beside_last_release(f"{command}, flights off", partial(measure, source=release), measure, 1.15)


def stored(paths: Paths) -> None:
    with scratch() as folder:
        ours = median(lambda: run_once("audit", paths.table, "--refine", 4, "-c", flights_off(folder)))
    against_baselines(paths.table, 4, show("audit --refine 4, flights off", ours), 80)


def huge(paths: Paths) -> None:
    ours = show("audit --refine 12 --no-cells", run_once("audit", paths.table, "--refine", 12, "--no-cells"))
    print(f"  {ours.summary['counts']}")
    against_baselines(paths.table, 12, ours, 400)


def workers(paths: Paths) -> None:
    """Both gains are over one worker, so their ratio is that of the rates. Two runs flank the pair, against drift."""

    def audit(count: int) -> Measured:
        return run_once("audit", paths.table, "--refine", 12, "--no-cells", workers=count)

    before = show("--refine 12 --no-cells, two workers", audit(2))
    apart = [show("one of two processes at once", found) for found in side_by_side(*[lambda: audit(1)] * 2)]
    after = show("two workers again", audit(2))
    check("share of two processes' gain", (before.rate + after.rate) / 2 / sum(run.rate for run in apart), least=0.9)


def scaling(paths: Paths) -> None:
    small, large = (show(f"--refine {n}", run_once("audit", paths.table, "--refine", n)) for n in (5, 9))
    check("ratio of times", large.seconds / small.seconds, most=large.summary["total"] / small.summary["total"])
    check("ratio of memory", large.gigabytes / small.gigabytes, most=1)


def certify(paths: Paths) -> None:
    audit = show("audit --refine 4", run_once("audit", paths.table, "--refine", 4))
    ours = show("certify", run_once("certify", paths.table))
    print(f"  {ours.summary['counts']}; {ours.summary['failing_at_corner']:,} fail at a corner")
    check("failing only between corners", ours.summary["failing_between_corners"], least=21_000)
    check("undecided", ours.summary["counts"]["undecided"], most=500)
    check("audits' time", ours.seconds / audit.seconds, most=3)
    check("peak GB", ours.gigabytes, most=2)


def standard(paths: Paths) -> None:
    with scratch() as folder:
        (config := folder / "standard.toml").write_text('[pilot]\nmodel = "standard"')
        game = show("the game, --refine 4", run_once("audit", paths.table, "--refine", 4))
        ours = show("the standard pilot", run_once("audit", paths.table, "--refine", 4, "-c", config))
    check("times the game", ours.seconds / game.seconds, most=2)
    check("peak GB", ours.gigabytes, most=1)


def flights(paths: Paths) -> None:
    """The flights are a small part of a noisy whole, so each side is the quickest of three runs, side by side."""
    command = ["audit", paths.table, "--refine", 4]
    with scratch() as folder:
        off = flights_off(folder)
        (every := folder / "every.toml").write_text("[flights]\ncells = 1_000_000")
        pairs = [side_by_side(lambda: run_once(*command, "-c", off), lambda: run_once(*command)) for _ in range(3)]
        findings = run_once("audit", paths.table, "--refine", 1, "-c", every, workers=2).summary["findings"]
    without, ours = (min(runs, key=lambda found: found.seconds) for runs in zip(*pairs, strict=True))
    check("share of an audit", show("with flights", ours).seconds / show("without", without).seconds - 1, most=0.2)
    check("peak GB", ours.gigabytes, most=1)
    totals = {key: sum(finding[key] for finding in findings) for key in ("flown", "collided", "collided_steady")}
    print(f"  passing cells: {ours.summary['passing_flights']}; every avoidable knot: {totals}")


def _fly(table: Path, count: int, workers: int = 1) -> Measured:
    """A whole process that flies built-in encounters. Its grid is one tau, with no worst-case flights."""
    with scratch() as folder:
        settings = f"[flights]\ncells = 0\n[grid]\nrefine = 1\ntau = [5]\n[encounters]\ncount = {count}"
        (config := folder / "c.toml").write_text(settings)
        return run_once("audit", table, "-c", config, "--encounters", "builtin", workers=workers)


def encounters(paths: Paths) -> None:
    one, two = (show(f"a million encounters, --workers {n}", _fly(paths.table, 10**6, n)) for n in (1, 2))
    check("two workers' gain", one.seconds / two.seconds, least=1.7)


def many(paths: Paths) -> None:
    check("peak GB", show("ten million encounters", _fly(paths.table, 10**7)).gigabytes, most=1)


def compare(paths: Paths) -> None:
    audit = show("audit --refine 4", run_once("audit", paths.table, "--refine", 4))
    ours = show("compare --refine 4", run_once("compare", paths.table, paths.newer or paths.table, "--refine", 4))
    check("audits' time", ours.seconds / audit.seconds, most=2.5)


def report(paths: Paths) -> None:
    from playwright.sync_api import sync_playwright

    with scratch() as out, sync_playwright() as driver:
        timed("audit", paths.table, "--refine", 2, "--no-report", out=out)
        check("seconds to build, at --refine 2", median(lambda: timed("report", out)).seconds, most=20)
        check("page MB", (out / "index.html").stat().st_size / 1e6, most=25)
        offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline).new_page()
        start = time.perf_counter()
        page.goto((out / "index.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        check("seconds to open and draw a slice", time.perf_counter() - start, most=2)
        targets = [*page.locator("#maps canvas").all(), *page.locator("#problems [data-finding]").all()]
        targets += [page.locator("#panels canvas"), page.locator("#rates canvas")]
        check("seconds for the slowest click", max(target.evaluate(CLICK) for target in targets), most=0.1)


def history(paths: Paths) -> None:
    """A year of nights is made from one real run's record, with its counts and findings varied."""
    from auditor.analyses.catalogue import load_run
    from auditor.series.history import attempt_in

    with scratch() as folder:
        timed("audit", paths.table, "--refine", 1, "--no-report", "--fail-on", "never", "--history", folder)
        (first,) = (folder / ".history").iterdir()
        rng, night = random.Random(0), json.loads(first.read_text())
        for number in range(1, 366):
            record = night["record"] | {"passed": rng.random() < 0.9}
            for key in ("plotted", "findings"):
                record[key] = {
                    name: int(n * rng.uniform(0.8, 1)) for name, n in record[key].items() if rng.random() < 0.98
                }
            started = (datetime.now().astimezone() - timedelta(366 - number)).isoformat(timespec="seconds")
            first.with_stem(f"{number:06}").write_text(json.dumps(night | {"started": started, "record": record}))
        run, start = load_run(folder / night["folder"]), time.perf_counter()
        with attempt_in(folder, "audit", [paths.table], 7) as attempt:
            attempt.place(json.loads((run.path / "run.json").read_text()), [])
            attempt.finish(run)
        check("seconds for an attempt's three updates of the page", time.perf_counter() - start, most=3)


def flat(paths: Paths) -> None:
    layout = Path(__file__).parents[1] / "tables" / "verticalcas.toml"
    ours = show("the solver's file, --refine 1", run_once("audit", paths.flat, "-c", layout, "--refine", 1, workers=2))
    print(f"  {ours.summary['counts']}")
    check("peak GB with two workers", ours.gigabytes, most=1.5)


def indexed(paths: Paths) -> None:
    """The table as three .npy lists, which a child process writes so that ours stays small."""
    with scratch() as folder:
        subprocess.run([sys.executable, Path(__file__).with_name("index_table.py"), paths.table, folder], check=True)
        ours = show(
            "an indexed copy, --refine 1", run_once("audit", folder, "-c", folder / "c.toml", "--refine", 1, workers=2)
        )
    print(f"  {ours.summary['counts']}")
    check("peak GB with two workers", ours.gigabytes, most=1.5)


def startup(paths: Paths) -> None:
    def small_audit() -> Measured:
        with scratch() as out:
            return timed("audit", paths.small, "--encounters", "none", "--no-report", out=out)

    check("seconds for --help", median(lambda: timed("--help")).seconds, most=0.5)
    check("seconds for a warm audit of the small table", median(small_audit).seconds, most=5)


CASES: dict[str, Callable[[Paths], None]] = {
    case.__name__: case
    for case in (
        waits,
        cold,
        grids,
        stored,
        huge,
        workers,
        scaling,
        certify,
        standard,
        flights,
        encounters,
        many,
        compare,
        report,
        history,
        flat,
        indexed,
        startup,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="the VerticalCAS table, in the labelled layout")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--newer", type=Path, help="another version of it, for compare")
    parser.add_argument("--flat", type=Path, help="the table as VerticalCAS's solver saves it, for flat")
    parser.add_argument("--small", type=Path, help="a small table, for startup")
    paths = parser.parse_intermixed_args()
    if unknown := set(paths.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(unknown)}")
    warm_up(paths.table)
    for name in paths.cases or CASES:
        needs = {"flat": "flat", "startup": "small"}.get(name, "table")
        if getattr(paths, needs):
            print(name, flush=True)
            CASES[name](paths)
        else:
            print(f"{name}: skipped, for want of --{needs}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
