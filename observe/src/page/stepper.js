// Shows the slides of the page, which are templates, and moves between them.

/** @typedef {{ x: number, y: number, width: number, height: number }} Box */
/** @typedef {{ x: number, y: number, scale: number }} View The middle of the stage, and its zoom. */

const MOVE_MS = 350;
const PLAY_MS = 750;
/** Labels are over 10 px at this zoom. A picture that does not fit at it is shown in part. */
const READABLE_SCALE = 0.8;
/** The view moves once the token or the next pair is this near its edge, as a share of its size. */
const EDGE = 0.15;
const LARGEST_FIT = 1.5;

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** @param {string} kind */
const templates = (kind) => [...document.querySelectorAll("template")].filter((t) => t.className === kind);

/** @param {string} id */
const stored = (id) => element(id, HTMLTemplateElement).content;

/** @param {Element} original */
const copy = (original) => document.importNode(original, true);

/** @param {string | undefined} text Numbers with spaces between. */
const numbers = (text) => (text ? text.split(" ").map(Number) : []);

/** @param {string | null | undefined} text Such as "7 2+3", for 7, 2, 3, 4 and 5. */
function runs(text) {
  return (text ? text.split(" ") : []).flatMap((run) => {
    const [first, more = 0] = run.split("+").map(Number);
    return Array.from({ length: more + 1 }, (_, index) => first + index);
  });
}

const [slides, pictures, cards] = ["slide", "picture", "card"].map(templates);
const stage = element("stage", SVGSVGElement);
const camera = element("camera", SVGGElement);
const scene = element("scene", SVGGElement);
const spot = element("spot", SVGCircleElement);
const position = element("position", HTMLInputElement);
const [token] = [...stored("token").querySelectorAll("svg > *")].map(copy);
const shapes = stored("shapes").querySelectorAll("svg > *");
const places = (stored("places").textContent ?? "").split(",");
const lines = stored("lines").querySelectorAll("li");
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
const last = slides.length - 1;

/** @type {Box[]} */
const bounds = pictures.map((picture) => {
  const [x, y, width, height] = numbers(picture.dataset.bounds);
  return { x, y, width, height };
});

let current = 0;
let shownPicture = -1;
/** @type {View} */
let view = { x: 0, y: 0, scale: 1 };
/** @type {"readable" | "whole" | "manual"} Who sets the zoom. */
let framing = "readable";
/** @type {number | undefined} */
let player;

/**
 * @param {Element} target
 * @param {Keyframe[]} keyframes
 */
function animate(target, keyframes) {
  if (!stillness.matches) target.animate(keyframes, { duration: MOVE_MS, easing: "ease-in-out" });
}

/**
 * Sets a transform, and moves there from the one before, if there was one.
 * @param {Element} target
 * @param {string} to
 * @param {string | null} [from]
 */
function move(target, to, from) {
  const css = (/** @type {string} */ text) => text.replace(/translate\((\S+) (\S+)\)/, "translate($1px,$2px)");
  target.setAttribute("transform", to);
  if (from && from !== to) animate(target, [{ transform: css(from) }, { transform: css(to) }]);
}

/**
 * @param {Box} a
 * @param {Box} b
 * @returns {Box}
 */
function union(a, b) {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  const [right, bottom] = [Math.max(a.x + a.width, b.x + b.width), Math.max(a.y + a.height, b.y + b.height)];
  return { x, y, width: right - x, height: bottom - y };
}

/**
 * @param {Box} box
 * @returns {View}
 */
function viewOf({ x, y, width, height }) {
  const scale = Math.min(stage.clientWidth / (width + 40), stage.clientHeight / (height + 60), LARGEST_FIT);
  return { x: x + width / 2, y: y + height / 2, scale };
}

/** The view of the whole run, or of as many pictures round this one as stay readable. */
function fittingView() {
  let box = bounds[0];
  for (const [index, next] of bounds.entries()) {
    if (viewOf(union(box, next)).scale >= READABLE_SCALE) box = union(box, next);
    else if (index > shownPicture) break;
    else box = next;
  }
  return viewOf(box);
}

/**
 * @param {View} next
 * @param {boolean} isSmooth
 */
function look(next, isSmooth) {
  view = next;
  const { x, y, scale } = view;
  const matrix = [scale, 0, 0, scale, stage.clientWidth / 2 - x * scale, stage.clientHeight / 2 - y * scale];
  move(camera, `matrix(${matrix.join()})`, isSmooth ? camera.getAttribute("transform") : null);
}

/**
 * Moves a view, if it must, to have the token or the next pair well inside.
 * @param {View} from
 * @returns {View}
 */
