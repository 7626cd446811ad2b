// The panel with one word's analyses.
const openCard = () => document.querySelector('.word[aria-expanded="true"]');

function partOfSpeech({ upos, xpos }, names) {
  const codes = [names.has(upos) ? upos : "", given(xpos)].filter(Boolean);
  const name = names.get(upos) ?? given(upos);
  return [name, make("small", "", codes.join(" · "))];
}

function features({ feats }, names) {
  const codes = given(feats).split("|").filter(Boolean);
  const inWords = codes.flatMap((code) => [make("bdi", "feature", names.get(code) ?? code), " "]);
  return [...inWords, make("small", "", codes.filter((code) => names.has(code)).join(" "))];
}

function edit(analysis, direction) {
  const side = (index, tag) =>
    analysis.edit.map((pair) => (pair[0] === pair[1] ? pair[0] : make(tag, "", pair[index])));
  const isKept = analysis.edit.every(([before, after]) => before === after);
  return [
    spelling("", direction, ...side(0, "del")),
    " → ",
    spelling("", direction, ...side(1, "ins")),
    make("small", "", isKept ? "no change" : ""),
  ];
}

function analysisTable(analyses, direction, names) {
  const hasLemma = ({ form, lemma }) => lemma !== "_" || form === "_";
  const hasTag = ({ upos, xpos }) => given(upos) || given(xpos);
  const columns = [
    ["Probability", () => true, (one) => [make("b", "", percent(one.confidence))]],
    ["Lemma", hasLemma, (one) => [spelling("lemma", direction, one.lemma)]],
    ["Part of speech", hasTag, (one) => partOfSpeech(one, names)],
    ["Features", (one) => given(one.feats), (one) => features(one, names)],
    ["Form → lemma", hasLemma, (one) => edit(one, direction)],
  ].filter(([, isFilled]) => analyses.some(isFilled));
  const cells = (one) =>
    columns.map(([heading, isFilled, content]) => {
      const cell = make("td", "", make("div", "", ...(isFilled(one) ? content(one) : ["none"])));
      // A phone has no room for columns, and shows the heading beside each cell.
      cell.dataset.heading = heading;
      return cell;
    });
  return make(
    "table",
    "",
    make("thead", "", make("tr", "", ...columns.map(([heading]) => make("th", "", heading)))),
    make("tbody", "", ...analyses.map((one) => make("tr", "analysis", ...cells(one)))),
  );
}

function closePanel() {
  const [card, panel] = [openCard(), byId("details")];
  if (!card) return;
  const hadFocus = panel.contains(document.activeElement);
  card.setAttribute("aria-expanded", "false");
  panel.remove();
  if (hadFocus) card.focus();
}

function togglePanel(card, analyses, direction, names) {
  const wasOpen = openCard() === card;
  closePanel();
  if (wasOpen) return;
  const note = make("small", "", analyses[0].known ? "" : " not in the training data");
  const title = make("h2", "", spelling("", direction, analyses[0].form), note);
  const close = make("button", "", "Close");
  close.addEventListener("click", closePanel);
  const panel = make("section", "", make("header", "", title, close));
  panel.append(analysisTable(analyses, direction, names));
  Object.assign(panel, { id: "details", dir: "ltr" });
  // It opens under the word's own line, so that a long sentence does not push it out of sight.
  const cards = [...card.closest(".sentence").querySelectorAll(".word")];
  cards.findLast((other) => other.offsetTop === card.offsetTop).after(panel);
  card.setAttribute("aria-expanded", "true");
  // If both do not fit on the screen, the word and the panel's top win.
  panel.scrollIntoView({ block: "nearest" });
  card.scrollIntoView({ block: "nearest" });
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closePanel();
});
