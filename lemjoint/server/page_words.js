// The words of an answer, as cards.
const byId = (id) => document.getElementById(id);
const given = (field) => (field === "_" ? "" : field);

// Text reaches the page only through `append` and `textContent`, which never read it as markup.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function percent(share) {
  if (share < 0.01) return share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(1)}%`;
  // Rounding must not carry a doubtful word up to the threshold.
  return `${Math.min(Math.round(100 * share), share < SURE ? Math.round(100 * SURE) - 1 : 100)}%`;
}

// A sign without letters takes the direction of its place, which turns a bracket the right way.
function spelling(className, direction, ...parts) {
  const element = make("bdi", className, ...parts);
  if (!/\p{L}/u.test(element.textContent)) element.dir = direction;
  return element;
}

function wordCard(analyses, direction, names) {
  const { form, lemma, upos, xpos, confidence } = analyses[0];
  const card = make(
    "button",
    confidence < SURE ? "word doubtful" : "word",
    spelling("form", direction, form),
    spelling("lemma", direction, lemma === form ? lemma : given(lemma)),
    make("bdi", "tag", given(upos) || given(xpos)),
    make("bdi", "confidence", percent(confidence)),
  );
  card.setAttribute("aria-expanded", "false");
  card.addEventListener("click", () => togglePanel(card, analyses, direction, names));
  return card;
}

function sentenceRow(words, directions, names) {
  const row = Object.assign(make("div", "sentence"), { dir: directions.sentence });
  words.forEach((analyses, place) => {
    const dir = directions.words[place];
    if (row.lastChild?.dir !== dir) row.append(Object.assign(make("span", ""), { dir }));
    row.lastChild.append(wordCard(analyses, dir, names));
  });
  return row;
}

function sentenceRows(answer) {
  const names = new Map(Object.entries(answer.names));
  return answer.sentences.map((words, at) => sentenceRow(words, answer.directions[at], names));
}