function following(from) {
  const box = bounds[shownPicture];
  const [x = box.x + box.width / 2, y = box.y] = numbers(slides[current].dataset.focus);
  const [width, height] = [stage.clientWidth / from.scale, stage.clientHeight / from.scale];
  const isInside = Math.abs(x - from.x) < (0.5 - EDGE) * width && Math.abs(y - from.y) < (0.5 - EDGE) * height;
  if (framing === "manual") return isInside || !slides[current].dataset.focus ? from : { ...from, x, y };
  const middle = isInside ? from : { x, y };
  return { ...from, x: filled(middle.x, width, box.x, box.width), y: filled(middle.y, height, box.y, box.height) };
}

/**
 * The middle nearest to `wanted` at which a view shows little but the picture, along one axis.
 * @param {number} wanted
 * @param {number} seen The length of the view.
 * @param {number} start
 * @param {number} length The picture's.
 */
function filled(wanted, seen, start, length) {
  const slack = Math.max((length - seen) / 2 + 60, 0);
  return Math.min(Math.max(wanted, start + length / 2 - slack), start + length / 2 + slack);
}

/** @param {boolean} isSmooth */
function aim(isSmooth) {
  const fitting = framing === "whole" ? viewOf(bounds[shownPicture]) : fittingView();
  if (framing === "manual") look(following(view), isSmooth);
  else if (framing === "whole" || fitting.scale >= READABLE_SCALE) look(fitting, isSmooth);
  else look(following({ ...view, scale: READABLE_SCALE }), isSmooth);
}

/** @param {"readable" | "whole"} wanted */
function frame(wanted) {
  framing = wanted;
  aim(true);
}

/**
 * Moves the picture by so many pixels.
 * @param {number} dx
 * @param {number} dy
 */
function pan(dx, dy) {
  framing = "manual";
  look({ ...view, x: view.x - dx / view.scale, y: view.y - dy / view.scale }, false);
}

/**
 * Zooms about a point, given in pixels from the middle of the stage.
 * @param {number} factor
 */
function zoom(factor, x = 0, y = 0) {
  pan(-x, -y);
  view.scale = Math.min(Math.max(view.scale * factor, 0.02), 10);
  pan(x, y);
}

/**
 * Nodes that were there before glide to their places, and the rest fade in.
 * @param {number} index
 */
function showPicture(index) {
  const nodes = () => [...scene.querySelectorAll(".node")];
  const key = (/** @type {Element} */ node) => node.getAttribute("data-id");
  const before = new Map(nodes().map((node) => [key(node), node.getAttribute("transform")]));
  const links = document.createElementNS("http://www.w3.org/2000/svg", "g");
  scene.replaceChildren(links);
  for (const place of runs(pictures[index].dataset.places)) {
    const [shape, x, y, id] = places[place].split(" ");
    const part = copy(shapes[Number(shape)]);
    part.setAttribute("transform", `translate(${x} ${y})`);
    if (id) part.setAttribute("data-id", id);
    (id ? scene : links).append(part);
  }
  shownPicture = index;
  if (before.size === 0 || document.body.dataset.unit === "rule") return;
  let hasMoved = false;
  for (const node of nodes()) {
    const [from, to] = [before.get(key(node)), node.getAttribute("transform") ?? ""];
    if (from) move(node, to, from);
    else animate(node, [{ opacity: 0 }, { opacity: 1 }]);
    hasMoved ||= Boolean(from) && from !== to;
  }
  if (hasMoved) animate(links, [{ opacity: 0.1 }, { opacity: 0.1, offset: 0.6 }, { opacity: 1 }]);
}

/**
 * Fills the side with a slide's sections, and those with the rules and lines that they name.
 * @param {DocumentFragment} content
 */
function showState(content) {
  const state = document.importNode(content, true);
  for (const holder of state.querySelectorAll("[data-card]")) {
    holder.append(document.importNode(cards[Number(holder.getAttribute("data-card"))].content, true));
  }
  for (const list of state.querySelectorAll("[data-lines]")) {
    list.append(...runs(list.getAttribute("data-lines")).map((line) => copy(lines[line])));
  }
  element("state", HTMLElement).replaceChildren(state);
}

/** Keeps the step in the address, for a reload or a link. */
function remember() {
  // A page that another embeds may have no address of its own.
  if (location.protocol === "about:") return;
  try {
    history.replaceState(null, "", `#step=${current}`);
  } catch (error) {
    // A browser refuses this in a sandbox, or when it is done too often.
    if (!(error instanceof DOMException)) throw error;
  }
}

