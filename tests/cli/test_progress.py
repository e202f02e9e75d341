from auditor.cli.progress import TerminalProgress


def test_unfinished_work_never_has_no_time_left(capsys):
    display = TerminalProgress("Auditing")
    for done in (0, 1, 58):
        display.progress(done, 100)
    assert "58% done, about 0:00:01 left" in capsys.readouterr().err
