// The page's data, and what the reader has chosen of it. `payload.py` describes the data.
// Users' text reaches the page only as text content or canvas text, never as markup.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const NONE = -1;

// The `plan` that is shown, the plan `before` it or null, and the chosen site or customer.
const state = {plan: data.plans[0], before: null, site: NONE, customer: NONE};
const listeners = [];

function change(values) {
  Object.assign(state, values);
  for (const listener of listeners) listener(values);
}

// With `reveal`, the map moves to what was chosen.
const choose = (what, reveal = false) => change({site: NONE, customer: NONE, ...what, reveal});

function make(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), {className});
  made.append(...children);
  return made;
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const capital = (text) => text[0].toUpperCase() + text.slice(1);

const ROWS = data.plans[0].demand.length;
// A plan has its own demands and places only where they are not those of all.
for (const plan of data.plans) {
  plan.demand ??= data.plans[0].demand;
  plan.spots ??= data.map?.spots;
  plan.divided = new Map();
  plan.owner?.forEach((j, k) => plan.divided.set(j, [...plan.divided.get(j) ?? [j], ROWS + k]));
}
// A customer's parts, as places in a plan's lists. One that is not divided is its only part.
const partsOf = (plan, j) => plan.divided.get(j) ?? [j];
const ownerOf = (plan, part) => part < ROWS ? part : plan.owner[part - ROWS];
const shareOf = (plan, part) => plan.share?.[part] ?? 1;
const serves = (plan, i, j) => plan.served[j] === i || Boolean(plan.divided.get(j)?.some((part) => plan.served[part] === i));

// The shares of a customer that go from a site to a site. As much stays as can, as in `Allocation.against`.
function flowsOf({plan, before}, j) {
  const [now, was] = [plan, before].map((some) => partsOf(some, j).map((part) => ({site: some.served[part], left: shareOf(some, part)})));
  const flows = [];
  for (const stays of [true, false]) for (const to of now) for (const from of was) {
    const share = Math.min(to.left, from.left);
    if ((to.site === from.site) !== stays || share <= 1e-12) continue;
    flows.push({from: from.site, to: to.site, share});
    to.left -= share;
    from.left -= share;
  }
  return flows;
}

const isOpen = (plan, i) => i in plan.figures;
const opens = ({plan, before}, i) => Boolean(before && isOpen(plan, i) && !isOpen(before, i));
const closes = ({plan, before}, i) => Boolean(before && isOpen(before, i) && !isOpen(plan, i));
function moves(scene, j) {
  const {plan, before} = scene, isWhole = !plan.divided.has(j) && !before.divided.has(j);
  const isMove = ({from, to}) => from !== to || [0, 1].some((axis) => before.spots[2 * from + axis] !== plan.spots[2 * to + axis]);
  return before.served[j] !== null && (isWhole ? isMove({from: before.served[j], to: plan.served[j]}) : flowsOf(scene, j).some(isMove));
}
// A site of today's that the input lacks has no place.
const isPlaced = (plan, i) => i !== NONE && plan.spots[2 * i] !== null;
const customerName = (j) => data.names?.[j] && data.names[j] !== data.customers[j] ? `${data.names[j]} (${data.customers[j]})` : data.customers[j];

// The site that is chosen, or that serves the chosen customer.
const siteInFocus = ({plan, site, customer}) => customer === NONE ? site : plan.served?.[customer] ?? NONE;

// A site's customers, or for one that closes, those that it had.
const planOfSite = (scene, i) => closes(scene, i) ? scene.before : scene.plan;
