from joulebelt.archive.recordings import read_archive


def test_an_hour_goes_from_the_virtual_board_to_a_report(cli, tmp_path, unavailable):
    result = cli("demo", "--hours", 1, "--out", tmp_path)
    assert result.status == 0, result.err
    report = tmp_path / "report.html"
    assert "Synthetic day" in result.out
    assert result.out.endswith(f"report: {report.resolve()}\n")
    assert "Synthetic day" in report.read_text(encoding="utf-8")
    if "there is no MicroPython" in result.err:
        unavailable("there is no MicroPython wheel for this machine")
    assert read_archive(tmp_path / "demo.db")[-1].epochs["seconds"].sum() >= 59 * 60
