"""Writes the accuracy page's section on Beltrame et al. 2017, which tests `joulebelt fit`.

It is the only public recording here with movement, heart rate and calorimetry of the same people at
the same time. Its movement is another device's, so the default model cannot be run on it.
"""

from joulebelt.accuracy.datasets import data_dir
from joulebelt.fitting import validation
from joulebelt.fitting.inputs import Reading, read_people
from joulebelt.fitting.options import Options
from joulebelt.fitting.validation import BETWEEN, OVERALL, WITHIN, Validation

# Each form of equation that can be fitted, by its name for `--model`, and what it is made from.
_FORMS = {
    "linear": "a straight line in movement",
    "movement": "movement, its square root, and the root of the minute before",
    "heart-rate": "a parabola in beats above resting",
    "branched": "the last two, weighted as in Brage's branched model",
}


def validations() -> dict[str, Validation]:
    """Each form of model, validated on people left out of its fit."""
    reading = Reading(movement="ACC", row_s=1, find_lag=False)
    people = read_people(data_dir() / "energy" / "beltrame.csv", None, reading)
    options = Options(movement="ACC", lag_s=0)
    return {
        name: validation.left_out(name, validation.pair_for_fit(name, people, options), options)
        for name in _FORMS
    }


def markdown() -> str:
    found = validations()
    tables = {name: result.statistics() for name, result in found.items()}
    rows = "\n".join(
        f"| `{name}` | {_FORMS[name]} | {table.loc[OVERALL, 'rmse']:.3f} "
        f"| {table.loc[OVERALL, 'lower']:+.2f} to {table.loc[OVERALL, 'upper']:+.2f} "
        f"| {table.loc[WITHIN, 'r']:.2f} | {table.loc[BETWEEN, 'mape_pct']:.2f}% |"
        for name, table in tables.items()
    )
    minutes, people = tables["branched"].loc[[OVERALL, BETWEEN], "n"]
    high = tables["branched"].loc["high"]
    return f"""## Simultaneous calorimetry: fitted forms on people left out

Beltrame et al. 2017 (Sci Rep 7:45738, CC BY 4.0) recorded movement, heart rate and oxygen uptake
together in {people:.0f} people, walking and in daily activities. Their movement signal is another
device's, so this tests `fit`, `validate` and the forms of equation that they offer, not joulebelt's
sensor or default model. [fitting.md](fitting.md#reading-a-validation) defines the statistics.

```
joulebelt validate beltrame.csv --movement ACC --row-seconds 1 --lag 0 \\
    --model {",".join(_FORMS)}
```

| Model | From | RMSE of a minute, MET | 95% limits, MET | r within people | Error of a total |
|---|---|---|---|---|---|
{rows}

- A MET is 3.5 mL of oxygen per kg and minute, gross. All {minutes:,.0f} whole minutes count, from
  each person's first row, transitions included, with no lag and no smoothing. The last column is
  the mean absolute error of a person's total.
- Each person is estimated with coefficients and thresholds from the others. Of their own data the
  model sees mass, movement and heart rate. The set has no night, so resting heart rate is the
  person's lowest minute.
- The coefficients are left out, but the forms were chosen with this set in view, from about
  twenty. Expect slightly larger errors elsewhere.
- Heart rate helps with single minutes but not with totals. Every form reads low in the
  {high["n"]:.0f} minutes above 6 MET, `branched` by {-high["bias"]:.1f} MET.
"""
