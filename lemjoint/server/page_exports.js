// Copying and saving the outputs that the server wrote for the words on show.
let outputs;

function offerExports(written) {
  outputs = written;
  byId("exports").disabled = !written;
  byId("exported").textContent = "";
}

// Over plain http from another host, there is no `navigator.clipboard`.
function copyByCommand(content) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", content);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return isCopied;
}

async function copy(content) {
  try {
    await navigator.clipboard.writeText(content);
    return true;
  } catch {
    return copyByCommand(content);
  }
}

function download(content, format) {
  // Some browsers add .txt to a name whose type is plain text.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(make("a", ""), { href, download: `text.${format}` }).click();
  // The browser reads it some time after the click.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    byId("exported").textContent = (await copy(outputs[button.dataset.copy]))
      ? `Copied ${button.dataset.name}.`
      : "The browser did not allow copying. Download the file instead.";
  });
}
for (const button of document.querySelectorAll("[data-download]")) {
  const format = button.dataset.download;
  button.addEventListener("click", () => download(outputs[format], format));
}
