// The map on the screen. A picture that takes long to draw is only shifted while the map moves,
// and is drawn again once it rests. One of middling effort is also drawn after a long move.
const LIVE_EFFORT = 600, MIDDLING_EFFORT = 8000, REST_MS = 150, TOOLS_BOX = [0, 0, 170, 50];
const camera = new Camera();

// The box around what is chosen, with its site or its customers. The chosen thing is at its centre.
function boxOfChoice() {
  const {homes} = data.map, {spots} = state.plan, i = siteInFocus(state), plan = planOfSite(state, i);
  const point = (points, k) => [points[2 * k], points[2 * k + 1]];
  const [x, y] = state.site === NONE ? point(homes, state.customer) : point(spots, i);
  const others = state.site === NONE ? sitesOf(state.plan, state.customer).map((site) => point(spots, site))
    : (plan.served ?? []).flatMap((site, part) => site === i ? [point(homes, ownerOf(plan, part))] : []);
  const [across, down] = [x, y].map((middle, axis) => 1.25 * others.reduce((most, other) => Math.max(most, Math.abs(other[axis] - middle)), 0));
  return [x - across, y - down, x + across, y + down];
}

function startMap() {
  const canvas = element("map"), pen = canvas.getContext("2d", {alpha: false}), tip = element("tip");
  // The widest picture lies below the latest, and fills what a move uncovers.
  let latest = null, widest = null, whole = true, frame = 0, rest = 0;

  function paste({canvas: picture, camera: old}) {
    const [x, y] = old.under(0, 0), ratio = devicePixelRatio, factor = ratio * camera.scale / old.scale;
    const box = [ratio * camera.left(x), ratio * camera.top(y), factor * old.width, factor * old.height];
    pen.drawImage(picture, ...box.map(Math.round));
  }

  function isShifted({effort, camera: old}) {
    const near = Math.hypot(old.x - camera.x, old.y - camera.y) * camera.scale < camera.height / 4;
    return effort > (near && Math.abs(Math.log2(old.scale / camera.scale)) < 0.5 ? LIVE_EFFORT : MIDDLING_EFFORT);
  }

  function render() {
    frame = 0;
    const reserved = showPin(element("pin"), camera, state), shifted = latest !== null && isShifted(latest);
    if (shifted) {
      Object.assign(pen, {fillStyle: GROUND}).fillRect(0, 0, canvas.width, canvas.height);
      if (widest !== latest) paste(widest);
      rest = setTimeout(update, REST_MS, true);
    } else {
      latest = drawPicture(camera, state, devicePixelRatio, [...reserved, TOOLS_BOX]);
      if (!widest || camera.scale <= widest.camera.scale) widest = latest;
    }
    paste(latest);
    showScale(element("scale"), camera);
    canvas.setAttribute("aria-busy", shifted);
  }

  function update(afresh) {
    if (afresh) latest = null;
    clearTimeout(rest);
    canvas.setAttribute("aria-busy", true);
    frame ||= requestAnimationFrame(render);
  }

  const moving = (move, all = false) => (...values) => {
    move.apply(camera, values);
    whole = all;
    tip.hidden = true;
    update(false);
  };

  function hover(place) {
    const things = place ? thingsAt(camera, ...place, 10) : [];
    tip.hidden = !things.length;
    canvas.classList.toggle("pointing", !tip.hidden);
    if (tip.hidden) return;
    const kinds = [things.filter((thing) => "site" in thing), things.filter((thing) => "customer" in thing)];
    tip.replaceChildren(...kinds.flatMap((some) => cards(some, 1)));
    const [x, y] = place, left = x + 16 + tip.offsetWidth > camera.width ? x - 16 - tip.offsetWidth : x + 16;
    tip.style.left = `${Math.max(0, left)}px`;
    tip.style.top = `${Math.max(0, Math.min(y + 16, camera.height - tip.offsetHeight))}px`;
  }

  function tap(place, reach) {
    const [first, ...beside] = thingsAt(camera, ...place, reach);
    choose({...first, beside});
    if (first && element("details").getBoundingClientRect().top < 0) showExplorer();
  }

  const pan = moving(camera.pan), zoom = moving(camera.magnify), showAll = moving(camera.showAll, true);
  watchGestures(canvas, {pan, zoom, tap, hover, showAll});
  element("in").onclick = () => zoom(2);
  element("out").onclick = () => zoom(0.5);
  element("all").onclick = showAll;

  listeners.push(({reveal}) => {
    if (reveal && (!data.customers || state.site !== NONE && !isPlaced(state.plan, state.site))) {
      showAll();
    } else if (reveal) {
      camera.show(boxOfChoice(), Math.max(1, Math.sqrt(ROWS) / 5));
      if (camera.zoom < 1) camera.magnify(1 / camera.zoom);
      whole = false;
    }
    widest = null;
    tip.hidden = true;
    update(true);
  });

  new ResizeObserver(() => {
    if (!canvas.clientWidth) return;
    Object.assign(camera, {width: canvas.clientWidth, height: canvas.clientHeight});
    Object.assign(canvas, {width: Math.round(camera.width * devicePixelRatio), height: Math.round(camera.height * devicePixelRatio)});
    if (whole) camera.showAll();
    if (latest) paste(latest);
    update(true);
  }).observe(canvas);
}
