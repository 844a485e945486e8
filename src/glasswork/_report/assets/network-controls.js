const details = byId("details");
const LISTED_NEIGHBOURS = 10;
let drag = null;

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function showFocus() {
  const node = hovered || selected;
  details.replaceChildren();
  details.hidden = !node;
  redraw();
  if (!node) return;
  details.classList.toggle("left", screenX(node) > 0.6 * canvas.clientWidth);
  add(details, "b", node.name);
  for (const text of [node.description, node.kind]) if (text) add(details, "p", text);
  if ("predictability" in node) add(details, "p", `${scene.ringMark} ${node.predictability.toFixed(2)}`);
  const links = shownLinks(node).slice(0, LISTED_NEIGHBOURS);
  const more = links.length && links.length < node.degree ? "; the strongest shown:" : "";
  add(details, "p", `${node.degree} edge${node.degree === 1 ? "" : "s"}${more}`);
  for (const { node: other, edge } of links) {
    const row = add(details, "div");
    const doubt = edge.doubtful && `probability ${edge.probability.toFixed(2)}`;
    add(row, "span", other.name + (doubt ? ` (${doubt})` : ""));
    add(row, "span", edge.weight.toPrecision(2)).style.color = scene.colors[signOf(edge)];
  }
}

// Most edges are weak, so the slider moves slowly among them. It stops at round sizes.
function filterEdges() {
  const largest = Math.abs(edges.at(-1)?.weight ?? 0);
  const weakest = Math.min(largest, Number((largest * (byId("weakest").value / 100) ** 2).toPrecision(2)));
  const least = byId("probability").value / 100;
  for (const edge of edges) {
    const isLikely = (edge.probability ?? 1) >= least;
    edge.shown = Math.abs(edge.weight) >= weakest && isLikely && (edge.passes || !byId("passing").checked);
  }
  const [shown, all] = [edges.filter((edge) => edge.shown).length, edges.length].map((n) => n.toLocaleString("en"));
  const limits = (weakest ? `, of size ${weakest} or more` : "") + (least ? `, of probability ${least} or more` : "");
  byId("count").value = shown === all ? "" : `${shown} of ${all} edges${limits}`;
  showFocus();
}

function frame(shown, largestScale) {
  const span = (values) => [Math.min(...values), Math.max(...values)];
  const [left, right] = span(shown.map((node) => node.x)), [top, bottom] = span(shown.map((node) => node.y));
  view.x = (left + right) / 2;
  view.y = (top + bottom) / 2;
  view.scale = Math.min(
    largestScale, 0.9 * canvas.clientWidth / (right - left), 0.9 * canvas.clientHeight / (bottom - top));
}

function showAll() {
  frame(nodes, 160);
  view.fullScale = view.scale;
  redraw();
}

// The point (dx, dy) pixels from the centre stays where it is.
function zoom(factor, dx = 0, dy = 0) {
  const scale = Math.max(view.fullScale / 2, Math.min(view.scale * factor, 500));
  view.x += dx / view.scale - dx / scale;
  view.y += dy / view.scale - dy / scale;
  view.scale = scale;
  redraw();
}

function nodeAt(event) {
  let nearest = null, least = radius() + 4;
  for (const node of nodes) {
    const distance = Math.hypot(screenX(node) - event.offsetX, screenY(node) - event.offsetY);
    if (distance < least) [nearest, least] = [node, distance];
  }
  return nearest;
}

function find(text) {
  const part = text.trim().toLowerCase();
  const tests = [(n) => n.name === text, (n) => n.name.toLowerCase() === part, (n) => n.name.toLowerCase().includes(part)];
  hovered = null;
  selected = (part && tests.map((test) => strongestFirst.find(test)).find(Boolean)) || null;
  if (selected) frame([selected, ...selected.links.map((link) => link.node)], Math.max(view.fullScale, 60));
  else showAll();
  showFocus();
  if (part && !selected) {
    add(details, "p", `No variable drawn here matches “${text}”. nodes.csv lists them all.`);
    details.hidden = false;
  }
}

canvas.onpointerdown = (event) => {
  drag = { x: event.clientX, y: event.clientY, viewX: view.x, viewY: view.y, moved: false };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  if (drag) {
    const dx = event.clientX - drag.x, dy = event.clientY - drag.y;
    drag.moved ||= Math.hypot(dx, dy) > 3;
    Object.assign(view, { x: drag.viewX - dx / view.scale, y: drag.viewY - dy / view.scale });
    redraw();
  } else if (nodeAt(event) !== hovered) {
    hovered = nodeAt(event);
    showFocus();
  }
};
canvas.onpointerup = (event) => {
  if (drag && !drag.moved) selected = nodeAt(event);
  drag = null;
  showFocus();
};
canvas.onpointerleave = canvas.onpointercancel = () => {
  hovered = drag = null;
  showFocus();
};
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // A plain scroll moves the page. A pinch counts as Ctrl.
  event.preventDefault();
  const factor = Math.exp(-Math.max(-30, Math.min(event.deltaY, 30)) / 100);
  zoom(factor, event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
}, { passive: false });
byId("zoom-in").onclick = () => zoom(1.5);
byId("zoom-out").onclick = () => zoom(1 / 1.5);
byId("reset").onclick = () => {
  byId("weakest").value = byId("probability").value = 0;
  byId("passing").checked = false;
  filterEdges();
  find(byId("find").value = "");
};
byId("weakest").oninput = byId("probability").oninput = byId("passing").oninput = filterEdges;
byId("find").oninput = (event) => find(event.target.value);
new ResizeObserver(showAll).observe(canvas);

function addKey(parent, text, className, style) {
  const entry = add(byId(parent), "span");
  Object.assign(Object.assign(add(entry, "i"), { className }).style, style);
  entry.append(text);
}

for (const node of nodes) add(byId("names"), "option").value = node.name;
if (nodes.some((node) => node.isCategory)) addKey("node-key", "category", "square", { color: scene.colors.neutral });
for (const [text, color] of scene.legend) addKey("node-key", text, "dot", { color });
byId("searched").hidden = !scene.edges.probability;
byId("tested").hidden = !scene.edges.passes;
if (edges.length) {
  add(byId("edge-key"), "span", "partial correlation:");
  for (const sign of ["positive", "negative", "no sign"]) {
    if (edges.some((edge) => signOf(edge) === sign)) addKey("edge-key", sign, "line", { color: scene.colors[sign] });
  }
  const color = scene.colors.neutral;
  for (const { weight, width, opacity } of rowsOf(scene.widthScale)) {
    addKey("edge-key", weight, "line", { color, opacity, height: `${PIXELS_PER_POINT * width}px` });
  }
  if (edges.some((edge) => edge.doubtful)) addKey("edge-key", scene.doubtMark, "line dotted", { color });
}
if (scene.nodes.predictability) addKey("edge-key", scene.ringMark, "ring", {});
