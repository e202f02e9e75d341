"""What the command line says about itself."""

import re
import shlex
import subprocess
import sys

import click
import pytest

from auditor.cli.main import auditor


def test_help_imports_nothing_heavy():
    probe = "import sys; from auditor.cli.main import main; main(['--help']); print(sorted(sys.modules))"
    shown = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout
    assert "certify" in shown
    assert not [name for name in ("numpy", "numba", "pydantic", "dask", "matplotlib") if f"'{name}'" in shown]


def test_no_commands_summary_is_cut_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    shown = " ".join(cli("-h").out.partition("Commands:")[2].split())
    assert "..." not in shown
    assert all(f"{name} {command.short_help}" in shown for name, command in auditor.commands.items())


@pytest.mark.parametrize("name", auditor.commands)
def test_each_command_has_examples_that_parse_and_explains_each_gate(cli, name):
    outcome, command = cli(name, "-h"), auditor.commands[name]
    assert (outcome.status, outcome.out) == (0, cli(name, "--help").out)
    examples = re.findall(rf"(?m)^ +auditor {name}(.*)$", outcome.out.replace("\\\n", ""))
    assert examples
    for example in examples:
        with click.Context(auditor) as parent:
            command.make_context(name, shlex.split(example), parent)
    for gate in (value for option in command.params if option.name == "fail_on" for value in option.type.choices):
        assert re.search(rf"(?m)^ +{gate}( \(the default\))?: \w", outcome.out)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("auditor ce", ["certify"]),
        ("auditor compare a b --fail-on s", ["strict"]),
        ("auditor audit a --encounters bu", ["builtin"]),
    ],
)
def test_shell_completion(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_AUDITOR_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split()) - 1))
    assert cli().out.split() == [f"plain,{word}" for word in offered]
