// For print, each plan gets a map of the paper's shape, with all that the screen has in view.
const PRINT_WIDTH = 700, PRINT_HEIGHTS = [320, data.shown > 1 ? 425 : 470], PRINT_SHARPNESS = 3;

function printedMap(plan) {
  const view = camera.copy(), scene = {...state, plan, before: planBefore(plan)};
  const [width, height] = [view.width, view.height].map((pixels) => pixels / view.scale), whole = Math.abs(view.zoom - 1) < 1e-6;
  const shape = whole ? data.map.size[1] / (data.map.size[0] || 1) : height / width;
  Object.assign(view, {width: PRINT_WIDTH, height: Math.round(clamp(PRINT_WIDTH * shape, ...PRINT_HEIGHTS))});
  view.scale = whole ? view.scaleFor(...data.map.size) : Math.min(view.width / width, view.height / height);
  const pin = make("div", "pin", make("span", "")), bar = make("div", "scale");
  const {canvas: picture} = drawPicture(view, scene, PRINT_SHARPNESS, showPin(pin, view, scene));
  // Chromium would print each dot of the picture as a shape of its own. Of a copy, it prints pixels.
  const canvas = Object.assign(make("canvas", ""), {width: picture.width, height: picture.height});
  canvas.getContext("2d").drawImage(picture, 0, 0);
  showScale(bar, view);
  const words = [data.shown > 1 && plan.label, scene.before && `Changes are marked against: ${scene.before.label}`];
  const key = fillKey(Object.assign(element("key").cloneNode(true), {id: ""}), scene);
  return make("figure", "", make("figcaption", "", words.filter(Boolean).join(". ")), make("div", "frame", canvas, pin, bar), key);
}

function startPrinting() {
  let folded = [];
  document.documentElement.style.setProperty("--title", `"${CSS.escape(document.title.slice(0, 100))}"`);
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details.printed:not([open])")];
    for (const list of folded) list.open = true;
    if (!data.map) return;
    element("prints").replaceChildren(...data.plans.slice(0, data.shown).map(printedMap));
  });
  addEventListener("afterprint", () => {
    for (const list of folded) list.open = false;
  });
}
