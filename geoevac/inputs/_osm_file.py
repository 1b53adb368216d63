"""The objects of an OpenStreetMap file, in whatever order they are stored."""

import bz2
import gzip
import re
import zlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import osmium

from geoevac._errors import InputError
from geoevac.inputs._files import require_file

Tags = dict[str, str]

_NODE_KEYS = ("entrance", "barrier", "emergency")
_FEATURE_KEYS = (
    "building", "highway", "leisure", "landuse", "amenity", "place", "natural", "waterway",
    "barrier", "emergency", "railway",
)  # fmt: skip
_DELETED = re.compile(rb"""action\s*=\s*["']delete""")
_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


class Multipolygon(NamedTuple):
    ways: list[int]
    tags: Tags


@dataclass
class OsmObjects:
    """Every node and way, with tags only on those that may matter to an evacuation."""

    node_ids: "array[int]" = field(default_factory=lambda: array("q"))
    lon_lat: "array[float]" = field(default_factory=lambda: array("d"))
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    multipolygons: dict[int, Multipolygon] = field(default_factory=dict)


def read_objects(path: Path) -> OsmObjects:
    """Parse OSM XML (plain, gzip or bzip2) or PBF. The content decides which, not the name."""
    require_file(path)
    kind = _file_kind(path)
    try:
        deleted = set() if kind == "pbf" else _deleted_in_editor(path, kind)
        return _collect(osmium.io.File(str(path.resolve()), kind), deleted)
    except (
        RuntimeError, ValueError, EOFError, OSError, zlib.error, expat.ExpatError,
        osmium.InvalidLocationError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path}: cut off, damaged or not OpenStreetMap data ({error}). "
            "Download or export it again as .osm, .osm.gz, .osm.bz2 or .osm.pbf."
        ) from None


def _file_kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if start.startswith(b"BZh"):
        return "osm.bz2"
    return "pbf" if b"OSMHeader" in start else "osm"


def _deleted_in_editor(path: Path, kind: str) -> set[tuple[str, int]]:
    """Objects that JOSM marked as deleted, which osmium would hand over as live ones."""
    deleted: set[tuple[str, int]] = set()

    def note(name: str, attributes: Tags) -> None:
        if attributes.get("action") == "delete" and "id" in attributes:
            deleted.add((name[0], int(attributes["id"])))

    with _OPENERS[kind](path, "rb") as file:
        tail = b""
        while chunk := file.read(1 << 20):
            if _DELETED.search(tail + chunk):
                file.seek(0)
                parser = expat.ParserCreate()
                parser.StartElementHandler = note
                parser.ParseFile(file)
                break
            tail = chunk[-64:]
    return deleted


def _collect(file: osmium.io.File, deleted: set[tuple[str, int]]) -> OsmObjects:
    found = OsmObjects()
    item: Any
    for item in osmium.FileProcessor(file):
        kind = item.type_str()
        if not item.visible or (kind, item.id) in deleted:
            continue
        if kind == "n" and (location := item.location).valid():
            found.node_ids.append(item.id)
            found.lon_lat.extend((location.lon, location.lat))
            if tags := _tags(item, _NODE_KEYS):
                found.node_tags[item.id] = tags
        elif kind == "w":
            found.ways[item.id] = Way([node.ref for node in item.nodes], _tags(item, _FEATURE_KEYS))
        elif kind == "r" and item.tags.get("type") == "multipolygon":
            ways = [member.ref for member in item.members if member.type == "w"]
            if tags := _tags(item, _FEATURE_KEYS):
                found.multipolygons[item.id] = Multipolygon(ways, tags)
    return found


def _tags(item: Any, keys: tuple[str, ...]) -> Tags:
    tags = item.tags
    return dict(tags) if len(tags) and any(key in tags for key in keys) else {}
