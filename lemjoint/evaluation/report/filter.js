"use strict";
const plain = (text) => text.normalize("NFD").replace(/\p{Mn}/gu, "").toLowerCase();

for (const list of document.querySelectorAll(".filterable")) {
  const box = list.querySelector("input");
  const rows = [...list.querySelectorAll("tbody tr")];
  const texts = rows.map((row) => plain([...row.cells].map((cell) => cell.textContent).join(" ")));
  box.addEventListener("input", () => {
    const terms = plain(box.value).split(/\s+/).filter(Boolean);
    rows.forEach((row, index) => {
      row.hidden = !terms.every((term) => texts[index].includes(term));
    });
    const shown = rows.filter((row) => !row.hidden).length;
    list.querySelector("output").textContent = terms.length ? `${shown} of ${rows.length}` : "";
  });
}
