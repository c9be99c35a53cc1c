// Moves through the tour's steps, and plays the flight and the walls on its 3-D maps.
const steps = [...document.querySelectorAll(".step")];
const stages = [...document.querySelectorAll(".stage")];
const [back, next, full, count] = ["back", "next", "full", "count"].map((id) => document.getElementById(id));
const SECONDS = { site: 0, flight: 7, walls: 2 };
let current = 0;
let playing = 0;

function layersAt(layers, stage, progress) {
  return layers.flatMap((layer) => {
    const kind = layer.id.replace(/-\d+$/, "");
    if (FINDINGS.includes(kind)) {
      return layer.clone({ visible: stage === "walls", opacity: progress });
    }
    if (kind !== "track" || stage === "walls") return layer.clone({});
    if (stage === "site") return layer.clone({ visible: false });
    const whole = layer.props.data;
    const flown = whole.slice(0, Math.max(2, Math.round(progress * whole.length)));
    return [
      layer.clone({ data: flown, getColor: [255, 255, 255, 210], getWidth: 2 }),
      layer.clone({ id: `drone-${layer.id}`, data: flown.slice(-3), getColor: [253, 195, 40], getWidth: 11 }),
    ];
  });
}

async function play(frame, stage) {
  const turn = ++playing;
  while (!frame.deck?._props.layers?.length) await new Promise((resume) => setTimeout(resume, 50));
  frame.layers ??= frame.deck._props.layers;
  const seconds = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : SECONDS[stage];
  const start = performance.now();
  for (let progress = 0; turn === playing && progress < 1; await new Promise(requestAnimationFrame)) {
    progress = seconds ? Math.min(1, (performance.now() - start) / 1000 / seconds) : 1;
    frame.deck.setProps({ layers: layersAt(frame.layers, stage, progress) });
  }
}

function show(number) {
  current = Math.max(0, Math.min(steps.length - 1, number));
  const { map, stage } = steps[current].dataset;
  steps.forEach((step, index) => { step.hidden = index !== current; });
  stages.forEach((one, index) => { one.hidden = String(index) !== map; });
  back.disabled = current === 0;
  next.disabled = current === steps.length - 1;
  count.textContent = `Step ${current + 1} of ${steps.length}`;
  stages[map]?.classList.toggle("early", stage !== "walls");
  const frame = stages[map]?.querySelector(".gf-map");
  if (frame) play(frame, stage);
  stages[map]?.querySelector("iframe")?.contentWindow?.postMessage({ bare: stage === "site" }, "*");
}

back.onclick = () => show(current - 1);
next.onclick = () => show(current + 1);
full.hidden = !document.fullscreenEnabled;
full.onclick = () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
// A presenter's remote sends Page Down and Page Up.
addEventListener("keydown", (event) => {
  const move = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
  if (move) show(current + move);
}, true);
document.querySelectorAll(".stage iframe").forEach((frame) => frame.addEventListener("load", () => show(current)));
show(0);
