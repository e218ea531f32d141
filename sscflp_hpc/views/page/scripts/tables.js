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

// There may be 100,000 customers, so only the rows that are asked for are made. The unserved come first.
function startCustomers(section) {
  const plan = data.plans[section.dataset.people], table = section.querySelector("table"), more = section.querySelector(".further");
  const before = planBefore(plan), trips = (some, heading) => some.distance ? [[heading, (j) => some.distance[j] ?? NaN, lengthText]] : [];
  const columns = [
    ["Customer", customerName], [DEMAND, (j) => plan.demand[j], number], ["Site", (j) => siteName(plan.served[j])], ...trips(plan, TRIP),
    ...(plan.backup ? [["Backup site", (j) => backupName(plan, j)]] : []),
    ...(before ? [[`Site: ${before.label}`, (j) => siteName(before.served[j])], ...trips(before, `${TRIP}: ${before.label}`)] : []),
  ];
  let order = [], shown = FIRST_ROWS;
  for (const lacking of [true, false]) plan.served.forEach((site, j) => (site === NONE) === lacking && order.push(j));

  function row(j) {
    const cells = columns.slice(1).map(([, value, form]) => form ? make("td", "", isNaN(value(j)) ? "–" : form(value(j))) : make("td", "text", value(j)));
    cells[1].classList.toggle("alarm", plan.served[j] === NONE);
    const made = make("tr", "", Object.assign(make("th", "", make("button", "", customerName(j))), {scope: "row"}), ...cells);
    made.dataset.customer = j;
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
