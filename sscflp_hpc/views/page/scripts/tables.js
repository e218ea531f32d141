// Sorts a table by a column, and shows all rows of a long one on demand.
const FIRST_ROWS = data.customers?.length > 100 ? 15 : 100, MORE_ROWS = 500, PRINTED_ROWS = 5000;
const byName = new Intl.Collator("en", {numeric: true}).compare;

// `items` in the order of a heading, which then shows that. Those without a value come last.
function sorted(heading, items, valueOf) {
  const isText = heading.classList.contains("text"), old = heading.getAttribute("aria-sort");
  const rising = old ? old === "descending" : isText, sign = rising ? 1 : -1;
  const order = isText ? (a, b) => sign * byName(a, b) : (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  return items.map((item) => [valueOf(item, isText), item]).sort(([a], [b]) => order(a, b)).map(([, item]) => item);
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0], cell = (row) => row.cells[heading.cellIndex];
  for (const row of sorted(heading, [...body.rows], (row, isText) => isText ? cell(row).textContent : Number(cell(row).dataset.value))) body.append(row);
}

// A row is a part of a customer. There may be 100,000, so only the rows that are asked for are made. The unserved come first.
function startCustomers(section) {
  const plan = data.plans[section.dataset.people], table = section.querySelector("table"), more = section.querySelector(".further");
  const before = planBefore(plan), owner = (part) => ownerOf(plan, part);
  const trips = (some, heading, at) => some.distance ? [[heading, (part) => some.distance[at(part)] ?? NaN, lengthText]] : [];
  const formerSite = (j) => before.divided.has(j) ? serviceText(before, j) : siteName(before.served[j]);
  const columns = [
    ["Customer", (part) => customerName(owner(part))],
    [DEMAND, (part) => plan.demand[owner(part)] * shareOf(plan, part), number],
    ["Site", (part) => siteName(plan.served[part])],
    ...(plan.share ? [["Share", (part) => plan.share[part], percent]] : []),
    ...trips(plan, TRIP, (part) => part),
    ...(plan.backup ? [["Backup site", (part) => backupName(plan, part)]] : []),
    ...(before ? [[`Site: ${before.label}`, (part) => formerSite(owner(part))], ...trips(before, `${TRIP}: ${before.label}`, (part) => before.divided.has(owner(part)) ? NONE : owner(part))] : []),
  ];
  let order = [], shown = FIRST_ROWS;
  for (const lacking of [true, false]) for (let j = 0; j < ROWS; j++) if (serves(plan, NONE, j) === lacking) order.push(...partsOf(plan, j));

  function row(part) {
    const cells = columns.slice(1).map(([, value, form]) => form ? make("td", "", isNaN(value(part)) ? "–" : form(value(part))) : make("td", "text", value(part)));
    cells[1].classList.toggle("alarm", plan.served[part] === NONE);
    const made = make("tr", "", Object.assign(make("th", "", make("button", "", customerName(owner(part)))), {scope: "row"}), ...cells);
    made.dataset.customer = owner(part);
    return made;
  }

  function fill(count) {
    table.tBodies[0].replaceChildren(...order.slice(0, count).map(row));
    more.hidden = count >= order.length;
    more.previousElementSibling.textContent = more.hidden ? "" : `These are ${number(count)} of ${number(order.length)}.`;
  }

  table.tHead.append(make("tr", "", ...columns.map(([text, value, form]) => {
    const heading = Object.assign(make("th", form ? "" : "text", make("button", "", text)), {scope: "col"});
    heading.firstChild.onclick = () => {
      order = sorted(heading, order, value);
      fill(shown);
    };
    return heading;
  })));
  more.onclick = () => fill(shown += MORE_ROWS);
  addEventListener("beforeprint", () => fill(Math.max(shown, PRINTED_ROWS)));
  addEventListener("afterprint", () => fill(shown));
  fill(shown);
}

function startTables() {
  for (const button of document.querySelectorAll("thead button")) button.onclick = () => sortBy(button.parentElement);
  document.querySelectorAll("[data-people]").forEach(startCustomers);
  for (const button of document.querySelectorAll("button.more")) {
    button.onclick = () => {
      const table = button.previousElementSibling, next = table.querySelector("tbody tr:nth-child(16) button");
      table.classList.remove("short");
      button.remove();
      (next ?? table).focus({preventScroll: true});
    };
  }
}
