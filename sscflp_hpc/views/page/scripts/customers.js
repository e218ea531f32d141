// Draws the roads and the customers: as polygons, as dots with a link to their site, or only the sites' areas.
const INK = "#1d2733", GROUND = "#fbfaf7", ROAD = "#cfcabf", NEUTRAL = "#9aa7b5", ALARM = "#c4262e", NEW = "#14783c";
const FAINT = 0.27, MOST_LINKS = 4000;
const meanDemand = data.plans[0].demand.reduce((a, b) => a + b) / ROWS || 1;

const siteColour = (i) => data.map.palette[data.map.colour[i]];
const isUnserved = (plan, j) => Boolean(plan.served) && (plan.served[j] ?? NONE) === NONE;
// Those of a customer's sites that are on the map.
const sitesOf = (plan, j) => partsOf(plan, j).map((part) => plan.served?.[part] ?? NONE).filter((i) => isPlaced(plan, i));
const customerColour = (plan, j) => plan.served && !isUnserved(plan, j) ? siteColour(plan.served[j]) : NEUTRAL;

// Which customers stand out: those of the site in focus, else those that move or are not served, else all.
// `pale` tells the key who the others are.
function emphasis(scene) {
  const i = siteInFocus(scene), plan = planOfSite(scene, i), {before} = scene, name = data.labels[i];
  if (!data.customers) return {strong: (site) => !isOpen(scene.plan, i) || site === i, pale: isOpen(scene.plan, i) ? `Pale: not the area of ${name}` : ""};
  if (isOpen(plan, i)) return {strong: (j) => serves(plan, i, j), pale: `Pale: not served by ${name}${plan === before ? ` (${before.label})` : ""}`};
  if (!before) return {strong: () => true, pale: ""};
  return {strong: (j) => moves(scene, j) || isUnserved(scene.plan, j), pale: `Pale: keeps its site${before.served.includes(null) ? ", or had none known" : ""}`};
}

// Long paths are slow to draw, so these are stroked a few at a time.
function strokeAll(pen, items, trace) {
  for (let first = 0; first < items.length; first += 200) {
    pen.beginPath();
    items.slice(first, first + 200).forEach(trace);
    pen.stroke();
  }
}

function drawRoads(pen, camera) {
  const seen = roads.seenBy(camera), many = seen.length > 5000;
  Object.assign(pen, {strokeStyle: ROAD, lineWidth: many ? 1 / pen.getTransform().a : 1.5});
  strokeAll(pen, seen, (s) => roads.trace(pen, camera, s));
  return seen.length;
}

function drawPolygons(pen, camera, scene) {
  const seen = shapes.seenBy(camera), {strong} = emphasis(scene), {plan} = scene;
  Object.assign(pen, {strokeStyle: "#fff", lineWidth: 0.5});
  for (const j of seen) {
    pen.beginPath();
    shapes.trace(pen, camera, j);
    pen.globalAlpha = (strong(j) ? 0.66 : 0.18) * (roads ? 0.8 : 1);
    pen.fillStyle = customerColour(plan, j);
    pen.fill("evenodd");
    pen.stroke();
  }
  Object.assign(pen, {globalAlpha: 0.75, strokeStyle: INK, lineWidth: 1});
  if (plan.borders) strokeAll(pen, plan.borders.seenBy(camera), (s) => plan.borders.trace(pen, camera, s));
  pen.globalAlpha = 1;
  for (const j of seen) if (isUnserved(plan, j)) drawDot(pen, ...camera.at(data.map.homes, j), 2.5, true);
  return 3 * seen.length;
}

