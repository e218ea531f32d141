// The switch between plans, the choice of the plan that changes are marked against, and the key.
function startPlans() {
  const radios = [...document.querySelectorAll("input[name=plan]")], against = element("against");

  // The history keeps the choice, so that Back finds the controls and the map as they were left.
  function show({shown, before}) {
    radios.forEach((radio, k) => { radio.checked = k === shown; });
    if (against) against.value = before;
    for (const part of document.querySelectorAll("[data-plan]")) part.classList.toggle("elsewhere", part.dataset.plan !== String(shown));
    change({plan: data.plans[shown], before: planBefore(data.plans[shown])});
  }

  const chosen = () => ({shown: Math.max(0, radios.findIndex((radio) => radio.checked)), before: against?.value});
  for (const control of [...radios, against].filter(Boolean)) {
    control.onchange = () => {
      history.replaceState(chosen(), "");
      show(chosen());
    };
  }
  if (data.map) listeners.push(() => fillKey(element("key"), state));
  show(history.state?.shown < data.shown ? history.state : chosen());
}

function planBefore(plan) {
  const before = data.plans[element("against")?.value];
  return before?.served && plan.served && before !== plan ? before : null;
}

// The key says only what is true of this scene.
function fillKey(key, scene) {
  const say = (selector, text) => {
    for (const item of key.querySelectorAll(selector)) {
      item.hidden = !text;
      if (typeof text === "string") item.lastChild.textContent = text;
    }
  };
  say(".change", Boolean(scene.before));
  say(".divided", scene.plan.divided.size > 0);
  say(".pale", emphasis(scene).pale);
  say(".hollow", scene.plan.served?.includes(null) ? "Site not known" : scene.plan.served?.includes(NONE) ? "Not served" : "");
  return key;
}
