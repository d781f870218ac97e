"""Labels as times: years, quarters, months, weeks and dates, in the spellings that people and spreadsheets use."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy"]
DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
PARTS_OF_A_YEAR = {"half": 2, "quarter": 4, "month": 12, "week": 52, "day": 366}
NUMERIC_DATE = r"^\d{1,2}[./-] ?\d{1,2}[./-] ?\d{2}"  # how a date starts whose day could be taken for its month

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. Three letters or more stand for one.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MARKERS = {"fy": "F", "cy": "F", "year": "F", "h": "H", "q": "Q", "qtr": "Q", "quarter": "Q"}
_MARKERS |= dict.fromkeys(("w", "wk", "week", "cw", "kw"), "W") | dict.fromkeys(("m", "month"), "O")
_GRAINS = {"H": "half", "Q": "quarter", "O": "month", "W": "week"}
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "年", "月", "日", *_DAY_NAMES, *(day[:3] for day in _DAY_NAMES)}
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_CLOCK = re.compile(r"[ t](\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([ap]m)?(?:z|\+00:?00| utc)?$")
_YEARS = range(1900, 2200)
_CENTURY_TURNS_AT = 70  # the year 69 is 2069, and 70 is 1970
_SERIAL_DAYS = range(30_000, 70_000)  # a spreadsheet's numbers for the days of 1982 to 2091
_SERIAL_START = datetime.date(1899, 12, 30)
_LEAP_YEAR = 2000
_LONGEST = 60  # characters


class Time(NamedTuple):
    """Times of one grain sort in their true order, if all have a year."""

    grain: str  # "year", or a key of PARTS_OF_A_YEAR
    year: int  # 0 where the label names none
    part: int = 0  # which half, quarter, month, week or day of the year, from 1. Days count as in a leap year
    second: int = 0

    @property
    def date(self) -> datetime.date:
        """Of a day."""
        day = datetime.date(_LEAP_YEAR, 1, 1) + datetime.timedelta(self.part - 1)
        return day.replace(year=self.year or _LEAP_YEAR)

    @property
    def written(self) -> str:
        """Of a day: year first, with the time of day if it has one."""
        moment = datetime.datetime.combine(self.date, datetime.time()) + datetime.timedelta(seconds=self.second)
        return str(moment if self.second else self.date)

    @property
    def spans_named(self) -> list["Time"]:
        """The month, quarter, half and year that this day opens or closes. Spreadsheets keep those as such a day."""
        if self.grain != "day" or self.second or not self.year:
            return []
        date = self.date
        if date.day not in (1, calendar.monthrange(date.year, date.month)[1]):
            return []
        months_gone = date.month - (date.day == 1)
        spans = [
            Time(grain, date.year, (date.month - 1) // months + 1)
            for grain, months in (("month", 1), ("quarter", 3), ("half", 6))
            if months_gone % months == 0
        ]
        return [*spans, Time("year", date.year)] if months_gone % 12 == 0 else spans


def readings(labels: Sequence[str]) -> list[list[Time | None]]:
    """The labels' times: one list, or two where nothing in them tells whether the day or the month comes first."""
    day_first, month_first = ([time_of(label, order) for label in labels] for order in DATE_ORDERS)
    if day_first == month_first:
        return [day_first]
    fewest = min(day_first.count(None), month_first.count(None))
    return [times for times in (day_first, month_first) if times.count(None) == fewest]


def time_of(label: str, order: DateOrder) -> Time | None:
    if len(label) > _LONGEST:
        return None
    text = "".join(each for each in unicodedata.normalize("NFKD", label.lower()) if not unicodedata.combining(each))
    clock = _CLOCK.search(text)
    time = _without_clock(text[: clock.start()] if clock else text.removesuffix(".0"), order)
    if clock is None or time is None:
        return time
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return time._replace(second=3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)) if time.grain == "day" else None


