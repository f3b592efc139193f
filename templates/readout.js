// Values under the pointer, read back from the charts' own paths (see report/html/paths.py).

const SIDE = 10000;
const SNAP_PX = 14;
const DAY_S = 86400;
const readout = document.getElementById("readout");
let cursor;

function upright(style, at) {
  const line = document.createElementNS("http://www.w3.org/2000/svg", "line");
  const attributes = { class: style, x1: `${100 * at}%`, x2: `${100 * at}%`, y2: "100%" };
  for (const [name, value] of Object.entries(attributes)) line.setAttribute(name, value);
  return line;
}

// The pieces of a path, each a list of [x, y] from 0 to 1, with y upwards.
function piecesOf(path) {
  return (path.pieces ??= path.getAttribute("d").split("M").slice(1).map((piece) => {
    const [start, steps = []] = piece.split("l").map((part) => part.match(/-?\d+/g).map(Number));
    let [x, y] = start;
    const points = [[x / SIDE, 1 - y / SIDE]];
    for (let i = 0; i < steps.length; i += 2) {
      points.push([(x += steps[i]) / SIDE, 1 - (y += steps[i + 1]) / SIDE]);
    }
    return points;
  }));
}

function heightAt(path, x) {
  for (const points of piecesOf(path)) {
    const after = points.findIndex((point) => point[0] >= x - 1 / SIDE);
    if (after < 0) continue;
    const [x1, y1] = points[after];
    if (x1 <= x + 1 / SIDE) return y1;
    if (after === 0) continue;
    const [x0, y0] = points[after - 1];
    return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
  }
}

const nearest = (items, distance) =>
  items.reduce((best, item) => (best && distance(best) <= distance(item) ? best : item), null);
const valueAt = ([low, high, log], at) => (log ? low * (high / low) ** at : low + (high - low) * at);
const iso = (seconds) => new Date(seconds * 1000).toISOString();
const hhmm = (seconds) => iso(seconds + 30).slice(11, 16);

function amount(value, unit) {
  if (unit === "°") return `${value.toFixed(1)}°`;
  const rounded = Number(value.toPrecision(3));
  const text = rounded && Math.abs(rounded) < 1e-4
    ? rounded.toExponential()
    : rounded.toLocaleString("en", { maximumSignificantDigits: 3 });
  return `${text} ${unit}`;
}

function wordTime({ x: [start, end], zones, lst }, time) {
  const [, offset, zone] = zones.findLast(([from]) => from <= time) ?? zones[0];
  const sidereal = 3600 * valueAt(lst, (time - start) / (end - start));
  return [`${hhmm(time + offset)} ${zone}`, `${hhmm(time)} UTC · ${hhmm(sidereal)} LST`];
}

function wordX(scales, at) {
  const x = valueAt(scales.x, at);
  if (scales.days) return [iso(Math.round(x) * DAY_S).slice(0, 10)];
  return scales.zones ? wordTime(scales, x) : [amount(x, scales.unit)];
}

function readChart(plot, x, width) {
  const scales = JSON.parse(plot.dataset.scales);
  const paths = all("[data-name]", plot);
  const marks = paths.filter((path) => path.matches(".dots, .specks")).flatMap(piecesOf).flat();
  const mark = nearest(marks, (point) => Math.abs(point[0] - x));
  if (mark && Math.abs(mark[0] - x) * width < SNAP_PX) x = mark[0];
  if (scales.days) {
    const [low, high] = scales.x;
    x = (Math.round(valueAt(scales.x, x)) - low) / (high - low);
  }
  plot.append((cursor = upright("cursor", x)));
  const rows = paths
    .map((path) => [path.dataset.name, heightAt(path, x)])
    .filter(([, y]) => y !== undefined)
    .sort((a, b) => b[1] - a[1])
    .map(([name, y]) => [name, amount(valueAt(scales.y, y), scales.of)]);
  // The two parts of a track share the point where they meet.
  return [wordX(scales, x), ...new Map(rows)];
}

// A track has the same points as the body's elevation curve, which gives their times.
function readSky(map, x, y) {
  const plot = map.closest("main > section").querySelector("[data-scales]");
  const points = all("[data-name]", map).flatMap((path, part) =>
    piecesOf(path).flat().map((point, index) => ({ name: path.dataset.name, part, point, index })));
  const distance = ({ point }) => Math.hypot(point[0] - x, point[1] - y);
  const found = nearest(points, distance);
  const rows = [];
  if (found && distance(found) < 0.04) {
    const curve = all("[data-name]", plot)[found.part];
    const [time] = piecesOf(curve).flat()[found.index];
    rows.push([found.name, wordX(JSON.parse(plot.dataset.scales), time)[0]]);
    [x, y] = found.point;
  }
  const elevation = 90 - 180 * Math.hypot(x - 0.5, y - 0.5);
  const azimuth = ((Math.atan2(x - 0.5, y - 0.5) * 180) / Math.PI + 360) % 360;
  if (elevation < -0.1) return [];
  return [...rows, ["Azimuth", amount(azimuth, "°")], ["Elevation", amount(elevation, "°")]];
}

// A calendar has a column for each week and a row for each weekday; a strip, one row of days.
function readDays(area, x, y) {
  const [firstDay, columns, rows] = JSON.parse(area.dataset.days);
  const cell = (at, count) => Math.min(Math.floor(at * count), count - 1);
  const day = firstDay + cell(x, columns) * rows + cell(1 - y, rows);
  const holder = document.getElementById(area.dataset.of);
  const nights = (holder.nights ??= JSON.parse(holder.dataset.nights));
  const values = nights.columns.map(([name, unit, list]) => [name, list[day - nights.first], unit]);
  if (values[0][1] === undefined) return [];
  const known = values.filter(([, value]) => value !== null);
  return [[iso(day * DAY_S).slice(0, 10)], ...known.map(([name, value, unit]) => [name, amount(value, unit)])];
}

function rowsUnder(event) {
  const tip = event.target.closest?.("[data-tip]");
  if (tip) return tip.dataset.tip.split("\n").map((line) => [line]);
  const area = event.target.closest?.("[data-scales], [data-days], .sky svg");
  if (!area) return [];
  const box = area.getBoundingClientRect();
  const x = (event.clientX - box.left) / box.width;
  const y = (box.bottom - event.clientY) / box.height;
  if (Math.min(x, y) < 0 || Math.max(x, y) > 1) return [];
  if (area.dataset.scales) return readChart(area, x, box.width);
  return area.dataset.days ? readDays(area, x, y) : readSky(area, x, y);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function showReadout(event) {
  cursor?.remove();
  const rows = event.type.startsWith("pointer") ? rowsUnder(event) : [];
  readout.hidden = !rows.length;
  if (readout.hidden) return;
  readout.replaceChildren(...rows.map((row) => element("p", ...row.map((text) => element("span", text)))));
  const beside = (at, size, room) => Math.max(4, at + size + 20 < room ? at + 16 : at - size - 16);
  readout.style.left = "0";
  readout.style.left = `${beside(event.clientX, readout.offsetWidth, innerWidth)}px`;
  readout.style.top = `${beside(event.clientY, readout.offsetHeight, innerHeight)}px`;
}

for (const type of ["pointermove", "pointerdown", "wheel", "touchmove", "keydown"]) {
  addEventListener(type, showReadout, { passive: true });
}
document.documentElement.addEventListener("mouseleave", showReadout);
