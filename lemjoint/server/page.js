"use strict";
// Text reaches the page only through `append`, which never reads it as markup.
const DOUBTFUL_BELOW = 0.8;
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}]/u;
const [model, text, message, sentences] = ["model", "text", "status", "sentences"].map((id) =>
  document.getElementById(id),
);
let timer, latest;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

const percent = (share) => `${(100 * share).toFixed(share < 0.01 ? 1 : 0)}%`;
const given = (field) => (field === "_" ? "" : field);
const letters = (string) => make("bdi", "", string);

// An edit tree, without the branches that change nothing.
function branches(node, side) {
  if (node.kept) {
    const sides = [...branches(node.before, "before it, "), ...branches(node.after, "after it, ")];
    return [make("li", "", side, "keep ", letters(node.kept), make("ul", "", ...sides))];
  }
  if (node.old && node.new) {
    return [make("li", "", side, "replace ", letters(node.old), " with ", letters(node.new))];
  }
  const changed = node.old || node.new;
  return changed ? [make("li", "", side, node.old ? "cut " : "add ", letters(changed))] : [];
}

function analysisRow(analysis) {
  const tag = [analysis.upos, analysis.xpos].filter(given).join(" · ");
  const features = make("small", "", given(analysis.feats).replaceAll("|", " "));
  return make(
    "div",
    "analysis",
    make("b", "", percent(analysis.confidence)),
    make("div", "", make("bdi", "lemma", given(analysis.lemma)), " ", tag, features),
    make("ul", "tree", ...(analysis.tree ? branches(analysis.tree, "") : [])),
  );
}

function toggleDetails(button, analyses) {
  const open = sentences.querySelector('[aria-expanded="true"]');
  open?.setAttribute("aria-expanded", "false");
  document.getElementById("details")?.remove();
  if (open === button) return;
  const note = analyses[0].known ? "" : " not in the training data";
  const title = make("h2", "", letters(analyses[0].form), make("small", "", note));
  const details = make("section", "", title, ...analyses.map(analysisRow));
  Object.assign(details, { id: "details", dir: "ltr" });
  // It opens under the word's own line, so that a long sentence does not push it out of sight.
  let last = button;
  while (last.nextElementSibling?.offsetTop === button.offsetTop) last = last.nextElementSibling;
  last.after(details);
  button.setAttribute("aria-expanded", "true");
}

function wordButton(analyses) {
  const { form, lemma, upos, xpos, confidence } = analyses[0];
  const button = make(
    "button",
    confidence < DOUBTFUL_BELOW ? "word doubtful" : "word",
    make("bdi", "form", form),
    make("bdi", "lemma", lemma === form ? lemma : given(lemma)),
    make("small", "tag", given(upos) || given(xpos)),
    make("small", "confidence", percent(confidence)),
  );
  button.setAttribute("aria-expanded", "false");
  button.addEventListener("click", () => toggleDetails(button, analyses));
  return button;
}

function sentenceRow(words) {
  const row = make("div", "sentence", ...words.map(wordButton));
  const spelt = words.map((word) => word[0].form).filter((form) => /\p{L}/u.test(form));
  const leftward = spelt.filter((form) => RIGHT_TO_LEFT.test(form));
  row.dir = 2 * leftward.length > spelt.length ? "rtl" : "ltr";
  return row;
}

function show(rows, said, isFault = false) {
  sentences.replaceChildren(...rows);
  message.textContent = said;
  message.classList.toggle("fault", isFault);
}

async function ask(path, options) {
  const reply = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

async function analyse() {
  const own = (latest = Symbol());
  const body = new URLSearchParams({ model: model.value, data: text.value });
  try {
    const answer = await ask("analyse", { method: "POST", body });
    const hint = `Words under ${percent(DOUBTFUL_BELOW)} are marked. Click a word for its other analyses.`;
    if (own === latest) show(answer.sentences.map(sentenceRow), answer.sentences.length ? hint : "");
  } catch (error) {
    if (own === latest) show([], error.message, true);
  }
}

text.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(analyse, 200);
});
model.addEventListener("change", analyse);
ask("models").then(
  ({ models, default_model }) => {
    model.append(...Object.keys(models).map((name) => new Option(name, name)));
    model.value = default_model;
    if (text.value) analyse();
  },
  (error) => show([], error.message, true),
);
