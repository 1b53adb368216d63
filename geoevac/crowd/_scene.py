"""What is simulated: a floor, its exits, what changes on it, and who is there."""

from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import BeforeValidator, Field, model_validator

from geoevac._settings import SettingError, Settings

MOST_PEOPLE = 1_000_000
FASTEST_M_S = 6.0


def _shape(kinds: tuple[str, ...], example: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        with np.errstate(invalid="ignore"):
            shape = shapely.from_wkt(value, "ignore") if isinstance(value, str) else value
        if isinstance(shape, shapely.GeometryCollection):
            parts = shapely.get_parts(shape)
            shape = shapely.union_all(parts) if shapely.is_valid(parts).all() else shape
        if not isinstance(shape, shapely.Geometry) or shape.is_empty:
            raise ValueError(f'cannot read {value!r:.60} as a shape; write WKT like "{example}".')
        if not shape.is_valid:
            raise ValueError(f"{shapely.is_valid_reason(shape)}; redraw the shape there.")
        if shape.geom_type not in kinds:
            raise ValueError(f'this is a {shape.geom_type}; write a {kinds[0]} like "{example}".')
        return shapely.force_2d(shape)

    return read


_SQUARE = "POLYGON ((0 0, 8 0, 8 5, 0 5, 0 0))"
Area = Annotated[Any, BeforeValidator(_shape(("Polygon", "MultiPolygon"), _SQUARE))]
Line = Annotated[Any, BeforeValidator(_shape(("LineString",), "LINESTRING (8 2, 8 3)"))]
Place = Annotated[
    Any, BeforeValidator(_shape(("Polygon", "MultiPolygon", "Point", "MultiPoint"), _SQUARE))
]


class _Timed(Settings):
    from_s: float = Field(0.0, ge=0)
    """When it begins: an exit opens, an obstacle falls."""
    until_s: float | None = Field(None, ge=0)
    """When it ends: an exit closes, an obstacle is cleared. Never, if left out."""

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.until_s is not None and self.until_s < self.from_s:
            raise SettingError(("until_s",), f"is before from_s ({self.from_s:g}); swap them.")
        return self

    def _holds_at(self, time_s: float) -> bool:
        return self.from_s <= time_s and (self.until_s is None or time_s < self.until_s)


class Exit(_Timed):
    """A line on the floor or along its edge. Whoever crosses it while it is open is out."""

    name: str = Field(min_length=1)
    line: Line


class Obstacle(_Timed):
    """A part of the floor that nobody can enter."""

    area: Area


class Zone(_Timed):
    """A part of the floor where people walk slower. Where zones overlap, the slowest holds."""

    area: Area
    speed_factor: float = Field(ge=0.05, le=1)


class _People(Settings):
    name: str = ""
    people: int = Field(ge=0, le=MOST_PEOPLE, strict=True)
    exit: str | None = None
    """The exit they make for while they can reach it. The nearest, if left out."""
    speed_m_s: float | None = Field(None, ge=0.1, le=FASTEST_M_S)
    """Mean free speed. This and the next three default to the movement model's."""
    speed_sd_m_s: float | None = Field(None, ge=0, le=2)
    radius_m: float | None = Field(None, ge=0.1, le=0.5)
    radius_sd_m: float | None = Field(None, ge=0, le=0.1)


class Group(_People):
    """People on the floor at the start: at random in an area, or one at each of some points."""

    area: Place
    delay_s: float = Field(0.0, ge=0)
    """How long they stand before they set off."""
    delay_spread_s: float = Field(0.0, ge=0)
    """Each waits up to this much longer, uniformly at random."""


class Source(_People, _Timed):
    """People who enter an area at random times in a period, or later if it is full."""

    area: Area
    until_s: float = Field(ge=0)


class Scene(Settings):
    """One floor and everything on it. Lengths are in metres; shapes are shapely or WKT."""

    walkable: Area
    exits: tuple[Exit, ...]
    groups: tuple[Group, ...] = ()
    sources: tuple[Source, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    zones: tuple[Zone, ...] = ()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [exit.name for exit in self.exits]
        if not names:
            raise SettingError(("exits",), "there is no way out; add an exit.")
        for index, name in enumerate(names):
            if name in names[:index]:
                raise SettingError(("exits", index, "name"), f"{name!r} is taken; rename one.")
        for key, party in parties(self):
            if party.exit is not None and party.exit not in names:
                raise SettingError(
                    (*key, "exit"), f"no exit is named {party.exit!r}; use {', '.join(names)}."
                )
        if not 0 < (total := sum(party.people for _, party in parties(self))) <= MOST_PEOPLE:
            raise SettingError(
                ("groups",), f"there are {total:,} people; place from 1 to {MOST_PEOPLE:,}."
            )
        return self


def parties(scene: Scene) -> list[tuple[tuple[str, int], Group | Source]]:
    """The groups and then the sources, each with its key for messages."""
    return [
        *((("groups", index), group) for index, group in enumerate(scene.groups)),
        *((("sources", index), source) for index, source in enumerate(scene.sources)),
    ]


def change_times(scene: Scene) -> list[float]:
    """Zero, and every later time at which the floor changes."""
    things = (*scene.exits, *scene.obstacles, *scene.zones)
    return sorted({0.0, *(time for t in things for time in (t.from_s, t.until_s) if time)})


def spot(shape: Any) -> str:
    """Coordinates on a shape, for a message."""
    point = shape.centroid if shape.geom_type == "LineString" else shape.representative_point()
    return f"({point.x:.2f}, {point.y:.2f})"
