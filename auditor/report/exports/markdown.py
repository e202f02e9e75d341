"""summary.md, for pasting into a review."""

from collections.abc import Sequence

from auditor.report.exports.markup import markdown_text
from auditor.report.result import Block, Paragraph, Result, TextTable
from auditor.report.wording import flight_words, model_words, result_words
from auditor.runs.results import Run

_STYLES = {"plain": "{}", "strong": "**{}**", "warning": "> Warning: {}"}


def _markdown(block: Block) -> str:
    if isinstance(block, Paragraph):
        return _STYLES[block.style].format(markdown_text(block.text))
    if isinstance(block, TextTable):
        headings, *rows = (
            f"| {' | '.join(map(markdown_text, row))} |" for row in [["", *block.headings, ""], *block.rows]
        )
        return "\n".join([headings, f"|---|{'--:|' * len(block.headings)}---|", *rows])
    return "\n".join(
        f"{number}. {markdown_text(problem.sentence)}\n   For example, {markdown_text(problem.example)}"
        for number, problem in enumerate(block, start=1)
    )


def summary_markdown(run: Run, dates: Sequence[str] = ()) -> str:
    """A run's summary.md. `dates` are sentences that take the place of the run's own date."""
    result = Result(run)
    paragraphs = [f"### {markdown_text(result.title)}", *map(markdown_text, dates or [result.date])]
    for question, blocks in result.sections().items():
        paragraphs += [f"#### {question}", *map(_markdown, blocks)]
    named = zip(result_words.table_names(run), run.tables, strict=True)
    hashes = ", ".join(f"{markdown_text(name)} `{table['sha256'][:12]}`" for name, table in named)
    paragraphs += [
        "#### What was checked",
        " ".join(f"{name}: {sentence}" for name, sentence in model_words.limits_in_words(run.config).items()),
        f"{result_words.grid_sentence(run)} SHA-256: {hashes}. acas-auditor {run.summary['version']}. "
        f"{flight_words.NOT_PROVED} {flight_words.PROVES_NOTHING}",
    ]
    return "\n\n".join(paragraphs) + "\n"
