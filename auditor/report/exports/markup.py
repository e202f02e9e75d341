"""Writing Markdown, CSV and JUnit XML with users' text escaped. It imports nothing slow."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from auditor.config.names import printable


def markdown_text(text: str) -> str:
    # An underscore inside a word is plain text already.
    escaped = re.sub(
        r"[\\`*\[\]|#~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", printable(text).replace("\n", " ")
    )
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def _spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula, and a terminal from obeying it."""
    if not isinstance(value, str):
        return value
    return printable(f"'{value}" if re.match(r"\s*[=+\-@＝＋－＠]", value) else value)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(map(_spreadsheet_text, header))
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_spreadsheet_text, row) for row in rows)
    return text.getvalue()


class Case(NamedTuple):
    """One test case of junit.xml."""

    name: str
    failure: str  # empty if it passed
    details: Sequence[str] = ()


def suite_xml(name: str, command: str, cases: Sequence[Case], when: tuple[str, float], notes: Iterable[str]) -> bytes:
    """A JUnit document with one test suite. `when` has its date, and how many seconds it took."""
    totals = {
        "name": printable(name),
        "tests": str(len(cases)),
        "failures": str(sum(bool(case.failure) for case in cases)),
        "errors": "0",
        "time": str(when[1]),
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, timestamp=when[0])
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=f"auditor.{command}", name=printable(case.name))
        if case.failure:  # GitLab shows only the body
            failure = ElementTree.SubElement(element, "failure", message=printable(case.failure))
            failure.text = printable("\n".join([case.failure, *case.details]))
        elif case.details:
            ElementTree.SubElement(element, "system-out").text = printable("\n".join(case.details))
    ElementTree.SubElement(suite, "system-out").text = printable("\n".join(notes))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
