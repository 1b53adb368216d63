function drawPlan(map, data, palette) {
  const UNSERVED = "#2b2b2b", EMPTY = "#dcdcd6", OPEN = "#dcebd0";
  const RELIABILITY = [
    [0.95, "#9db4c4", "Stays open: 95 % or more"], [0.85, "#f0b429", "85 to 95 %"],
    [0.7, "#d9590a", "70 to 85 %"], [0, "#7a1030", "under 70 %"]];
  const CROWDING = [
    [5, "#2d004b", "Peak crowding: 5 people/m² or more"], [3, "#a0219e", "3 to 5"],
    [1, "#d9a6e6", "1 to 3"]];
  const band = (bands, value) => bands.find(([least]) => value >= least)[1];
  const whole = (number) => Math.round(number).toLocaleString("en");
  const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)} %`;
  const shelter = (row) => data.shelters[row].properties;
  const colourOf = (row) => palette[shelter(row).colour];

  // Names come from OpenStreetMap, so they are only ever set as text.
  function lines(...texts) {
    const box = document.createElement("div");
    for (const text of texts.filter(Boolean)) {
      box.appendChild(document.createElement("div")).textContent = text;
    }
    return box;
  }

  function layer(features, style, describe) {
    const drawn = L.geoJSON(features, {
      style: (feature) => style(feature.properties),
      interactive: Boolean(describe),
      pointToLayer: (_, at) => L.circleMarker(at, { interactive: Boolean(describe) }),
    });
    return describe ? drawn.bindPopup((one) => lines(...describe(one.feature.properties))) : drawn;
  }

  for (const building of data.buildings) building.properties.routes = [];
  for (const route of data.routes) {
    data.buildings[route.properties.building].properties.routes.push(route);
  }
  const chosen = layer([], () => ({ color: "#111", weight: 4 }));
  map.on("popupclose", () => chosen.clearLayers());

  function describeBuilding(building) {
    chosen.clearLayers().addData(building.routes).bringToFront();
    const guessed = building.storeys_source === "mapped" ? "" : " (inferred)";
    return [
      building.name || building.building_id,
      `${whole(building.people)} people (estimated), ${building.storeys} storeys${guessed}`,
      `Chance of collapse: ${percent(building.collapse_probability)}`,
      ...building.routes.flatMap(({ properties: route }) => [
        `${whole(route.people)} go to ${shelter(route.shelter).name}, ${whole(route.length_m)} m`,
        route.alternative >= 0 && `Alternative: ${shelter(route.alternative).name}`]),
      building.unserved && `${whole(building.unserved)} have no place: ${building.reason}`];
  }
  const describeShelter = (site) => [
    site.name, `Room for ${whole(site.capacity)} (estimated)`,
    `${whole(site.assigned)} planned, ${whole(site.arrived)} arrive in the simulation`];
  const describeStreet = (street) => [
    street.name || `Unnamed ${street.kind}`,
    `${street.width_m.toFixed(1)} m wide (${street.width_source === "mapped" ? "mapped" : "inferred"})`,
    `Chance it stays open: ${percent(street.reliability)}`];

  const filled = (fillColor, fillOpacity = 1) => ({ fillColor, fillOpacity, color: "#fff", weight: 0.4 });
  const streetWeight = (street) => Math.min(4, 0.6 + street.width_m / 4);
  const mainShelter = (building) => building.routes
    .map((route) => route.properties).sort((a, b) => b.people - a.people)[0].shelter;
  const buildingsWith = (test) => data.buildings.filter((one) => test(one.properties));

  const gauges = data.shelters.map(({ properties: site }) => {
    const size = Math.min(30, 11 + Math.sqrt(site.capacity) / 7), colour = palette[site.colour];
    const face = document.createElement("div");
    face.style.background = `conic-gradient(${colour} ${site.assigned / site.capacity}turn, #fff 0)`;
    const icon = L.divIcon({ html: face, className: "gauge", iconSize: [size, size] });
    return L.marker([site.lat, site.lon], { icon, title: site.name })
      .bindPopup(() => lines(...describeShelter(site)));
  });

  // From the bottom of the map to the top: [name, layer, shown at first, legend].
  const stack = [
    [null, layer(data.open, () => filled(OPEN)), true, [[OPEN, "Open space"]]],
    [null, layer(data.water, () => ({ ...filled("#c6def0"), color: "#8fbde0", weight: 1.5 })), true, []],
    ["Shelters", L.featureGroup([...gauges, layer(data.shelters, (site) => (
      { color: palette[site.colour], weight: 2, fillColor: "#9fd08a", fillOpacity: 0.7 }),
    describeShelter)]), true, [
      ["#9fd08a", "Shelter; its dial shows how full the plan makes it"]]],
    [null, layer(data.streets, (street) => ({ color: "#c4c6c4", weight: streetWeight(street) }),
      describeStreet), true, []],
    [null, layer(data.buildings, () => filled(EMPTY), describeBuilding), true, []],
    ["Catchments", layer(buildingsWith((one) => one.routes.length),
      (one) => filled(colourOf(mainShelter(one)), 0.55), describeBuilding), true, []],
    ["Unserved buildings", layer(buildingsWith((one) => one.unserved), () => filled(UNSERVED, 0.85),
      describeBuilding), true, [[UNSERVED, "Some or all have no place"]]],
    ["Routes", layer(data.routes, (route) => ({ color: colourOf(route.shelter), weight: 1.6 })),
      true, [[palette[0], "Route, in its shelter's colour"]]],
    ["Street reliability", layer(data.streets, (street) => (
      { color: band(RELIABILITY, street.reliability), weight: 1 + streetWeight(street) }),
    describeStreet), false, RELIABILITY.map((one) => one.slice(1))],
    ["Peak crowding", layer(data.crowding, (one) => ({ color: band(CROWDING, one.density), weight: 6 }),
      (one) => [`Peak: ${one.density.toFixed(1)} people/m²`]), false, CROWDING.map((one) => one.slice(1))],
    ["Shelter entrances", layer(data.entrances, () => ({ radius: 4, ...filled("#111") }),
      (one) => [`Entrance (${one.source}), ${one.width_m.toFixed(1)} m wide`]), false,
    [["#111", "Shelter entrance"]]],
    [null, chosen, true, []],
  ];

  function refresh() {
    const legend = document.getElementById("legend");
    legend.replaceChildren();
    for (const [, drawn, , keys] of stack.filter(([, drawn]) => map.hasLayer(drawn))) {
      drawn.bringToFront();
      for (const [background, text] of keys) {
        const key = legend.appendChild(document.createElement("span"));
        key.appendChild(document.createElement("i")).style.background = background;
        key.append(text);
      }
    }
  }

  const control = L.control.layers(null, null, { collapsed: window.innerWidth < 700 }).addTo(map);
  for (const [name, drawn, shown] of stack) {
    if (name) control.addOverlay(drawn, name);
    if (shown) drawn.addTo(map);
  }
  map.on("overlayadd overlayremove", refresh);
  refresh();
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet").addAttribution("© OpenStreetMap contributors");
  for (const link of document.querySelectorAll("[data-shelter]")) {
    link.addEventListener("click", () => {
      const gauge = gauges[link.dataset.shelter];
      map.setView(gauge.getLatLng(), 17, { animate: false });
      gauge.openPopup();
    });
  }
}