def _without_clock(text: str, order: DateOrder) -> Time | None:
    """In a label's shape, Y is a year of four digits, n a number of one or two, M a month's name, and F is `FY`."""
    if re.search(r"[^\w\s.,/'’–-]|^-", text):
        return None
    tokens = [token for token in _TOKEN.findall(text) if token not in _FILLERS]
    if len(tokens) == 1 and tokens[0].isascii() and tokens[0].isdigit() and len(tokens[0]) > 4:
        return _packed(tokens[0])
    shape = "".join(map(_kind, tokens))
    values = [
        _month(token) if kind == "M" else int(token) for token, kind in zip(tokens, shape, strict=True) if kind in "YnM"
    ]
    has_short_year = bool(tokens) and len(tokens[-1]) == 2
    match shape, values:
        case "Y" | "FY" | "YF", [year]:
            return Time("year", year)
        case "Fn", [year] if has_short_year and tokens[0] != "year":
            return Time("year", _full(year))
        case "FYn" | "Fnn" | "YY" | "FYY", [year, following] if (year + 1 - following) % 100 == 0:
            return Time("year", _full(year))
        case "Yn", [year, following] if following > 12 and (year + 1) % 100 == following:
            return Time("year", year)
        case "M", [month]:
            return Time("month", 0, month)
        case ("YM" | "Yn", [year, month]) | ("MY" | "nY" | "MFY", [month, year]):
            return _part("month", year, month)
        case "Mn" | "MFn", [month, year] if has_short_year and (order == "dmy" or re.search(r"[-/'’]|[a-z]\d", text)):
            return Time("month", _full(year), month)
        case ("Mn", [month, day]) | ("nM", [day, month]):
            return _day(0, month, day)
        case ("Ynn" | "YMn", [year, month, day]) | ("nMY" | "nMn", [day, month, year]):
            return _day(_full(year), month, day)
        case "MnY" | "Mnn", [month, day, year]:
            return _day(_full(year), month, day)
        case "nnY" | "nnn", [first, second, year] if len(tokens[-1]) > 1:
            return _day(_full(year), *((second, first) if order == "dmy" else (first, second)))
    return _marked(shape, values)


def _marked(shape: str, values: Sequence[int]) -> Time | None:
    """`Q3`, `Q3 2027`, `3Q27`, `2027-W05`, `FY27 H1`."""
    grain = next((grain for marker, grain in _GRAINS.items() if marker in shape), "")
    match re.sub(f"[{''.join(_GRAINS)}]", "_", shape), values:
        case "_n" | "n_", [part]:
            return _part(grain, 0, part)
        case "_nY" | "_nn" | "_nFY" | "_nFn" | "n_Y" | "n_n" | "n_FY" | "n_Fn", [part, year]:
            return _part(grain, _full(year), part)
        case "Y_n" | "FY_n" | "Fn_n" | "Yn_", [year, part]:
            return _part(grain, _full(year), part)
    return None


def _packed(digits: str) -> Time | None:
    """`20270131`, `202701`, or a date that a spreadsheet shows as a number."""
    if len(digits) == 5 and int(digits) in _SERIAL_DAYS:
        date = _SERIAL_START + datetime.timedelta(int(digits))
        return _day(date.year, date.month, date.day)
    if len(digits) not in (6, 8) or (year := int(digits[:4])) not in _YEARS:
        return None
    return _day(year, int(digits[4:6]), int(digits[6:])) if digits[6:] else _part("month", year, int(digits[4:]))


def _kind(token: str) -> str:
    if token.isascii() and token.isdigit():
        return "n" if len(token) <= 2 else "Y" if int(token) in _YEARS else "?"
    return _MARKERS.get(token) or ("M" if _month(token) else "?")


def _month(word: str) -> int:
    return _months_by_start().get(word, 0)


@cache
def _months_by_start() -> dict[str, int]:
    """0 for a start that two months share, such as `jui`."""
    found: dict[str, int] = {}
    for month, names in enumerate(_MONTHS, 1):
        for start in {name[:length] for name in names.split() for length in range(3, len(name) + 1)}:
            found[start] = 0 if start in found else month
    return found


def _full(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < _CENTURY_TURNS_AT else 1900)


def _part(grain: str, year: int, part: int) -> Time | None:
    return Time(grain, year, part) if 1 <= part <= PARTS_OF_A_YEAR[grain] + (grain == "week") else None


def _day(year: int, month: int, day: int) -> Time | None:
    try:
        date = datetime.date(year or _LEAP_YEAR, month, day)
    except ValueError:
        return None
    return Time("day", year, date.replace(year=_LEAP_YEAR).timetuple().tm_yday)
