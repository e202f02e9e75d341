"""summary.md, for pasting into a review."""

from collections.abc import Sequence

from auditor.report import flight_words, gate_words, model_words, result_words
from auditor.report.markup import markdown_text
from auditor.report.problems import PROBLEMS_SHOWN, problems_of
from auditor.runs.results import Run


def summary_markdown(run: Run, dates: Sequence[str] = ()) -> str:
    """`dates` are sentences that take the place of the run's own date."""
    problems, text = problems_of(run), markdown_text
    paragraphs = [
        f"### {text(result_words.title(run))}",
        *map(text, dates or [result_words.date_sentence(run)]),
        f"**{text(gate_words.gate_line(run))}**",
        *(text(line) for line in [gate_words.review_line(run)] if line),
        *(f"> {text(check)}" for check in [flight_words.limits_check(run)] if check),
        "\n".join(
            [f"| | {run.analysis.unit} | share |", "|---|--:|--:|"]
            + [f"| {name} | {count:,} | {text(share)} |" for name, count, share, _ in result_words.count_rows(run)]
        ),
        *result_words.remarks(run),
        *(f"> Warning: {text(warning)}" for warning in run.summary["warnings"]),
    ]
    if problems:
        items = (
            f"{number}. {text(result_words.problem_sentence(run, problem))}\n"
            f"   For one: {text(result_words.lead_sentence(problem.lead))}"
            for number, problem in enumerate(problems[:PROBLEMS_SHOWN], start=1)
        )
        paragraphs += [result_words.problems_heading(problems, PROBLEMS_SHOWN), "\n".join(items)]
    if reasons := gate_words.reasons(run):
        paragraphs.append("\n".join(f"- {text(reason)}" for reason in reasons))
    hashes = ", ".join(f"{text(table['name'])} `{table['sha256'][:12]}`" for table in run.tables)
    paragraphs += [
        " ".join(f"{name}: {sentence}" for name, sentence in model_words.limits_in_words(run.config).items()),
        f"{result_words.grid_sentence(run)} SHA-256: {hashes}. acas-auditor {run.summary['version']}. "
        f"A failure means “not proved safe”, not “collides”. {flight_words.PROVES_NOTHING}",
    ]
    return "\n\n".join(paragraphs) + "\n"
