"""A run's result in words: did it pass, what is the risk, what would help, and where does the risk come from?

It is composed here once. The page lays out its parts, and the terminal, summary.md and junit.xml print its `sections`.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from auditor.formatting import share, whole_percent
from auditor.report.problems import Problem, problems_of
from auditor.report.wording import (
    encounter_words,
    flight_words,
    gate_words,
    model_words,
    problem_words,
    result_words,
    risk_words,
)
from auditor.runs.results import Run
from auditor.simulation.cases import CASES, ICAO_CASES, IDEAL
from auditor.simulation.figure_text import value_and_interval
from auditor.simulation.figures import ATTRIBUTED, FIGURES, Estimates, Figure
from auditor.simulation.problems import ALL, PROBLEMS

_MOST_WORDS = 168  # of the printed answers, which leaves room in 200 for a title, a date and the tables' hashes


class Line(NamedTuple):
    """One paragraph of the printed result, or one item of a list."""

    text: str
    style: Literal["plain", "strong", "warning", "item"] = "plain"


class TextTable(NamedTuple):
    """Rows that each have a name, some numbers and a meaning."""

    headings: list[str]  # of the numbers
    rows: list[list[str]]


class Item(NamedTuple):
    """A problem or a kind of first difference, in words."""

    key: str
    name: str
    meaning: str
    effect: str  # on the risk and the alerts, if that was measured
    size: str
    gate: str = ""  # how it stands with the gate, if the run's findings can differ in that
    cause: str = ""
    problem: Problem | None = None

    @property
    def sentence(self) -> str:
        return " ".join(filter(None, [f"{self.name}.", self.effect or self.size, self.gate, self.cause]))


def _problem_item(run: Run, problem: Problem) -> Item:
    effect, size = problem_words.mending_sentence(run, problem), problem_words.size_sentence(run, problem)
    return Item(
        problem.key,
        *problem_words.PROBLEM_WORDS[problem.key],
        effect,
        size,
        problem_words.gate_sentence(run, problem),
        problem_words.cause_sentence(problem),
        problem,
    )


def _difference_items(run: Run) -> list[Item]:
    return [
        Item(
            key,
            *problem_words.DIFFERENCE_WORDS[key],
            problem_words.difference_sentence(run, part),
            f"In {share(part['encounter_share'], 2)} of encounters.",
        )
        for key, part in problem_words.differences_of(run).items()
    ]


def _listed(items: list[Item], in_full: int, by_name: int) -> list[Line]:
    """The first few in full, the next by name, and the rest as a count. One with a word on the gate is named."""
    lines = [Line(f"{number}. {item.sentence}", "item") for number, item in enumerate(items[:in_full], start=1)]
    names = [
        item.name.lower() + (" (fails the gate)" if item.gate else "")
        for number, item in enumerate(items[in_full:])
        if number < by_name or item.gate
    ]
    unnamed = len(items[in_full:]) - len(names)
    rest = "; ".join([*names, *([f"{unnamed} more"] if unnamed else [])])
    return [*lines, Line(f"Also: {rest}." if in_full else f"{rest.capitalize()}.")] if rest else lines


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


def _case_table(run: Run) -> TextTable:
    """A row for each figure, and a column for each case. A comparison's intervals are those of its changes."""
    encounters = run.summary["encounters"]
    assert encounters

    def cell(figure: Figure) -> str:
        if figure.is_traced:
            if figure.case != run.lead_case:
                return ""
            figure = figure._replace(case=IDEAL)
        values = " → ".join(value_and_interval(figure, estimates)[0] for estimates in run.figures.values())
        _, ends = (
            value_and_interval(figure, encounters["change"], is_change=True)
            if "change" in encounters
            else value_and_interval(figure, encounters)
        )
        rose = " ▲" if figure in run.risen else ""
        return f"{values}{rose}\n{ends}"

    rows = [
        [one.name, *(cell(one._replace(case=case)) for case in (*ICAO_CASES, IDEAL)), one.meaning]
        for one in FIGURES.values()
    ]
    return TextTable([*(case.name for case in ICAO_CASES.values()), "ideal case"], rows)


def _change_table(run: Run) -> TextTable | None:
    """A row for mending each problem, or for each kind of first difference, with every figure that it changes."""
    encounters, figures = run.summary.get("encounters"), [FIGURES[key] for key in ATTRIBUTED]
    words = problem_words.PROBLEM_WORDS | problem_words.DIFFERENCE_WORDS | {ALL: ("All five at once", "")}
    parts: Mapping[str, Estimates | None] = {}
    if encounters:
        parts = encounters["mending"] if "mending" in encounters else encounters["differences"]
    rows = [
        [
            words[key][0],
            share(part["encounter_share"], 2),
            *("\n".join(value_and_interval(one, part, is_change=True)) for one in figures),
            words[key][1],
        ]
        for key, part in parts.items()
        if part and part["encounter_share"]
    ]
    return TextTable(["of encounters", *(figure.name for figure in figures)], rows) if rows else None


