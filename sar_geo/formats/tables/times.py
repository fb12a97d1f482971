"""Times as people type them, rewritten as ISO 8601. What could be two dates is refused."""

import re

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.formats.tables.numbers import EMPTY_WORDS, tidy
from sar_geo.orbit.timescales import NO_TIME, parse_instant

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_RUSSIAN = ["янв", "фев", "мар", "апр", "мая", "июн", "июл", "авг", "сен", "окт", "ноя", "дек"]
CLOCK_ONLY = r"\s*\d\d?:\d\d:\d\d([.,]\d*)?\s*"
_END = r"(?=[t ,]|$)"


def parse_time(cell: str, scale: str) -> int:
    """Return the TAI instant of a cell. `scale` is its header's: UTC, GPS, TAI, TT or MSK."""
    text = tidy(cell)
    if text in EMPTY_WORDS:
        return NO_TIME
    if named := re.fullmatch(r"(.*\d) ?(gps|tai|tt|msk|мск)", text):
        text, scale = named[1], named[2].upper().replace("МСК", "MSK")
    text = _iso_date(text, cell)
    text = re.sub(r"(?<=\d)(?: ?г\.)?,? (?=\d\d?:)", "t", text, count=1)
    if twelve := re.fullmatch(r"(.*t)(0?[1-9]|1[0-2])(:[\d:.,]+) ?([ap])\.?m\.?(.*)", text):
        text = f"{twelve[1]}{int(twelve[2]) % 12 + 12 * (twelve[4] == 'p')}{twelve[3]}{twelve[5]}"
    zoned = re.search(r"t.*(z|utc|gmt|[+-]\d)", text)
    if zoned and scale not in ("UTC", "MSK") and not text.endswith("z"):
        raise SarGeoError(f"{excerpt(cell)} has a time zone, but the column is in {scale}")
    if scale == "MSK":
        text, scale = text if zoned else text + "+03:00", "UTC"
    return parse_instant(text.upper(), scale)


def _iso_date(text: str, cell: str) -> str:
    if match := re.match(r"(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", text):
        return "{}-{}-{}t{}:{}:{}".format(*match.groups()) + text[match.end() :]
    if match := re.match(rf"(\d{{4}})[./](\d\d?)[./](\d\d?){_END}", text):
        year, month, day = match.groups()
    elif match := re.match(rf"(\d\d?)\.(\d\d?)\.(\d{{4}}){_END}", text):
        day, month, year = match.groups()
    elif match := re.match(rf"(\d\d?)[/-](\d\d?)[/-](\d{{4}}){_END}", text):
        day, month, year = match.groups()
        if int(day) != int(month) and max(int(day), int(month)) <= 12:
            raise SarGeoError(
                f"{excerpt(cell)} is ambiguous: day or month could come first; "
                f"write {year}-{month:0>2}-{day:0>2} or {year}-{day:0>2}-{month:0>2}"
            )
        day, month = (month, day) if int(month) > 12 else (day, month)
    elif match := re.match(r"(?:(\d\d?)[ -]([^\W\d]+)\.?|([a-z]+)\.? (\d\d?)),?[ -](\d{4})", text):
        day, name, year = match[1] or match[4], (match[2] or match[3])[:3], match[5]
        month = str((_MONTHS + _RUSSIAN).index(name) % 12 + 1 if name in _MONTHS + _RUSSIAN else 0)
    elif re.fullmatch(r"[\d.,]+", text):
        raise SarGeoError(
            f"{excerpt(cell)} is a bare number, not a time; write it like 2026-03-01T12:00:00"
        )
    else:
        return text
    return f"{year}-{month}-{day}{text[match.end() :]}"
