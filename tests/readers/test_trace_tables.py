import bz2
import gzip
import io
import lzma
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from joulebelt.errors import InputError
from joulebelt.readers.text import source as _source
from joulebelt.readers.traces import read_trace

START = datetime(2024, 3, 14, 23, 59, 55, tzinfo=UTC)
UNIX_S = int(START.timestamp())
G = 9.80665


def table(header, row, xyz, scale=1.0):
    """`row` is a format with x, y, z, the sample number i, seconds s and the date t."""
    lines = [
        row.format(x=x, y=y, z=z, i=i, s=i / 100, t=START + timedelta(seconds=i / 100),
                   ms=UNIX_S * 1000 + 10 * i, day=25569 + (UNIX_S + i / 100) / 86400)
        for i, (x, y, z) in enumerate((xyz * scale).tolist())
    ]  # fmt: skip
    return "\n".join([header] * bool(header) + lines) + "\n"


def actilife(
    rows,
    date="14/03/2024",
    order="dd/MM/yyyy",
    header="Accelerometer X,Accelerometer Y,Accelerometer Z\n",
):
    return (
        f"------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 date format {order} "
        f"at 100 Hz  Filter Normal -----------\nSerial Number: MOS2E00000001\nStart Time 08:00:00\n"
        f"Start Date {date}\nEpoch Period (hh:mm:ss) 00:00:00\nDownload Time 09:00:00\n"
        f"Download Date {date}\nCurrent Memory Address: 0\nCurrent Battery Voltage: 4  Mode = 12\n"
        f"{'-' * 50}\n{header}{rows}"
    )


# name: header, row, the size of 1 g, whether it has a date
APPS = {
    "phyphox": (
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)"',
        "{s:.9E},{x:.9E},{y:.9E},{z:.9E}", G, False),
    "sensor logger": ("time,seconds_elapsed,z,y,x", "{ms}000000,{s},{z},{y},{x}", G, True),
    "physics toolbox": (
        "time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,", "{s},{x},{y},{z},0.1,0,0,1,2,3,", 1, False),
    "time of day past midnight": ("time;gFx;gFy;gFz", "{t:%H:%M:%S:%f};{x};{y};{z}", 1, False),
    "axivity export": ("", "{t:%Y-%m-%d %H:%M:%S.%f},{x},{y},{z}", 1, True),
    "spreadsheet days": ("", "{day:.11f},{x},{y},{z}", 1, True),
    "geneactiv export": (
        "Device Type,GENEActiv\nMeasurement Frequency,100.0 Hz\n\nx gain,25875\n\nUnits,g\n",
        "{t:%Y-%m-%d %H:%M:%S:%f},{x},{y},{z},12,0,21.5", 1, True),
    "metawear": (
        "epoc (ms),timestamp (+0000),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
        "{ms},{t:%Y-%m-%dT%H.%M.%S.%f},{s},{x},{y},{z}", 1, True),
    "imu": ("millis,gx,gy,gz,ax,ay,az", "{i}0,1,2,3,{x},{y},{z}", 1000, False),
    "android uptime": ("timestamp,accX,accY,accZ", "1234{i:04}0000000,{x},{y},{z}", G, False),
    "epoch milliseconds": ("t,Xacc,Yacc,Zacc", "{ms},{x},{y},{z}", 1000, True),
    "units row": ("Time\tAcc_X\tAcc_Y\tAcc_Z\nms\tmg\tmg\tmg", "{i}0\t{x}\t{y}\t{z}", 1000, False),
    "ts is not seconds": ("ts,x_g,y_g,z_g,gyro_x,gyro_y,gyro_z", "{ms},{x},{y},{z},1,1,1", 1, True),
    "shimmer": ("S_Timestamp_Unix_CAL,Accel_X,Accel_Y,Accel_Z", "{ms},{x},{y},{z}", G, True),
    "any three names": ("Time [s],Lateral,Vertical,Longitudinal", "{s},{x},{y},{z}", 1, False),
    "ruled header": ("time,x,y,z\n----,-,-,-", "{s},{x},{y},{z}", 1, False),
    "date and time apart": ("Date,Time,X,Y,Z", "{t:%d.%m.%Y,%H:%M:%S.%f},{x},{y},{z}", 1, True),
    "american": ("when,x,y,z", "{t:%m/%d/%Y %I:%M:%S.%f %p},{x},{y},{z}", 1, True),
    "whole seconds": ("time,x,y,z", "{t:%Y-%m-%dT%H:%M:%S%z},{x},{y},{z}", 1, True),
    "minutes as excel leaves them": ("time,x,y,z", "{t:%M:%S.%f},{x},{y},{z}", 1, False),
    "numpy": ("# t x y z", "{s:8.2f} {x:9.4f} {y:9.4f} {z:9.4f}", 1, False),
    "rate in the title": ("Belt test\nSample rate: 100 Hz\n\nx|y|z", "{x}|{y}|{z}", 1, False),
    "gravity apart": (
        "time,userAccel.x,userAccel.y,userAccel.z,gravity.x,gravity.y,gravity.z",
        "{s},0,0,0,{x},{y},{z}", 1, False),
    "anatomical": ("time_s,acc_ml,acc_v,acc_ap,label", "{s},{x},{y},{z},walk on", G, False),
    "another language": (
        "Время (s);Ускорение x;Ускорение y;Ускорение z", "{s};{x};{y};{z}", G, False),
}  # fmt: skip


