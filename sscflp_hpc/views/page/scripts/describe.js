// A site or a customer in words: a kind, a name, and pairs of a term and its value.
const [NUMBER, CENTS, SMALL, WHOLE, THREE] = [
  {maximumSignificantDigits: 7}, {minimumFractionDigits: 2, maximumFractionDigits: 2}, {maximumSignificantDigits: 4},
  {maximumFractionDigits: 0}, {maximumSignificantDigits: 3},
].map((digits) => new Intl.NumberFormat("en", digits).format);
const number = NUMBER, money = (value) => (value && value < 1 ? SMALL : CENTS)(value);
const lengthText = (value) => `${(value >= 100 ? WHOLE : THREE)(value)} ${data.words.unit}`.trim();
const DEMAND = capital(data.words.demand), TRIP = capital(data.words.trip), MOST_TARGETS = 8;

const siteName = (i) => i === null ? "not known" : i === NONE ? "not served" : data.sites[i];
const backupName = (plan, part) => plan.backup[part] === NONE ? "none" : siteName(plan.backup[part]);
const percent = (share) => `${THREE(100 * share)}%`;

function partText(plan, part) {
  const distance = plan.distance?.[part] ?? null;
  return siteName(plan.served[part]) + (distance === null ? "" : `, ${lengthText(distance)}`);
}

function serviceText(plan, j) {
  if (!plan.served) return "no plan";
  return plan.divided.get(j)?.map((part) => `${percent(plan.share[part])} ${partText(plan, part)}`).join("; ") ?? partText(plan, j);
}

function siteText(scene, i) {
  const {plan, before} = scene, status = plan.status[i].replace("absent", "not among its sites");
  if (!plan.served) return status;
  const open = !before ? "open" : before.figures[i]?.size === plan.figures[i]?.size ? "stays open" : "changes size";
  const word = opens(scene, i) ? "opens" : closes(scene, i) ? "closes" : isOpen(plan, i) ? open : "not chosen";
  return status === "candidate" ? word : `${word}, ${status}`;
}

// How many a closing site has served, and where they go: the most first.
function departures(scene, i) {
  const {plan, before} = scene, all = [0, 0], targets = new Map();
  const add = (sums, j, share) => [sums[0], sums[1]] = [sums[0] + (data.count?.[j] ?? 1), sums[1] + share * plan.demand[j]];
  before.served.forEach((site, part) => {
    if (site !== i) return;
    const j = ownerOf(before, part);
    add(all, j, shareOf(before, part));
    for (const {to, share} of flowsOf(scene, j).filter(({from}) => from === i)) {
      if (!targets.has(to)) targets.set(to, [0, 0]);
      add(targets.get(to), j, share);
    }
  });
  const people = ([count, demand]) => `${number(count)} customer${count === 1 ? "" : "s"} with ${data.words.amount.replace("#", number(demand))}`;
  const rows = [...targets].sort(([, a], [, b]) => b[1] - a[1]).map(([site, sums]) => [site === NONE ? "Not served" : `To ${siteName(site)}`, people(sums)]);
  const more = rows.length - MOST_TARGETS;
  return [[before.label === "Today" ? "Serves today" : `Serves in ${before.label}`, people(all)], ...rows.slice(0, MOST_TARGETS), ...(more > 0 ? [["To other sites", `${more} more`]] : [])];
}

const otherPlans = () => data.plans.filter((other) => other !== state.plan && other.served);

function describeSite(i) {
  const {plan} = state, figures = plan.figures[i] ?? {}, capacity = plan.capacity[i];
  const facts = [["Status", siteText(state, i)], ...(closes(state, i) ? departures(state, i) : [])];
  const add = (term, value, form = number) => value == null || facts.push([term, form(value)]);
  add("Size", figures.size, String);
  add("Customers", figures.customers);
  add(data.words.load, figures.load);
  if (plan.status[i] !== "absent") facts.push(["Capacity", capacity === null ? "unlimited" : number(capacity)]);
  add("Overload", figures.overload || null);
  add("Minimum load", figures.minimum || null);
  add("Investment", figures.investment);
  add(`Mean ${data.words.trip}`, figures.mean, lengthText);
  add(`Longest ${data.words.trip}`, figures.longest, lengthText);
  for (const other of otherPlans()) facts.push([other.label, isOpen(other, i) ? other.figures[i].size ?? "open" : "closed"]);
  return {kind: "Site", name: data.sites[i], facts};
}

function describeCustomer(j) {
  const {plan} = state, facts = [[DEMAND, number(plan.demand[j])]];
  for (const part of plan.served ? partsOf(plan, j) : []) {
    facts.push([plan.divided.has(j) ? `Site for ${percent(plan.share[part])}` : "Site", siteName(plan.served[part])]);
    if (plan.distance?.[part] != null) facts.push([TRIP, lengthText(plan.distance[part])]);
    if (plan.backup) facts.push(["Backup site", backupName(plan, part)]);
    if (plan.cost?.[part] != null) facts.push(["Service cost", money(plan.cost[part])]);
  }
  for (const other of otherPlans()) facts.push([other.label, serviceText(other, j)]);
  return {kind: "Customer", name: customerName(j), facts};
}

function card({site, customer}) {
  const {kind, name, facts} = site === undefined ? describeCustomer(customer) : describeSite(site);
  const rows = facts.map(([term, value]) => make("div", "", make("dt", "", term), make("dd", "", value)));
  const whose = make("p", "", data.shown > 1 ? `Plan: ${state.plan.label}` : document.title);
  return make("article", "card", make("h3", "", make("small", "", kind), " ", name), whose, make("dl", "", ...rows));
}

// Cards for the things at one place. There may be very many.
function cards(things, most) {
  const more = things.length - most;
  return [...things.slice(0, most).map(card), ...(more > 0 ? [make("p", "hint", `and ${number(more)} more here`)] : [])];
}
