// Names reach the page only through textContent, value and fillText, so they are never markup.
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const canvas = byId("network");
const context = canvas.getContext("2d");
const PIXELS_PER_POINT = 4 / 3;
const RING = 0.36; // Its width, for a node of radius one.

const rowsOf = (columns) => Object.values(columns)[0].map((_, row) => (
  Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[row]]))));
const nodes = rowsOf(scene.nodes).map((node) => ({ ...node, links: [] }));
const edges = rowsOf(scene.edges).map((edge) => ({ ...edge, a: nodes[edge.a], b: nodes[edge.b], shown: true }));
for (const edge of [...edges].reverse()) {
  edge.a.links.push({ node: edge.b, edge });
  edge.b.links.push({ node: edge.a, edge });
}
const strongestFirst = [...nodes].sort((a, b) => b.strength - a.strength);

const view = { x: 0, y: 0, scale: 1, fullScale: 1 };
let hovered = null, selected = null, drawQueued = false;

const screenX = (node) => (node.x - view.x) * view.scale + canvas.clientWidth / 2;
const screenY = (node) => (node.y - view.y) * view.scale + canvas.clientHeight / 2;
const namesInside = () => scene.namesFitInside && view.scale >= 32;
const radius = () => Math.max(1.5, Math.min((scene.nodes.predictability ? 0.35 : 0.4) * view.scale, namesInside() ? 21 : 10));
const ringed = () => scene.nodes.predictability && radius() >= 5;
const signOf = ({ a, b, weight }) => (a.isCategory || b.isCategory ? "no sign" : weight > 0 ? "positive" : "negative");
const shownLinks = (node) => node.links.filter((link) => link.edge.shown);

function drawEdge(edge, opacity, extraWidth) {
  context.globalAlpha = opacity;
  context.strokeStyle = scene.colors[signOf(edge)];
  context.lineWidth = PIXELS_PER_POINT * edge.width + extraWidth;
  context.setLineDash(edge.doubtful ? [1.5, 4] : []);
  context.beginPath();
  context.moveTo(screenX(edge.a), screenY(edge.a));
  context.lineTo(screenX(edge.b), screenY(edge.b));
  context.stroke();
}

function setFont(size) {
  Object.assign(context, { font: `${size}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
}

function drawRing(node, inner) {
  context.lineWidth = RING * inner;
  for (const [color, share] of [["#d9dde2", 1], ["#1f2933", node.predictability]]) {
    context.strokeStyle = color;
    context.beginPath();
    context.arc(screenX(node), screenY(node), (1 + RING / 2) * inner, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    context.stroke();
  }
}

function drawNode(node, opacity, size, outline = "#fff") {
  context.globalAlpha = opacity;
  context.setLineDash([]);
  if (ringed()) drawRing(node, size);
  if (ringed() && node.isCategory) size *= 0.78;
  context.fillStyle = node.color;
  context.strokeStyle = outline;
  context.lineWidth = Math.min(size / 10, 2);
  context.beginPath();
  if (node.isCategory) context.rect(screenX(node) - size, screenY(node) - size, 2 * size, 2 * size);
  else context.arc(screenX(node), screenY(node), size, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
  if (!namesInside()) return;
  setFont(Math.min(14, 0.8 * size));
  context.fillStyle = scene.inks[node.color];
  context.fillText(node.mark, screenX(node), screenY(node) + 1, 1.8 * size);
}

// Each name goes above its node, or else below, unless an earlier name is within `margin` of it.
function drawNames(candidates, most, margin) {
  if (namesInside()) return;
  const size = scene.nameAll ? 14 : 12, lift = radius() * (ringed() ? 1 + RING : 1) + size * 0.75, taken = [];
  setFont(size);
  for (const node of candidates) {
    const x = screenX(node), middle = screenY(node);
    if (taken.length >= most) break;
    if (x < 0 || middle < 0 || x > canvas.clientWidth || middle > canvas.clientHeight) continue;
    const half = context.measureText(node.mark).width / 2 + 2;
    const isFree = (y) => taken.every((other) => (
      Math.abs(other.x - x) > other.half + half + margin || Math.abs(other.y - y) > size + 2 + margin));
    const y = (margin ? [middle - lift] : [middle - lift, middle + lift]).find(isFree);
    if (y === undefined) continue;
    taken.push({ x, y, half });
    if (margin) drawNode(node, 1, radius(), "#000");
    Object.assign(context, { globalAlpha: 0.85, fillStyle: "#fff" });
    context.fillRect(x - half, y - size / 2 - 1, 2 * half, size + 1);
    Object.assign(context, { globalAlpha: 1, fillStyle: "#1f2933" });
    context.fillText(node.mark, x, y);
  }
}

function draw() {
  drawQueued = false;
  const focus = hovered || selected, ratio = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  context.scale(ratio, ratio);
  for (const edge of edges) if (edge.shown) drawEdge(edge, edge.opacity * (focus ? 0.15 : 1), 0);
  for (const node of nodes) drawNode(node, focus ? 0.2 : 1, radius());
  if (focus) {
    const links = shownLinks(focus);
    for (const { edge } of links) drawEdge(edge, 0.9, 0.5);
    for (const { node } of links) drawNode(node, 1, radius());
    drawNode(focus, 1, radius() + 3, "#000");
    drawNames([focus, ...links.map((link) => link.node)], Infinity, 0);
  } else if (view.scale > 30 || scene.nameAll) {
    drawNames(strongestFirst, Infinity, 0);
  } else {
    drawNames(strongestFirst, 20 * view.scale / view.fullScale, 34); // Only hubs, spread over the picture.
  }
}

function redraw() {
  if (!drawQueued) requestAnimationFrame(draw);
  drawQueued = true;
}

