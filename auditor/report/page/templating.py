"""Filling in the HTML templates, with every value escaped and free of control characters."""

import json
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from auditor.config.names import printable


def _printable_value(value: object) -> object:
    """Markup is left alone: it is our own, and the text in it has been through here."""
    if isinstance(value, dict):
        return {_printable_value(key): _printable_value(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_printable_value(each) for each in value]
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


def _printable_json(value: object, **options: Any) -> str:
    return json.dumps(_printable_value(value), **options)


@cache  # it keeps the templates that it has compiled
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("auditor.report.page"),
        autoescape=True,
        finalize=_printable_value,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_function"] = _printable_json
    environment.filters["grouped"] = "{:,}".format
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)
