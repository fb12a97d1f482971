// The table of the main layer, and the controls that choose which of its rows are shown.
function showListing(add, { layers: [main], leading, colouring, colours }, changed, goTo) {
  const ROWS_AT_ONCE = 100, { columns } = main, every = Array.from({ length: main.count }, (_, row) => row);
  // Columns that say the same of every frame, that it is on target and well, are left to the pop-up.
  const PLAIN = { beta_deg: "90.000000", miss_m: "0.00", ce90_m: "not given", status: "ok" };
  const strips = main.name === "frames" && columns.has("inc_near");
  const telling = (key) => columns.has(key) && !(strips && ["gamma_deg", "range_m"].includes(key)) && every.some((row) => columns.get(key).text(row) !== PLAIN[key]);
  const listed = (main.name === "frames" ? leading.filter(telling) : [...columns.keys()]).map((key) => columns.get(key));
  const listing = add(document.body, "section"), bar = add(listing, "header"), count = add(bar, "strong");
  listing.id = "listing";

  const group = columns.get(colouring), hidden = new Set(), legend = add(bar, "div", undefined, "legend");
  const boxes = [...(group ? colours : [])].map(([name, colour]) => {
    const key = add(legend, "label"), box = Object.assign(add(key, "input"), { type: "checkbox", checked: true, value: name });
    add(key, "span", "", "swatch").style.background = colour;
    add(key, "span", name);
    return box;
  });
  if (boxes.length > 1) {
    legend.prepend(Object.assign(add(null, "button", "All or none"), {
      onclick() {
        const on = hidden.size > 0;
        boxes.forEach((box) => (box.checked = on));
        choose();
      },
    }));
  }
  legend.onchange = choose;

  const clock = columns.get("time") ?? columns.get("start");
  const seconds = every.map((row) => (/^\d{4}-.*Z$/.test(clock?.value(row)) ? Date.parse(clock.value(row)) / 1000 : NaN));
  const known = seconds.filter(Number.isFinite);
  const first = Math.floor(known.reduce((a, b) => Math.min(a, b), Infinity)), last = Math.floor(known.reduce((a, b) => Math.max(a, b), -Infinity)) + 1;
  const span = add(last - first > 1 ? bar : null, "div", undefined, "span"), track = add(span, "div"), dates = add(span, "output");
  const ends = [["From", first], ["Until", last]].map(([name, value]) => {
    const end = Object.assign(add(track, "input"), { type: "range", min: first, max: last, oninput: choose });
    end.value = value;
    end.setAttribute("aria-label", name);
    return end;
  });

  const filter = Object.assign(add(bar, "input", undefined, "filter"), { type: "search", placeholder: "Filter", oninput: choose });
  filter.setAttribute("aria-label", "Filter the table and the map");
  const scroller = add(listing, "div", undefined, "rows"), table = add(scroller, "table");
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  let rows = [], words;
  for (const column of listed) {
    let sign = -1;
    const cell = add(head, "th", column.title, column.numeric ? "number" : "");
    cell.onclick = () => {
      sign = -sign;
      for (const other of head.children) other.ariaSort = other === cell ? (sign > 0 ? "ascending" : "descending") : null;
      every.sort((a, b) => {
        const x = column.value(a), y = column.value(b);
        return (x === null) - (y === null) || sign * ((x > y) - (x < y));
      });
      list();
    };
  }

  function listMore() {
    for (const row of rows.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE)) {
      const line = add(body, "tr");
      listed.forEach((column) => add(line, "td", column.text(row), column.numeric ? "number" : ""));
      line.onclick = () => goTo(row);
    }
  }
  scroller.onscroll = () => scroller.scrollTop + 3 * scroller.clientHeight > scroller.scrollHeight && listMore();
  function list() {
    rows = every.filter((row) => main.shown[row]);
    count.textContent = `${rows.length}${rows.length < main.count ? ` of ${main.count}` : ""} ${strips ? "strips" : main.name}`;
    body.replaceChildren();
    scroller.scrollTop = 0;
    listMore();
  }
  function choose() {
    const wanted = filter.value.trim().toLowerCase(), [from, to] = ends.map((end) => Number(end.value)).sort((a, b) => a - b);
    if (wanted) words ??= Array.from(every, (_, row) => listed.map((column) => column.text(row)).join("\n").toLowerCase());
    hidden.clear();
    boxes.forEach((box) => box.checked || hidden.add(box.value));
    for (const row of every) {
      main.shown[row] = !(seconds[row] < from || seconds[row] > to) && !hidden.has(group?.value(row)) && (!wanted || words[row].includes(wanted));
    }
    if (known.length) dates.value = `${[from, to].map((end) => new Date(1000 * end).toISOString().slice(0, 16).replace("T", " ")).join(" to ")} UTC`;
    list();
    changed();
  }
  choose();
}
