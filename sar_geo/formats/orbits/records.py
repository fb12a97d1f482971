"""Tell an orbit file's format by its content, and read its records."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, excerpt, listing, note
from sar_geo.formats.archives import ZIP, extract, is_workbook, limit_expansion, members, open_zip
from sar_geo.formats.documents import parse_json, parse_xml
from sar_geo.formats.gdal_paths import scratch_folder
from sar_geo.formats.orbits import eof, oem, omm, tle
from sar_geo.formats.orbits.design_file import read_design
from sar_geo.formats.orbits.foreign import Foreign
from sar_geo.formats.orbits.sp3 import read_sp3
from sar_geo.formats.products import capella, images, sentinel1
from sar_geo.formats.products.product import UnmodelledError
from sar_geo.formats.text import decode, open_input, read_bytes
from sar_geo.orbit.trajectory import Trajectory

Records = Sequence[Trajectory | Foreign]
_FORMATS = (
    "TLE, OMM, OEM, SP3, EOF, STK .e, a radar product, "
    "a design orbit, or a table headed time, x, y, z"
)
# What comes in a zip beside orbits: pictures, papers, checksums, and the rest of a SAFE product.
_NO_ORBIT = re.compile(r"(?i)\.(tiff?|png|jpe?g|pdf|docx?|html?|md5|xsd|kml|safe)$|/annotation/.+/")


class _NoOrbitError(SarGeoError):
    """A file is of none of the formats."""


def read_records(path: Path) -> Records:
    """Return the records of a file, or of every orbit file in a zip."""
    head = b""
    if path.is_file():
        with open_input(path, 8 * limits.TABLE_BYTES) as file:
            head = file.read(4)
    if path.is_dir() or head in (ZIP, images.HDF5, images.NITF, *images.TIFF):
        with suppress(images.NoProductError):
            return _of_products(path)
    return _read_zip(path) if head == ZIP else _read(path, str(path))


def _of_products(path: Path) -> Records:
    """Return the orbit of each image of a product, even of one that cannot be placed."""
    orbits: list[Trajectory] = []
    for file in images.metadata_files(path):
        try:
            if file.place.parent.name == "annotation":
                orbits.append(sentinel1.read_orbit(parse_xml(file.text(), file.label), file.label))
                continue
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*GEOREF")
                orbits.append(images.read_file(file, "zero")[0].orbit)
        except UnmodelledError as error:
            orbits.append(error.orbit)
    return orbits


def _read_zip(path: Path) -> Records:
    found: list[Trajectory | Foreign] = []
    passed = []
    with open_zip(path) as archive, scratch_folder() as folder:
        if is_workbook(archive):
            return _read_table(path, str(path), "a workbook")
        wanted = [info for info in members(archive) if not _NO_ORBIT.search(info.filename)]
        limit_expansion(str(path), wanted)
        for info in wanted:
            label = f"{path}/{info.filename}"
            limits.enforce(
                info.file_size, limits.DOCUMENT_BYTES, f"{label}: size in bytes", "cut it"
            )
            try:
                found += _read(extract(archive, info, Path(folder, "member")), label)
            except _NoOrbitError:
                passed.append(info.filename)
    if not found:
        raise SarGeoError(f"{path}: holds no orbit; expected {_FORMATS}")
    if passed:
        note(f"{path}: passed over {listing(passed, 6)}, with no orbit")
    return found


def _read(path: Path, label: str) -> Records:
    found = _parse(path, label)
    if not found:
        raise _NoOrbitError(f"{label}, line 1: holds no orbit; expected {_FORMATS}")
    return found


def _parse(path: Path, label: str) -> Records:
    data = read_bytes(path)
    if data.startswith(ZIP):
        raise SarGeoError(f"{label}: is an archive inside another; unpack the outer one")
    if data.startswith((b"PAR1", b"SQLite")):
        return _read_table(path, label, "a Parquet or SQLite file")
    text = decode(data, label)
    head = text.lstrip()[:20_000]
    if head.startswith("<"):
        root = parse_xml(text, label)
        if root.find(".//OSV") is not None:
            return [eof.read_eof(root, label)]
        if root.tag == "product" and root.find("sourceAttributes") is None:
            return [sentinel1.read_orbit(root, label)]
        if (
            root.tag in ("product", "level1Product", "SICD")
            or root.find("Orbit_State_Vectors") is not None
        ):
            return _of_products(path)
        return (
            oem.read_xml(root, label)
            if root.find(".//stateVector") is not None
            else omm.read_xml(root, label)
        )
    if re.match(r'\{|\[\s*([\[{\]"]|$)', head):
        document = parse_json(text, label)
        if capella.is_capella(document):
            return [capella.read_orbit(document, label)]
        return omm.read_json(document, label)
    if re.search(r"(?m)^\s*(CCSDS_OEM_VERS|META_START)", head) and "CCSDS_OMM" not in head:
        _require_whole_last_number(text, label)
        return oem.read_kvn(text, label)
    if re.search(r"(?m)^\s*(CCSDS_OMM_VERS|MEAN_MOTION)\s*=", head):
        return omm.read_kvn(text, label)
    if "MEAN_MOTION" in head.upper():
        return omm.read_csv(text, label)
    if re.match(r"#[a-d][PV ]\d{4}", head):
        return read_sp3(text, label)
    if re.search(r"(?mi)^\s*(stk\.v\.\d|BEGIN\s+Ephemeris)", head):
        from sar_geo.formats.orbits.stk import read_stk

        return [read_stk(text, label)]
    if re.search(tle.FIRST_LINE, head):
        return tle.read_tle(text, label)
    if images.is_description(head):
        return _of_products(path)
    if re.search(r"(?mi)^\s*(altitude|inclination|ltan)\s*=", head):
        return [read_design(text, label)]
    _require_whole_last_number(text, label)
    return _read_table(path, label, excerpt(head.partition("\n")[0]))


def _require_whole_last_number(text: str, label: str) -> None:
    """Refuse a file that stops inside a number, as shown by the fixed width of those above it."""
    endings = [re.search(r"[.,][\d+\-eE]{0,40}$", line[-50:]) for line in text.rsplit("\n", 9)[1:]]
    *above, last = [len(ending[0]) if ending else 0 for ending in endings] or [0]
    if len(above) == 8 and len(set(above)) == 1 and last < above[0] and not text[-1].isspace():
        row = text.count("\n") + 1
        raise SarGeoError(
            f"{label}, line {row}: stops inside a number, so it is truncated; "
            "if it is whole, end the line"
        )


def _read_table(path: Path, label: str, opening: str) -> Records:
    from sar_geo.formats.orbits.state_table import read_state_table
    from sar_geo.formats.tables.raw import NoHeaderError

    try:
        return read_state_table(path, label)
    except NoHeaderError:
        raise _NoOrbitError(
            f"{label}, line 1: unknown orbit format, starting with {opening}; expected {_FORMATS}"
        ) from None
