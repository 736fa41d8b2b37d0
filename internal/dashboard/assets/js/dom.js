// Views describe elements with h, and patch makes the page match. It changes only what
// differs, so focus, selection and scroll positions survive an update. Strings become
// text nodes or attribute values, never markup.

const svgTags = new Set(['svg', 'rect', 'path', 'circle', 'line', 'text']);

// h('a.row.current', {href, key}, ...children). The attributes may be left out.
// Children may be nested arrays; false, null and undefined are dropped.
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  const attributes = rest[0]?.constructor === Object && !rest[0].tag ? rest.shift() : {};
  const className = [...classes, attributes.class].filter(Boolean).join(' ');
  return { tag, attributes: { ...attributes, class: className || null }, children: flatten(rest) };
}

const flatten = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

// Control characters and direction overrides would hide text or reorder it.
export const visible = (text) =>
  String(text).replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, '0')}`);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

const described = new WeakMap();

// Children with the same identity stand for each other, in order.
const identity = (child) => (child.tag ? `${child.tag} ${child.attributes.key ?? ''}` : 'text');

export function patch(parent, ...content) {
  const children = flatten(content);
  const spare = groupBy(parent.childNodes, (node) => (node.nodeType === Node.TEXT_NODE ? 'text' : described.has(node) && identity(described.get(node))));
  const nodes = children.map((child) => {
    const node = spare.get(identity(child))?.shift();
    return child.tag ? updateElement(node, child) : updateText(node, visible(child));
  });
  for (const unused of spare.values()) unused.forEach((node) => node.remove());
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function updateText(node = document.createTextNode(''), text) {
  if (node.data !== text) node.data = text;
  return node;
}

function updateElement(node, child) {
  node ??= svgTags.has(child.tag) ? document.createElementNS('http://www.w3.org/2000/svg', child.tag) : document.createElement(child.tag);
  patch(node, child.children); // first, since a select's value needs its options
  const before = described.get(node)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...child.attributes })) {
    const value = child.attributes[name];
    if (value === before[name] || name === 'key') continue;
    if (name.startsWith('on')) node[name] = value;
    else if (name === 'value') node.value = value;
    else if (value == null || value === false) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  described.set(node, child);
  return node;
}
