"""Writing a run's findings.csv, junit.xml and summary.md."""

from auditor import files
from auditor.report.exports.findings_csv import findings_csv
from auditor.report.exports.junit import junit_xml
from auditor.report.exports.markdown import summary_markdown
from auditor.runs.directory import JUNIT, SUMMARY_MARKDOWN
from auditor.runs.results import Run


def export_names(run: Run) -> list[str]:
    return [*(kind.file for kind in run.analysis.finding_kinds), JUNIT, SUMMARY_MARKDOWN]


def write_exports(run: Run) -> None:
    for kind in run.analysis.finding_kinds:
        files.write(run.path / kind.file, findings_csv(run, kind))
    files.write(run.path / JUNIT, junit_xml(run))
    files.write(run.path / SUMMARY_MARKDOWN, summary_markdown(run))
