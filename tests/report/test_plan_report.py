import pytest
from towns import CALM, grid_town

import geoevac

NAME = '</script><img src=x onerror="throw 1">{{7*7}} {% `${a}` \\ <!-- 神楽坂'


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    district = grid_town(name=NAME).load(
        tmp_path_factory.mktemp("town"), population=3000, name=NAME
    )
    return geoevac.simulate(geoevac.plan_evacuation(district, CALM))


@pytest.fixture
def page(simulation, open_page, tmp_path):
    geoevac.write_report(simulation, tmp_path / "report.html", note=NAME)
    return open_page(tmp_path / "report.html")


def test_headline_figures_and_names_show_as_they_are(page, simulation):
    assert page.locator("h1").inner_text() == f"Evacuation plan: {NAME}"
    people = simulation.plan.people
    figures = page.locator(".figures b").all_inner_texts()
    assert figures[:2] == [f"{people['sheltered']:,}", f"{people['unserved']:,}"]
    page.locator("[data-shelter]").first.click()
    assert page.locator(".leaflet-popup-content div div").first.inner_text() == NAME


def test_a_click_on_a_building_shows_its_route(page, simulation):
    plan = simulation.plan
    route = plan.routes.iloc[0]
    centre = plan.buildings.set_index("building_id").centroid.to_crs(4326)[route.building_id]
    spot = page.evaluate("at => map_district.latLngToContainerPoint(at)", [centre.y, centre.x])
    page.locator(".map").click(position={"x": spot["x"], "y": spot["y"]})
    text = page.locator(".leaflet-popup-content").inner_text()
    assert f"{route.people} go to {NAME}, {route.length_m:.0f} m" in text


def test_layers_switch_with_their_legends(page):
    for layer, key in (("Street reliability", "Stays open"), ("Peak crowding", "people/m²")):
        assert key not in page.locator("#legend").inner_text()
        page.get_by_label(layer).check()
        assert key in page.locator("#legend").inner_text()
