// A site or a customer in words: a kind, a name, and pairs of a term and its value.
const [NUMBER, CENTS, SMALL, WHOLE, THREE] = [
  {maximumSignificantDigits: 7}, {minimumFractionDigits: 2, maximumFractionDigits: 2}, {maximumSignificantDigits: 4},
  {maximumFractionDigits: 0}, {maximumSignificantDigits: 3},
].map((digits) => new Intl.NumberFormat("en", digits).format);
const number = NUMBER, money = (value) => (value && value < 1 ? SMALL : CENTS)(value);
const lengthText = (value) => `${(value >= 100 ? WHOLE : THREE)(value)} ${data.words.unit}`.trim();
const DEMAND = capital(data.words.demand), TRIP = capital(data.words.trip), MOST_TARGETS = 8;

const siteName = (i) => i === null ? "not known" : i === NONE ? "not served" : data.sites[i];
const backupName = (plan, j) => plan.backup[j] === NONE ? "none" : siteName(plan.backup[j]);

function serviceText(plan, j) {
  if (!plan.served) return "no plan";
  const distance = plan.distance?.[j] ?? null;
  return siteName(plan.served[j]) + (distance === null ? "" : `, ${lengthText(distance)}`);
}

function siteText(scene, i) {
  const {plan, before} = scene, status = plan.status[i].replace("absent", "not among its sites");
  if (!plan.served) return status;
  const open = !before ? "open" : before.figures[i]?.size === plan.figures[i]?.size ? "stays open" : "changes size";
  const word = opens(scene, i) ? "opens" : closes(scene, i) ? "closes" : isOpen(plan, i) ? open : "not chosen";
  return status === "candidate" ? word : `${word}, ${status}`;
}

// How many a closing site has served, and where they go: the most first.
function departures({plan, before}, i) {
  const all = [0, 0], targets = new Map();
  before.served.forEach((site, j) => {
    if (site !== i) return;
    if (!targets.has(plan.served[j])) targets.set(plan.served[j], [0, 0]);
    for (const sums of [all, targets.get(plan.served[j])]) {
      sums[0] += data.count?.[j] ?? 1;
      sums[1] += plan.demand[j];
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
  if (plan.served) facts.push(["Site", siteName(plan.served[j])]);
  if (plan.distance?.[j] != null) facts.push([TRIP, lengthText(plan.distance[j])]);
  if (plan.backup) facts.push(["Backup site", backupName(plan, j)]);
  if (plan.cost?.[j] != null) facts.push(["Service cost", money(plan.cost[j])]);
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
