// Draw and reshape a site's features. A Streamlit component; Leaflet (L) and tiles.js come before it.
// Edits are sent as a numbered queue, so that none is lost when several fall within one run.
const HINTS = {
  idle: "Click a feature to select it.",
  selected: "Drag a corner to move it, or a faint dot to add one. Double-click a corner to remove it.",
  selectedPoint: "Drag the point to move it.",
  crossed: "Closed here, the outline would cross itself. Go on, or take back a corner.",
  point: "Type its name, and click where it is.",
  area: "Type its name and click each corner. Then press Finish or click the first corner again.",
  boundary: "Click each corner, then press Finish or click the first corner again.",
};
const rounded = ({ lat, lng }) => [Number(lat.toFixed(7)), Number(lng.toFixed(7))];
const textNode = (text) => Object.assign(document.createElement("span"), { textContent: text });

function crossesItself(corners) {
  const sides = corners.map((corner, index) => [corner, corners[(index + 1) % corners.length]]);
  const turn = ([a, b], c) => Math.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
  const parts = (side, other) => turn(side, other[0]) * turn(side, other[1]) < 0;
  return sides.some((side) => sides.some((other) => parts(side, other) && parts(other, side)));
}

class SiteEditor {
  constructor(root) {
    this.root = root;
    this.naming = root.querySelector(".naming");
    this.frame = root.querySelector(".map");
    this.map = L.map(this.frame, {
      zoomSnap: 0.25, maxZoom: 22, doubleClickZoom: false, scrollWheelZoom: false, zoomControl: false,
      attributionControl: false,
    }).setView([20, 0], 1);
    L.control.zoom({ position: "bottomright" }).addTo(this.map);
    L.control.scale({ imperial: false }).addTo(this.map);
    this.map.createPane("grid").style.zIndex = 150;
    [this.ground, this.grid, this.shapes, this.handles, this.sketch] = [0, 1, 2, 3, 4].map(() => L.layerGroup().addTo(this.map));
    Object.assign(this, { queue: [], sent: 0, tool: null, corners: [], sender: Math.random().toString(36).slice(2) });
    this.map.on("click", (event) => this.place(event.latlng));
    this.map.on("dblclick", () => this.finish());
    this.map.on("mousemove", (event) => this.band?.setLatLngs([this.corners.at(-1), event.latlng]));
    this.map.on("moveend", () => this.drawGrid());
    // The wheel scrolls the page until the map has been clicked.
    this.map.on("focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("blur", () => this.map.scrollWheelZoom.disable());
    const actions = { finish: () => this.finish(), back: () => this.stepBack(), cancel: () => this.choose(null) };
    for (const button of root.querySelectorAll("button")) {
      const { tool, action } = button.dataset;
      button.onclick = tool ? () => this.choose(tool === this.tool ? null : tool) : actions[action];
    }
    const keys = { Enter: actions.finish, Backspace: actions.back, Escape: actions.cancel };
    this.frame.addEventListener("keydown", (event) => keys[event.key]?.());
    this.naming.addEventListener("keydown", (event) => event.key !== "Backspace" && keys[event.key]?.());
    // In a tab that is not showing, the frame has no size to fit the site into.
    new ResizeObserver(() => { this.map.invalidateSize(); this.fit(); }).observe(this.frame);
  }

  update(data, setStateValue) {
    const before = this.data;
    Object.assign(this, { data, setStateValue });
    if (data.done.sender === this.sender) this.queue = this.queue.filter((edit) => edit.number > data.done.number);
    if (before?.view !== data.view) this.fitted = false;
    this.fit();
    if (JSON.stringify(before?.ground) !== JSON.stringify(data.ground)) this.drawGround();
    if (!this.queue.length && !this.dragging) {
      this.selected = data.selected;
      this.drawShapes();
      if (before?.selected !== data.selected) this.reveal();
    }
    this.showState();
    this.root.querySelector(".keys").replaceChildren(...data.keys.map(([colour, meaning]) => {
      const key = textNode(meaning);
      key.style.setProperty("--colour", colour);
      return key;
    }));
  }

  send(edit) {
    this.queue.push({ ...edit, sender: this.sender, number: ++this.sent });
    this.setStateValue("edits", [...this.queue]);
    this.showState();
  }

  fit() {
    if (this.fitted || !this.data || !this.frame.clientWidth) return;
    this.fitted = true;
    if (this.data.bounds) this.map.fitBounds(this.data.bounds, { padding: [45, 45], maxZoom: 18, animate: false });
    this.drawGrid();
  }

  reveal() {
    const feature = this.data.features.find(({ name }) => name === this.selected);
    const bounds = feature && L.geoJSON(feature.geometry).getBounds();
    if (!bounds || !this.frame.clientWidth) return;
    if (!this.map.getBounds().intersects(bounds) || this.map.getZoom() < 8) {
      this.map.fitBounds(bounds, { padding: [45, 45], maxZoom: 17, animate: false });
    }
  }

  drawGround() {
    const { tiles, image, credit, problem } = this.data.ground;
    const note = this.root.querySelector(".offline");
    const tell = (sentence) => Object.assign(note, { textContent: sentence, hidden: !sentence });
    this.ground.clearLayers();
    tell(problem);
    this.root.querySelector(".credit").textContent = credit;
    if (image) L.imageOverlay(image.address, image.bounds, { pane: "tilePane" }).addTo(this.ground);
    if (tiles) imageryLayer(tiles, tell).addTo(this.ground);
  }

  // Lines a round number of metres apart, under any imagery, to draw by where there is none.
  drawGrid() {
    this.grid.clearLayers();
    if (this.map.getZoom() < 10) return;
    const view = this.map.getBounds().pad(0.5);
    const metres = (view.getNorth() - view.getSouth()) * 111320 / 16;
    const power = 10 ** Math.floor(Math.log10(metres));
    const north = [1, 2, 5, 10].find((step) => step * power >= metres) * power / 111320;
    const east = north / Math.cos(Math.round(view.getCenter().lat * 10) / 10 * Math.PI / 180);
    if (!(north > 0)) return;
    const lines = [];
    for (let y = Math.ceil(view.getSouth() / north) * north; y < view.getNorth(); y += north) lines.push([[y, view.getWest()], [y, view.getEast()]]);
    for (let x = Math.ceil(view.getWest() / east) * east; x < view.getEast(); x += east) lines.push([[view.getSouth(), x], [view.getNorth(), x]]);
    L.polyline(lines, { pane: "grid", color: "#fff", weight: 1, opacity: 0.1, interactive: false }).addTo(this.grid);
  }

  drawShapes() {
    this.shapes.clearLayers();
    this.handles.clearLayers();
    for (const track of this.data.tracks) {
      L.polyline(track, { color: this.data.trackColour, weight: 1, opacity: 0.6, interactive: false }).addTo(this.shapes);
    }
    for (const feature of this.data.features) {
      const chosen = feature.name === this.selected;
      const bounding = feature.kind === "boundary";
      const style = { color: feature.colour, weight: chosen ? 4 : 2, fillOpacity: bounding ? 0.04 : 0.25, dashArray: bounding ? "8 6" : null };
      const layer = L.geoJSON(feature.geometry, {
        style: ({ geometry }) => (geometry.type.endsWith("Point") ? { ...style, color: "#fff", weight: 2, fillColor: feature.colour, fillOpacity: 1 } : style),
        pointToLayer: (_, place) => L.circleMarker(place, { radius: chosen ? 10 : 7 }),
      }).addTo(this.shapes);
      layer.on("click", () => this.select(feature.name));
      const bounds = layer.getBounds();
      const geometryIsPoint = feature.geometry.type.endsWith("Point");
      if (chosen || this.data.features.length <= 40) {
        L.tooltip([bounds.getNorth(), bounds.getCenter().lng], { permanent: true, direction: "top", className: "name", offset: [0, geometryIsPoint ? -8 : -2] })
          .setContent(textNode(feature.label)).addTo(this.shapes);
      } else {
        layer.bindTooltip(textNode(feature.label), { sticky: true, className: "name" });
      }
      if (chosen && feature.corners && this.data.editable && !this.tool) this.drawHandles(feature, layer.getLayers()[0]);
    }
  }

  drawHandles(feature, layer) {
    const { corners, geometry } = feature;
    const closed = geometry.type === "Polygon";
    const show = (places) => (layer.setLatLngs ? layer.setLatLngs(places) : layer.setLatLng(places[0]));
    const keep = (places) => {
      show(places);
      this.send({ action: "reshape", name: feature.name, before: corners, corners: places });
      Object.assign(feature, { corners: places, geometry: layer.toGeoJSON(7).geometry });
      this.drawShapes();
    };
    const handle = (place, className, placed) => L.marker(place, { draggable: true, keyboard: false, icon: L.divIcon({ className, iconSize: [14, 14] }) })
      .on("dragstart", () => { this.dragging = true; })
      .on("drag", ({ target }) => show(placed(rounded(target.getLatLng()))))
      .on("dragend", ({ target }) => { this.dragging = false; setTimeout(() => keep(placed(rounded(target.getLatLng())))); })
      .addTo(this.handles);
    corners.forEach((corner, index) => {
      handle(corner, "corner", (place) => corners.toSpliced(index, 1, place))
        .on("dblclick contextmenu", () => corners.length > (closed ? 3 : 2) && keep(corners.toSpliced(index, 1)));
      const next = corners[closed ? (index + 1) % corners.length : index + 1];
      if (next) handle([(corner[0] + next[0]) / 2, (corner[1] + next[1]) / 2], "between", (place) => corners.toSpliced(index + 1, 0, place));
    });
  }

  select(name) {
    if (this.tool || name === this.selected) return;
    this.selected = name;
    this.drawShapes();
    this.send({ action: "select", name });
  }

  choose(tool) {
    Object.assign(this, { tool, corners: [] });
    Object.assign(this.naming, { value: "", hidden: !tool || tool === "boundary", placeholder: `Name this ${tool}` });
    this.drawSketch();
    this.drawShapes();
    if (!this.naming.hidden) this.naming.focus({ preventScroll: true });
  }

  place(latlng) {
    if (!this.tool) return;
    const near = (corner) => corner && this.map.latLngToContainerPoint(corner).distanceTo(this.map.latLngToContainerPoint(latlng)) < 9;
    if (this.corners.length > 2 && near(this.corners[0])) return this.finish();
    if (!near(this.corners.at(-1))) this.corners.push(rounded(latlng));
    if (this.tool === "point") return this.finish();
    this.drawSketch();
  }

  stepBack() {
    this.corners.pop();
    this.drawSketch();
  }

  finish() {
    const { tool, corners } = this;
    if (!tool || corners.length < (tool === "point" ? 1 : 3) || crossesItself(corners)) return;
    // The click that ends a drawing must not select what lies under it.
    setTimeout(() => {
      if (this.tool === tool && !this.corners.length) this.choose(null);
      (tool === "point" ? L.circleMarker(corners[0], { radius: 7 }) : L.polygon(corners)).setStyle({ color: "#fff", weight: 2 }).addTo(this.shapes);
    });
    this.corners = [];
    this.send({ action: "draw", tool, corners, name: this.naming.value });
  }

  drawSketch() {
    this.sketch.clearLayers();
    this.band = null;
    if (this.corners.length) {
      const style = { color: "#fff", weight: 2, interactive: false };
      L.polyline(this.corners, { ...style, fill: true, fillOpacity: 0.15 }).addTo(this.sketch);
      this.band = L.polyline([], { ...style, dashArray: "4 5" }).addTo(this.sketch);
      for (const corner of this.corners) L.circleMarker(corner, { ...style, radius: 4, fillOpacity: 1 }).addTo(this.sketch);
    }
    this.showState();
  }

  showState() {
    const outlining = this.tool && this.tool !== "point";
    const crossed = crossesItself(this.corners);
    for (const button of this.root.querySelectorAll("button")) {
      const { tool, action } = button.dataset;
      if (tool) button.setAttribute("aria-pressed", tool === this.tool);
      button.hidden = tool ? !this.data.editable : !(action === "cancel" ? this.tool : outlining);
      button.disabled = (action === "finish" && (this.corners.length < 3 || crossed)) || (action === "back" && !this.corners.length);
    }
    this.frame.classList.toggle("drawing", Boolean(this.tool));
    const handles = this.handles.getLayers().length;
    const hint = this.tool ?? (handles > 1 ? "selected" : handles ? "selectedPoint" : "idle");
    const saving = this.queue.some((edit) => edit.action !== "select");
    this.root.querySelector(".hint").textContent = saving && !this.tool ? "Saving…" : HINTS[crossed ? "crossed" : hint];
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".editor");
  root.editor ??= new SiteEditor(root);
  root.editor.update(data, setStateValue);
}