@pytest.mark.parametrize("app", APPS)
def test_every_apps_table_gives_the_same_samples(app, walk_g, save, on_grid):
    header, row, scale, is_dated = APPS[app]
    trace = read_trace(save(table(header, row, walk_g, scale)), zone="UTC")
    assert (trace.rate_hz, trace.has_gravity) == (100, True)
    assert_allclose(on_grid(trace), walk_g, atol=1e-6)
    assert (abs(trace.start - START).total_seconds() < 1e-3) if is_dated else trace.start is None


@pytest.mark.slow
@given(
    separator=st.sampled_from([",", ";", "\t", "|", " ", ", ", "; "]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    order=st.permutations(range(5)),
    title=st.sampled_from(["", "Belt test\n\n", "Subject,12\nMass,70\n", "# logger 1.2\n"]),
    quote=st.booleans(),
)
def test_the_way_of_saving_changes_nothing(
    walk_g, on_grid, tmp_path_factory, separator, comma, encoding, newline, order, title, quote
):
    rows = [["t", "X[m/s²]", "Y[m/s²]", "Z[m/s²]", "temp"]]
    rows += [[f"{v:.6f}" for v in (i / 100, *xyz * G, 21.5)] for i, xyz in enumerate(walk_g[:250])]
    shape = '"{}"' if quote or (comma and "," in separator) else "{}"
    lines = [separator.join(shape.format(row[i]) for i in order) for row in rows]
    text = title + "\n".join(lines).replace(".", "," if comma else ".")
    path = tmp_path_factory.getbasetemp() / "saved"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert_allclose(on_grid(read_trace(path)), walk_g[:250], atol=1e-6)


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda b: zipped({"a.csv": b, "meta/time.csv": "1"}),
    ],
)
def test_packed_files_are_unpacked(pack, walk_g, save, on_grid):
    path = save(pack(table("x,y,z", "{x},{y},{z}", walk_g).encode()))
    assert_array_equal(on_grid(read_trace(path, 100)), walk_g)


