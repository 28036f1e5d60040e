// Patches the page to match a tree from components/page/markup.py, touching only what differs.

const SPACES = {svg: "http://www.w3.org/2000/svg", math: "http://www.w3.org/1998/Math/MathML"};
const given = new WeakMap();

function setAttributes(element, attributes) {
  const before = given.get(element) ?? {};
  for (const name in before) if (!(name in attributes)) element.removeAttribute(name);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === before[name]) continue;
    if (value === null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
    if (name === "selected" || name === "checked") element[name] = Boolean(value);
  }
  given.set(element, attributes);
}

/** Makes the children of `parent` those of `tree`, which is [tag, attributes, ...children]. */
export function morph(parent, tree) {
  let node = parent.firstChild;
  for (let i = 2; i < tree.length; i++) {
    const wanted = tree[i];
    if (typeof wanted === "string") {
      if (node?.nodeType !== Node.TEXT_NODE) node = put(parent, new Text(wanted), node);
      else if (node.data !== wanted) node.data = wanted;
    } else {
      const [tag, attributes] = wanted;
      if (node?.localName !== tag || given.get(node)?.id !== attributes.id) {
        node = put(parent, document.createElementNS(SPACES[tag] ?? parent.namespaceURI, tag), node);
      }
      setAttributes(node, attributes);
      if (!attributes["data-slot"]) morph(node, wanted);
    }
    node = node.nextSibling;
  }
  while (node) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

/** Puts each tree in the slot of that id, where the page has one. */
export function fill(slots) {
  for (const [id, tree] of Object.entries(slots)) {
    const element = document.getElementById(id);
    if (element) morph(element, tree);
  }
}

function put(parent, fresh, old) {
  if (old) old.replaceWith(fresh);
  else parent.append(fresh);
  return fresh;
}

function Markup({id, tree}) {
  const element = React.useRef();
  React.useLayoutEffect(() => {
    morph(element.current, tree);
    dispatchEvent(new Event("ambang:markup"));
  }, [tree]);
  return React.createElement("div", {id, ref: element, className: "markup"});
}

window.ambang = {Markup};
