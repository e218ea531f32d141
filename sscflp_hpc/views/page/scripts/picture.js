// A picture of the map for one camera. Its `effort` is about the number of things drawn.
// No name is put into the `reserved` boxes, nor under the scale.
function drawPicture(camera, scene, sharpness, reserved) {
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d", {alpha: false});
  Object.assign(canvas, {width: Math.round(camera.width * sharpness), height: Math.round(camera.height * sharpness)});
  pen.scale(sharpness, sharpness);
  Object.assign(pen, {fillStyle: GROUND, lineJoin: "round"}).fillRect(0, 0, camera.width + 1, camera.height + 1);
  let effort = (ROWS + (roads?.count ?? 0)) / 100; // to find what is in view
  if (roads) effort += drawRoads(pen, camera);
  effort += (shapes ? drawPolygons : data.customers ? drawDots : drawAreas)(pen, camera, scene);
  if (scene.customer !== NONE) drawJourney(pen, camera, scene);
  effort += drawSites(pen, camera, scene, [...reserved, [0, camera.height - 34, 135, camera.height]]);
  return {canvas, effort, camera: camera.copy()};
}

// Puts the ring and the name on what is chosen. Returns the boxes that these take.
function showPin(pin, camera, {plan, site, customer}) {
  const place = site !== NONE ? isPlaced(plan, site) && camera.at(plan.spots, site) : customer !== NONE && camera.at(data.map.homes, customer);
  pin.hidden = !place || !camera.sees(...place);
  if (pin.hidden) return [];
  const [x, y] = place, name = site === NONE ? data.names?.[customer] || data.customers[customer] : data.labels[site];
  const half = Math.min(4 * name.length + 12, 110), shift = clamp(x, half, camera.width - half) - x, below = y < 50;
  pin.firstElementChild.textContent = name;
  pin.classList.toggle("below", below);
  pin.style.cssText = `left: ${100 * x / camera.width}%; top: ${100 * y / camera.height}%; --shift: ${shift}px`;
  return [[x + shift - half, y - (below ? 16 : 44), x + shift + half, y + (below ? 44 : 16)]];
}