@pytest.mark.parametrize("pack", [gzip.compress, lambda b: zipped({"a.csv": b})])
def test_a_cut_archive_yields_its_start_and_warns_once(pack, walk_g, save, on_grid, caplog):
    data = pack(table("x,y,z", "{x},{y},{z}", walk_g).encode())
    trace = read_trace(save(data[: len(data) // 2]), 100)
    assert_array_equal(on_grid(trace)[:500], walk_g[:500])
    list(trace.blocks())
    assert caplog.text.count("packed file is truncated") == 1


@pytest.mark.slow
@pytest.mark.parametrize("app", ["phyphox", "time of day past midnight", "rate in the title"])
def test_the_edges_of_pieces_leave_no_mark(app, walk_g, save, on_grid, monkeypatch):
    monkeypatch.setattr(_source, "PIECE_BYTES", 997)
    header, row, scale, _ = APPS[app]
    text = table(header, row, walk_g, scale).replace("\n", "\r\n")
    assert_allclose(on_grid(read_trace(save(text, encoding="utf-16"))), walk_g, atol=1e-6)


@pytest.mark.parametrize(
    "bad", [",,", "nan,nan,nan", "0.1,inf,0", "0.1,oops,0", "0.1", "1,2,3,4,5", "9999,0,0"]
)
def test_a_bad_row_is_a_hole_that_shifts_nothing(bad, walk_g, save, on_grid, caplog):
    lines = table("x,y,z", "{x},{y},{z}", walk_g).splitlines()
    lines[301] = bad
    expected = walk_g.copy()
    expected[300] = np.nan
    assert_array_equal(on_grid(read_trace(save("\n".join(lines)), 100)), expected)
    assert "line 302" in caplog.text


def test_blank_lines_and_comments_are_no_samples(walk_g, save, on_grid):
    lines = table("x,y,z", "{x},{y},{z}", walk_g).splitlines()
    lines[300:300] = ["", "  ", "# button"]
    assert_array_equal(on_grid(read_trace(save("\n".join(lines)), 100)), walk_g)


def test_rows_of_other_sensors_are_no_holes(walk_g, save, on_grid):
    text = table("time,ax,ay,az,light", "{s},{x},{y},{z},\n{s:.2f}5,,,,80", walk_g)
    assert_array_equal(on_grid(read_trace(save(text))), walk_g)


@pytest.mark.parametrize(
    ("header", "row", "scale", "message", "remedy"),
    [
        ("x,y,z", "{x},{y},{z}", 1, "--rate", {"rate_hz": 100}),
        ("time,x,y,z", "{i},{x},{y},{z}", 1, "line 3 .*--columns", {"rate_hz": 100}),
        ("time,x,y,z", "{s},{x},{y},{z}", 4096, "--units", {"units": "4096"}),
        ("time,x (g),y (g),z (g)", "{s},{x},{y},{z}", G, "--units m/s2", {"units": "m/s2"}),
        ("time,x,y,z", "03/04/2024 08:00:{s:05.2f},{x},{y},{z}", 1, "line 2 .*--date-order",
         {"date_order": "mdy"}),
        ("time,a,b,c,d", "{s},{x},{y},{z},7", 1, "--columns",
         {"columns": {"x": "a", "y": "B", "z": "4"}}),
        ("n,x,y,z", "{i}0,{x},{y},{z}", 1, "--rate", {"columns": {"time": "n:ms"}}),
        ("t,hip_x,hip_y,hip_z,arm_x,arm_y,arm_z", "{s},{x},{y},{z},{z},{x},{y}", 1,
         "hip_x and arm_x", {"columns": {"x": "hip_x", "y": "hip_y", "z": "hip_z"}}),
    ],
)  # fmt: skip
def test_what_is_ambiguous_names_the_flag_that_settles_it(
    header, row, scale, message, remedy, walk_g, save, on_grid
):
    path = save(table(header, row, walk_g, scale))
    with pytest.raises(InputError, match=message):
        read_trace(path)
    trace = read_trace(path, **remedy)
    assert trace.rate_hz == 100
    assert_allclose(on_grid(trace), walk_g, atol=1e-6)


def test_decimal_commas_between_commas_are_refused(walk_g, save):
    with pytest.raises(InputError, match="line 2 has more cells"):
        read_trace(save(table("x,y,z", "{x},{y},{z}", walk_g).replace(".", ",")), 100)


def test_removed_gravity_is_recognised_and_leaves_the_unit_open(walk_g, save, caplog):
    # Its size is about 1, like a trace in g.
    path = save(table("time,x,y,z", "{s},{x},{y},{z}", walk_g - walk_g.mean(axis=0), 4))
    with pytest.raises(InputError, match=r"gravity seems to have been removed.*--units"):
        read_trace(path)
    assert not read_trace(path, units="m/s2").has_gravity
    assert "posture" in caplog.text


def test_a_plateau_shows_the_range_but_a_peak_does_not(walk_g, save):
    def range_g(xyz):
        return read_trace(save(table("x,y,z", "{x},{y},{z}", xyz)), 100).range_g

    swing = walk_g - walk_g.mean(axis=0)
    assert range_g((walk_g + 3 * swing).clip(-2, 2)) == pytest.approx(2, rel=0.03)
    assert range_g(np.vstack([walk_g, [2, 0, 0]])) is None


def test_actilifes_idle_sleep_and_zeros_are_not_passed_off_as_samples(walk_g, save):
    xyz = np.vstack([walk_g, np.tile(walk_g[-1], (1000, 1)), walk_g, np.zeros((300, 3)), walk_g])
    trace = read_trace(save(actilife(table("", "{x},{y},{z}", xyz), header="")))
    found = [(block.start_s, len(block.xyz_g), block.idle) for block in trace.blocks()]
    assert found == [(0, 1200, False), (12, 1000, True), (22, 1200, False), (37, 1200, False)]


@pytest.mark.parametrize(("order", "month"), [("dd/MM/yyyy", 4), ("M/d/yyyy", 3)])
def test_actilife_declares_its_date_order(order, month, walk_g, save, on_grid):
    rows = table("", '"{x}","{y}","{z}"', walk_g).replace(".", ",")
    trace = read_trace(save(actilife(rows, "03/04/2024", order)), zone="Europe/Oslo")
    assert (trace.start.month, trace.start.hour, str(trace.start.tzinfo)) == (
        month,
        8,
        "Europe/Oslo",
    )
    assert_array_equal(on_grid(trace), walk_g)


@pytest.mark.parametrize("start", ["2024-03-31T00:59:54Z", "2024-10-27T00:59:54Z"])
@pytest.mark.parametrize("follows", [True, False])
def test_summer_time_makes_no_hole_whether_or_not_the_clock_follows_it(
    start, follows, walk_g, save, on_grid
):
    first = datetime.fromisoformat(start).astimezone(ZoneInfo("Europe/Oslo"))
    times = [first.astimezone(UTC) + timedelta(seconds=i / 100) for i in range(len(walk_g))]
    walls = [t.astimezone(first.tzinfo) if follows else t + first.utcoffset() for t in times]
    rows = [
        f"{t:%Y-%m-%d %H:%M:%S.%f},{x},{y},{z}" for t, (x, y, z) in zip(walls, walk_g, strict=True)
    ]
    trace = read_trace(save("\n".join(rows)), zone="Europe/Oslo")
    assert trace.start.timestamp() == first.timestamp()
    assert_array_equal(on_grid(trace), walk_g)


def test_a_title_about_another_rate_is_not_the_sample_rate(walk_g, save):
    path = save(table("Heart rate: 72\nx,y,z", "{x},{y},{z}", walk_g))
    assert read_trace(path, 100).rate_hz == 100


def test_actilifes_numbered_axes_start_with_y(walk_g, save, on_grid):
    path = save(actilife(table("", "{y},{x},{z}", walk_g), header="Axis1,Axis2,Axis3\n"))
    assert_array_equal(on_grid(read_trace(path)), walk_g)


def test_start_dates_a_trace(walk_g, save):
    path = save(table("x,y,z", "{x},{y},{z}", walk_g))
    assert read_trace(path, 100, zone="+01:00", start="2024-03-15 00:59:55").start == START
    with pytest.raises(InputError, match="cannot read the start"):
        read_trace(path, 100, start="03/04/2024 08:00")


@pytest.mark.parametrize(
    ("file", "rate_hz", "start", "count", "first"),
    [
        ("actilife-hip-100hz.csv", 100, "2021-04-06T15:43:00", 30000, [0.262, -0.688, 0.063]),
        ("actilife-timestamped-40hz.csv", 40, "2018-06-14T12:08:39.725",
         4989, [-0.009, -0.053, -0.988]),
        ("polar-acc.txt", 51.705, "2022-04-25T11:39:36.978", 26526, [-0.777, 0.436, -0.499]),
    ],
)  # fmt: skip
def test_real_tables(file, rate_hz, start, count, first, data, on_grid):
    trace = read_trace(data / "files" / file, zone="UTC")
    xyz = on_grid(trace)
    assert (trace.rate_hz, trace.start) == (rate_hz, datetime.fromisoformat(start + "Z"))
    assert (len(xyz), xyz[0].tolist()) == (count, first)
