// Takes away each map's first picture once deck.gl has drawn beneath it, or the visitor reaches for the map.
document.querySelectorAll(".gf-picture:not([data-watched])").forEach(async (picture) => {
  picture.dataset.watched = "yes";
  const frame = picture.closest(".gf-map, [class*=st-key-map-]");
  const canvas = () => frame.querySelector("canvas:not(.maplibregl-canvas, .mapboxgl-canvas)");
  const sample = Object.assign(document.createElement("canvas"), { width: 64, height: 32 });
  const pen = sample.getContext("2d", { willReadFrequently: true });
  const hasDrawn = () => {
    if (!canvas()?.width) return false;
    pen.drawImage(canvas(), 0, 0, sample.width, sample.height);
    return pen.getImageData(0, 0, sample.width, sample.height).data.some(Boolean);
  };
  const takeAway = () => { picture.hidden = true; };
  for (const kind of ["pointerdown", "wheel"]) {
    frame.addEventListener(kind, () => picture.hidden || (hasDrawn() && takeAway()), { capture: true, passive: true });
  }
  while (picture.isConnected && !hasDrawn()) await new Promise((resume) => setTimeout(resume, 200));
  // Its images come a few frames after its lines.
  for (let quick = 0, last = performance.now(), end = last + 4000; 6 > quick && end > last; ) {
    await new Promise(requestAnimationFrame);
    quick = performance.now() - last > 60 ? 0 : quick + 1;
    last = performance.now();
  }
  takeAway();
});
