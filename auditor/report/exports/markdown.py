"""summary.md, for pasting into a review."""

from collections.abc import Sequence

from auditor.report.exports.markup import markdown_text
from auditor.report.result import Result
from auditor.report.wording import model_words, result_words
from auditor.runs.results import Run

_STYLES = {"plain": "{}", "item": "{}", "strong": "**{}**", "warning": "> Warning: {}"}


def summary_markdown(run: Run, dates: Sequence[str] = ()) -> str:
    """A run's summary.md. `dates` are sentences that take the place of the run's own date."""
    result = Result(run)
    named = zip(result_words.table_names(run), run.tables, strict=True)
    hashes = ", ".join(f"{markdown_text(name)} `{table['sha256'][:12]}`" for name, table in named)
    paragraphs = [f"### {markdown_text(result.title)}", *map(markdown_text, dates or [result.date])]
    for question, lines in result.sections().items():
        paragraphs += [f"#### {question}"] if question else []
        paragraphs += [_STYLES[line.style].format(markdown_text(line.text)) for line in lines]
    paragraphs += [
        *map(markdown_text, result.accepted),
        f"For {model_words.pilot_name(run.limits)}. SHA-256: {hashes}.",
    ]
    return "\n\n".join(paragraphs) + "\n"