class Result:
    """The parts of one run's result. A text that does not apply to the run is empty."""

    def __init__(self, run: Run) -> None:
        self.title, self.date = result_words.title(run), result_words.date_sentence(run)
        if "swept" in run.summary:
            self.title += f" at {run.summary['swept']}"

        self.answer = gate_words.yes_or_no(run)  # to "Did it pass?"
        self.gate = gate_words.gate_line(run)
        self.meaning = gate_words.plain_answer(run)  # of the count that the gate rests on
        self.gate_note = encounter_words.between_cells_sentence(run) or gate_words.only_cells_sentence(run)
        self.review = gate_words.review_line(run)
        self.alike = gate_words.alike_sentence(run)
        self.pilot = model_words.pilot_assumed(run.limits)
        self.warnings = [*run.summary["warnings"], *filter(None, [flight_words.limits_check(run)])]
        self.counts = TextTable([run.analysis.unit, "share"], result_words.count_rows(run))
        self.remarks = result_words.remarks(run)
        self.accepted = gate_words.reasons(run)

        self.is_comparison = run.is_comparison
        self.risk_question = "Which table is better to fly?" if run.is_comparison else "What is the risk?"
        self.risk, self.headline_figures, self.figures = risk_words.why_no_figures(run), None, None
        self.figure_notes = encounter_words.notes(run) if run.figures else []
        if run.figures:
            if run.is_comparison:
                self.risk = f"{risk_words.better_to_fly(run)} {risk_words.other_case_sentence(run)}".strip()
            else:
                self.risk = risk_words.risk_sentence(run)
            self.headline_figures = _figure_table(run, risk_words.headline_figures(run))
            recorded = [figure for key, figure in FIGURES.items() if any(key in one for one in run.figures.values())]
            self.figures = _case_table(run) if run.has_icao else _figure_table(run, recorded)
        self.smoothing = encounter_words.smoothing_sentence(run)
        self._figures_in_brief = risk_words.figures_in_brief(run) if run.figures else ""

        problems = problems_of(run)
        self.problems_question = "Where did cells get worse?" if run.is_comparison else "What would help?"
        self.problems = [_problem_item(run, problem) for problem in problems]
        self.problems_note = " ".join(
            [problem_words.problems_note(run, problems), problem_words.artefact_note(problems)]
        ).strip()
        self.changes = _change_table(run)
        self.differences = _difference_items(run)
        self.where = risk_words.where_sentence(run)
        self.breakdowns = risk_words.breakdowns(run)
        self.rest = risk_words.rest_sentence(run) if self.breakdowns else ""

    def sections(self) -> dict[str, list[Line]]:
        """Each question with its answer, and as many problems in full as fit. Definitions are left to the page."""
        most = len(PROBLEMS)
        for in_full, by_name in [*((count, most) for count in range(most, 0, -1)), (1, 1)]:
            sections = self._sections(in_full, by_name)
            lines = (line.text for own in sections.values() for line in own if line.style != "warning")
            if len(" ".join([*sections, *lines]).split()) <= _MOST_WORDS:
                break
        return sections

    def _sections(self, in_full: int, by_name: int) -> dict[str, list[Line]]:
        def paragraphs(*texts: str) -> list[Line]:
            return [Line(text) for text in texts if text]

        warnings = [Line(warning, "warning") for warning in self.warnings]
        gate = [Line(self.gate, "strong"), *paragraphs(self.gate_note, self.review), *warnings]
        if self.alike:
            return {"": [Line(self.alike), *gate]}
        risk = {self.risk_question: paragraphs(self.risk, self._figures_in_brief, self.smoothing)}
        problems = _listed(self.problems, 0 if self.differences else in_full, by_name) or paragraphs(self.problems_note)
        if self.is_comparison:
            parting = (
                {"Where do they part?": [*_listed(self.differences, in_full, by_name), *paragraphs(self.where)]}
                if self.differences
                else {}
            )
            return {**risk, "Did it pass?": gate, **parting, self.problems_question: problems}
        outcomes = sorted(self.breakdowns.get("By outcome", ()), key=lambda part: -part.share)
        by_outcome = ", ".join(f"{part.name} {whole_percent(part.share)}" for part in outcomes if part.share)
        rest = (
            {"Where does the rest come from?": paragraphs(self.rest, f"By outcome: {by_outcome}.")} if outcomes else {}
        )
        return {"Did it pass?": gate, **risk, self.problems_question: problems, **rest}


def plain_text(result: Result) -> str:
    """The result for a terminal or a log, below its title."""
    return "\n".join(
        text
        for question, lines in result.sections().items()
        for text in [
            *filter(None, [question]),
            *(f"  {'Warning: ' if line.style == 'warning' else ''}{line.text}" for line in lines),
        ]
    )
