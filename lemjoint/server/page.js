// Keeps what is shown in step with the text, the model and the server.
const TYPING_PAUSE_MS = 200;
const WAITING_SIGN_MS = 400;
const TIMEOUT_SECONDS = 30;
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [2_000, 15_000];
const HINT = `Words under ${percent(SURE)} are marked. Choose a word to see its analyses.`;

const [model, text, message, sentences] = ["model", "text", "status", "sentences"].map(byId);
const count = (number) => number.toLocaleString("en");
// The list is empty until the server answers, so it cannot hold the choice by itself.
let chosenModel = "";
let running, nextAttempt, waitingSign;

// A fault of the text or the request, which no further attempt would mend.
class Refusal extends Error {}

// The browser may forbid storage, or find the text too large for it.
function remember() {
  try {
    sessionStorage.removeItem("lemjoint");
    sessionStorage.setItem("lemjoint", JSON.stringify([chosenModel, text.value]));
  } catch {}
}

function recall() {
  try {
    [chosenModel, text.value] = JSON.parse(sessionStorage.getItem("lemjoint"));
  } catch {}
}

function say(words, kind = "") {
  // A screen reader would repeat the same words if they were set again.
  if (message.textContent !== words) message.textContent = words;
  message.className = kind;
  byId("retry").hidden = kind !== "fault outage";
}

function show(answer) {
  clearTimeout(waitingSign);
  waitingSign = undefined;
  sentences.replaceChildren(...(answer ? sentenceRows(answer) : []));
  sentences.setAttribute("aria-busy", "false");
  offerExports(answer?.sentences.length ? answer.exports : undefined);
}

async function ask(path, options) {
  const reply = await fetch(path, { cache: "no-store", ...options });
  if (reply.status === 400) {
    throw new Refusal(`The text could not be analysed: ${(await reply.text()).trim()}.`);
  }
  if (!reply.ok) throw Object.assign(new Error(), { status: reply.status });
  return reply.json();
}

function outageInWords(error, hasTimedOut) {
  if (hasTimedOut) return `The server did not answer in ${TIMEOUT_SECONDS} seconds.`;
  if (error.status === 503) return "The server is busy.";
  if (error.status) return `The server failed, with status ${error.status}.`;
  return "The server does not answer.";
}

// The server may have been started anew, with other models.
async function refreshModels(signal) {
  const { models, default_model } = await ask("models", { signal });
  const names = Object.keys(models);
  if (JSON.stringify(names) !== JSON.stringify([...model.options].map((option) => option.value))) {
    model.replaceChildren(...names.map((name) => new Option(name, name)));
  }
  if (!names.includes(chosenModel)) {
    const notice = `The server no longer has the model “${chosenModel}”.`;
    byId("notice").textContent = chosenModel && `${notice} The page now uses “${default_model}”.`;
    chosenModel = default_model;
    remember();
  }
  if (model.value !== chosenModel) model.value = chosenModel;
}

async function fetchAnswer(signal) {
  await refreshModels(signal);
  const data = text.value.replaceAll("\0", " ");
  const length = [...data].length;
  if (length > MOST_LETTERS) {
    throw new Refusal(
      `This text has ${count(length)} characters, and the page takes ${count(MOST_LETTERS)}. ` +
        `Shorten it by ${count(length - MOST_LETTERS)}, or paste it in parts.`,
    );
  }
  if (!data.trim()) return undefined;
  const body = new URLSearchParams({ model: chosenModel, data });
  return ask("analyse", { method: "POST", body, signal });
}

async function attempt(retryMs) {
  const own = (running = new AbortController());
  const deadline = setTimeout(() => own.abort(), 1000 * TIMEOUT_SECONDS);
  try {
    const answer = await fetchAnswer(own.signal);
    if (own !== running) return;
    show(answer);
    say(answer?.sentences.length ? HINT : "");
  } catch (error) {
    if (own !== running) return;
    show(undefined);
    if (error instanceof Refusal) return say(error.message, "fault");
    say(`${outageInWords(error, own.signal.aborted)} The page keeps trying.`, "fault outage");
    nextAttempt = setTimeout(attempt, retryMs, Math.min(2 * retryMs, LONGEST_RETRY_MS));
  } finally {
    clearTimeout(deadline);
  }
}

// What is shown is out of date from here on. A quick answer comes before any sign of that.
function update(delayMs = 0) {
  running?.abort();
  running = undefined;
  clearTimeout(nextAttempt);
  nextAttempt = setTimeout(attempt, delayMs, FIRST_RETRY_MS);
  sentences.setAttribute("aria-busy", "true");
  offerExports(undefined);
  waitingSign ??= setTimeout(say, WAITING_SIGN_MS, "Waiting for the server…", "waiting");
}

text.addEventListener("input", () => {
  remember();
  update(TYPING_PAUSE_MS);
});
model.addEventListener("change", () => {
  chosenModel = model.value;
  byId("notice").textContent = "";
  remember();
  show(undefined);
  update();
});
byId("retry").addEventListener("click", () => {
  say("Trying again…", "waiting");
  update();
});
// Someone who comes back to the window may just have restarted the server.
window.addEventListener("focus", async () => {
  const before = chosenModel;
  await refreshModels().catch(() => {});
  if (chosenModel !== before) update();
});
recall();
// Unlike the script's own start, this also comes when Back restores a frozen page.
window.addEventListener("pageshow", () => update());
