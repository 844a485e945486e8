"use strict";
// Names reach the page only through textContent, value and fillText, so they are never markup.
(() => {
  const byId = (id) => document.getElementById(id);
  const scene = JSON.parse(byId("scene").textContent);
  const canvas = byId("network");
  const details = byId("details");
  const context = canvas.getContext("2d");
  const LISTED_NEIGHBOURS = 10;

  const nodes = scene.nodes.map(([name, x, y, color, group, degree, strength]) => (
    { name, x, y, color, group, degree, strength, links: [] }));
  const edges = scene.edges.map(([a, b, weight, width, opacity, suspect]) => (
    { a: nodes[a], b: nodes[b], weight, width, opacity, suspect }));
  for (const edge of [...edges].reverse()) {
    edge.a.links.push({ node: edge.b, edge });
    edge.b.links.push({ node: edge.a, edge });
  }
  const strongestFirst = [...nodes].sort((a, b) => b.strength - a.strength);

  const view = { x: 0, y: 0, scale: 1, fullScale: 1 };
  let hovered = null, selected = null, drag = null, drawQueued = false;

  const screenX = (node) => (node.x - view.x) * view.scale + canvas.clientWidth / 2;
  const screenY = (node) => (node.y - view.y) * view.scale + canvas.clientHeight / 2;
  const radius = () => Math.max(1.5, Math.min(0.45 * view.scale, 10));
  const signColor = (weight) => (weight > 0 ? scene.positive : scene.negative);

  function add(parent, tag, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
  }

  function drawEdge(edge, opacity, extraWidth) {
    context.globalAlpha = opacity;
    context.strokeStyle = signColor(edge.weight);
    const magnified = Math.min(2, Math.sqrt(view.scale / view.fullScale));
    context.lineWidth = (0.4 + 1.3 * edge.width) * magnified + extraWidth;
    context.setLineDash(edge.suspect ? [5, 4] : []);
    context.beginPath();
    context.moveTo(screenX(edge.a), screenY(edge.a));
    context.lineTo(screenX(edge.b), screenY(edge.b));
    context.stroke();
  }

  function drawNode(node, opacity, size, outline = "#fff") {
    context.globalAlpha = opacity;
    context.fillStyle = node.color;
    context.strokeStyle = outline;
    context.lineWidth = size / 5;
    context.setLineDash([]);
    context.beginPath();
    context.arc(screenX(node), screenY(node), size, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  // Each name goes above its node, or else below, unless an earlier name is within `margin` of it.
  function drawNames(candidates, most, margin) {
    const size = nodes.length <= 60 ? 14 : 12, lift = radius() + size * 0.75, taken = [];
    Object.assign(context, { font: `${size}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
    for (const node of candidates) {
      const x = screenX(node), middle = screenY(node);
      if (taken.length >= most) break;
      if (x < 0 || middle < 0 || x > canvas.clientWidth || middle > canvas.clientHeight) continue;
      const text = node.name.length > 28 ? `${node.name.slice(0, 14)}…${node.name.slice(-13)}` : node.name;
      const half = context.measureText(text).width / 2 + 2;
      const isFree = (y) => taken.every((other) => (
        Math.abs(other.x - x) > other.half + half + margin || Math.abs(other.y - y) > size + 2 + margin));
      const y = (margin ? [middle - lift] : [middle - lift, middle + lift]).find(isFree);
      if (y === undefined) continue;
      taken.push({ x, y, half });
      if (margin) drawNode(node, 1, radius(), "#000");
      Object.assign(context, { globalAlpha: 0.85, fillStyle: "#fff" });
      context.fillRect(x - half, y - size / 2 - 1, 2 * half, size + 1);
      Object.assign(context, { globalAlpha: 1, fillStyle: "#1f2933" });
      context.fillText(text, x, y);
    }
  }

  function draw() {
    drawQueued = false;
    const focus = hovered || selected, ratio = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.scale(ratio, ratio);
    for (const edge of edges) drawEdge(edge, edge.opacity * (focus ? 0.15 : 1), 0);
    for (const node of nodes) drawNode(node, focus ? 0.2 : 1, radius());
    if (focus) {
      for (const { edge } of focus.links) drawEdge(edge, 0.9, 0.5);
      for (const { node } of focus.links) drawNode(node, 1, radius());
      drawNode(focus, 1, radius() + 3, "#000");
      drawNames([focus, ...focus.links.map((link) => link.node)], Infinity, 0);
    } else if (view.scale > 30 || nodes.length <= 60) {
      drawNames(strongestFirst, Infinity, 0);
    } else {
      drawNames(strongestFirst, 16 * view.scale / view.fullScale, 22); // Only hubs, spread over the picture.
    }
  }

  function redraw() {
    if (!drawQueued) requestAnimationFrame(draw);
    drawQueued = true;
  }

  function showFocus() {
    const node = hovered || selected;
    details.replaceChildren();
    details.hidden = !node;
    redraw();
    if (!node) return;
    details.classList.toggle("left", screenX(node) > 0.6 * canvas.clientWidth);
    add(details, "b", node.name);
    if (node.group !== null) add(details, "p", node.group);
    const more = node.degree > LISTED_NEIGHBOURS ? "; the strongest:" : "";
    add(details, "p", `${node.degree} edge${node.degree === 1 ? "" : "s"}${more}`);
    for (const link of node.links.slice(0, LISTED_NEIGHBOURS)) {
      const row = add(details, "div");
      add(row, "span", link.node.name);
      add(row, "span", link.edge.weight.toPrecision(2)).style.color = signColor(link.edge.weight);
    }
  }

  function frame(shown, largestScale) {
    const span = (values) => [Math.min(...values), Math.max(...values)];
    const [left, right] = span(shown.map((node) => node.x)), [top, bottom] = span(shown.map((node) => node.y));
    view.x = (left + right) / 2;
    view.y = (top + bottom) / 2;
    view.scale = Math.min(
      largestScale, 0.88 * canvas.clientWidth / (right - left), 0.88 * canvas.clientHeight / (bottom - top));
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
  byId("reset").onclick = () => find(byId("find").value = "");
  byId("find").oninput = (event) => find(event.target.value);
  new ResizeObserver(showAll).observe(canvas);

  for (const node of nodes) add(byId("names"), "option").value = node.name;
  const signs = [["positive", scene.positive, "line"], ["negative", scene.negative, "line"]];
  for (const [name, color, shape = ""] of [...signs, ...scene.legend]) {
    const entry = add(byId("legend"), "span");
    Object.assign(add(entry, "i"), { className: shape }).style.background = color;
    entry.append(name);
  }
})();
