"""A run's result in words: did it pass, how much does it matter, and where is it wrong?

It is composed here once. The page lays out its parts, and the terminal, summary.md and junit.xml print its `sections`.
"""

from typing import Literal, NamedTuple

from auditor.formatting import aligned
from auditor.report.problems import Problem, leading, problems_of
from auditor.report.wording import encounter_words, flight_words, gate_words, model_words, result_words
from auditor.runs.results import Run
from auditor.simulation.cases import CASES, ICAO_CASES, IDEAL
from auditor.simulation.figure_text import value_and_interval
from auditor.simulation.figures import FIGURES, Figure


class Paragraph(NamedTuple):
    text: str
    style: Literal["plain", "strong", "warning"] = "plain"


class TextTable(NamedTuple):
    """Rows that each have a name, some numbers and a meaning."""

    headings: list[str]  # of the numbers
    rows: list[list[str]]


class ShownProblem:
    def __init__(self, run: Run, problem: Problem) -> None:
        self.problem, self.name = problem, result_words.problem_name(run, problem)
        self.risk, self.size = result_words.problem_risk(problem), result_words.problem_size(run, problem)
        self.worst_case = flight_words.worst_case_sentence(problem)
        self.sentence = " ".join(filter(None, [f"{self.name}.", self.risk, self.size, self.worst_case]))
        self.example = result_words.example_sentence(run, problem)


Block = Paragraph | TextTable | list[ShownProblem]


def _figure_table(run: Run, figures: list[Figure]) -> TextTable:
    """A row for each of these figures."""
    encounters, rows = run.summary["encounters"], []
    assert encounters
    for figure in figures:
        cells: tuple[str, ...] = value_and_interval(figure, encounters)
        if "change" in encounters:
            values = value_and_interval(figure, encounters["old"])[0], value_and_interval(figure, encounters["new"])[0]
            cells = *values, *value_and_interval(figure, encounters["change"], is_change=True)
        rows.append([figure.full_name, *cells, figure.meaning if figure.case == IDEAL else CASES[figure.case].meaning])
    headings = ["old", "new", "new − old", "its 95% interval"] if run.is_comparison else ["value", "95% interval"]
    return TextTable(headings, rows)


def _case_table(run: Run, *, with_intervals: bool) -> TextTable:
    """A row for each figure, and a column for each case. A comparison's intervals are those of its changes."""
    encounters = run.summary["encounters"]
    assert encounters

    def cell(figure: Figure) -> str:
        if figure.case != IDEAL and figure.is_ideal_only:
            return ""
        values = " → ".join(value_and_interval(figure, estimates)[0] for estimates in run.figures.values())
        _, ends = (
            value_and_interval(figure, encounters["change"], is_change=True)
            if "change" in encounters
            else value_and_interval(figure, encounters)
        )
        rose = " ▲" if figure in run.risen else ""
        return f"{values}{rose}\n{ends}" if with_intervals else values + rose

    rows = [
        [one.name, *(cell(one._replace(case=case)) for case in (*ICAO_CASES, IDEAL)), one.meaning]
        for one in FIGURES.values()
    ]
    return TextTable([*(case.name for case in ICAO_CASES.values()), "ideal case"], rows)


class Result:
    """The parts of one run's result. A text that does not apply to the run is empty."""

    def __init__(self, run: Run) -> None:
        self.title, self.date = result_words.title(run), result_words.date_sentence(run)
        if "swept" in run.summary:
            self.title += f" at {run.summary['swept']}"

        self.answer = gate_words.yes_or_no(run)  # to "Did it pass?"
        self.gate = gate_words.gate_line(run)
        self.meaning = gate_words.plain_answer(run)  # of the count that the gate rests on
        self.review = gate_words.review_line(run)
        self.pilot = model_words.pilot_assumed(run.limits)
        self.warnings = [*run.summary["warnings"], *filter(None, [flight_words.limits_check(run)])]
        self.counts = TextTable([run.analysis.unit, "share"], result_words.count_rows(run))
        self.remarks = result_words.remarks(run)

        self.risk = encounter_words.plain_answer(run) if run.figures else encounter_words.why_no_figures(run)
        self.encounters = encounter_words.heading(run) if run.figures else ""
        self.headline_figures = self.figures = None  # a few for the first screen, and all of them
        self._printed_figures: list[Block] = []
        if run.figures:
            self.headline_figures = _figure_table(run, encounter_words.headline_figures(run))
            recorded = [figure for key, figure in FIGURES.items() if any(key in one for one in run.figures.values())]
            self.figures = _case_table(run, with_intervals=True) if run.has_icao else _figure_table(run, recorded)
            in_brief: list[Block] = (
                [self.headline_figures, _case_table(run, with_intervals=False)] if run.has_icao else []
            )
            self._printed_figures = in_brief or [self.figures]
        self.figure_notes = encounter_words.notes(run) if run.figures else []

        shown = leading(problems := problems_of(run))
        self.order = result_words.problems_heading(run, problems, shown)
        self.problems = [ShownProblem(run, problem) for problem in shown]
        notes = " ".join(encounter_words.ranking_notes(run)), result_words.artefact_note(shown)
        self.problem_notes = list(filter(None, notes)) if problems else []
        self.busiest_spot = encounter_words.busiest_spot(run)
        self.accepted = gate_words.reasons(run)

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
                *self._printed_figures,
                *paragraphs(" ".join(self.figure_notes)),
            ],
            "Where is it wrong?": [
                Paragraph(self.order),
                *filter(None, [self.problems]),
                *paragraphs(self.busiest_spot, *self.problem_notes, *self.accepted),
            ],
        }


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
