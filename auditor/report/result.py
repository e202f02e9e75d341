"""A run's result in words: did it pass, how much does it matter, and where is it wrong?

It is composed here once. The page lays out its parts, and the terminal, summary.md and junit.xml print its `sections`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from auditor.formatting import aligned
from auditor.report.problems import PROBLEMS_SHOWN, Problem, problems_of
from auditor.report.wording import encounter_words, flight_words, gate_words, model_words, result_words
from auditor.runs.results import Run
from auditor.simulation.figures import FIGURES


class Paragraph(NamedTuple):
    text: str
    style: Literal["plain", "strong", "warning"] = "plain"


class TextTable(NamedTuple):
    """Rows that each have a name, some numbers and a meaning."""

    headings: list[str]  # of the numbers
    rows: list[list[str]]


class ShownProblem(NamedTuple):
    problem: Problem
    name: str
    risk: str  # how much it matters in the encounter set
    size: str
    worst_case: str  # what a worst-case intruder can make of it
    example: str

    @property
    def sentence(self) -> str:
        return " ".join(filter(None, [f"{self.name}.", self.risk, self.size, self.worst_case]))


Block = Paragraph | TextTable | list[ShownProblem]


@dataclass(frozen=True)
class Result:
    """A text that does not apply to a run is empty."""

    title: str
    date: str
    answer: str  # to "Did it pass?"
    gate: str
    meaning: str  # of the count that the gate rests on
    review: str  # how the findings stand against the accepted file and the tolerance
    pilot: str
    warnings: list[str]
    counts: TextTable
    remarks: list[str]  # on the counts

    risk: str  # the answer to "How much does it matter?"
    encounters: str  # what was flown
    figures: TextTable | None
    figure_notes: list[str]

    order: str  # of the problems
    problems: list[ShownProblem]
    problem_notes: list[str]
    accepted: list[str]

    def sections(self) -> dict[str, list[Block]]:
        def paragraphs(*texts: str) -> list[Block]:
            return [Paragraph(text.strip()) for text in texts if text.strip()]

        return {
            "Did it pass?": [
                Paragraph(self.gate, "strong"),
                *paragraphs(f"{self.meaning} {self.pilot}", self.review),
                *(Paragraph(warning, "warning") for warning in self.warnings),
                self.counts,
                *paragraphs(*self.remarks),
            ],
            "How much does it matter?": [
                *paragraphs(f"{self.risk} {self.encounters}"),
                *filter(None, [self.figures]),
                *paragraphs(" ".join(self.figure_notes)),
            ],
            "Where is it wrong?": [
                Paragraph(self.order),
                *filter(None, [self.problems]),
                *paragraphs(*self.problem_notes, *self.accepted),
            ],
        }


def _shown(run: Run, problem: Problem) -> ShownProblem:
    return ShownProblem(
        problem,
        name=result_words.problem_name(run, problem),
        risk=result_words.problem_risk(problem),
        size=result_words.problem_size(run, problem),
        worst_case=flight_words.worst_case_sentence(problem),
        example=result_words.example_sentence(run, problem),
    )


def figure_table(run: Run, keys: Iterable[str] = FIGURES) -> TextTable:
    encounters, rows = run.summary["encounters"], []
    assert encounters
    for figure in map(FIGURES.__getitem__, keys):
        if "change" in encounters:
            values = [figure.texts(encounters["old"])[0], figure.texts(encounters["new"])[0]]
            rows.append([figure.name, *values, *figure.texts(encounters["change"], is_change=True), figure.meaning])
        else:
            rows.append([figure.name, *figure.texts(encounters), figure.meaning])
    return TextTable(
        ["old", "new", "new − old", "its 95% interval"] if run.is_comparison else ["value", "95% interval"], rows
    )


def result_of(run: Run) -> Result:
    problems = problems_of(run)
    problem_notes = [
        " ".join(encounter_words.ranking_notes(run)),
        encounter_words.beyond_range_note(run),
        result_words.artefact_note(problems),
    ]
    return Result(
        title=result_words.title(run),
        date=result_words.date_sentence(run),
        answer=gate_words.yes_or_no(run),
        gate=gate_words.gate_line(run),
        meaning=gate_words.plain_answer(run),
        review=gate_words.review_line(run),
        pilot=model_words.pilot_assumed(run.limits),
        warnings=[*run.summary["warnings"], *filter(None, [flight_words.limits_check(run)])],
        counts=TextTable([run.analysis.unit, "share"], result_words.count_rows(run)),
        remarks=result_words.remarks(run),
        risk=encounter_words.plain_answer(run) if run.figures else encounter_words.why_no_figures(run),
        encounters=encounter_words.heading(run) if run.figures else "",
        figures=figure_table(run) if run.figures else None,
        figure_notes=encounter_words.notes(run) if run.figures else [],
        order=result_words.problems_heading(run, problems) if problems else run.analysis.wording.no_findings,
        problems=[_shown(run, problem) for problem in problems[:PROBLEMS_SHOWN]],
        problem_notes=list(filter(None, problem_notes)) if problems else [],
        accepted=gate_words.reasons(run),
    )


def _plain_block(block: Block) -> str:
    if isinstance(block, Paragraph):
        return f"Warning: {block.text}" if block.style == "warning" else block.text
    if isinstance(block, TextTable):
        return aligned([["", *block.headings, ""], *block.rows], set(range(1, len(block.headings) + 1)))
    lines = (f"  {number}. {problem.sentence}" for number, problem in enumerate(block, start=1))
    return "\n".join([*lines, f"An example of problem 1: {block[0].example}"])


def plain_text(result: Result) -> str:
    """The result for a terminal or a log, below its title."""
    return "\n\n".join("\n".join(map(_plain_block, blocks)) for blocks in result.sections().values())
