"""Reads values as people type them: a body (154lb, 5ft9), a site, an axis or a time zone.

A site is the place on the body where the sensor was worn.
"""

import re
import unicodedata
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from belt.energy.wearer import Wearer
from belt.epoch import QMG_PER_G
from joulebelt.errors import InputError
from joulebelt.notices import warn_once

DAY_S = 86400
KG_PER_LB = 0.45359237
CM_PER_INCH = 2.54
_NUMBER = r"(-?\d+(?:[.,]\d+)?)"
# What Word and Excel put in place of what was typed, and marks that cannot be seen.
_TYPOGRAPHY = str.maketrans("−–‑‘’′´“”″", "---''''\"\"\"", "\ufeff\u200b\u200e\u200f")
_FRACTIONS = {"¼": ".25", "½": ".5", "¾": ".75"}
UNIT_NAMES = {  # each spelling of a unit, and its short name
    name: short
    for short, names in {
        "kg": "kg kgs kilo kilos kilogram kilograms",
        "lb": "lb lbs pound pounds",
        "mm": "mm",
        "cm": "cm cms centimetres centimeters",
        "m": "m metre metres meter meters",
        "in": "in ins inch inches",
        "ft": "ft foot feet",
        "y": "y yo yr yrs year years jahre",
        "months": "mo mos months",
    }.items()
    for name in names.split()
}
_SEX_WORDS = {
    "m": "m|male|man|boy|m(ä|ae)nnlich|mann|homme|masculino?|hombre",
    "f": "f|female|woman|girl|w|weiblich|frau|femme|f[eé]m[ie]nino?|mujer",
}
_LEAST_BMI = 12  # the lowest plausible body mass index: a thin child's
_LEAST_HEIGHT_CM = 70  # below this the height itself is wrong, so the mass is not questioned
_VERY_HIGH_BMI = 40  # if the mass was meant as pounds, the true BMI is 18: a slim adult's
# Each site, and the words that mean it. The first match wins, so "back of hand" is "other".
_SITE_WORDS = {
    "wrist": "wrist|handgelenk|poignet",
    "arm": "arm|forearm|biceps?",
    "thigh": "thigh|oberschenkel|cuisse|femur",
    "ankle": "ankle|shank|shin|cheville",
    "other": "other|hand|finger|head|ear|neck|leg|knee|calf|foot|shoe|pocket|bag|backpack",
    "hip": "hip|hüfte|hanche",
    "waist": "waist|belt|taille|pelvis|abdomen|trunk|torso",
    "back": "back|lumbar|sacrum|l[3-5]",
    "chest": "chest|sternum|thorax",
}
SITES = tuple(reversed(_SITE_WORDS))
WRIST = "wrist"
_TRUNK = ("", "waist", "hip", "back", "chest")


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def tidy(text: str) -> str:
    """Curly quotes, full-width digits, no-break spaces and the like as their plain forms."""
    if not text.isascii():
        text = re.sub(r" ?([¼½¾])", lambda fraction: _FRACTIONS[fraction[1]], text)
        text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    return text.strip()


def _plain(value: str | float) -> str:
    """The value as tidy lower-case text with units shortened: "70 Kilos" becomes "70 kg"."""
    text = tidy(str(value)).lower().replace("''", '"')
    return re.sub(
        r"([a-z]+)(?: old)?\.?(?!\d)", lambda word: UNIT_NAMES.get(word[1], word[1]), text
    )


def _quantity(value: str | float, what: str, scales: dict[str, float], example: str) -> float:
    """A number with an optional unit, times that unit's factor in `scales` ("" for no unit).

    `what` names the quantity, and `example` shows how to write it, in the error for other text.
    """
    match = re.fullmatch(rf"{_NUMBER}\s*([a-z\"]*)", _plain(value))
    if not match or match[2] not in scales:
        raise InputError(f"cannot read the {what} {value!r}: write it like {example}")
    return round(_number(match[1]) * scales[match[2]], 2)


def parse_mass_kg(value: str | float) -> float:
    return _quantity(value, "mass", {"": 1, "kg": 1, "lb": KG_PER_LB}, "70, 70kg or 154lb")


def parse_height_cm(value: str | float) -> float:
    text = _plain(value)
    if feet := re.fullmatch(rf"(\d)\s*(?:ft|')[\s,.-]*(?:{_NUMBER}\s*(?:in|\")?)?", text):
        return round((int(feet[1]) * 12 + _number(feet[2] or "0")) * CM_PER_INCH, 2)
    if metres := re.fullmatch(r"([12]) ?m ?(\d\d)(?: ?cm)?", text):
        return int(metres[1]) * 100.0 + int(metres[2])
    if feet := re.fullmatch(r"(\d)[.,]([1-9]|1[01]) ?ft", text):
        raise InputError(
            f"the height {value} may be decimal feet, or feet and inches: write it like "
            f"{feet[1]}ft{feet[2]}, or in cm"
        )
    inches = {"in": CM_PER_INCH, '"': CM_PER_INCH, "ft": 12 * CM_PER_INCH}
    scales = {"": 1, "mm": 0.1, "cm": 1, "m": 100, **inches}
    return _quantity(value, "height", scales, "175, 1.75m or 5ft9")


def parse_age_years(value: str | float) -> float:
    return _quantity(value, "age", {"": 1, "y": 1, "months": 1 / 12}, "30")


