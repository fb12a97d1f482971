// Reads what packing.py wrote. Places come out in Web Mercator, from 0 to 1 across the world.
async function unpack(text) {
  const raw = atob(text), zipped = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) zipped[i] = raw.charCodeAt(i);
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(4, end)));

  function array([start, count, width]) {
    const values = new Float64Array(count), first = end + start;
    for (let i = 0; width && i < count; i++) {
      let half = 0;
      for (let place = width - 1; place > 0; place--) half = half * 256 + bytes[first + place * count + i];
      const low = bytes[first + i];
      half = half * 128 + (low >> 1);
      values[i] = low & 1 ? -half - 1 : half;
    }
    return values;
  }
  function sums(values) {
    for (let i = 1; i < values.length; i++) values[i] += values[i - 1];
    return values;
  }
  // What is never looked at is never unpacked.
  const lazy = (make) => { let made; return () => (made ??= make()); };

  function doubles([start, count]) {
    const parts = new Uint8Array(8 * count), view = new DataView(parts.buffer);
    for (let place = 0, from = end + start; place < 8; place++) for (let i = 0; i < count; i++) parts[8 * i + place] = bytes[from++];
    return Array.from({ length: count }, (_, i) => view.getFloat64(8 * i, true)).map((v) => (Number.isNaN(v) ? null : v));
  }
  function column({ name, floats, decimals, values, codes }) {
    const places = lazy(() => sums(array(codes))), distinct = lazy(() => values ?? doubles(floats));
    const value = (row) => distinct()[places()[row]];
    const timed = ["time", "start", "stop"].includes(name);
    const text = (row) => {
      const cell = value(row);
      if (timed && /^[\d-]{10}T[\d:.]+Z$/.test(cell)) return `${cell.slice(0, 10)} ${cell.slice(11, -1)}`;
      return cell === null ? "" : name === "ce90_m" && cell === 0 ? "not given" : decimals ? cell.toFixed(decimals) : String(cell);
    };
    const title = Object.hasOwn(header.titles, name) ? header.titles[name] : name;
    return [name, { title, value, text, numeric: Boolean(floats) || typeof values[0] === "number" }];
  }

  function shapes({ paths, lengths, jumps, strides, steps, count }) {
    const pathEnds = sums(array(paths)), ends = sums(array(lengths));
    const [x, y] = [0, 1].map((axis) => {
      const jump = array(jumps[axis]), stride = array(strides[axis]), places = new Float64Array(jump.length + stride.length);
      for (let path = 0, i = 0, at = 0, jumped = 0; path < ends.length; path++) {
        for (const first = i; i < ends[path]; i++) {
          at += i === first ? jump[jumped++] : stride[i - jumped];
          const degrees = at / steps, sine = axis && Math.sin((Math.max(-85.05, Math.min(degrees, 85.05)) * Math.PI) / 180);
          places[i] = axis ? 0.5 - Math.log((1 + sine) / (1 - sine)) / (4 * Math.PI) : 0.5 + degrees / 360;
        }
      }
      return places;
    });
    function eachPath(row, visit) {
      for (let path = row ? pathEnds[row - 1] : 0; path < pathEnds[row]; path++) visit(path ? ends[path - 1] : 0, ends[path]);
    }
    // West, north, east and south of each row.
    const boxes = new Float64Array(4 * count);
    for (let row = 0; row < count; row++) {
      let west = Infinity, north = Infinity, east = -Infinity, south = -Infinity;
      eachPath(row, (from, to) => {
        for (let i = from; i < to; i++) {
          west = Math.min(west, x[i]); east = Math.max(east, x[i]);
          north = Math.min(north, y[i]); south = Math.max(south, y[i]);
        }
      });
      boxes[4 * row] = west; boxes[4 * row + 1] = north; boxes[4 * row + 2] = east; boxes[4 * row + 3] = south;
    }
    return { x, y, eachPath, boxes };
  }

  const layers = header.layers.map((layer) => ({
    name: layer.name,
    count: layer.count,
    kind: layer.kind,
    columns: new Map(layer.columns.map(column)),
    owner: layer.owner && sums(array(layer.owner)),
    shapes: lazy(() => shapes(layer)),
    shown: new Uint8Array(layer.count).fill(1),
  }));
  return { ...header, colours: new Map(header.colours), layers };
}
