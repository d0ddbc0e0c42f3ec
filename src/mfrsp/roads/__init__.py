"""Road distances and driving times from an OpenStreetMap extract. Needs the extra `roads`."""
