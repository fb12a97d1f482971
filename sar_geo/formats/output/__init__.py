"""One writer a format. All take layers as streams of chunks."""
