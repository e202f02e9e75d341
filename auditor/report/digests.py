"""The small files that every run writes."""

from auditor import files
from auditor.report.junit import junit_xml
from auditor.report.markdown import summary_markdown
from auditor.report.spreadsheet import findings_csv
from auditor.runs.directory import DIGEST, JUNIT
from auditor.runs.results import Run


def digest_names(run: Run) -> list[str]:
    return [*(listed.file for listed in run.finding_lists), JUNIT, DIGEST]


def write_digests(run: Run) -> None:
    for listed in run.finding_lists:
        files.write(run.path / listed.file, findings_csv(run, listed))
    files.write(run.path / JUNIT, junit_xml(run))
    files.write(run.path / DIGEST, summary_markdown(run))
