// Building elements. Text always goes in as text, never as markup.

export function element(tag, className = "", properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = node.title = text;
}

// Keeps `views` (key to object with a `root`) in step with `items`, reusing each view so that a drag, the focus or a
// zoom is never lost to an update.
export function reconcile(views, items, keyOf, make) {
  const wanted = new Set(items.map(keyOf));
  for (const [key, view] of views) {
    if (!wanted.has(key)) {
      view.remove?.();
      view.root.remove();
      views.delete(key);
    }
  }
  return items.map((item) => {
    if (!views.has(keyOf(item))) views.set(keyOf(item), make(item));
    return views.get(keyOf(item));
  });
}

export function arrange(parent, nodes) {
  for (const child of [...parent.children]) if (!nodes.includes(child)) child.remove();
  // A node that is moved loses the focus, so those already in order stay put.
  nodes.forEach((node, i) => parent.children[i] !== node && parent.insertBefore(node, parent.children[i] ?? null));
}
