// What lies at a pixel of the map: the nearest site, the nearest customer, and all at their places.
function nearestOf(points, candidates, [x, y], reach) {
  let least = reach * reach, found = [];
  for (const k of candidates) {
    const square = (points[2 * k] - x) ** 2 + (points[2 * k + 1] - y) ** 2;
    if (square < least) [least, found] = [square, [k]];
    else if (square === least) found.push(k);
  }
  return {found, distance: Math.sqrt(least)};
}

// The first is the one that was most likely meant.
function thingsAt(camera, left, top, reach) {
  const place = camera.under(left, top), within = reach / camera.scale, {homes} = data.map, {spots} = state.plan;
  const seen = sitesSeen(camera, state), isMain = (i) => isOpen(state.plan, i) || closes(state, i);
  const main = nearestOf(spots, seen.filter(isMain), place, within);
  const sites = main.found.length ? main : nearestOf(spots, seen, place, within / 2);
  const polygon = shapes?.around(...place);
  const customers = polygon === undefined ? nearestOf(homes, data.customers?.keys() ?? [], place, within) : {found: [polygon], distance: within};
  const things = [sites.found.map((site) => ({site})), customers.found.map((customer) => ({customer}))];
  const lead = main.found.length ? within / 2 : 0;
  return (sites.distance <= customers.distance + lead ? things : things.reverse()).flat();
}
