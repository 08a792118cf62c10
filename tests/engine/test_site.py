"""What changes with the place on the body where the sensor was worn."""

import io

import pandas as pd
import pytest

from joulebelt.readers.traces import read_trace


@pytest.fixture
def replay(cli, man_flags, data):
    def run(file, *words):
        result = cli("replay", data / file, *man_flags, *words, "--csv", "-")
        return pd.read_csv(io.StringIO(result.out), dtype={"flags": str}).fillna(
            {"flags": ""}
        ).iloc[0], result

    return run


def test_every_format_that_states_a_site_gives_it(data, tmp_path):
    files = ["actigraph-100hz.gt3x", "actigraph-90hz.gt3x", "axivity-ax3.cwa", "polar-acc.txt"]
    assert [read_trace(data / "files" / f).site for f in files] == ["wrist", "waist", "wrist", ""]
    content = (data / "files" / "geneactiv-truncated.bin").read_bytes()
    path = tmp_path / "a.bin"
    path.write_bytes(content.replace(b"Location Code:", b"Location Code:left thigh"))
    assert read_trace(path).site == "thigh"
    path.write_bytes((data / "files" / files[0]).read_bytes()[:50_000])  # without its info.txt
    assert read_trace(path).site == "wrist"


@pytest.mark.parametrize(
    ("file", "words", "model", "warning"),
    [
        ("wrist", [], "hildebrand-wrist", "classes and steps are unreliable"),
        ("p01", ["--site", "wrist"], "hildebrand-wrist", "classes and steps are unreliable"),
        ("wrist", ["--model", "generalized"], "generalized", "generalized is for the waist"),
        ("p01", ["--site", "ankle"], "generalized", "worn at the ankle"),
        ("wrist", ["--site", "hip"], "generalized", ""),
    ],
)
def test_the_site_chooses_the_model_and_flags_the_epochs(file, words, model, warning, replay):
    epoch, result = replay(f"awkward/{file}.gt3x", *words)
    assert epoch["model"] == model
    assert warning in result.err
    assert ("site_unreliable" in epoch["flags"]) == ("worn" in result.err) == bool(warning)


def test_a_table_keeps_its_site_until_it_is_corrected(replay, cli, tmp_path):
    path = tmp_path / "wrist.csv"
    path.write_text(replay("awkward/wrist.gt3x")[1].out)
    for words, model in (([], "hildebrand-wrist"), (["--site", "waist"], "generalized")):
        out = cli("estimate", path, *words, "--csv", "-").out
        assert pd.read_csv(io.StringIO(out))["model"].tolist() == [model]
        assert ("site_unreliable" in out) == (not words)


def test_counts_from_the_wrist_get_no_waist_model_unasked(cli, man_flags, data):
    words = ("estimate", data / "files" / "actigraph-100hz-5s.agd", *man_flags)
    assert "needs ENMO" in cli(*words).err
    result = cli(*words, "--model", "freedson")
    assert result.status == 0
    assert "freedson is for the waist" in result.err
