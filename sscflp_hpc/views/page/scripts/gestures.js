// Turns the mouse, fingers and keys into calls of `pan`, `zoom`, `tap`, `hover` and `showAll`.
const TAP_SLIP = {mouse: 4, pen: 8, touch: 10}, KEY_STEP = 60;
const ARROWS = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};

function watchGestures(surface, {pan, zoom, tap, hover, showAll}) {
  const pointers = new Map();
  let dragging = false;

  function placeOf(event) {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  // The middle of the first two pointers, and their distance.
  function grip() {
    const [a, b = a] = pointers.values();
    return {x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, spread: Math.hypot(a[0] - b[0], a[1] - b[1])};
  }

  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    pointers.set(event.pointerId, placeOf(event));
    dragging = pointers.size > 1;
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    const place = placeOf(event), last = pointers.get(event.pointerId);
    if (!last) return event.pointerType === "mouse" && hover(place);
    dragging ||= Math.hypot(place[0] - last[0], place[1] - last[1]) > (TAP_SLIP[event.pointerType] ?? TAP_SLIP.touch);
    if (!dragging) return;
    const old = grip();
    pointers.set(event.pointerId, place);
    const now = grip();
    pan(now.x - old.x, now.y - old.y);
    if (old.spread && now.spread) zoom(now.spread / old.spread, now.x, now.y);
  });
  surface.addEventListener("pointerup", (event) => {
    const place = pointers.get(event.pointerId);
    pointers.delete(event.pointerId);
    if (place && !dragging) tap(place, event.pointerType === "mouse" ? 10 : 20);
  });
  // Despite `touch-action: none`, Chromium takes a quick drag for a fling, and spends the next tap on stopping it.
  surface.addEventListener("touchmove", (event) => event.preventDefault(), {passive: false});
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => hover(null));
  surface.addEventListener("dblclick", (event) => zoom(2, ...placeOf(event)));
  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as a wheel with the control key, in small steps.
    zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : event.ctrlKey ? 100 : 300)), ...placeOf(event));
  }, {passive: false});
  surface.addEventListener("keydown", (event) => {
    const {key} = event, arrow = ARROWS[key], step = event.shiftKey ? KEY_STEP / 6 : KEY_STEP;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow) pan(arrow[0] * step, arrow[1] * step);
    else if (["+", "=", "-"].includes(key)) zoom(key === "-" ? 0.5 : 2);
    else if (key === "0" || key === "Home") showAll();
    else if (key === "Enter" || key === " ") tap([surface.clientWidth / 2, surface.clientHeight / 2], KEY_STEP / 2);
    else return;
    event.preventDefault();
  });
}
