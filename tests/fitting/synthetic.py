"""Synthetic people, whose energy follows equations written out here apart from the firmware's."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from belt.energy.resting import resting_j_per_min
from belt.energy.wearer import Wearer
from joulebelt.fitting.align import paired
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import MeasuredPerson
from joulebelt.fitting.pooling import pooled

MAN = Wearer("m", 30, 175, 70, 50)
MI_G = {
    "lying": (0.02, 0.08),
    "sitting": (0.02, 0.08),
    "standing": (0.02, 0.12),
    "walking": (0.1, 0.45),
    "running": (0.6, 1.1),
}


def bodies(count, seed=0):
    rng = np.random.default_rng(seed)
    return [
        Wearer(
            "mf"[index % 2],
            *(round(rng.uniform(*span)) for span in ((20, 60), (155, 190), (50, 110), (40, 58))),
        )
        for index in range(count)
    ]


def timed(minutes):
    return minutes.assign(elapsed_s=60 * np.arange(len(minutes)), seconds=60, epoch_s=60)


def mixed_minutes(seed=0, stages=40, stage_min=3, kinds=tuple(MI_G)):
    """Stages of each kind in a random order, at random intensities."""
    rng = np.random.default_rng(seed)
    activity = rng.permutation(np.resize(kinds, stages))
    mi_g = np.array([rng.uniform(*MI_G[kind]) for kind in activity])
    angle = rng.uniform(0.25, 1.3, stages)
    table = pd.DataFrame(
        {
            "activity": activity,
            "mi_g": mi_g,
            "h_g": mi_g * np.cos(angle),
            "v_g": mi_g * np.sin(angle),
        }
    )
    return timed(table.loc[table.index.repeat(stage_min)].reset_index(drop=True))


def chen_j_per_min(minutes, a=1.7, b=2.7, p1=0.35, p2=0.7):
    return 1000 * (a * (60 * minutes["h_g"]) ** p1 + b * (60 * minutes["v_g"]) ** p2).to_numpy()


def by_class(minutes, lines, scale=1):
    slope, intercept = np.array([lines[kind] for kind in minutes["activity"]]).T
    return slope * scale * minutes["mi_g"].to_numpy() + intercept


def pulse_j_per_kg_min(beats):
    return 0.02 * beats**2 + 5 * beats


def counts_j_per_kg_min(counts):
    return np.where(counts > 500, 0.06 * counts + 40, 0.14 * counts)


def treadmill(wearer=MAN, seed=0):
    """Five minutes each of rest, three walks and four runs; counts level off in the last two."""
    rng = np.random.default_rng(seed)
    counts = np.repeat([0, 1000, 2600, 4500, 7500, 9000, 9600, 9700], 5)
    energy = np.r_[counts_j_per_kg_min(counts[:30]), [700] * 5, [850] * 5]
    beats = (np.sqrt(25 + 0.08 * energy) - 5) / 0.04
    minutes = pd.DataFrame(
        {
            "activity": np.repeat(["standing"] + ["walking"] * 3 + ["running"] * 4, 5),
            "counts_v": (counts * rng.normal(1, 0.01, 40)).round(),
            "hr_bpm": (wearer.resting_hr_bpm + beats + rng.normal(0, 0.5, 40)).round(),
        }
    )
    return timed(minutes), energy * wearer.mass_kg


def branched_day(wearer, tree, seed=0, count=400):
    """Minutes in all four boxes, whose energy follows `tree`: x, y, z and the four weights."""
    rng = np.random.default_rng(seed)
    x, y, z, p = tree
    counts = np.where(
        rng.random(count) < 0.6, rng.uniform(0, 70, count), rng.uniform(0, 6000, count)
    )
    counts, beats = counts.round(), rng.uniform(0, np.where(counts > 70, 110, 60)).round()
    weight = np.where(counts > x, np.where(beats > y, *p[:2]), np.where(beats > z, *p[2:]))
    energy = weight * pulse_j_per_kg_min(beats) + (1 - weight) * counts_j_per_kg_min(counts)
    minutes = pd.DataFrame({"counts_v": counts, "hr_bpm": wearer.resting_hr_bpm + beats})
    return timed(minutes), energy * wearer.mass_kg


def breaths(active_j_per_min, wearer=MAN, seed=0, noise=0.1, delay_s=0, tau_s=0):
    """Gross watts every 2 to 4 s. `tau_s` is the time constant of oxygen uptake."""
    rng = np.random.default_rng(seed)
    watts = np.repeat(active_j_per_min + resting_j_per_min(wearer), 60) / 60
    if tau_s:
        keep = np.exp(-1 / tau_s)
        watts = lfilter([1 - keep], [1, -keep], watts - watts[0]) + watts[0]
    times_s = np.cumsum(np.r_[0, rng.integers(2, 5, len(watts) // 2)])
    times_s = np.union1d(times_s[times_s < len(watts)], np.arange(0, len(watts), 60))
    means = np.add.reduceat(watts, times_s) / np.diff(np.r_[times_s, len(watts)])
    noisy = means * rng.normal(1, noise, len(means))
    return pd.DataFrame({"elapsed_s": times_s + float(delay_s), "watts": noisy})


def person(minutes, active_j_per_min, wearer=MAN, name="A", calibration=None, **gas):
    movement = "mi_g" if "mi_g" in minutes else "counts_v"
    calorimetry = breaths(active_j_per_min, wearer, **gas)
    return MeasuredPerson(
        name, wearer, pooled(minutes, 60), calorimetry, movement, calibration=calibration
    )


def pairs(*arguments, **keywords):
    return paired(person(*arguments, **keywords), 0, Options())


def write_study(folder, wearers, make):
    """Each person's two files, and study.csv. `make(wearer, seed)` gives minutes and J/min."""
    rows = []
    for seed, wearer in enumerate(wearers):
        minutes, energy = make(wearer, seed)
        minutes.drop(columns=["epoch_s", "elapsed_s"]).to_csv(folder / f"e{seed}.csv", index=False)
        gas = breaths(energy, wearer, seed, delay_s=21)
        cart = {"time (s)": gas["elapsed_s"], "VO2 (mL/min)": gas["watts"] * 60 / 20.35}
        pd.DataFrame(cart).round(1).to_csv(folder / f"c{seed}.csv", index=False)
        rows.append([f"P{seed}", *wearer.as_dict().values(), f"e{seed}.csv", f"c{seed}.csv"])
    names = ["person", "sex", "age", "height", "mass", "resting_hr", "epochs", "calorimetry"]
    pd.DataFrame(rows, columns=names).to_csv(folder / "study.csv", index=False)
    return folder / "study.csv"
