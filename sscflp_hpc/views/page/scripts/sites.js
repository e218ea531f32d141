// Draws the sites, what changes at them, and as many of their names as there is room for.
const LABEL_LETTERS = 26, PIXELS_A_LABEL = 13000, FONT = "system-ui, sans-serif";

// The sites in view. One that only other plans have is shown where it closes.
function sitesSeen(camera, scene) {
  const {plan} = scene;
  return [...data.sites.keys()].filter((i) => isPlaced(plan, i) && camera.sees(...camera.at(plan.spots, i), 12))
    .filter((i) => plan.status[i] !== "absent" || isOpen(plan, i) || closes(scene, i));
}

function traceMarker(pen, x, y, size, status) {
  pen.beginPath();
  if (status === "excluded") {
    for (const side of [-size, size]) { pen.moveTo(x - size, y - side); pen.lineTo(x + size, y + side); }
  } else if (status === "required") {
    pen.rect(x - 0.8 * size, y - 0.8 * size, 1.6 * size, 1.6 * size);
  } else {
    pen.moveTo(x, y - 1.1 * size); pen.lineTo(x + size, y + 0.7 * size); pen.lineTo(x - size, y + 0.7 * size); pen.closePath();
  }
}

function drawMarker(pen, [x, y], size, status, fillStyle, strokeStyle, lineWidth) {
  traceMarker(pen, x, y, size, status);
  Object.assign(pen, {fillStyle, strokeStyle, lineWidth}).fill();
  pen.stroke();
}

// A disc with a plus for a site that opens, or with a minus for one that closes.
function drawBadge(pen, [x, y], size, plus) {
  pen.beginPath();
  pen.arc(x, y, size, 0, 2 * Math.PI);
  Object.assign(pen, {fillStyle: plus ? NEW : ALARM, strokeStyle: "#fff", lineWidth: size / 5}).fill();
  pen.stroke();
  pen.fillStyle = "#fff";
  pen.fillRect(x - 0.55 * size, y - 0.14 * size, 1.1 * size, 0.28 * size);
  if (plus) pen.fillRect(x - 0.14 * size, y - 0.55 * size, 0.28 * size, 1.1 * size);
}

function drawSites(pen, camera, scene, reserved) {
  const {plan} = scene, seen = sitesSeen(camera, scene), at = (i) => camera.at(scene.plan.spots, i);
  const sizeFor = (count, least, most) => clamp(Math.min(camera.width, camera.height) / 8 / Math.sqrt(count) * camera.zoom ** 0.6, least, most);
  const small = sizeFor(data.sites.length, 1.2, plan.served ? 5 : 7), large = sizeFor(Object.keys(plan.figures).length, 3, 9);
  const main = seen.filter((i) => isOpen(plan, i) || closes(scene, i)), rest = seen.filter((i) => !isOpen(plan, i) && !closes(scene, i));
  // Among thousands, the sites that were not chosen would hide the plan. They appear on zooming in.
  const others = plan.served && rest.length > 300 ? [] : rest;
  for (const i of others) drawMarker(pen, at(i), small, plan.status[i], "#fff", plan.served ? "#77828f" : INK, Math.min(1.2, small / 3));
  for (const i of main) {
    const [x, y] = at(i);
    if (closes(scene, i)) {
      drawBadge(pen, [x, y], 0.95 * large, false);
      continue;
    }
    if (plan.figures[i].overload) {
      pen.beginPath();
      pen.arc(x, y, 1.7 * large, 0, 2 * Math.PI);
      Object.assign(pen, {strokeStyle: ALARM, lineWidth: large / 4}).stroke();
    }
    drawMarker(pen, [x, y], large, plan.status[i], "#fff", "#fff", large / 2);
    drawMarker(pen, [x, y], large, plan.status[i], siteColour(i), INK, Math.max(1, large / 5));
    if (opens(scene, i)) drawBadge(pen, [x + large, y - 0.8 * large], 0.75 * large, true);
  }
  const weight = (i) => 4 * (i === siteInFocus(scene)) + 2 * (opens(scene, i) || closes(scene, i)) + Boolean(plan.figures[i]?.overload);
  const load = (i) => plan.figures[i]?.load ?? 0;
  main.sort((a, b) => weight(b) - weight(a) || load(b) - load(a));
  const markers = main.length > 150 ? [] : main.map(at).map(([x, y]) => [x - large, y - large, x + large, y + large]);
  const named = [...main, ...(seen.length <= 40 ? others : [])].filter((i) => i !== scene.site);
  drawNames(pen, camera, scene, named, large + 3, [...reserved, ...markers]);
  return others.length + 5 * main.length;
}

// Each name takes the first free place around its site, or is left out.
function drawNames(pen, camera, scene, sites, gap, taken) {
  const isFree = ([a, b, c, d]) => camera.sees(a, b) && camera.sees(c, d) && !taken.some(([e, f, g, h]) => a < g && e < c && b < h && f < d);
  let left = Math.max(12, camera.width * camera.height / PIXELS_A_LABEL);
  Object.assign(pen, {textBaseline: "middle", strokeStyle: "#fff", lineWidth: 3.5});
  for (const i of sites.slice(0, 400)) {
    const letters = [...data.labels[i].replace(/\s+/g, " ")];
    const name = letters.length > LABEL_LETTERS ? `${letters.slice(0, LABEL_LETTERS - 1).join("")}…` : letters.join("");
    pen.font = `${isOpen(scene.plan, i) || closes(scene, i) ? "600 12px" : "11px"} ${FONT}`;
    const [x, y] = camera.at(scene.plan.spots, i), width = pen.measureText(name).width + 4, height = 15;
    const rise = opens(scene, i) || scene.plan.figures[i]?.overload ? 1.4 * gap : gap;
    const box = [[x - width / 2, y - rise - height], [x - width / 2, y + gap], [x + rise, y - height / 2], [x - gap - width, y - height / 2]]
      .map(([a, b]) => [a, b, a + width, b + height]).find(isFree);
    if (!box) continue;
    taken.push(box);
    pen.fillStyle = closes(scene, i) ? ALARM : isOpen(scene.plan, i) || !scene.plan.served ? INK : "#5b6673";
    pen.strokeText(name, box[0] + 2, box[1] + height / 2);
    pen.fillText(name, box[0] + 2, box[1] + height / 2);
    if (--left <= 0) return;
  }
}
