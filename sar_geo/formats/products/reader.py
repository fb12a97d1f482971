"""What `check` reads of a product: a mission's own figures, or else its images."""

from dataclasses import dataclass
from pathlib import Path

from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import quiet
from sar_geo.formats.documents import blaming, parse_json, parse_xml
from sar_geo.formats.products import capella, images, sentinel1, sicd, telemetry, terrasar, umbra
from sar_geo.formats.products.delivery import Delivered
from sar_geo.formats.products.product import Product, UnmodelledError

Checkable = sentinel1.Annotation | capella.Collect | sicd.Sicd | umbra.Item | Product


@dataclass(frozen=True)
class Recorded:
    """A product, with what it records of its flight."""

    product: Checkable
    attitude: telemetry.FlownAttitude | None = None
    fm_rates: telemetry.FmRates | None = None


def read_products(path: Path) -> list[Recorded]:
    """Return what there is to check in a file, a folder or a zip."""
    try:
        return [item for file in images.metadata_files(path) for item in _read(file)]
    except UnmodelledError as error:
        raise SarGeoError(f"{path}: {error}") from None


@quiet
def _read(file: Delivered) -> list[Recorded]:
    with file.stream() as stream:
        head = stream.read(4)
    label, name = file.label, file.place.stem
    if head == images.NITF:
        return [Recorded(sicd.read_sicd(sicd.from_nitf(file), label, name))]
    text = "" if head in (images.HDF5, *images.TIFF) else file.text()
    if text.startswith("<"):
        root = parse_xml(text, label)
        if root.tag == "product" and root.find("sourceAttributes") is None:
            scene = sentinel1.read_annotation(root, label, name)
            with blaming(label):
                rates = telemetry.sentinel1_fm_rates(root, scene.pixel, scene.two_way_time_s)
                return [Recorded(scene, telemetry.sentinel1_attitude(root), rates)]
        if root.tag == "level1Product":
            (image,) = terrasar.read_image(root, file)
            with blaming(label):
                return [Recorded(image, telemetry.terrasar_attitude(root))]
        if root.tag == "SICD":
            return [Recorded(sicd.read_sicd(root, label, name))]
    elif text.startswith(("{", "[")):
        document = parse_json(text, label)
        if capella.is_capella(document):
            return [Recorded(capella.read_collect(document, label, name))]
        if umbra.is_umbra(document):
            return [Recorded(umbra.read_item(document, label, name))]
    return [Recorded(image) for image in images.read_file(file)]
