// A row for each satellite: time runs across, and roll runs from left (top) to right (bottom).
function showTimeline(add, takes, pick) {
  const panel = add(document.querySelector("main"), "aside"), bar = add(panel, "header");
  panel.id = "timeline";
  for (const [kind, words] of [["chosen", "chosen"], ["passed", "passed over"]]) {
    const key = add(bar, "span");
    add(key, "span", "", `swatch ${kind}`);
    add(key, "span", words);
  }
  add(bar, "span", "Scroll to zoom, drag to move", "hint");
  const axis = add(panel, "div", undefined, "axis"), rows = add(panel, "div", undefined, "rows");
  const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
  const first = -most(takes.map((take) => -take.from_ms)), last = most(takes.map((take) => take.to_ms));
  const widest = Math.max(most(takes.map((take) => Math.abs(take.roll))), 1);
  const whole = (last - first) * 1.04 + 1000, stamp = (ms) => new Date(ms).toISOString();
  let from = first - 0.02 * whole, span = whole, dragged = null;

  const marks = new Map(), tracks = new Map();
  for (const satellite of [...new Set(takes.map((take) => take.satellite))].sort()) {
    const row = add(rows, "div", undefined, "row");
    add(row, "span", satellite ?? "");
    tracks.set(satellite, add(row, "div", undefined, "track"));
  }
  for (const take of takes) {
    const mark = add(tracks.get(take.satellite), "i", undefined, take.chosen ? "chosen" : "passed");
    mark.style.top = `${50 + (42 * take.roll) / widest}%`;
    mark.title = `${take.id}\n${stamp(take.from_ms)}\nroll ${take.roll}°, priority ${take.priority}`;
    if (take.chosen) mark.onclick = () => pick(take);
    marks.set(mark, take);
  }

  function draw() {
    const place = (ms) => `${(100 * (ms - from)) / span}%`;
    for (const [mark, { from_ms, to_ms }] of marks) {
      mark.hidden = to_ms < from || from_ms > from + span;
      if (!mark.hidden) Object.assign(mark.style, { left: place(from_ms), width: `${(100 * (to_ms - from_ms)) / span}%` });
    }
    const steps = [1, 5, 15, 60, 300, 900, 3600, 10800, 21600, 43200, 86400, 172800, 604800, 2592000, 31536000];
    const step = 1000 * (steps.find((seconds) => span / seconds < 1000 * Math.max(axis.clientWidth / 110, 1)) ?? steps.at(-1));
    axis.replaceChildren();
    for (let ms = Math.ceil(from / step) * step; ms < from + span; ms += step) {
      const text = stamp(ms), label = step >= 864e5 ? text.slice(0, 10) : text.slice(5, step < 6e4 ? 19 : 16);
      add(axis, "span", label.replace("T", " ")).style.left = place(ms);
    }
  }
  function move(newFrom, newSpan) {
    span = Math.min(Math.max(newSpan, 5000), whole);
    from = Math.min(Math.max(newFrom, first - 0.02 * whole), first + 0.98 * whole - span);
    draw();
  }
  const share = (x) => (x - axis.getBoundingClientRect().left) / axis.clientWidth;
  rows.addEventListener("wheel", (event) => {
    if (!event.target.closest(".track")) return;
    event.preventDefault();
    const next = Math.min(Math.max(span * 1.004 ** event.deltaY, 5000), whole);
    move(from + (span - next) * share(event.clientX), next);
  }, { passive: false });
  rows.onpointerdown = (event) => (dragged = event.clientX);
  rows.onpointermove = (event) => {
    if (event.buttons && dragged !== null) move(from - span * (share(event.clientX) - share(dragged)), span);
    dragged = event.buttons ? event.clientX : null;
  };
  if (takes.length) draw();
}
