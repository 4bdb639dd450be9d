// Asks the station for its state and its history, and shows them. Its texts go into the page as text, never as HTML.

const POLL_MS = 500, QUICKEST_REDRAW_MS = 950, SLOWEST_REDRAW_MS = 30000;
const ANSWER_MS = 2500, HISTORY_MS = 20000;
const SHORTEST_S = 1, LONGEST_S = 20 * 365 * 86400;
const MEANINGS = {
  settling: "the first readings are being made",
  no_signal: "there is no mains at the input",
  disturbed: "the waveform is changing too much",
  out_of_range: "the frequency is beyond the range",
  gap: "samples are missing",
};
const element = (id) => document.getElementById(id);
const fixed = (value, decimals) => (value == null ? "–" : value.toFixed(decimals));
const signed = (value, decimals) => (value == null ? "–" : (value.toFixed(decimals) < 0 ? "−" : "+") + Math.abs(value).toFixed(decimals));

let state = null, drawn = null;
let heardMs = 0, isCutOff = false;
let view = { span: 60, end: null }; // with no end, it follows the latest report
let shown = { view: null, atMs: 0 }, isAsking = false, linking = 0;

const charts = [
  { id: "frequency", unit: "Hz", lowest: "lowest_hz", highest: "highest_hz", format: (hz) => fixed(hz, Math.max(state.decimals ?? 3, 3)), leastSpan: () => 0.02, share: 0.38 },
  { id: "rocof", unit: "Hz/s", lowest: "lowest_rocof_hz_s", highest: "highest_rocof_hz_s", format: (rocof) => fixed(rocof, 3), leastSpan: () => 0.05, share: 0.18 },
  { id: "voltage", unit: "RMS", lowest: "lowest_magnitude", highest: "highest_magnitude", format: (volts) => volts.toPrecision(4), leastSpan: (high) => 0.02 * high || 1, share: 0.18 },
].map((kind) => new Chart(kind, (from, to) => setView(to - from, to)));

