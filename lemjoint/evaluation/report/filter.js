"use strict";
// The rows are markup from listing.py, in which the gold file's text is already escaped.
const plain = (text) => text.normalize("NFD").replace(/\p{Mn}/gu, "").toLowerCase();
const number = (count) => count.toLocaleString("en");

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const groups = await new Response(stream).json();
  return groups.map((group) =>
    group.map(([html, text, keys]) => ({ html, text: plain(text), keys: keys.map(plain) })),
  );
}

function matching(groups, terms) {
  const isNamed = (row) => terms.some((term) => row.keys.includes(term));
  const found = groups
    .map((group) => group.filter((row) => terms.every((term) => row.text.includes(term))))
    .filter((group) => group.length);
  const hasNamed = (rows) => rows.some(isNamed);
  return [...found.filter(hasNamed), ...found.filter((rows) => !hasNamed(rows))];
}

function groupBody(rows, atFirst) {
  const body = document.createElement("tbody");
  const add = (some) => body.insertAdjacentHTML("beforeend", some.map((row) => row.html).join(""));
  add(rows.slice(0, atFirst));
  if (rows.length <= atFirst) return body;
  const button = document.createElement("button");
  button.textContent = `Show ${number(rows.length - atFirst)} more like this`;
  const line = Object.assign(body.insertRow(), { className: "rest" });
  Object.assign(line.insertCell(), { colSpan: body.rows[0].cells.length }).append(button);
  button.addEventListener("click", () => {
    line.remove();
    add(rows.slice(atFirst));
    moveFocusTo(body.rows[atFirst]);
  });
  return body;
}

// The pressed button may be gone, and a keyboard would then start again from the top.
function moveFocusTo(row) {
  row.tabIndex = -1;
  row.focus();
}

async function enliven(list) {
  const [box, count, table, more] = ["input", "output", "table", ".more"].map((selector) =>
    list.querySelector(selector),
  );
  const groups = await unpack(list.dataset.groups);
  const total = groups.flat().length;
  let waiting;

  function showMore() {
    const next = waiting.splice(0, Number(list.dataset.groupsAtOnce));
    const bodies = next.map((rows) => groupBody(rows, Number(list.dataset.rowsOfAGroup)));
    table.append(...bodies);
    more.hidden = !waiting.length;
    more.textContent = `Show more (${number(waiting.flat().length)} left)`;
    return bodies[0];
  }

  function filter() {
    const terms = plain(box.value).split(/\s+/).filter(Boolean);
    waiting = matching(groups, terms);
    count.textContent = terms.length ? `${number(waiting.flat().length)} of ${number(total)}` : "";
    table.replaceChildren(table.tHead);
    table.parentElement.scrollTop = 0;
    showMore();
  }

  box.addEventListener("input", filter);
  more.addEventListener("click", () => moveFocusTo(showMore().rows[0]));
  filter();
}

document.querySelectorAll(".filterable").forEach(enliven);
