from pathlib import Path

import pytest

from auditor.config.loading import load_config
from auditor.config.names import printable
from auditor.errors import InputError

TEXT = """[Intruder]
MAX_ACCELERATION = "6ft/s²"
[region]
kind = "Bounded"
epsilon = "Unlimited"
[ownship]
compensates = False
keeps_rate = TRUE
max_rate = "6,000 ft/min"
"""
SAMPLES = Path(__file__).parents[2] / "tables"


def loaded(text):
    Path("c.toml").write_text(text)
    return load_config("c.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_as_people_type_and_save_it(encoding, newline):
    Path("c.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    config = load_config("c.toml")
    assert (config.intruder.max_acceleration, config.region.kind, config.region.epsilon) == (6, "bounded", float("inf"))
    assert (config.ownship.compensates, config.ownship.keeps_rate, config.ownship.max_rate) == (False, True, 100)


def test_the_sample_of_the_defaults_has_the_defaults():
    assert load_config(SAMPLES / "defaults.toml") == load_config()


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_a_resolved_configuration_reads_back(path):
    config = load_config(path)
    assert load_config(config.model_dump(mode="json", exclude_none=True)).model_dump() == config.model_dump()


def test_a_range_includes_both_ends_and_lands_on_round_numbers():
    assert loaded('[grid]\ntau = { start = 0, stop = "0.35 s", step = 0.1 }').grid.tau == (0, 0.1, 0.2, 0.3, 0.35)


def test_text_that_only_looks_like_a_flag_is_left_alone():
    assert loaded('[table]\ndataset = "pruned=True"').table.dataset == "pruned=True"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[intruder]\nmax_aceleration = 0", "intruder: unknown key 'max_aceleration'. Did you mean 'max_acceleration'"),
        ("closure = 0", "Put it under [intruder]"),
        ("[intruders]", "Did you mean 'intruder'"),
        ("[intruder]\nmax_acceleration = 3", "intruder.max_acceleration: '3' has no unit"),
        ('[intruder]\nclosure_range = ["0 ft/s", "100 ft/s"]', "contain closure"),
        ('[intruder]\nclosure_range = ["0 ft/s"]', "closure_range"),
        ("[intruder]\nclosure = 0", "greater than 0"),
        ('[region]\nkind = "safe"', "'safeable', 'bounded' or 'infinite'"),
        ('[region]\nepsilon = "unlimited"', "finite epsilon"),
        ("[region]\nepsilon = 1\nEpsilon = 2", "letter case"),
        ('[pilot]\nfirst_delay = "5 s"', 'pilot.first_delay would have no effect, since pilot.model is "game"'),
        ("[Pilot]\nLater_Delay = 9", "pilot.later_delay would have no effect"),
        ('[intruder]\nmax_rate = "unlimited"', "intruder.max_rate would have no effect"),
        ('[pilot]\nmodel = "standard"\n[ownship]\ncompensates = false', "ownship.compensates would have no effect"),
        ('[pilot]\nmodel = "standard"\nfirst_delay = 2', "may not be less than later_delay"),
        ('[pilot]\nmodel = "standard"\nlater_delay = -1', "pilot.later_delay"),
        ("region = 1", "expected a table"),
        ("[grid]\nrefine = 0", "grid.refine"),
        ("[grid]\nh = []", "empty"),
        ("[grid]\nprevious = []", "empty"),
        ("[grid]\ntau = [-1]", "grid.tau"),
        ("[grid]\ntau = { start = 5, stop = 1, step = 1 }", "empty"),
        ("[grid]\ntau = { start = 0, stop = 1e6, step = 1e-9 }", "limit"),
        ('[advisories]\nX = { sense = "up" }', "rate"),
        ('[ownship]\ncompensates = "no"', "boolean"),
        ("[puck]\nradius = 500 ft", "line 2"),
        ("#" * 1_000_001, "limit"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(InputError) as refusal:
        loaded(text)
    assert words in str(refusal.value)


@pytest.mark.parametrize(("encoding", "line"), [("cp1252", 2), ("utf-16-le", 1), ("utf-16-be", 1), ("utf-32", 1)])
def test_another_encoding_is_named_as_the_cause_and_not_guessed(encoding, line):
    Path("c.toml").write_bytes(TEXT.encode(encoding))
    with pytest.raises(InputError, match=rf"line {line} .* Save the file as UTF-8"):
        load_config("c.toml")


def test_a_comment_in_any_code_page_and_no_break_spaces_do_no_harm():
    Path("c.toml").write_bytes('[region] # é, "für" #1\nepsilon'.encode("cp1252") + "\xa0=\xa02".encode())
    assert load_config("c.toml").region.epsilon == 2


def test_the_preset_is_found_by_its_name_unless_a_file_has_that_name():
    preset = load_config(Path(__file__).parents[2] / "tables" / "acas-x.toml")
    assert preset.pilot.model == "standard"
    assert load_config("acas-x") == load_config(Path("acas-x")) == preset
    Path("acas-x").write_text('[puck]\nradius = "400 ft"')
    assert load_config("acas-x") == load_config({"puck": {"radius": "400 ft"}})


def test_printable_text_keeps_its_spaces_and_loses_its_control_characters():
    assert printable("v\xa01\u3000é\x1b[2J\u202e") == "v\xa01\u3000é\ufffd[2J\ufffd"