async function ask(path, patienceMs) {
  const late = new AbortController(), timer = setTimeout(() => late.abort(), patienceMs);
  try {
    const response = await fetch(path, { signal: late.signal });
    if (!response.ok) throw new Error(response.statusText);
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A list is left alone while it says the same, so that it can be scrolled and clicked.
function fill(id, items, row, whenEmpty = []) {
  const list = element(id), said = JSON.stringify(items);
  if (list.said !== said) list.replaceChildren(...(items.length ? items.map(row) : whenEmpty));
  list.said = said;
}

function stageRow(stage) {
  const limits = `${stage.thresholds.join(", ")} ${stage.unit}`, what = stage.latched ? "latched" : stage.state.replace("_", " ");
  return make("li", stage.state === "clear" ? `${stage.name} ${limits}` : `${stage.name} ${what}`, stage.state);
}

// The words that name an event, and those that follow them.
function eventWords(event) {
  if (event.kind) return [event.kind, event.reason.slice(event.kind.length)];
  if (event.event === "clock") return ["", event.reason];
  const unit = state.stages.find((stage) => stage.name === event.stage)?.unit ?? (event.value > 10 ? "Hz" : "");
  const value = event.value == null || !event.stage ? "" : `at ${fixed(event.value, 3)} ${unit}`;
  const reason = event.event === "device_back" ? "" : event.reason.replaceAll("_", event.stage ? " " : "_");
  return [`${event.stage} ${event.event.replace("_", " ")}`, ` ${[value, reason].filter(Boolean).join(", ")}`];
}

function eventRow(event) {
  const row = make("li", "", event.kind ? "grid" : event.event === "trip" ? "trip" : ""), button = make("button");
  const [name, details] = eventWords(event), start = secondsOf(event);
  const length = event.kind ? event.duration_s ?? 60 : 20, margin = Math.max(length / 4, 2);
  const [from, to] = event.kind ? [start - margin, start + length + margin] : [start - 15, start + 15];
  button.append(make("time", timeText(start)), make("b", name), details);
  button.title = event.utc;
  button.onclick = () => {
    setView(to - from, to, true);
    element("charts").scrollIntoView({ block: "nearest" });
  };
  row.append(button, Object.assign(make("a", "Link"), { href: linkTo(from, to) }));
  if (event.waveform) row.append(Object.assign(make("a", "WAV"), { href: event.waveform, download: "" }));
  return row;
}

const linkTo = (from, to) => `#from=${from.toFixed(2)}&to=${to.toFixed(2)}`;

function followLink() {
  const asked = new URLSearchParams(location.hash.slice(1)), [from, to] = ["from", "to"].map((key) => parseFloat(asked.get(key)));
  if (to > from) setView(to - from, to, true);
  else setView(60, null);
}

// What all stages do at one instant, such as being blocked, is one row.
function grouped(events) {
  const rows = [];
  for (const event of events) {
    const last = rows.at(-1), isAlike = last?.stage && event.stage && ["utc", "event", "reason"].every((key) => last[key] === event[key]);
    if (isAlike && event.event.endsWith("blocked")) rows[rows.length - 1] = { ...last, stage: `${event.stage}, ${last.stage}`, value: null };
    else rows.push(event);
  }
  return rows;
}

function showEvents() {
  const isLive = view.end === null || !drawn;
  element("events-title").textContent = isLive ? "Latest events" : "Events in view";
  fill("events", grouped(isLive ? state.events : drawn.events), eventRow, [make("li", "None.")]);
}

function staleness() {
  if (!state) return isCutOff ? "Stale: the station does not answer. Reconnecting…" : "";
  const silentS = (Date.now() - heardMs) / 1000, ageS = state.age_s + silentS;
  if (isCutOff || silentS > ANSWER_MS / 1000) return `Stale: the station has not answered since ${timeText(heardMs / 1000)}. Reconnecting…`;
  return state.age_s > state.patience_s ? `Stale: the station has had no reading for ${Math.round(ageS)} s.` : "";
}

function showStatus() {
  const alarm = staleness(), status = alarm ? "stale" : state?.status ?? "connecting";
  element("alarm").hidden = !alarm;
  if (element("alarm").textContent !== alarm) element("alarm").textContent = alarm;
  document.body.classList.toggle("stale", Boolean(alarm));
  document.body.classList.toggle("doubtful", status !== "ok");
  element("status").textContent = status.replaceAll("_", " ");
  element("status").style.background = state?.colours[status] ?? "";
  element("meaning").textContent = MEANINGS[status] ?? "";
  document.title = `${status === "ok" ? `${fixed(state.frequency_hz, state.decimals)} Hz` : status} · ${state?.name ?? "Grid frequency"}`;
}

function showState() {
  charts[2].kind.unit = state.in_volts ? "V" : "RMS, in the input's units";
  element("name").textContent = state.name;
  element("frequency").textContent = fixed(state.frequency_hz, state.decimals);
  element("rocof").textContent = `${signed(state.rocof_hz_s, 3)} Hz/s`;
  element("uncertainty").textContent = state.uncertainty_hz == null ? "–" : `± ${+(1000 * state.uncertainty_hz).toPrecision(2)} mHz`;
  element("voltage").textContent = state.voltages?.length ? `${state.voltages.map((volts) => volts.toPrecision(4)).join(", ")} ${charts[2].kind.unit}` : "–";
  element("grid-time").textContent = state.grid_time_s == null ? "–" : `${signed(state.grid_time_s, 3)} s`;
  element("clock").textContent = state.clock ?? "–";
  element("all-events").hidden = !state.has_log;
  element("reset").hidden = !(state.may_reset && state.stages.some((stage) => stage.latched));
  fill("troubles", state.troubles, (text) => make("li", text));
  fill("stages", state.stages, stageRow);
  showEvents();
}

const latestTime = () => state?.utc ?? Date.now() / 1000;

function limits() {
  const end = view.end ?? latestTime();
  const span = view.span === Infinity ? end - (state?.first_utc ?? end) : view.span;
  return [end - Math.min(Math.max(span, SHORTEST_S), LONGEST_S), end];
}

// A view that reaches the present follows it, unless it is held. One that does not is in the address, to be shared.
function setView(span, end, isHeld = false) {
  view = { span: Math.max(span, SHORTEST_S), end: end === null || (end >= latestTime() && !isHeld) ? null : end };
  clearTimeout(linking); // browsers limit how often the address may change
  linking = setTimeout(() => history.replaceState(null, "", view.end === null ? location.pathname : linkTo(...limits())), 100);
  for (const button of element("spans").children) button.setAttribute("aria-pressed", Number(button.dataset.span) === view.span);
  element("live").setAttribute("aria-pressed", view.end === null);
  updateCharts();
}

async function updateCharts() {
  const [from, to] = limits(), points = Math.min(2 * element("charts").clientWidth, 1500);
  const redrawMs = Math.min(Math.max((1000 * (to - from)) / points, QUICKEST_REDRAW_MS), SLOWEST_REDRAW_MS);
  const isMoving = (view.end === null || view.end > shown.latest) && Date.now() - shown.atMs >= redrawMs;
  if (!state || isAsking || !(shown.view !== view || isMoving || !drawn.complete)) return;
  const asked = view;
  isAsking = true;
  try {
    drawn = await ask(`api/history?from=${from}&to=${to + 0.001}&points=${points}`, HISTORY_MS);
    shown = { view: asked, atMs: Date.now(), latest: latestTime() };
  } catch {
    return; // the next poll asks again
  } finally {
    isAsking = false;
  }
  for (const chart of charts) chart.show(drawn, state);
  element("hint").textContent = drawn.complete
    ? "Times are local. Drag or pinch to zoom. Shaded times had readings that were not ok, or none; ▼ is a trip, and ◆ a grid event."
    : "The older days of the log are still being read.";
  showEvents();
  if (asked !== view) updateCharts();
}

async function poll() {
  try {
    state = await ask("api/page", ANSWER_MS);
    [heardMs, isCutOff] = [Date.now(), false];
    showState();
    updateCharts();
  } catch {
    isCutOff = true;
  }
  showStatus();
  setTimeout(poll, POLL_MS);
}

function move(spanFactor, shift) {
  const [from, to] = limits(), span = (to - from) * spanFactor;
  setView(span, view.end === null && shift === 0 ? null : (from + to + span) / 2 + shift * span);
}

for (const button of element("spans").children) button.onclick = () => setView(Number(button.dataset.span), null);
element("in").onclick = () => move(1 / 3, 0);
element("out").onclick = () => move(3, 0);
element("earlier").onclick = () => move(1, -0.5);
element("later").onclick = () => move(1, 0.5);
element("live").onclick = () => setView(view.span, null);
document.addEventListener("visibilitychange", showStatus); // a phone that wakes must not show an old reading as new
element("reset").onclick = () => fetch("api/reset", { method: "POST", headers: { "Content-Type": "application/json" }, body: "{}" })
  .then((response) => response.json())
  .then((answer) => (element("reset").textContent = answer.error ?? "Reset trips"), () => {});
addEventListener("hashchange", followLink);
followLink();
poll();
