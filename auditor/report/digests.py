"""The small files that every run writes: findings.csv, junit.xml and summary.md."""

import csv
import io
import re
from xml.etree import ElementTree

from auditor import files, phrases
from auditor.config.names import printable
from auditor.report import flight_words, model_words, result_words
from auditor.report.problems import problems_of
from auditor.runs.directory import DIGEST, FINDINGS, JUNIT
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, Json

_PROBLEMS_IN_DIGEST = 5


def _spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@＝＋－＠]", value) else value


def findings_csv(run: Run) -> str:
    verdicts, names = run.analysis.wording.breakdown, run.analysis.wording.choices
    extents = [f"{axis}_{end}" for axis in CONTINUOUS for end in ("min", "max")]
    worst = [f"worst_{axis}" for axis in CONTINUOUS]
    evidence = ["flown", "collided", "collided_steady", "cause", *run.analysis.wording.evidence]

    def row(finding: Json) -> list[object]:
        return [
            finding["previous"],
            *(finding[key] for key in names.values()),
            finding["count"],
            *(finding["count_by_verdict"][verdict] for verdict in verdicts),
            *(end for axis in CONTINUOUS for end in finding["extent"][axis]),
            *(finding["worst"][axis] for axis in CONTINUOUS),
            finding["margin"],
            " ".join(finding["passing"]),
            *map(finding.get, evidence),
        ]

    text = io.StringIO()
    csv.writer(text).writerow(
        ["previous", *names, "count", *verdicts, *extents, *worst, "margin", "passing", *evidence]
    )
    rows = (map(_spreadsheet_text, row(finding)) for finding in run.summary["findings"])
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()


def junit_xml(run: Run) -> bytes:
    """A test case for each previous advisory. Some fail exactly when the gate does."""
    summary, watched = run.summary, run.analysis.gates[run.summary["gate"]["fail_on"]]
    cases = {f"some {run.analysis.unit} were judged": ("" if summary["judged"] else result_words.gate_reason(run), "")}
    for previous, counts in summary["counts_by_previous"].items():
        failure = ", ".join(result_words.counted(run, counts[name], name) for name in watched if counts[name])
        sentences = (result_words.finding_sentence(run, f) for f in summary["findings"] if f["previous"] == previous)
        cases[f"previous = {previous}"] = failure, "\n".join(sentences)
    totals = {
        "name": printable(result_words.title(run)),
        "tests": str(len(cases)),
        "failures": str(sum(bool(failure) for failure, _ in cases.values())),
        "errors": "0",
        "time": str(summary["timings"]["seconds"]),
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for name, (failure, details) in cases.items():
        case = ElementTree.SubElement(suite, "testcase", classname=f"auditor.{run.analysis.name}", name=printable(name))
        if failure:
            ElementTree.SubElement(case, "failure", message=failure).text = printable(details)
    ElementTree.SubElement(suite, "system-out").text = printable(
        "\n".join([result_words.gate_line(run), f"For {model_words.pilot_name(run.limits)}.", *summary["warnings"]])
    )
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _markdown_text(text: str) -> str:
    # An underscore inside a word is plain text already.
    escaped = re.sub(
        r"[\\`*\[\]|#~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", printable(text).replace("\n", " ")
    )
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def summary_markdown(run: Run) -> str:
    problems, text = problems_of(run), _markdown_text
    paragraphs = [
        f"### {text(result_words.title(run))}",
        f"**{result_words.gate_line(run)}**",
        *(f"> {text(check)}" for check in [flight_words.limits_check(run)] if check),
        "\n".join(
            [f"| | {run.analysis.unit} | share |", "|---|--:|--:|"]
            + [
                f"| {phrases.label(name)} | {count:,} | {text(share)} |"
                for name, count, share, _ in result_words.count_rows(run)
            ]
        ),
        *result_words.remarks(run),
        *(f"> Warning: {text(warning)}" for warning in run.summary["warnings"]),
    ]
    if problems:
        items = (
            f"{number}. {text(result_words.problem_sentence(run, problem))}\n"
            f"   For one: {text(result_words.lead_sentence(run, problem.lead))}"
            for number, problem in enumerate(problems[:_PROBLEMS_IN_DIGEST], start=1)
        )
        paragraphs += [result_words.problems_heading(problems, _PROBLEMS_IN_DIGEST), "\n".join(items)]
    hashes = ", ".join(f"{text(table['name'])} `{table['sha256'][:12]}`" for table in run.tables)
    paragraphs += [
        " ".join(f"{name}: {sentence}" for name, sentence in model_words.limits_in_words(run.config).items()),
        f"{result_words.grid_sentence(run)} SHA-256: {hashes}. acas-auditor {run.summary['version']}. "
        f"A failure means “not proved safe”, not “collides”. {flight_words.PROVES_NOTHING}",
    ]
    return "\n\n".join(paragraphs) + "\n"


def write_digests(run: Run) -> None:
    files.write(run.path / FINDINGS, findings_csv(run))
    files.write(run.path / JUNIT, junit_xml(run))
    files.write(run.path / DIGEST, summary_markdown(run))
