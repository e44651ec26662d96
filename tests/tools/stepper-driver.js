// Uses the stepper as a person would, and leaves the names of the checks that failed on the body.
const failed = [];
let checks = 0;
const check = (name, holds) => (checks++, holds || failed.push(name));
const get = (id) => document.getElementById(id);
const press = (key, shiftKey) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
const step = () => get("position").valueAsNumber;
const camera = () => get("camera").transform.baseVal[0].matrix;
const paper = () => getComputedStyle(document.body).backgroundColor;
const ids = () => [...document.querySelectorAll("#scene .node")].map((node) => node.dataset.id);

const [start, startIds, light] = [get("scene").innerHTML, ids(), paper()];
check("draws", get("scene").getBoundingClientRect().width > 20);
press("ArrowRight");
check("steps", step() === 1 && get("status").textContent.startsWith("1 "));
check("keeps nodes", ids().some((id) => startIds.includes(id)));
if (get("round-forward").hidden) {
  check("shows the token", document.querySelector("#camera > .token"));
} else {
  check("shows the rule and the machine", /onerror.*Environment.*Connections.*Code/s.test(get("state").textContent));
  press("ArrowDown");
  check("steps a round", step() === 3);
  press("ArrowUp");
  check("steps a round back", step() === 1);
}
check("keeps text as text", !document.querySelector("img"));
get("back").click();
check("steps back", step() === 0 && get("scene").innerHTML === start);
press("End");
check("jumps to the end", step() === Number(get("position").max) && step() > 3);
const [scale, x] = [camera().a, camera().e];
press("ArrowLeft", true);
check("pans", camera().e > x);
press("+");
check("zooms", camera().a > scale);
press("0");
check("fits", camera().a === scale);
press("t");
check("turns dark", paper() !== light);
press("Home");
press(" ");
check("starts to play", step() === 1 && get("play").textContent === "Pause");
setTimeout(() => {
  check("plays", step() > 2);
  document.body.dataset.verdict = [...failed, `${checks} checks`].join(", ");
}, 2500);