// Each area is one path, so that its cells have no seams.
function drawAreas(pen, camera, scene) {
  if (!scene.plan.areas) return 0;
  const {side, across, runs} = scene.plan.areas, {strong} = emphasis(scene), paths = new Map();
  for (let k = 0, cell = 0; k < runs.length; k += 2) {
    if (!paths.has(runs[k])) paths.set(runs[k], new Path2D());
    for (const end = cell + runs[k + 1]; cell < end;) {
      const column = cell % across, width = Math.min(end - cell, across - column);
      paths.get(runs[k]).rect(camera.left(column * side), camera.top((cell - column) / across * side), width * side * camera.scale, side * camera.scale);
      cell += width;
    }
  }
  paths.delete(NONE);
  for (const [site, path] of paths) Object.assign(pen, {fillStyle: siteColour(site), globalAlpha: strong(site) ? 0.5 : 0.15}).fill(path);
  pen.globalAlpha = 1;
  return runs.length / 10;
}

function drawDot(pen, left, top, radius, hollow) {
  if (radius < 1.3 && !hollow) return pen.fillRect(left - 0.9 * radius, top - 0.9 * radius, 1.8 * radius, 1.8 * radius);
  pen.beginPath();
  pen.arc(left, top, radius, 0, 2 * Math.PI);
  if (hollow) Object.assign(pen, {fillStyle: "#fff", strokeStyle: INK, lineWidth: Math.min(1.2, radius / 2)});
  pen.fill();
  if (hollow) pen.stroke();
}

function drawDots(pen, camera, scene) {
  const {homes} = data.map, {plan} = scene, {strong} = emphasis(scene), count = ROWS;
  const radius = clamp(Math.min(camera.width, camera.height) / 5 / Math.sqrt(count) * camera.zoom ** 0.6, 0.7, 5);
  // The faint ones lie below. Each layer is drawn a colour at a time, which is faster.
  const layers = [new Map(), new Map()], sizes = [0, 0];
  for (let j = 0; j < count; j++) {
    if (!camera.sees(camera.left(homes[2 * j]), camera.top(homes[2 * j + 1]), 12)) continue;
    const level = Number(strong(j)), colour = customerColour(plan, j);
    if (!layers[level].has(colour)) layers[level].set(colour, []);
    layers[level].get(colour).push(j);
    sizes[level]++;
  }
  layers.forEach((layer, level) => {
    for (const [colour, some] of layer) {
      const hollow = Boolean(plan.served) && colour === NEUTRAL;
      Object.assign(pen, {fillStyle: colour, strokeStyle: colour, lineWidth: Math.min(1, radius / 2)});
      pen.globalAlpha = level ? 0.5 : 0.12;
      if (colour !== NEUTRAL && sizes[1] + (level ? 0 : sizes[0]) <= MOST_LINKS) {
        strokeAll(pen, some.flatMap((j) => partsOf(plan, j)).filter((part) => isPlaced(plan, plan.served[part])), (part) => {
          pen.moveTo(...camera.at(homes, ownerOf(plan, part)));
          pen.lineTo(...camera.at(plan.spots, plan.served[part]));
        });
      }
      pen.globalAlpha = level ? 1 : FAINT;
      for (const j of some) {
        const size = radius * clamp(Math.sqrt(plan.demand[j] / meanDemand), 0.55, 2);
        drawDot(pen, camera.left(homes[2 * j]), camera.top(homes[2 * j + 1]), size, hollow);
      }
    }
  });
  pen.globalAlpha = 1;
  return sizes[0] + sizes[1];
}

// The chosen customer, with the way to its sites and, dashed, to those that it had before.
function drawJourney(pen, camera, {plan, before, customer: j}) {
  const home = camera.at(data.map.homes, j);
  Object.assign(pen, {strokeStyle: INK, lineWidth: 2});
  for (const [some, dashes] of [[before, [3, 5]], [plan, []]]) {
    if (!some?.served) continue;
    pen.setLineDash(dashes);
    strokeAll(pen, sitesOf(some, j), (i) => {
      pen.moveTo(...home);
      pen.lineTo(...camera.at(some.spots, i));
    });
  }
  pen.setLineDash([]);
  pen.beginPath();
  if (shapes) shapes.trace(pen, camera, j);
  pen.stroke();
}
