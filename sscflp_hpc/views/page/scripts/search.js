// Finds sites and customers by parts of their names and ids, however these are typed.
const MATCHES_A_TIME = 50;
// The letters that have no plain one among their parts.
const LETTERS = {ł: "l", ß: "ss", ø: "o", đ: "d", ð: "d", þ: "th", æ: "ae", œ: "oe", ı: "i", ħ: "h", ς: "σ"};
const SPECIAL = new RegExp(`[${Object.keys(LETTERS).join("")}]`, "g");
// Without case, accents, spaces and punctuation. Lines stay apart.
const folded = (text) => text.normalize("NFKD").toLowerCase().replace(SPECIAL, (letter) => LETTERS[letter]).replace(/[^\p{L}\p{N}\n]|[ʼʻ]/gu, "");
// Muenchen is München, Aarhus is Århus, and St is Saint.
const loosened = (text) => text.replace(/([aou])e|(a)a/g, "$1$2").replace(/saint|sankt/g, "st");
let index = null;

function indexOf(titles) {
  const all = folded(titles.map((title) => title.replaceAll("\n", " ")).join("\n"));
  return {titles, plain: all.split("\n"), loose: loosened(all).split("\n")};
}

// Whole names come first, then beginnings, then parts, and then those that have each word somewhere.
function matchesOf(typed) {
  index ??= {site: indexOf(data.sites), customer: indexOf(data.customers?.map((_, j) => customerName(j)) ?? [])};
  const query = folded(typed), vague = loosened(query), words = typed.split(/\s+/).map(folded), ranks = [[], [], [], []];
  for (const [kind, {titles, plain, loose}] of Object.entries(index)) {
    titles.forEach((title, k) => {
      const start = query ? plain[k].indexOf(query) : title.indexOf(typed);
      const isId = kind === "customer" ? data.customers[k] === typed : title.endsWith(`(${typed})`);
      if (start >= 0) ranks[isId || plain[k] === query ? 0 : start ? 2 : 1].push({[kind]: k});
      else if (query && (loose[k].includes(vague) || words.every((word) => plain[k].includes(word)))) ranks[3].push({[kind]: k});
    });
  }
  return ranks.flat();
}

function startSearch() {
  const input = element("query"), list = element("matches"), count = element("count");
  let shown = [], active = 0;

  function option(thing, k) {
    const {site, customer} = thing, isSite = site !== undefined;
    const about = isSite ? `Site: ${siteText(state, site)}` : serviceText(state.plan, customer);
    const item = make("li", "", make("strong", "", isSite ? data.sites[site] : customerName(customer)), " ", make("span", "", about));
    item.setAttribute("role", "option");
    return Object.assign(item, {id: `match-${k}`, onclick: () => take(thing)});
  }

  // The list grows as it is scrolled.
  function extend() {
    const first = list.children.length;
    list.append(...shown.slice(first, first + MATCHES_A_TIME).map((thing, k) => option(thing, first + k)));
  }

  function activate(k) {
    active = k;
    while (list.children.length <= k && list.children.length < shown.length) extend();
    list.children[k]?.scrollIntoView({block: "nearest"});
    [...list.children].forEach((item, other) => item.setAttribute("aria-selected", other === k));
    input.setAttribute("aria-activedescendant", shown.length ? `match-${k}` : "");
  }

  function offer(query) {
    shown = query ? matchesOf(query) : [];
    list.replaceChildren();
    count.textContent = shown.length > 1 ? `${number(shown.length)} matches` : query && !shown.length ? "Nothing has such a name." : "";
    list.parentElement.hidden = !query;
    input.setAttribute("aria-expanded", shown.length > 0);
    activate(0);
  }

  function take(thing) {
    offer("");
    choose(thing, true);
    // A phone's keyboard would cover the map.
    if (matchMedia("(pointer: coarse)").matches) element("details").focus({preventScroll: true});
    showExplorer();
  }

  input.oninput = input.onfocus = () => offer(input.value.trim());
  list.onscroll = () => list.scrollHeight - list.scrollTop < 3 * list.clientHeight && extend();
  // The field keeps the focus until a click has arrived, and while the list is scrolled.
  list.onmousedown = (event) => event.preventDefault();
  input.onblur = () => offer("");
  input.onkeydown = (event) => {
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
    if (event.key === "Escape") offer("");
    else if (step && shown.length) activate(clamp(active + step, 0, shown.length - 1));
    else if (event.key === "Enter" && shown.length) take(shown[active]);
    else return;
    event.preventDefault();
  };
}
