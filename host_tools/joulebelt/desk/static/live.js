// The live view: polls the server for each second's acceleration, class, energy and heart rate, and
// draws them. The server closes the board's port when the polling stops.

import { pause, post } from "./desk.js";

const SHOWN_S = 30;
const NAMED_S = 7; // a shorter bar in the ribbon has no room for its class's name
const ASK_MS = 400;
const element = (id) => document.getElementById(id);
let seconds = [];

// Draws the chart `id` on a y axis from `low` to `high`. Each of `lines` has `perSecond` values a
// second, ending now, with null where there is no value.
function plot(id, lines, perSecond, low, high) {
  const box = element(id);
  box.hidden = !lines[0].some((value) => value !== null);
  box.querySelectorAll(".axis span").forEach((label, n) => (label.textContent = high - (n * (high - low)) / 2));
  box.querySelectorAll("polyline").forEach((polyline, n) => {
    const x = (index) => 1 - (lines[n].length - 1 - index) / (SHOWN_S * perSecond - 1);
    const point = (value, index) => (value === null ? "" : `${x(index)},${(high - value) / (high - low)}`);
    polyline.setAttribute("points", lines[n].map(point).join(" "));
  });
}

// The ribbon has a coloured bar for each streak of seconds in one activity class.
function drawRibbon() {
  const streaks = [];
  for (const { activity } of seconds) {
    if (streaks.at(-1)?.activity !== activity) streaks.push({ activity, length: 0 });
    streaks.at(-1).length += 1;
  }
  const bar = ({ activity, length }) =>
    Object.assign(document.createElement("span"), {
      className: activity,
      textContent: length >= NAMED_S ? activity : "",
      style: `width: ${(100 * length) / SHOWN_S}%`,
    });
  document.querySelector(".ribbon").replaceChildren(...streaks.map(bar));
}

function draw() {
  const now = seconds.at(-1);
  const figures = { activity: now.activity, steps: now.steps, kcal_min: now.kcal_min?.toFixed(1), hr_bpm: now.hr_bpm };
  for (const [id, value] of Object.entries(figures)) {
    element(id).textContent = value ?? "-";
    element(id).parentElement.hidden = !seconds.some((second) => second[id] !== null);
  }
  const samples = seconds.flatMap((second) => second.xyz_g);
  const most = Math.max(2, Math.ceil(Math.max(...samples.flat().map(Math.abs))));
  const kcal = seconds.map((second) => second.kcal_min);
  plot("acceleration", [0, 1, 2].map((axis) => samples.map((xyz) => xyz[axis])), now.xyz_g.length, -most, most);
  plot("energy", [kcal], 1, 0, Math.max(6, 2 * Math.ceil(Math.max(...kcal) / 2)));
  plot("heart", [seconds.map((second) => second.hr_bpm)], 1, 40, 200);
  drawRibbon();
}

let answer = await post(location.href, new URLSearchParams({ begin: 1 }));
while (!answer.error) {
  seconds = [...seconds, ...answer.seconds].slice(-SHOWN_S);
  if (answer.seconds.length) draw();
  await pause(ASK_MS);
  answer = await post(location.href, new URLSearchParams({ after: seconds.at(-1)?.number ?? 0 }));
}
element("ended").firstChild.textContent = answer.error;
element("ended").hidden = false;
