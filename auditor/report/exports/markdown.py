"""summary.md, for pasting into a review."""

from collections.abc import Sequence

from auditor.report.exports.markup import markdown_text
from auditor.report.problems import PROBLEMS_SHOWN, problems_of
from auditor.report.wording import encounter_words, flight_words, gate_words, model_words, result_words
from auditor.runs.results import Run


def _encounter_paragraphs(run: Run) -> list[str]:
    if not run.summary.get("encounters"):
        return [markdown_text(encounter_words.why_no_figures(run))]
    headings, *rows = (f"| {' | '.join(map(markdown_text, row))} |" for row in encounter_words.figure_rows(run))
    table = "\n".join([headings, "|---|" + "--:|" * (headings.count("|") - 2), *rows])
    lead = f"{encounter_words.plain_answer(run)} {encounter_words.heading(run)}".strip()
    return [markdown_text(lead), table, markdown_text(" ".join(encounter_words.notes(run)))]


def _problem_paragraphs(run: Run) -> list[str]:
    if not (problems := problems_of(run)):
        return [run.analysis.wording.no_findings]
    items = (
        f"{number}. {markdown_text(result_words.problem_sentence(run, problem))}\n"
        f"   For example, {markdown_text(result_words.example_sentence(run, problem))}"
        for number, problem in enumerate(problems[:PROBLEMS_SHOWN], start=1)
    )
    heading = " ".join([result_words.problems_heading(run, problems), *encounter_words.ranking_notes(run)])
    notes = [markdown_text(encounter_words.beyond_range_note(run)), result_words.artefact_note(problems)]
    return [markdown_text(heading), "\n".join(items), *filter(None, notes)]


def summary_markdown(run: Run, dates: Sequence[str] = ()) -> str:
    """A run's summary.md. `dates` are sentences that take the place of the run's own date."""
    text = markdown_text
    counts = (
        f"| {name} | {n:,} | {text(share)} | {meaning} |" for name, n, share, meaning in result_words.count_rows(run)
    )
    paragraphs = [
        f"### {text(result_words.title(run))}",
        *map(text, dates or [result_words.date_sentence(run)]),
        "#### Did it pass?",
        f"**{text(gate_words.gate_line(run))}**",
        *map(text, filter(None, [gate_words.plain_answer(run), gate_words.review_line(run)])),
        *(f"> {text(check)}" for check in [flight_words.limits_check(run)] if check),
        *(f"> Warning: {text(warning)}" for warning in run.summary["warnings"]),
        "\n".join([f"| | {run.analysis.unit} | share | |", "|---|--:|--:|---|", *counts]),
        *result_words.remarks(run),
        "#### How much does it matter?",
        *_encounter_paragraphs(run),
        "#### Where is it wrong?",
        *_problem_paragraphs(run),
    ]
    if reasons := gate_words.reasons(run):
        paragraphs.append("\n".join(f"- {text(reason)}" for reason in reasons))
    hashes = ", ".join(f"{text(table['name'])} `{table['sha256'][:12]}`" for table in run.tables)
    paragraphs += [
        "#### What was checked",
        " ".join(f"{name}: {sentence}" for name, sentence in model_words.limits_in_words(run.config).items()),
        f"{result_words.grid_sentence(run)} SHA-256: {hashes}. acas-auditor {run.summary['version']}. "
        f"{flight_words.NOT_PROVED} {flight_words.PROVES_NOTHING}",
    ]
    return "\n\n".join(paragraphs) + "\n"
