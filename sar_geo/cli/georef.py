"""`sar-geo georef`."""

from typing import Annotated, Literal

from sar_geo.cli import console
from sar_geo.cli import options as o


def georef(
    image: Annotated[
        str, o.table("IMAGE", "Image. A ground-plane radar image whose edges are the frame's.")
    ],
    frames: Annotated[str, o.option("FRAMES", "Frames. A result of aim or plan.", "--frames")],
    id: Annotated[
        str, o.option("ID", "Frame id. A frame_id, or an id that has one frame.", "--id")
    ],
    output: Annotated[str, o.option("OUT_IMAGE", "Output image: .vrt or .tif.", "-o", "--output")],
    range_axis: Annotated[
        Literal["x", "y"], o.choice("Image axis along range. x runs across, y runs down.")
    ] = "x",
    range_order: Annotated[
        Literal["near-far", "far-near"], o.choice("Which way range runs.")
    ] = "near-far",
    azimuth_order: Annotated[
        Literal["frame", "reversed", "flight", "against-flight"],
        o.choice("Which way azimuth runs. frame is from Q00 to Q01; flight is from early to late."),
    ] = "frame",
    side: Annotated[
        Literal["left", "right"] | None,
        o.choice("Look side. Needed for flight order if the frame has none."),
    ] = None,
    warp: Annotated[
        bool, o.choice("Warp to a north-up GeoTIFF. Otherwise control points are added.", "--warp")
    ] = False,
) -> None:
    """Tie a radar image to its frame, so that it opens in place.

    The image is taken to lie in the frame's plane. The source image is never changed.
    """
    options = dict(locals())
    from sar_geo.workflows.georef import georef as tie

    tie(**options)
    console.say(
        f"{output} written: range along {range_axis}, {range_order}; azimuth order {azimuth_order}"
    )
