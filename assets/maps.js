// Draws each map of a page once it is displayed, with the deck.gl that the page carries.
const deckReady = (async () => {
  const packed = atob(document.getElementById("deck-library").textContent);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(stream).text();
  document.head.append(script);
})();

async function drawMap(frame) {
  if (frame.dataset.drawn) return;
  frame.dataset.drawn = "yes";
  await deckReady;
  const jsonInput = JSON.parse(frame.querySelector("script").textContent);
  // The view was chosen for a frame of about 1000 by 520 pixels.
  jsonInput.initialViewState.zoom += Math.log2(Math.min(frame.clientWidth / 1000, frame.clientHeight / 520));
  // Labels keep their size in pixels, and would cover each other on a phone.
  const labels = jsonInput.layers.find((layer) => layer["@@type"] === "TextLayer");
  if (labels && frame.clientWidth < 500) labels.sizeScale = 0.65;
  const container = document.createElement("div");
  frame.append(container);
  // The layers wait for the basemap, which never loads without a network: so its tiles come after.
  const style = JSON.parse(atob(jsonInput.mapStyle.split(",")[1]));
  const bare = { ...style, sources: {}, layers: style.layers.slice(0, 1) };
  jsonInput.mapStyle = `data:application/json;base64,${btoa(JSON.stringify(bare))}`;
  frame.deck = createDeck({ container, jsonInput, tooltip: { text: "{tip}" } });
  while (!frame.deck._map) await new Promise((resume) => setTimeout(resume, 50));
  frame.deck._map.scrollZoom.disable();
  frame.deck._map.setStyle(style);
  frame.dispatchEvent(new Event("drawn"));
}

const mapWatcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => drawMap(entry.target)),
  { rootMargin: "100000px" },
);
document.querySelectorAll(".gf-map").forEach((frame) => mapWatcher.observe(frame));
