"""The district map: a folium map that needs no network, drawn from the district's own vectors.

Features do not pass through folium, which would run their text as a template and write it as HTML.
They go into the page as JSON, and `plan_map.js` shows their text as text.
"""

import json
from importlib.resources import files
from typing import Any, ClassVar, NamedTuple

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup

from geoevac._arrays import Geometries
from geoevac.planning._plan import REASONS
from geoevac.street import Simulation

_DECIMALS = 6  # of a degree: about 10 cm
_SIMPLIFY_M = 0.3
_CROWDED = 1.0  # people per m2; emptier segments are left off the crowding layer
_COLOURS = 7


class MapParts(NamedTuple):
    leaflet_css: Markup
    leaflet_js: Markup
    name: str
    script: Markup
    layers: Markup


class _OfflineMap(folium.Map):  # type: ignore[misc]
    default_js: ClassVar[list[tuple[str, str]]] = []
    default_css: ClassVar[list[tuple[str, str]]] = []
    glyphicons_css = ""


def district_map(simulation: Simulation) -> MapParts:
    """What a page needs to show the map."""
    base = _OfflineMap(tiles=None, prefer_canvas=True, zoom_snap=0.25, maxZoom=20)
    base._id = "district"
    lived_in = simulation.buildings[simulation.buildings.people > 0]
    west, south, east, north = lived_in.to_crs(4326).total_bounds.tolist()
    base.fit_bounds([(south, west), (north, east)], padding=(20, 20))
    base.get_root().render()
    leaflet = files("xstatic.pkg.leaflet") / "data"
    text = json.dumps(_layers(simulation), ensure_ascii=False, separators=(",", ":"))
    return MapParts(
        Markup((leaflet / "leaflet.css").read_text(encoding="utf-8")),
        Markup((leaflet / "leaflet.js").read_text(encoding="utf-8").split("//# sourceMapping")[0]),
        base.get_name(),
        Markup(base.get_root().script.render()),
        # No name can end the script element, or look like the start of a tag.
        Markup(text.replace("<", "\\u003c")),
    )


def _layers(simulation: Simulation) -> dict[str, Any]:
    plan, crs = simulation.plan, simulation.streets.crs
    district, routes = plan.district, plan.routes
    shelter_rows = pd.Index(plan.shelters.shelter_id)
    routes = routes.assign(
        building=pd.Index(plan.buildings.building_id).get_indexer(routes.building_id),
        shelter=shelter_rows.get_indexer(routes.shelter_id),
        alternative=shelter_rows.get_indexer(routes.alternative_id),
    )
    unserved = plan.unserved.set_index("building_id").reindex(plan.buildings.building_id)
    buildings = simulation.buildings.assign(
        unserved=unserved.people.fillna(0).to_numpy(),
        reason=unserved.reason.map(REASONS).fillna("").to_numpy(),
    )
    shelters = simulation.shelters.assign(colour=_colours(plan.shelters))
    label = shelters.representative_point().to_crs(4326)
    shelters = shelters.assign(lat=label.y.map(str), lon=label.x.map(str))
    crowded = simulation._peak_density >= _CROWDED
    crowding = gpd.GeoDataFrame(
        {"density": simulation._peak_density[crowded]},
        geometry=district._network.lines[crowded],
        crs=crs,
    )
    return {
        "water": _features(gpd.GeoDataFrame(geometry=district._water), ""),
        "open": _features(district.open_spaces, ""),
        "streets": _features(simulation.streets, "name kind width_m width_source reliability"),
        "buildings": _features(
            buildings,
            "building_id name people storeys storeys_source collapse_probability unserved reason",
        ),
        "shelters": _features(shelters, "name kind capacity assigned arrived colour lat lon"),
        "entrances": _features(plan._shelter_entrances, "width_m source"),
        "routes": _features(routes, "building shelter alternative people length_m"),
        "crowding": _features(crowding.sort_values("density"), "density"),
    }


def _features(frame: gpd.GeoDataFrame, columns: str) -> list[dict[str, Any]]:
    """GeoJSON features with rounded coordinates, and the named columns as properties."""
    shapes: Geometries = frame.geometry.simplify(_SIMPLIFY_M).to_crs(4326).to_numpy()
    shapes = shapely.transform(shapes, lambda xy: xy.round(_DECIMALS))
    properties = (
        frame[columns.split()].round(4).to_dict("records") if columns else [{}] * len(frame)
    )
    return [
        {"type": "Feature", "geometry": json.loads(shape), "properties": values}
        for shape, values in zip(shapely.to_geojson(shapes), properties, strict=True)
    ]


def _colours(shelters: gpd.GeoDataFrame) -> list[int]:
    """A colour number per shelter: the one whose nearest use so far is farthest away."""
    xy = shapely.get_coordinates(shelters.centroid.to_numpy())
    nearest_m = np.full((len(xy), _COLOURS), np.inf)
    colours = [0] * len(xy)
    for shelter in np.argsort(-shelters.assigned.to_numpy(), kind="stable"):
        colours[shelter] = colour = int(nearest_m[shelter].argmax())
        nearest_m[:, colour] = np.minimum(nearest_m[:, colour], np.hypot(*(xy - xy[shelter]).T))
    return colours
