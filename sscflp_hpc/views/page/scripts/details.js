// The panel that tells of what is chosen, and the names all over the page that choose a site.
// Scrolls to the map and the card, which the switch between plans must not cover.
function showExplorer() {
  const bar = element("switch"), explorer = element("explorer");
  explorer.style.setProperty("--switch", `${bar && getComputedStyle(bar).position === "sticky" ? bar.offsetHeight : 0}px`);
  explorer.scrollIntoView();
}

function startDetails() {
  const panel = element("details"), back = element("back");
  let beside = [], origin = null;

  function goBack() {
    origin?.focus({preventScroll: true});
    origin?.scrollIntoView({block: "center"});
  }

  listeners.push((values) => {
    if ("site" in values) [beside, origin] = [values.beside ?? [], values.origin ?? null];
    const {site, customer} = state, chosen = site !== NONE ? [{site}] : customer !== NONE ? [{customer}] : [];
    panel.replaceChildren(...cards([...chosen, ...beside], 6));
    element("panel").scrollTop = 0;
    element("clear").hidden = !chosen.length;
    back.hidden = !origin;
    for (const old of document.querySelectorAll("[aria-current]")) old.removeAttribute("aria-current");
    for (const name of document.querySelectorAll(`[data-site="${site}"]`)) name.setAttribute("aria-current", true);
  });

  document.addEventListener("click", ({target}) => {
    const named = target.closest("[data-site], [data-customer]");
    if (!named) return;
    const kind = "site" in named.dataset ? "site" : "customer";
    choose({[kind]: Number(named.dataset[kind]), origin: named.querySelector("button") ?? named}, true);
    showExplorer();
    panel.focus({preventScroll: true});
  });
  back.onclick = goBack;
  element("clear").onclick = () => {
    choose({});
    panel.focus({preventScroll: true});
  };
  element("explorer").addEventListener("keydown", ({key, target}) => {
    if (key !== "Escape" || target === element("query")) return;
    if (origin) goBack();
    else choose({});
  });
}