const stepInAddress = () => Number(/^#step=(\d+)$/.exec(location.hash)?.[1] ?? 0);

/** @param {number} index */
function show(index) {
  current = Math.min(Math.max(index, 0), last);
  const { dataset, content } = slides[current];
  const isFirst = shownPicture < 0;
  if (Number(dataset.picture) !== shownPicture) showPicture(Number(dataset.picture));
  if (dataset.token) move(token, dataset.token, token.isConnected ? token.getAttribute("transform") : null);
  if (dataset.token) camera.append(token);
  else token.remove();
  spot.setAttribute("r", dataset.focus ? "40" : "0");
  move(spot, `translate(${dataset.focus ?? "0 0"})`, isFirst ? null : spot.getAttribute("transform"));
  showState(content);
  element("status", HTMLElement).textContent = dataset.status ?? "";
  element("note", HTMLElement).textContent = dataset.note ?? "";
  position.value = String(current);
  position.setAttribute("aria-valuetext", dataset.status ?? "");
  for (const id of ["first", "round-back", "back"]) element(id, HTMLElement).ariaDisabled = String(current === 0);
  for (const id of ["last", "round-forward", "forward"]) element(id, HTMLElement).ariaDisabled = String(current === last);
  aim(!isFirst);
  if (!isFirst) remember();
}

/**
 * The nearest slide in a direction at which a round is over.
 * @param {number} direction
 */
function roundEnd(direction) {
  const round = (/** @type {number} */ index) => slides[index].dataset.round ?? index;
  let index = current + direction;
  while (index > 0 && index < last && round(index) === round(index + 1)) index += direction;
  return index;
}

function pause() {
  clearInterval(player);
  player = undefined;
  element("play", HTMLElement).textContent = "Play";
}

function play() {
  if (player !== undefined) return pause();
  element("play", HTMLElement).textContent = "Pause";
  const advance = () => {
    show(current === last ? 0 : current + 1);
    if (current === last) pause();
  };
  player = setInterval(advance, PLAY_MS);
  advance();
}

/** @param {number} index */
function go(index) {
  pause();
  show(index);
}

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
}

/** @type {[id: string, keys: string[], action: () => void][]} */
const controls = [
  ["first", ["Home"], () => go(0)],
  ["round-back", ["ArrowUp", "PageUp"], () => go(roundEnd(-1))],
  ["back", ["ArrowLeft"], () => go(current - 1)],
  ["play", [" "], play],
  ["forward", ["ArrowRight"], () => go(current + 1)],
  ["round-forward", ["ArrowDown", "PageDown"], () => go(roundEnd(1))],
  ["last", ["End"], () => go(last)],
  ["zoom-out", ["-"], () => zoom(0.8)],
  ["zoom-in", ["+", "="], () => zoom(1.25)],
  ["fit", ["0"], () => frame("readable")],
  ["whole", ["a", "A"], () => frame("whole")],
  ["theme", ["t", "T"], () => setTheme(document.documentElement.dataset.theme !== "dark")],
];

/** @type {Record<string, [number, number] | undefined>} */
const panKeys = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

/** @param {KeyboardEvent} event */
function press(event) {
  const { key, target } = event;
  // A list that has the focus scrolls. Enter presses a button, so the space bar is always free.
  const isTaken = target instanceof Element && target.closest("#state") && /Up|Down/.test(key);
  if (event.ctrlKey || event.metaKey || event.altKey || isTaken) return;
  const shift = event.shiftKey ? panKeys[key] : undefined;
  const action = shift ? () => pan(...shift) : controls.find(([, keys]) => keys.includes(key))?.[2];
  if (!action) return;
  event.preventDefault();
  action();
}

/** @type {Map<number, PointerEvent>} */
const pointers = new Map();

/**
 * One pointer drags, and two also pinch.
 * @param {PointerEvent} event
 */
function drag(event) {
  const before = pointers.get(event.pointerId);
  if (!before) return;
  const other = [...pointers.values()].find((pointer) => pointer !== before);
  pan((event.x - before.x) / pointers.size, (event.y - before.y) / pointers.size);
  if (other) zoom(Math.hypot(event.x - other.x, event.y - other.y) / Math.max(Math.hypot(before.x - other.x, before.y - other.y), 1));
  pointers.set(event.pointerId, event);
}

if (!document.documentElement.dataset.theme) {
  const darkness = matchMedia("(prefers-color-scheme: dark)");
  darkness.addEventListener("change", () => setTheme(darkness.matches));
  setTheme(darkness.matches);
}

if (slides.length > 0) {
  for (const [id, , action] of controls) element(id, HTMLElement).addEventListener("click", action);
  for (const id of ["round-back", "round-forward"]) element(id, HTMLElement).hidden = !slides[0].dataset.round;
  position.max = String(last);
  position.addEventListener("input", () => go(position.valueAsNumber));
  document.addEventListener("keydown", press);
  // Some browsers press the focused button when the space bar comes up.
  document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
  addEventListener("hashchange", () => go(stepInAddress()));
  stage.addEventListener("pointerdown", (event) => {
    stage.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  });
  stage.addEventListener("pointermove", drag);
  stage.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { x, y, width, height } = stage.getBoundingClientRect();
    zoom(Math.exp(-event.deltaY / 400), event.x - x - width / 2, event.y - y - height / 2);
  }, { passive: false });
  show(stepInAddress());
  new ResizeObserver(() => aim(false)).observe(stage);
} else {
  element("status", HTMLElement).textContent = "There is nothing to show.";
}