def is_sex(value: str) -> bool:
    return any(re.fullmatch(words, _plain(value)) for words in _SEX_WORDS.values())


def parse_sex(value: str) -> str:
    for sex, words in _SEX_WORDS.items():
        if re.fullmatch(words, _plain(value)):
            return sex
    raise InputError(f"cannot read the sex {value!r}: write m or f")


def _lacks_unit(value: str | float) -> bool:
    """Whether it was typed as a bare number. A float is already in cm or kg."""
    return isinstance(value, str) and bool(re.fullmatch(_NUMBER, _plain(value)))


def warn_if_pounds(mass: str | float, height_cm: float, where: str = "") -> None:
    """Asks about a mass typed without a unit that, as kilograms, is very high for the height.

    `where` begins the warning, as in "people.csv: line 3: ".
    """
    if height_cm < _LEAST_HEIGHT_CM:
        return
    bmi = parse_mass_kg(mass) / (height_cm / 100) ** 2
    if _lacks_unit(mass) and bmi >= _VERY_HIGH_BMI:
        number = _plain(mass)
        warn_once(
            f"{where}is the mass {number} in pounds? It was taken as kilograms, which at "
            f"{height_cm:g} cm gives a BMI of {bmi:.0f}; write {number}lb if it is pounds, or "
            f"{number}kg if not"
        )


def check_unit_systems(height: str | float, mass: str | float) -> None:
    """Raises InputError if one of the two is imperial, and the other is bare and could be too."""
    height_cm, mass_kg = parse_height_cm(height), parse_mass_kg(mass)
    bmi = mass_kg / max(height_cm / 100, 0.01) ** 2
    bare_height, bare_mass = _lacks_unit(height), _lacks_unit(mass)
    if bare_mass and re.search("ft|in|['\"]", _plain(height)) and bmi * KG_PER_LB > _LEAST_BMI:
        raise InputError(
            f"the mass {mass} beside the height {height} may be in pounds or kilograms: give its "
            f"unit, as in {mass}lb or {mass}kg"
        )
    if bare_height and "lb" in _plain(mass) and bmi / CM_PER_INCH**2 > _LEAST_BMI:
        raise InputError(
            f"the height {height} beside the mass {mass} has no unit: write it like 70in, 5ft10 "
            "or 178cm"
        )


# Each flag that describes a wearer, which is also an argument of `make_wearer`, and its attribute.
WEARER_FLAGS = {
    "sex": "sex",
    "age": "age_years",
    "height": "height_cm",
    "mass": "mass_kg",
    "resting_hr": "resting_hr_bpm",
}


def make_wearer(
    sex: str,
    age: str | float,
    height: str | float,
    mass: str | float,
    resting_hr: float | None = None,
) -> Wearer:
    """A wearer from years, cm and kg, or from text that carries its unit."""
    body = parse_sex(sex), parse_age_years(age), parse_height_cm(height), parse_mass_kg(mass)
    check_unit_systems(height, mass)
    try:
        wearer = Wearer(*body, resting_hr)
    except ValueError as error:
        is_bare_height = str(error).startswith("height") and _lacks_unit(height)
        hint = ", or add its unit, as in 1.65m or 65in" if is_bare_height else ""
        raise InputError(f"{error}{hint}") from None
    warn_if_pounds(mass, wearer.height_cm)
    return wearer


def site_in(text: str) -> str:
    """The one of SITES that a text such as "left wrist" names; "" if it names none."""
    for site, words in _SITE_WORDS.items():
        if re.search(rf"(\b|_|left|right|upper|lower|dominant|mid)({words})(\b|_)", text.lower()):
            return site
    return ""


def parse_site(text: str) -> str:
    if site := site_in(text):
        return site
    raise InputError(f"cannot read the site {text!r}: write one of {', '.join(SITES)}")


def is_trunk(site: str) -> bool:
    """Whether models made for the waist apply at this site. "" is taken to be the waist."""
    return site in _TRUNK


def describe_wearer(wearer: Wearer | None) -> str:
    if wearer is None:
        return "wearer not given"
    sex = "male" if wearer.sex == "m" else "female"
    text = f"{sex}, {wearer.age_years:g} y, {wearer.height_cm:g} cm, {wearer.mass_kg:g} kg"
    resting_bpm = wearer.resting_hr_bpm
    return f"{text}, resting heart rate {resting_bpm:g} bpm" if resting_bpm else text


def parse_up_qmg(text: str) -> tuple[int, int, int]:
    """What the sensor reads when its wearer stands, from an axis such as -y."""
    match = re.fullmatch(r"([+-]?)([xyz])", text.strip().lower())
    if not match:
        raise InputError(f"cannot read the up axis {text!r}: write one of +x -x +y -y +z -z")
    one_g = -QMG_PER_G if match[1] == "-" else QMG_PER_G
    x, y, z = (one_g if axis == match[2] else 0 for axis in "xyz")
    return x, y, z


def parse_zone(text: str | None) -> tzinfo:
    """A zone from its name or offset; this PC's zone for None."""
    if text is None:
        import tzlocal

        try:
            return tzlocal.get_localzone()
        except (ZoneInfoNotFoundError, ValueError):
            return UTC
    offset = re.fullmatch(r"(?:UTC)?([+-])([01]?\d):?([0-5]\d)?", text)
    if offset:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"unknown time zone {text!r}: write a name like Europe/Oslo or an offset like +01:00"
        ) from None
