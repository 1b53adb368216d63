"""The report on a district's evacuation."""

import os
from pathlib import Path

from geoevac._settings import Settings
from geoevac.damage import Earthquake
from geoevac.planning._plan import REASONS
from geoevac.report._charts import PALETTE, arrival_chart, chart_uri
from geoevac.report._map import district_map
from geoevac.report._page import render_page
from geoevac.street import Simulation

_LISTED = 8


def write_report(simulation: Simulation, path: str | os.PathLike[str], *, note: str = "") -> None:
    """Write one HTML file that needs no network. `note` is shown under its title."""
    plan, streets = simulation.plan, simulation.streets
    chart = arrival_chart(
        simulation._arrivals_s, plan.district.people, y_label="People in shelters"
    )
    used = streets[streets.walkers > 0]
    at_risk = used.assign(exposed=used.walkers * (1 - used.reliability)).query("reliability < 0.99")
    page = render_page(
        "plan.html",
        simulation=simulation,
        plan=plan,
        note=note,
        earthquake=describe_earthquake(plan.earthquake),
        reasons=REASONS,
        palette=PALETTE,
        unserved=plan.unserved.groupby("reason").people.agg(["sum", "size"]).itertuples(),
        shelters=list(simulation.shelters.sort_values("assigned", ascending=False).itertuples()),
        at_risk=at_risk.nlargest(_LISTED, "exposed").to_dict("records"),
        map=district_map(simulation),
        chart=chart_uri(chart),
        settings=_settings(
            plan.district.parameters,
            plan.damage_parameters,
            plan.parameters,
            simulation.behaviour,
            simulation.parameters,
        ),
    )
    target = Path(path)
    draft = target.with_name(f".{target.name}.writing")
    draft.write_text(page, encoding="utf-8")
    draft.replace(target)


def describe_earthquake(earthquake: Earthquake) -> str:
    if earthquake.collapse_probability is not None:
        chance = f"{100 * earthquake.collapse_probability:g} %"
        return f"a hypothetical earthquake in which each building has a {chance} chance of collapse"
    return f"a hypothetical earthquake with a peak ground acceleration of {earthquake.pga_g:g} g"


def _settings(*groups: Settings) -> list[tuple[str, object, str | None, bool]]:
    """Each setting's key, value and meaning, and whether the user changed it."""
    return [
        (key, getattr(group, key), field.description, getattr(group, key) != field.default)
        for group in groups
        for key, field in type(group).model_fields.items()
    ]
